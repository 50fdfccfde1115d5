"""Packing the QGIS plugin, and putting it into a QGIS profile."""
