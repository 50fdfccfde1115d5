"""Projects opened with no plugin: whole, in order, zoomed to the places, and one scenario at a time."""

import json
import sys
from pathlib import Path

from headless import finish, pixels, project
from qgis.core import QgsCoordinateTransform, QgsVectorLayer

BLUE, ROUTE, LAND = 0x0072B2, 0x3D4C5C, 0xF6F3EC


def shown():
    return [node.layer() for node in project.layerTreeRoot().findLayers() if node.isVisible()]


def check_plans(folder, view):
    summary = json.loads((folder / "summary.json").read_text())
    assert project.title() == summary["title"]
    groups = project.layerTreeRoot().findGroup("Scenarios").children()
    assert [group.isVisible() for group in groups] == [
        s["name"] == summary["show"] for s in summary["scenarios"]
    ]
    assert [layer.name() for layer in shown()][:3] == ["Sites", "Demand", "Routes"]
    dropped = QgsVectorLayer(f"{folder / 'results.gpkg'}|layername=sites", "sites", "ogr")
    rules = dropped.renderer().rootRule().children()
    for group, rule, scenario in zip(groups, rules, summary["scenarios"]):
        group.setItemVisibilityChecked(True)
        assert [other for other in groups if other.isVisible()] == [group]
        sites = shown()[0]
        chosen = {feature["id"] for feature in sites.getFeatures() if feature["selected"]}
        assert chosen == {site["id"] for site in scenario["sites"]}, scenario["name"]
        assert {BLUE, ROUTE, LAND} <= set(pixels(shown(), view, project.crs())), scenario["name"]
        for other in rules:
            other.setActive(other is rule)
        assert pixels([dropped], view, project.crs()) == pixels([sites], view, project.crs())
    to_map = QgsCoordinateTransform(sites.crs(), project.crs(), project)
    points = [to_map.transform(f.geometry().asPoint()) for layer in shown()[:2] for f in layer.getFeatures()]
    assert all(view.contains(point) for point in points)
    assert max(point.x() for point in points) - min(point.x() for point in points) > 0.8 * view.width()


for file in map(Path, sys.argv[1:]):
    assert project.read(str(file)), project.error()
    assert all(layer.isValid() for layer in project.mapLayers().values()), file
    assert all(layer.source().startswith(str(file.parent)) for layer in project.mapLayers().values())
    assert project.crs().authid() in ("EPSG:3857", "EPSG:3832")
    assert shown()[-1].name() == "Land"
    view = project.viewSettings().defaultViewExtent()
    assert pixels(shown(), view, project.crs()) != pixels(shown()[-1:], view, project.crs())
    if file.stem == "results":
        check_plans(file.parent, view)
finish()
