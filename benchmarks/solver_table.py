"""Print the measurements of `benchmarks.solvers` as one Markdown table.

python -m benchmarks.solver_table results.jsonl
"""

import json
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import Any

Record = dict[str, Any]

ROUNDING = 0.011  # real-valued optima are published to two decimals
FRONT_OF_PMEDCAP = [[713, 38], [715, 36], [724, 33], [734, 32], [798, 31], [801, 29]]
TARGETS = {
    "pmed-median": ("pmed1-40, median", "all proved; 30 times faster"),
    "pmed-center": ("pmed1-40, center", "all proved; 100 times faster"),
    "capacitated": ("pmedcap 1-20 and SJC", "all optima reached; 3 times faster"),
    "holmberg": ("Holmberg p1-p71", "all optima reached"),
    "split": ("cap41-cap134, split supply", "all proved"),
    "rl1304": ("rl1304, every p", "each proved within 60 s"),
    "usa13509": ("usa13509, p = 1000", "within 0.5%, gap at most 1%, in 300 s and 4 GB"),
    "p3038": ("p3038_600", "within 2% of the best known, in 300 s"),
    "front-pmedcap": ("Front of pmedcap 1", "its six points"),
    "front-china": ("Front of China, doubled", "within 10 s"),
}
HEADINGS = ("Work", "Target", "Result", "Time", "spopt", "Ratio", "Peak GB", "Where we lose")


def latest(path: Path) -> dict[str, dict[str, Record]]:
    """The last record of each case, by tool and then by name."""
    records: dict[str, dict[str, Record]] = {"spr-gis": {}, "spopt": {}}
    for record in map(json.loads, path.read_text(encoding="utf-8").splitlines()):
        records[record["tool"]][record["name"]] = record
    return records


def seconds(record: Record) -> float:
    """A run that crashed counts as the cap, and so does a run of spopt that passed it."""
    taken = record.get("seconds", record["cap"])
    return min(taken, record["cap"]) if record["tool"] == "spopt" else taken


def reached(record: Record) -> bool:
    return "value" in record and abs(record["value"] - record["published"]) <= ROUNDING


def outcome(records: list[Record]) -> str:
    first = records[0]
    if first["objective"] == "front":
        points = first.get("points", [])
        words = f"{len(points)} points, {'complete' if first['status'] == 'optimal' else 'incomplete'}"
        if first["group"] == "front-pmedcap":
            words += ", as listed" if points == FRONT_OF_PMEDCAP else ", not as listed"
        return words
    if len(records) == 1 and "value" in first:
        return (
            f"{first['value'] / first['published'] - 1:+.2%} on the published value, gap {first['gap']:.2%}"
        )
    proved = sum(record["status"] == "optimal" and reached(record) for record in records)
    return f"{sum(map(reached, records))} of {len(records)} reached, {proved} proved"


def losses(records: list[Record], rivals: dict[str, Record]) -> str:
    """The cases that fall short of the published value or of a proof, or that spopt ends sooner."""
    notes = []
    for record in records:
        name = record["instance"] if record["group"] != "rl1304" else f"p = {record['sites']}"
        rival = rivals.get(record["name"])
        if "value" not in record:
            notes.append(f"{name}: {record['status']}")
        elif not reached(record):
            notes.append(f"{name}: {record['value'] / record['published'] - 1:+.2%}")
        elif record["status"] != "optimal":
            notes.append(f"{name}: not proved")
        elif rival and seconds(rival) < seconds(record):
            notes.append(f"{name}: {seconds(record):.1f} s against {seconds(rival):.1f} s")
    return "; ".join(notes)


def row(records: list[Record], rivals: dict[str, Record]) -> list[str]:
    times = [seconds(record) for record in records]
    time, spopt, ratio = f"{geometric_mean(times):.2f} s", "", ""
    if len(times) > 1:
        time += f" (longest {max(times):.1f} s)"
    if pairs := [(record, rivals[record["name"]]) for record in records if record["name"] in rivals]:
        proved = sum(rival["status"] == "optimal" for _, rival in pairs)
        spopt = (
            f"{geometric_mean(seconds(rival) for _, rival in pairs):.1f} s ({proved} of {len(pairs)} proved)"
        )
        ratio = f"{geometric_mean(seconds(rival) / seconds(ours) for ours, rival in pairs):.1f}"
    peak = f"{max(record.get('peak_gb', 0.0) for record in records):.2f}"
    lost = losses(records, rivals) if len(records) > 1 else ""
    return [*TARGETS[records[0]["group"]], outcome(records), time, spopt, ratio, peak, lost]


def table(path: Path) -> str:
    records = latest(path)
    rows = [list(HEADINGS), ["---"] * len(HEADINGS)]
    for group in TARGETS:
        if ours := [record for record in records["spr-gis"].values() if record["group"] == group]:
            rows.append(row(ours, records["spopt"]))
    note = "Times are geometric means. A run of spopt that reaches the cap counts as the cap."
    return "\n".join([*(f"| {' | '.join(cells)} |" for cells in rows), "", note])


if __name__ == "__main__":
    print(table(Path(sys.argv[1])))
