"""Results to files: GeoPackage, map, workbook and summary."""
