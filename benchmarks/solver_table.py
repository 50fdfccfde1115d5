"""Print the measurements of `benchmarks.solvers` as Markdown tables.

python -m benchmarks.solver_table results.jsonl
"""

import json
import sys
from math import isclose
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.own_problems import town_rows, town_score

Record = dict[str, Any]

ROUNDING = 0.011  # real-valued optima are published to two decimals
FRONT_OF_PMEDCAP = [[713, 38], [715, 36], [724, 33], [734, 32], [798, 31], [801, 29]]
TITLES = {
    "generated": "Generated medians with limits on stock",
    "large": "30,000 x 1,000 with limits on stock, goal",
    "cpcp": "cpcp, capacitated center",
    "pmed-median": "pmed1-40, median",
    "pmed-center": "pmed1-40, center",
    "spopt-median": "Every fifth pmed, median",
    "capacitated": "pmedcap 1-20 and SJC",
    "holmberg": "Holmberg p1-p71",
    "split": "cap41-cap134, split supply",
    "rl1304": "rl1304, every p",
    "usa13509": "usa13509, p = 1000",
    "p3038": "p3038_600",
    "front-pmedcap": "Front of pmedcap 1",
    "front-china": "Front of China, doubled",
}
HEADINGS = ("Work", "Result", "Time", "Peer", "Ratio", "Peak GB", "Where we lose")
TOWN_HEADINGS = ("Towns", "Score, 10 s", "Gap, 10 s", "Score, 60 s", "Gap, 60 s", "HiGHS's score, 10 s")


def latest(path: Path) -> dict[str, dict[str, Record]]:
    """The last record of each case, ours and the peer's, by name."""
    records: dict[str, dict[str, Record]] = {"spr-gis": {}, "peer": {}}
    for record in map(json.loads, path.read_text(encoding="utf-8").splitlines()):
        records["peer" if record["tool"] != "spr-gis" else "spr-gis"][record["name"]] = record
    return records


def seconds(record: Record) -> float:
    """A run that crashed counts as the cap, and so does a peer's run that passed it."""
    taken = record.get("seconds", record["cap"])
    return min(taken, record["cap"]) if record["tool"] != "spr-gis" else taken


def reached(record: Record) -> bool:
    """With no published value, only a proof counts."""
    if record["published"] is None:
        return record["status"] == "optimal"
    return "value" in record and abs(record["value"] - record["published"]) <= ROUNDING


def outcome(records: list[Record]) -> str:
    first = records[0]
    if first["objective"] == "front":
        points = first.get("points", [])
        words = f"{len(points)} points, {'complete' if first['status'] == 'optimal' else 'incomplete'}"
        if first["group"] == "front-pmedcap":
            words += ", as listed" if points == FRONT_OF_PMEDCAP else ", not as listed"
        return words
    if len(records) == 1 and "value" in first and first["published"] is None:
        return f"a plan, gap {first['gap']:.1%}"
    if len(records) == 1 and "value" in first:
        return (
            f"{first['value'] / first['published'] - 1:+.2%} on the published value, gap {first['gap']:.2%}"
        )
    proved = sum(record["status"] == "optimal" and reached(record) for record in records)
    return f"{sum(map(reached, records))} of {len(records)} reached, {proved} proved"


def losses(records: list[Record], rivals: dict[str, Record]) -> str:
    """The cases that fall short of the published value or of a proof, or that the peer ends sooner."""
    notes = []
    for record in records:
        name = record["instance"] if record["group"] != "rl1304" else f"p = {record['sites']}"
        rival = rivals.get(record["name"])
        if "value" not in record:
            notes.append(f"{name}: {record['status']}")
        elif record["published"] and not reached(record):
            notes.append(f"{name}: {record['value'] / record['published'] - 1:+.2%}")
        elif record["status"] != "optimal":
            notes.append(f"{name}: not proved")
        elif rival and rival["status"] == "optimal" and not isclose(rival["value"], record["value"]):
            notes.append(f"{name}: the peer's optimum differs")
        elif rival and seconds(rival) < seconds(record):
            notes.append(f"{name}: {seconds(record):.1f} s against {seconds(rival):.1f} s")
    return "; ".join(notes)


def row(records: list[Record], rivals: dict[str, Record]) -> list[str]:
    times = [seconds(record) for record in records]
    time, peer, ratio = f"{geometric_mean(times):.2f} s", "", ""
    if len(times) > 1:
        time += f" (longest {max(times):.1f} s)"
    if pairs := [(record, rivals[record["name"]]) for record in records if record["name"] in rivals]:
        proved = sum(rival["status"] == "optimal" for _, rival in pairs)
        peer = (
            f"{geometric_mean(seconds(rival) for _, rival in pairs):.1f} s ({proved} of {len(pairs)} proved)"
        )
        ratio = f"{geometric_mean(seconds(rival) / seconds(ours) for ours, rival in pairs):.1f}"
    peak = f"{max(record.get('peak_gb', 0.0) for record in records):.2f}"
    lost = losses(records, rivals) if len(records) > 1 else ""
    return [TITLES[records[0]["group"]], outcome(records), time, peer, ratio, peak, lost]


def town_row(name: str, records: dict[str, dict[str, Record]]) -> list[str]:
    def cells(who: str, cap: int) -> list[str]:
        record = records[who].get(f"towns-{cap}/{name}/None", {})
        if "value" not in record:
            return ["no plan" if record else "", ""]
        gap = (
            f"proved in {record['seconds']:.1f} s"
            if record["status"] == "optimal"
            else f"{record['gap']:.2%}"
        )
        return [f"{town_score(name, record['km'], record['value']) - 1:+.2%}", gap]

    return [name, *cells("spr-gis", 10), *cells("spr-gis", 60), cells("peer", 10)[0]]


def markdown(headings: tuple[str, ...], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headings, ["---"] * len(headings), *rows))


def table(path: Path) -> str:
    records = latest(path)
    groups = ([each for each in records["spr-gis"].values() if each["group"] == group] for group in TITLES)
    sets = markdown(HEADINGS, [row(ours, records["peer"]) for ours in groups if ours])
    towns = markdown(TOWN_HEADINGS, [town_row(name, records) for name in town_rows()])
    return (
        f"{towns}\n\n{sets}\n\nTimes are geometric means. A peer's run that reaches the cap counts as the "
        "cap."
    )


if __name__ == "__main__":
    print(table(Path(sys.argv[1])))
