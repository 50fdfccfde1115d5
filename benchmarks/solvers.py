"""Time spr-gis beside spopt on published instances, from matrix to plan.

    python -m benchmarks.solvers results.jsonl [--only REGEX] [--tools spopt spr-gis]

Each measurement runs in a fresh process and is appended to the results file as it ends; the
table of that file is printed last. Needs Linux or macOS, the `benchmark` extra, and SPR_GIS_REFERENCE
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

import numpy as np

from benchmarks import instances, solver_table
from spr_gis import location
from spr_gis.location.problem import Problem

Result = dict[str, Any]
# We stop ourselves at the cap and return a plan, so only a hang needs ending from outside.
GRACE_SECONDS = {"spopt": 0.0, "spr-gis": 60.0}


@dataclass(frozen=True)
class Case:
    group: str
    collection: str
    instance: str
    objective: str
    sites: int | None = None
    published: float | None = None
    cap: float = 60.0
    compared: bool = False  # spopt runs it too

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
        *select("pmed-median", r"pmed \S+ p-median .*", compared=True),
        *select("pmed-center", r"pmed \S+ p-center .*", "center", compared=True),
        *select("capacitated", r"(pmedcap |lorena SJC).*", compared=True),
        *select("holmberg", r"holmberg .*", cap=300.0),
        *select("split", r"cap .*"),
        *select("rl1304", r"tsplib rl1304 p-median .*"),
        *select("usa13509", r"tsplib usa13509 p-median 1000\.0", cap=300.0),
        *select("p3038", r"lorena p3038_600 .*", cap=300.0),
        Case("front-pmedcap", "pmedcap", "pmedcap1#1", "front", 5),
        Case("front-china", "china", "doubled", "front", 20),
    ]


def run_spopt(problem: Problem, case: Case) -> Result:
    import pulp
    from spopt.locate import PCenter, PMedian

    if case.objective == "center":
        model = PCenter.from_cost_matrix(problem.distance, case.sites)
    elif np.isinf(problem.max_capacity).all():
        model = PMedian.from_cost_matrix(problem.distance, problem.weight, case.sites)
    else:
        # spopt has one weight for both cost and capacity; dividing by it restores the published cost.
        demand = np.maximum(problem.demand, 1e-6)
        model = PMedian.from_cost_matrix(
            problem.distance / demand[:, None], demand, case.sites, facility_capacities=problem.max_capacity
        )
    model.solve(pulp.HiGHS(msg=False, gapRel=0.0, threads=1), results=False)
    proved = model.problem.sol_status == pulp.LpSolutionOptimal
    return {"status": "optimal" if proved else "feasible", "value": model.problem.objective.value()}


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
    return {"status": plan.status, "value": value, "gap": plan.gap}


def prepare(tool: str, case: Case, reference: Path) -> Callable[[], Result]:
    """Do what stays outside the clock: imports, and reading the matrix."""
    for module in (
        ["spopt.locate"]
        if tool == "spopt"
        else [
            "spr_gis.location.diagnosis.causes",
            "spr_gis.location.objectives.covering",
            "spr_gis.location.objectives.tradeoff",
        ]
    ):
        import_module(module)
    problem = instances.load(reference, case.collection, case.instance, case.sites)
    return partial(run_spopt if tool == "spopt" else run_ours, problem, case)


def measure_in_child(tool: str, case: Case, reference: Path, parent: Connection) -> None:
    run = prepare(tool, case, reference)
    wall, cpu = time.perf_counter(), time.process_time()
    parent.send(cpu)
    result = run()
    result |= {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    parent.send(result | {"peak_gb": peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)})


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(tool: str, case: Case, reference: Path) -> Result:
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=measure_in_child, args=(tool, case, reference, sender))
    cpu_before = children_cpu_seconds()
    child.start()
    sender.close()
    try:
        cpu_before += receiver.recv()
        if receiver.poll(case.cap + GRACE_SECONDS[tool]):
            result = receiver.recv()
            child.join(10)  # killing it now would leave its semaphores behind
            return result
    except EOFError:
        return {"status": "crashed"}
    finally:
        child.kill()
        child.join()
    return {"status": "capped", "seconds": case.cap, "cpu_seconds": children_cpu_seconds() - cpu_before}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("results", type=Path, help="file to append to, one JSON object a line")
    parser.add_argument("--only", default="", help="pattern to find in GROUP/INSTANCE/SITES")
    parser.add_argument("--tools", nargs="+", choices=list(GRACE_SECONDS), default=list(GRACE_SECONDS))
    arguments = parser.parse_args()
    reference = Path(os.environ["SPR_GIS_REFERENCE"])
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    chosen = [case for case in cases(reference) if re.search(arguments.only, case.name)]
    for tool in arguments.tools:
        for case in chosen:
            if tool == "spopt" and not case.compared:
                continue
            result = measure(tool, case, reference)
            with arguments.results.open("a", encoding="utf-8") as file:
                print(json.dumps({"tool": tool, "name": case.name, **asdict(case), **result}), file=file)
            print(tool, case.name, result, file=sys.stderr, flush=True)
    print(solver_table.table(arguments.results))


if __name__ == "__main__":
    main()
