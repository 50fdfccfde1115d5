"""Study files and results from every released format still open, whole."""

import shutil
from pathlib import Path

import pytest

import spr_gis as api

STORED = sorted((Path(__file__).parent / "stored").iterdir())


@pytest.mark.parametrize("stored", STORED, ids=lambda folder: folder.name)
def test_a_stored_study_gives_its_stored_results(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "study")
    tables = api.compare(folder / "results", api.run(folder / "study.toml").save(tmp_path / "new")).tables
    assert tables["objectives"]["old_weighted_distance"].tolist() == pytest.approx([6500, 1500])
    assert tables["site_changes"]["change"].tolist() == ["kept"] * 3
    assert tables["distance_changes"].empty
    assert tables["reassigned"].empty


@pytest.mark.parametrize("stored", STORED, ids=lambda folder: folder.name)
def test_a_stored_plan_can_be_scored(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "study")
    findings = api.evaluate(folder / "study.toml", plan=folder / "results").summary["findings"]
    assert findings[-2:] == [
        "Beside the best plan, the given sites do exactly as well.",
        "Since the earlier results, with their sites kept, the figures are the same.",
    ]
