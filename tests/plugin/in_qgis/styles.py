"""A results.gpkg opened with no plugin: styled, labelled, and showing one scenario."""

import json
import sys
from pathlib import Path

from headless import finish, render
from qgis.core import QgsRenderContext, QgsSymbolLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QFont

folder = Path(sys.argv[1])
summary = json.loads((folder / "summary.json").read_text())
names = ("sites", "demand", "routes", "network", "land")
layers = {name: QgsVectorLayer(f"{folder / 'results.gpkg'}|layername={name}", name, "ogr") for name in names}
sites = layers["sites"]


def drawn(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    context.expressionContext().setFields(layer.fields())
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found += [feature] * renderer.willRenderFeature(feature, context)
    renderer.stopRender(context)
    return found


for name in ("sites", "demand", "routes"):
    assert {feature["scenario"] for feature in drawn(layers[name])} == {summary["show"]}, name
assert len(drawn(layers["network"])) == layers["network"].featureCount()

picture, labels = render(list(layers.values()))
picture.save(str(folder.with_name("qgis.png")))
chosen = {feature["name"] for feature in drawn(sites) if feature["selected"]}
assert labels <= chosen, labels
assert len(labels) >= 0.9 * len(chosen), labels
largest = [
    each["name"] for each in sorted(drawn(sites), key=lambda each: -each["stored"])[:7] if each["stored"]
]
assert set(largest) <= render(list(layers.values()), sites.extent().buffered(70))[1]  # however small the map
colours = {picture.pixelColor(x, y).name() for x in range(0, 1400, 2) for y in range(0, 900, 2)}
assert {"#0072b2", "#f6f3ec"} <= colours

stroke = layers["routes"].renderer().rootRule().children()[0].children()[0].symbol().symbolLayer(0)
width = stroke.dataDefinedProperties().property(QgsSymbolLayer.Property.PropertyStrokeWidth)
assert width.isActive()
assert '"amount"' in width.expressionString()

rules = sites.renderer().rootRule().children()
assert [rule.label() for rule in rules] == [f"Scenario {each['name']}" for each in summary["scenarios"]]
assert sites.labeling().settings().format().font().weight() == QFont.Weight.Normal
for rule, scenario in zip(rules, summary["scenarios"]):
    for other in rules:
        other.setActive(other is rule)
    assert {each["id"] for each in drawn(sites) if each["selected"]} == {
        site["id"] for site in scenario["sites"]
    }
finish()
