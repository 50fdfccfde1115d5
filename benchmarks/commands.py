"""Time whole commands on the China study: the demo, and 200 draws on one process and on all cores.

    python -m benchmarks.commands

Needs Linux or macOS.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from spr_gis.bundled import CHINA_STUDY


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
        sweep = ("sweep", CHINA_STUDY, "--name", "uncertainty", "--out")
        alone, together = measure(*sweep, f"{folder}/1", "--workers", 1), measure(*sweep, f"{folder}/all")
        print(
            f"200 draws: {together.seconds:.1f} s on {os.cpu_count()} cores, "
            f"{alone.seconds / together.seconds:.2f} times as fast as one process ({alone.seconds:.1f} s)"
        )


if __name__ == "__main__":
    main()
