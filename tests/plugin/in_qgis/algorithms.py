"""Every algorithm that reads a study file or a network, with what it loads."""

import json
import sys
from pathlib import Path

from headless import QgsApplication, finish, newest_group, processing, project, refusal, render, run
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsVectorLayer,
)

study, server = Path(sys.argv[1]), sys.argv[2]
folder = study.parent
rail = QgsVectorLayer(str(folder / "rail.gpkg"), "rail", "ogr")
places = {key: str(folder / f"{key.lower()}.csv") for key in ("DEMAND", "SITES")}
used = {"demo", "sitereserves", "installcore"}  # each has a script of its own


def loaded(algorithm, **parameters):
    """Run, and give the names of the layers that then show."""
    used.add(algorithm)
    outputs = run(algorithm, OUTPUT_FOLDER=folder / algorithm, **parameters)
    for key, value in outputs.items():
        assert (
            QgsVectorLayer(value, "", "ogr").isValid() if key.endswith("_LAYER") else Path(value).exists()
        ), key
    assert "MAP" in outputs
    assert newest_group().name() == f"spr-gis: {algorithm}"
    shown = [node.layer() for node in newest_group().findLayers() if node.isVisible()]
    assert all(layer.isValid() for layer in shown)
    render([layer for layer in shown if layer.isSpatial() and layer.featureCount()])
    return {layer.name(): layer for layer in shown}


def values(layer, field):
    return [feature[field] for feature in layer.getFeatures()]


shown = loaded("runstudy", STUDY=study)
assert [group.name() for group in newest_group().findGroup("Scenarios").children()] == [
    "Scenario one",
    "Scenario two",
]
assert set(values(shown["Sites"], "scenario")) == {"one"}
assert render([shown["Sites"]])[1] == {"B"}
assert shown["Sites"].metadata().links()[0].url == (folder / "runstudy" / "map.html").as_uri()

# Close the main line, without saving the edit, and run again while the earlier results are open.
rail.startEditing()
rail.deleteFeature(next(feature.id() for feature in rail.getFeatures() if feature["name"] == "main"))
again = run("runstudy", STUDY=study, NETWORK=rail, OUTPUT_FOLDER=folder / "runstudy")
rail.rollBack()
assert again["OUTPUT_FOLDER"] == str(folder / "runstudy-2")
routes = next(node.layer() for node in newest_group().findLayers() if node.name() == "Routes")
assert sorted(round(km) for km in values(routes, "distance_km")) == [100, 350, 450]
assert sorted(round(km) for km in values(shown["Routes"], "distance_km")) == [100, 200, 300]

shown = loaded("compare", OLD=folder / "runstudy", NEW=again["OUTPUT_FOLDER"])
assert sorted(values(shown["Routes"], "side")) == ["new", "new", "old", "old"]
assert values(shown["Changed lines"], "change") == ["removed"]

shown = loaded("explain", STUDY=study, SCENARIO="two", TIME_LIMIT=20)
assert values(shown["Site values"], "class")[1:3] == ["firm", "firm"]
shown = loaded("evaluate", STUDY=study, SITE_IDS="C")
assert render([shown["Sites"]])[1] == {"C"}
run("evaluate", STUDY=study, EARLIER=folder / "runstudy", NETWORK=rail, OUTPUT_FOLDER=folder / "held")
assert round(json.loads((folder / "held/summary.json").read_bytes())["scenarios"][0]["cost"]) == 6500
assert "either" in refusal("evaluate", STUDY=study, OUTPUT_FOLDER=folder / "neither")

assert loaded("checknetwork", NETWORK=rail, **places)["Pieces"].featureCount() == 1
assert values(loaded("front", STUDY=study, SCENARIO="two")["Sites"], "scenario")[0] == "point 1"
assert values(loaded("stress", STUDY=study, SCENARIO="two")["Loss of a site"], "id") == ["B", "C"]
shown = loaded(
    "sweep", STUDY=study, VARY="max_sites=1:2\nmax_distance=500", DRAWS=2, DEMAND_SPREAD=0.1, WORKERS=1
)
assert values(shown["How often chosen (sweep)"], "runs") == [4, 2]
loaded("robust", STUDY=study, SCENARIOS="one,two", PROBABILITIES="0.3,0.7", CRITERION=2)
assert "least worst regret" in " ".join(json.loads((folder / "robust/summary.json").read_text())["findings"])
assert values(loaded("screen", STUDY=study)["Screening"], "verdict").count("dropped") == 1
loaded("report", STUDY=study, SCENARIO="two", NO_DISTANCES_CSV=True)
assert not (folder / "report" / "distances.csv").exists()
assert (folder / "report" / "report.html").is_file()

used |= {"distances", "fetch", "worldnetwork"}
korea = run("worldnetwork", COUNTRY="South Korea", KIND=0, OUTPUT=folder / "korea.gpkg")["OUTPUT"]
(folder / "names.csv").write_text("city,demand\nSeoul,5\n부산,3\n", encoding="utf-8")
names = {"DEMAND": folder / "names.csv", "SITES": folder / "names.csv", "COUNTRY": "KR", "MAX_SITES": 1}
run("sitereserves", **names, WORLD_NETWORK=1, STUDY_FOLDER=folder / "own", OUTPUT_FOLDER=folder / "by name")
run("runstudy", STUDY=folder / "own/study.toml", NETWORK=korea, OUTPUT_FOLDER=folder / "by study")
by_name, by_study = (
    json.loads((folder / name / "summary.json").read_bytes()) for name in ("by name", "by study")
)
assert 350 < by_name["scenarios"][0]["max_distance"] == by_study["scenarios"][0]["max_distance"] < 450

run("distances", NETWORK=rail, OUTPUT=folder / "km.csv", **places)
assert round(float(values(project.mapLayersByName("Distances")[0], "distance_km")[3])) == 400
run(
    "fetch",
    EXTENT="12245000,12301000,2155000,2214000 [EPSG:3857]",
    OVERPASS_URL=server,
    OUTPUT=folder / "osm.gpkg",
)
downloaded = project.mapLayersByName("Railways")[0]
assert downloaded.featureCount() > 0
assert "OpenStreetMap" in downloaded.metadata().abstract()
assert "exactly one" in refusal("fetch", OUTPUT=folder / "none.gpkg")

# Neither the user's file is replaced, nor an earlier result that is an input and no layer of the project.
assert "not written by spr-gis" in refusal(
    "fetch", PLACE="-", OVERPASS_URL=server, NOMINATIM_URL=server, OUTPUT=folder / "rail.gpkg"
)
project.removeAllMapLayers()
lines = f"{folder / 'stress' / 'results.gpkg'}|layername=network"
again = run("runstudy", STUDY=study, NETWORK=lines, OUTPUT_FOLDER=folder / "stress")
assert again["OUTPUT_FOLDER"] == str(folder / "stress-2")

# In a model, one algorithm's layer feeds the next.
model = QgsProcessingModelAlgorithm("model")
plan, centroids = (
    QgsProcessingModelChildAlgorithm("sprgis:runstudy"),
    QgsProcessingModelChildAlgorithm("native:centroids"),
)
plan.setChildId("plan")
plan.addParameterSources("STUDY", [QgsProcessingModelChildParameterSource.fromStaticValue(str(study))])
centroids.setChildId("centroids")
centroids.addParameterSources(
    "INPUT", [QgsProcessingModelChildParameterSource.fromChildOutput("plan", "ROUTES_LAYER")]
)
output = QgsProcessingModelOutput("middles")
output.setChildId("centroids")
output.setChildOutputName("OUTPUT")
centroids.setModelOutputs({"middles": output})
for child in (plan, centroids):
    model.addChildAlgorithm(child)
model.updateDestinationParameters()
assert processing.run(model, {"centroids:middles": "memory:"})["centroids:middles"].featureCount() == 5

algorithms = QgsApplication.processingRegistry().providerById("sprgis").algorithms()
assert {algorithm.name() for algorithm in algorithms} == used
assert all(algorithm.shortHelpString() for algorithm in algorithms)
finish()
