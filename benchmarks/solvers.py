"""Time spr-gis beside its peers, from matrix to plan.

    python -m benchmarks.solvers results.jsonl [--only REGEX] [--tools spr-gis highs spopt]

Each measurement runs in a fresh process and is appended to the results file as it ends; the
tables of that file are printed last. Needs Linux or macOS, the `benchmark` extra, and SPR_GIS_REFERENCE
naming the folder of reference data.
"""

import argparse
import json
import multiprocessing
import os
import re
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from benchmarks import instances, own_problems, peers, solver_table
from benchmarks.peers import Result
from spr_gis import location
from spr_gis.location import Problem

# These stop themselves at the cap and return a plan, so only a hang needs ending from outside.
GRACE_SECONDS = {"spr-gis": 60.0, "highs": 10.0, "spopt": 0.0}
GENERATED = ((50, 50, 5), (100, 100, 10), (200, 100, 10), (300, 100, 15))  # points, sites, and how many open


@dataclass(frozen=True)
class Case:
    group: str
    collection: str
    instance: str
    objective: str
    sites: int | None = None
    published: float | None = None
    cap: float = 60.0
    peer: str = ""  # the tool that runs it too

    @property
    def name(self) -> str:
        return f"{self.group}/{self.instance}/{self.sites}"


def cases(reference: Path) -> list[Case]:
    table = instances.published(reference)

    def select(group: str, pattern: str, objective: str = "median", **options: Any) -> list[Case]:
        return [
            Case(
                group,
                row["set"],
                row["instance"],
                objective,
                int(float(row["p"])) if row["p"] else None,
                float(row["value"]),
                **options,
            )
            for row in table
            if re.fullmatch(pattern, "{set} {instance} {problem} {p}".format_map(row))
        ]

    return [
        *(
            Case(f"towns-{cap}", "towns", name, "goal", cap=cap, peer=peer)
            for cap, peer in ((10, "highs"), (60, ""))
            for name in own_problems.town_rows()
        ),
        *(
            Case(
                "generated", "generated", f"{kind} {points} {sites}", "median", count, cap=30.0, peer="highs"
            )
            for points, sites, count in GENERATED
            for kind in own_problems.KINDS
        ),
        Case("large", "generated", "minimum 30000 1000", "goal", 50, cap=55.0),
        *select("cpcp", r"cpcp .*", "center", cap=8.0),
        *select("pmed-median", r"pmed \S+ p-median .*"),
        *select("pmed-center", r"pmed \S+ p-center .*", "center"),
        *select("spopt-median", r"pmed pmed\d?[16] p-median .*", cap=30.0, peer="spopt"),
        *select("capacitated", r"(pmedcap |lorena SJC).*"),
        *select("holmberg", r"holmberg .*"),
        *select("split", r"cap .*"),
        *select("rl1304", r"tsplib rl1304 p-median .*"),
        *select("usa13509", r"tsplib usa13509 p-median 1000\.0"),
        *select("p3038", r"lorena p3038_600 .*"),
        Case("front-pmedcap", "pmedcap", "pmedcap1#1", "front", 5),
        Case("front-china", "china", "doubled", "front", 20),
    ]


def load(case: Case, reference: Path) -> Problem:
    if case.collection == "towns":
        return own_problems.towns(case.instance)
    if case.collection == "generated":
        kind, points, sites = case.instance.split()
        return own_problems.generated(kind, int(points), int(sites), case.sites)
    return instances.load(reference, case.collection, case.instance, case.sites)


def run_ours(problem: Problem, case: Case) -> Result:
    time_limit = 0.98 * case.cap  # leaves time to check the plan within the cap
    if case.objective == "front":
        front = location.pareto_front(problem, time_limit=time_limit)
        points = [(plan.weighted_distance, plan.max_distance) for plan in front.plans]
        return {"status": "optimal" if front.complete else "feasible", "points": points}
    plan = location.solve(problem, objective=case.objective, time_limit=time_limit)
    if not plan.found:
        return {"status": plan.status}
    value = plan.max_distance if case.objective == "center" else plan.cost
    return {"status": plan.status, "value": value, "km": plan.max_distance, "gap": plan.gap}


def prepare(tool: str, case: Case, reference: Path) -> Callable[[], Result]:
    """Do what stays outside the clock: imports, and reading the matrix."""
    problem = load(case, reference)
    if tool == "spopt":
        import_module("spopt.locate")
        return partial(peers.run_spopt, problem)
    if tool == "highs":
        row = own_problems.town_rows().get(case.instance)
        ideals = row and (float(row["least_km"]), float(row["least_cost"]))
        return partial(peers.run_highs, problem, case.cap, ideals)
    return partial(run_ours, problem, case)


def measure_in_child(tool: str, case: Case, reference: Path, parent: Connection) -> None:
    run = prepare(tool, case, reference)
    parent.send("ready")
    began = time.perf_counter()
    result = run() | {"seconds": time.perf_counter() - began}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    parent.send(result | {"peak_gb": peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)})


def measure(tool: str, case: Case, reference: Path) -> Result:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["benchmarks.warm_up"])
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=measure_in_child, args=(tool, case, reference, sender))
    child.start()
    sender.close()
    try:
        receiver.recv()
        if receiver.poll(case.cap + GRACE_SECONDS[tool]):
            result = receiver.recv()
            child.join(10)  # killing it now would leave its semaphores behind
            return result
    except EOFError:
        return {"status": "crashed"}
    finally:
        child.kill()
        child.join()
    return {"status": "capped", "seconds": case.cap}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("results", type=Path, help="file to append to, one JSON object a line")
    parser.add_argument("--only", default="", help="pattern to find in GROUP/INSTANCE/SITES")
    parser.add_argument("--tools", nargs="+", choices=list(GRACE_SECONDS), default=list(GRACE_SECONDS))
    arguments = parser.parse_args()
    reference = Path(os.environ["SPR_GIS_REFERENCE"])
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    chosen = [case for case in cases(reference) if re.search(arguments.only, case.name)]
    for case in chosen:
        for tool in arguments.tools:
            if tool not in ("spr-gis", case.peer):
                continue
            result = measure(tool, case, reference)
            with arguments.results.open("a", encoding="utf-8") as file:
                print(json.dumps({"tool": tool, "name": case.name, **asdict(case), **result}), file=file)
            print(tool, case.name, result, file=sys.stderr, flush=True)
    print(solver_table.table(arguments.results))


if __name__ == "__main__":
    main()
