"""Plans from layers as QGIS users have them, and the core's messages about them."""

import re
import sys
from pathlib import Path

from headless import Log, finish, project, refusal, run
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)

folder = Path(sys.argv[1])
TOWNS = {"A": (10, 10), "B": (10.9, 30), "C": (12.7, 20), "D": (13.6, 5), "Elsewhere": (11.5, 900)}


def memory_layer(name, crs, fields):
    layer = QgsVectorLayer(
        f"Point?crs={crs}&field={fields[0]}:string&field={fields[1]}:double&field=fid:integer", name, "memory"
    )
    project.addMapLayer(layer)
    transform = QgsCoordinateTransform(QgsCoordinateReferenceSystem("EPSG:4326"), layer.crs(), project)
    for town, (lon, amount) in TOWNS.items():
        feature = QgsFeature(layer.fields())
        feature.setAttributes([town, 1 if town == "B" else amount, 7])
        feature.setGeometry(QgsGeometry.fromPointXY(transform.transform(QgsPointXY(lon, 0))))
        layer.dataProvider().addFeature(feature)
    return layer


def set_amount(layer, town, amount):
    feature = next(feature for feature in layer.getFeatures() if feature[0] == town)
    layer.changeAttributeValue(feature.id(), 1, amount)


demand = memory_layer("需求 points", "EPSG:32632", ("镇", "-吨"))
demand.selectByExpression("\"镇\" != 'Elsewhere'")
demand.startEditing()
set_amount(demand, "B", 30)
sites = memory_layer("sites", "EPSG:3857", ("depot", "other"))
sites.setSubsetString("depot != 'Elsewhere'")
rail = QgsVectorLayer(str(folder / "rail.gpkg"), "rail", "ogr")
rail.setSubsetString("name != 'main'")
metadata = rail.metadata()
metadata.setRights(["© The railway"])
rail.setMetadata(metadata)
chosen = {
    "DEMAND": QgsProcessingFeatureSourceDefinition(demand.id(), selectedFeaturesOnly=True),
    "DEMAND_ID": "镇",
    "DEMAND_FIELD": "-吨",
    "SITES": sites,
    "SITE_ID": "depot",
    "MAX_SITES": 1,
    "OUTPUT_FOLDER": folder / "from layers",
}

log = Log()
run("sitereserves", log, NETWORK=rail, OBJECTIVE=1, **chosen)
assert "Measuring distances" in log.steps
assert not log.warnings + log.errors, log.warnings + log.errors

chosen["OUTPUT_FOLDER"] = folder / "other"
log = Log()
run("sitereserves", log, **chosen)
assert log.warnings == ["No network was chosen, so distances are straight lines."]
assert "raise max_distance to" in refusal("sitereserves", NETWORK=rail, MAX_DISTANCE=150, **chosen)

(folder / "km.csv").write_text(
    "point,A,B,C,D\nA,0,700,800,410\nB,700,0,750,310\nC,800,750,0,110\nD,410,310,110,0\n"
)
run(
    "sitereserves",
    DISTANCES=folder / "km.csv",
    OBJECTIVE=1,
    **{**chosen, "OUTPUT_FOLDER": folder / "from table"},
)

run("sitereserves", NETWORK=rail, MAX_DISTANCE=5, OBJECTIVE=3, **{**chosen, "MAX_SITES": 0})

set_amount(demand, "C", -4)
message = refusal("sitereserves", NETWORK=rail, **chosen)
assert re.match(r"demand/需求 points.gpkg, feature \d \(C\): ", message), message
assert "'-吨' is negative (-4). Give 0 or more." in message, message
assert "Traceback" not in message
sites.setCrs(QgsCoordinateReferenceSystem())
assert "sites has no coordinate system" in refusal("sitereserves", **chosen)
finish()
