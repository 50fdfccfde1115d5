"""Any QGIS layer as a file that the core can read."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

LAYER = "features"


def export(source: Any, folder: Path, context: Any, feedback: Any, *, description: str = "") -> Path:
    """The features as they are now, with the selection, the filter and unsaved edits, in their own CRS."""
    name = source.sourceName()
    has_geometry = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    if has_geometry and not source.sourceCrs().isValid():
        raise QgsProcessingException(
            f"The layer {name} has no coordinate system. Set it in the layer's properties."
        )
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.fileEncoding = "UTF-8"
    options.driverName = "GPKG" if has_geometry else "CSV"
    if has_geometry:
        options.layerName = LAYER
        # Under the usual names, a field called fid or geom would be taken for the table's own.
        options.layerOptions = [
            "FID=spr_gis_fid",
            "GEOMETRY_NAME=spr_gis_geom",
            "SPATIAL_INDEX=NO",
            f"DESCRIPTION={description}",
        ]
    # The core's messages name the file, so the file takes the layer's name.
    stem = re.sub(r"[^\w -]", "_", name)[:60].strip() or "layer"
    folder.mkdir()
    path = folder / f"{stem}.{options.driverName.lower()}"
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )
    feedback.setProgressText(f"Reading {name}")
    try:
        if writer.hasError():
            raise QgsProcessingException(f"The layer {name} cannot be passed on: {writer.errorMessage()}")
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
            if feedback.isCanceled():
                break
            if not writer.addFeature(feature):
                raise QgsProcessingException(f"{name}, feature {feature.id()}: {writer.errorMessage()}")
    finally:
        del writer  # closes the file
    return path
