import logging
import os
import signal

import pandas as pd
import pytest

import spr_gis as api
from spr_gis.progress import log
from tests.studies import DEMAND, spr_gis

DRAWS = {"scenario": "one", "draws": 30, "demand_spread": 0.9, "distance_spread": 0.2, "seed": 3}


@pytest.fixture
def when_done(caplog):
    """Act once, when this share of a sweep is solved. Gives the shares that are reported."""
    caplog.set_level(logging.INFO, "spr_gis")

    def arrange(share, act):
        shares = []

        def watch(record):
            if record.getMessage().startswith("Sweeping"):
                shares.append(record.fraction)
                if sum(done >= share for done in shares) == 1:
                    act()
            return True

        log.filters[:] = [watch]
        return shares

    yield arrange
    log.filters.clear()


def test_a_grid(study):
    spr_gis("sweep", study, "--vary", "max_sites=1:4", "--vary", "max_distance=150,none", "--workers", 1)
    runs, frequency, curve = (
        pd.read_csv(study.with_name("sweep") / f"sweep_{name}.csv")
        for name in ("runs", "frequency", "cost_by_sites")
    )
    assert runs["status"].tolist() == ["infeasible"] + ["optimal"] * 7
    assert dict(zip(frequency["id"], frequency["runs"], strict=True)) == {"B": 7, "C": 6, "A": 4, "D": 2}
    assert curve[curve["max_distance"] > 150]["cost"].tolist() == pytest.approx([6500, 1500, 500, 0])


def test_where_capacity_begins_to_matter(study):
    grid = {"demand_factor": "1:2:0.1", "max_capacity": [50, "none"]}
    threshold = api.sweep(study, scenario="two", grid=grid, workers=1).tables["sweep_capacity"].iloc[0]
    assert (threshold["last_free"], threshold["first_binds"]) == (1.2, 1.3)  # B holds 40 at a factor of 1


def test_draws_follow_the_seed_and_not_the_workers(study):
    alone, together = (api.sweep(study, workers=workers, **DRAWS).tables["sweep_runs"] for workers in (1, 2))
    assert alone.equals(together)
    assert set(alone["sites"]) >= {"B", "C"}
    assert not alone.equals(api.sweep(study, workers=1, **DRAWS | {"seed": 4}).tables["sweep_runs"])


def test_it_resumes_and_is_never_stale(study, when_done):
    def interrupt():
        raise KeyboardInterrupt

    def runs():
        return api.sweep(study, workers=1, journal=journal, **DRAWS).tables["sweep_runs"]

    journal, whole = study.with_name("journal"), api.sweep(study, workers=1, **DRAWS).tables["sweep_runs"]
    when_done(1 / 3, interrupt)
    with pytest.raises(KeyboardInterrupt):
        runs()
    journal.write_bytes(journal.read_bytes()[:-9])  # as a crash would leave it
    solved = when_done(2, interrupt)
    assert runs().equals(whole)
    assert len(solved) == 21
    study.with_name("demand.csv").write_text(DEMAND.replace(",30", ",31"))
    assert not runs().equals(whole)
    assert len(solved) == 21 + 30


def test_a_cluster_that_loses_a_worker(study, when_done):
    distributed = pytest.importorskip("distributed")
    settings = DRAWS | {"draws": 120}
    expected = api.sweep(study, workers=1, **settings).tables["sweep_runs"]
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, silence_logs=logging.CRITICAL) as cluster:
        victim, unfinished = cluster.workers[0].pid, []

        def lose_a_worker():
            unfinished.extend(
                task for task in list(cluster.scheduler.tasks.values()) if task.state != "memory"
            )
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))

        when_done(0.1, lose_a_worker)
        runs = api.sweep(study, scheduler=cluster.scheduler_address, **settings).tables["sweep_runs"]
    assert unfinished
    assert runs.equals(expected)
