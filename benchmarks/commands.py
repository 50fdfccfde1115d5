"""Time whole commands: the demo, explain, India from names, and 200 draws on one process and on all cores.

    python -m benchmarks.commands

Needs Linux or macOS.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from spr_gis.bundled import CHINA_STUDY

INDIA = """Mumbai Delhi Bengaluru Hyderabad Ahmedabad Chennai Kolkata Surat Pune Jaipur Lucknow Kanpur Nagpur
Indore Bhopal Visakhapatnam Patna Vadodara Ludhiana Agra Jamnagar Kochi Panipat Mathura Haldia Guwahati
Mangaluru Kandla Paradip Bathinda"""


class Usage(NamedTuple):
    seconds: float
    gigabytes: float  # the peak of the largest process


def measure(*arguments: object, status: int = 0) -> Usage:
    """One spr-gis command in a fresh process, with its start-up and its writing."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "spr_gis", "--quiet", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, ending, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(ending)
    if child.returncode != status:
        sys.exit(f"{command} ended with status {child.returncode}")
    return Usage(
        time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [measure("demo", "--out", folder) for _ in range(5)]
        seconds, peak = statistics.median(run.seconds for run in runs), max(run.gigabytes for run in runs)
        print(f"Demo, median of 5: {seconds:.1f} s, {peak:.2f} GB")
        runs = [measure("explain", CHINA_STUDY, "--out", f"{folder}/explain-{k}") for k in range(3)]
        print(f"Explain, median of 3: {statistics.median(run.seconds for run in runs):.1f} s")
        towns = Path(folder, "towns.csv")
        towns.write_text("city,demand\n" + "".join(f"{city},1\n" for city in INDIA.split()), encoding="utf-8")
        world = ("--country", "IN", "--network", "world:rail", "--max-sites", 6, "--out", f"{folder}/india")
        india = measure("solve", "--demand", towns, "--sites", towns, *world)
        print(f"India, from names: {india.seconds:.1f} s, {india.gigabytes:.2f} GB")
        sweep = ("sweep", CHINA_STUDY, "--name", "uncertainty", "--out")
        alone, together = measure(*sweep, f"{folder}/1", "--workers", 1), measure(*sweep, f"{folder}/all")
        print(
            f"200 draws: {together.seconds:.1f} s on {os.cpu_count()} cores, "
            f"{alone.seconds / together.seconds:.2f} times as fast as one process ({alone.seconds:.1f} s)"
        )


if __name__ == "__main__":
    main()
