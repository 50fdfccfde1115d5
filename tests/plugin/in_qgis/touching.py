"""Open one GeoPackage for editing and change nothing; change another, and leave the edit in its journal."""

import sys

from headless import finish
from qgis.core import QgsVectorLayer

looked_at, edited = (QgsVectorLayer(f"{file}|layername=sites", "sites", "ogr") for file in sys.argv[1:])
for layer in (looked_at, edited):
    assert layer.setSubsetString("stored > 0")
    assert layer.setSubsetString("")
    layer.dataProvider().updateExtents()
    assert layer.startEditing()
assert edited.changeAttributeValue(1, edited.fields().indexOf("name"), "Mine")
assert looked_at.commitChanges()
assert edited.commitChanges()
finish()
