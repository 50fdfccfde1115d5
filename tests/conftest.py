import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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
