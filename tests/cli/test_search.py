"""A long search from the command line: what it shows, and how it is stopped."""

import json
import subprocess
import sys

from tests.studies import scenarios_in, spr_gis, write_hard_study

IN_THE_BACKGROUND = """
import signal, spr_gis.cli
signal.signal(signal.SIGINT, signal.SIG_IGN)
spr_gis.cli.main()
"""


def test_events_show_the_search_and_a_stop_file_keeps_its_plan(tmp_path):
    stop, out = tmp_path / "stop", tmp_path / "out"
    arguments = ["--events", "--stop-file", stop, "run", write_hard_study(tmp_path), "--out", out]
    standings = []
    with subprocess.Popen(
        [sys.executable, "-c", IN_THE_BACKGROUND, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as process:
        for event in map(json.loads, process.stderr):
            if event.get("search", {}).get("cost"):
                standings.append(event["search"])
                stop.touch()
    assert process.returncode == 0
    assert set(standings[0]) == {"seconds", "cost", "max_distance", "max_hours", "gap"}
    (scenario,) = scenarios_in(out).values()
    assert scenario["status"] == "feasible"
    assert 0 < scenario["gap"] <= standings[0]["gap"] + 0.05


def test_a_gap_ends_the_search(tmp_path):
    spr_gis("run", write_hard_study(tmp_path, "gap = 0.05"), "--out", tmp_path / "out")
    (scenario,) = scenarios_in(tmp_path / "out").values()
    assert (scenario["status"], scenario["settings"]["gap"]) == ("feasible", 0.05)
    assert 0 < scenario["gap"] <= 0.05
