import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.studies import spr_gis, write_study

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party benchmarks and networks, which the project may not carry."""
    folder = os.environ.get("SPR_GIS_REFERENCE")
    if not folder:
        pytest.skip("SPR_GIS_REFERENCE does not name the folder of third-party reference data")
    return Path(folder).resolve()


@pytest.fixture
def study(tmp_path):
    """The four towns, in a folder whose name has a space and Chinese."""
    return write_study(tmp_path / "储备 study")


@pytest.fixture(scope="session")
def china(tmp_path_factory):
    """The demo's results folder."""
    folder = tmp_path_factory.mktemp("china") / "results"
    spr_gis("demo", "--out", folder)
    return folder
