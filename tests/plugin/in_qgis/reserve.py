"""Every setting is a parameter of the dialog, and those for stores, money and modes reach the core."""

import sys
from pathlib import Path

from headless import finish, run
from qgis.core import QgsApplication, QgsVectorLayer

folder, keywords = Path(sys.argv[1]), sys.argv[2:]
dialog = QgsApplication.processingRegistry().algorithmById("sprgis:sitereserves")
missing = [name for name in keywords if dialog.parameterDefinition(name.upper()) is None]
assert not missing, missing

run(
    "sitereserves",
    DEMAND=folder / "demand.gpkg",
    SITES=folder / "sites.gpkg",
    NETWORK=QgsVectorLayer(str(folder / "rail.gpkg"), "rail", "ogr"),
    BUILT_CAPACITY_FIELD="room",
    OBJECTIVE=1,
    SPLIT=True,
    CURRENCY="EUR",
    NETWORK_SPEED_KMH=50,
    EXTRA=f"file={folder / 'pipe.gpkg'},mode=pipeline,speed_kmh=10,cost_per_km=0.25\n",
    OUTPUT_FOLDER=folder / "results",
)
finish()
