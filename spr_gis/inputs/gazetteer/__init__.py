"""Place names to coordinates, offline, from the bundled towns of GeoNames."""

CREDIT = "Places found by name: GeoNames (CC BY 4.0)"
