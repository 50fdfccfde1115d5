"""The bundled study, against an independent solve and against what the manual says of it."""

import re
import tomllib
from pathlib import Path

import pytest

import spr_gis as api
from spr_gis.bundled import CHINA_STUDY
from tests.studies import scenarios_in, stock

PAGE = (Path(__file__).parent.parent / "docs/china.md").read_text(encoding="utf-8")
# From a separate, rougher solve of the same data, which snapped each place to its nearest node.
ROUGH_COSTS = {
    "1": 704_000,
    "2": 704_000,
    "3": 526_000,
    "4": 526_000,
    "3 doubled": 1_029_000,
    "4 doubled": 1_108_000,
}


def test_the_demo(china):
    plans = scenarios_in(china)
    assert {name: plan["weighted_distance"] for name, plan in plans.items()} == pytest.approx(
        ROUGH_COSTS, rel=0.03
    )
    for name, plan in plans.items():
        assert (plan["status"], plan["max_distance"]) == ("optimal", pytest.approx(758, abs=2))
        assert sum(stock(plan).values()) == pytest.approx(6657.5 * (2 if "doubled" in name else 1), rel=1e-4)
        km, cost = plan["ideal_max_distance"], plan["ideal_weighted_distance"]
        figures = f"| {len(plan['sites'])} | {km:.0f} | {cost:,.0f} |"
        assert figures in re.search(rf"^\| {name} \|.*", PAGE, re.MULTILINE)[0]


def test_phase_three_builds_what_the_bases_lack():
    results = api.run(CHINA_STUDY.with_name("phase3.toml"))
    rows = re.findall(r"^\| (\d+) \| ([\d,]{7,}) \| ([A-Z].*) \|$", PAGE, re.MULTILINE)
    assert len(rows) == 3
    for count, haulage, room in rows:
        chosen = results.sites.query(f"selected and scenario == '{count} new'")
        assert chosen["built_capacity"].sum() == pytest.approx(31.1 * 86)
        assert (chosen["built_capacity"] == 0).sum() == int(count)
        assert f"**{chosen['added_capacity'].sum() / 100:.1f} Mt" in PAGE
        assert any(f"{count} new:" in text and f": {room}. " in text for text in results.summary["findings"])
        assert f"{results.scenarios.set_index('scenario')['haulage'][f'{count} new']:,.0f}" == haulage


def test_how_far_the_sites_depend_on_the_pipelines():
    study = CHINA_STUDY.with_name("pipelines.toml")
    (pipes,) = tomllib.loads(study.read_text(encoding="utf-8"))["network"]["extra"]
    pipes |= {key: study.with_name(pipes[key]) for key in ("file", "terminals")}
    changes = re.findall(r"^\| (None|`.*`|No pipelines) \|", PAGE, re.MULTILINE)
    assert len(changes) == 7
    usual = None
    for change in changes:
        extra = {"None": [pipes], "No pipelines": []}.get(change)
        extra = [pipes | tomllib.loads(change.strip("`"))] if extra is None else extra
        (plan,) = api.run(study, extra=extra).summary["scenarios"]
        sites = set(stock(plan))
        usual = usual or sites
        cells = [
            change,
            f"{plan['max_hours']:.1f}",
            f"{plan['cost']:,.0f}",
            f"{plan['modes'].get('pipeline', 0):.0%}",
        ]
        assert (
            f"| {' | '.join([*cells, ''.join(sites - usual), ''.join(usual - sites)])} |".replace("  ", " ")
            in PAGE
        )


def test_the_data_stay_small():
    files = [file for file in CHINA_STUDY.parents[1].rglob("*") if "__pycache__" not in file.parts]
    assert sum(file.stat().st_size for file in files if file.parent.name != "world") < 6_000_000
    assert sum(file.stat().st_size for file in files) < 14_000_000
