"""GeoPackages dropped on the map: in every order of their layers, each of the named ones shows."""

import sys
from functools import lru_cache
from itertools import permutations

from headless import finish, pixels
from qgis.core import QgsFeature, QgsFillSymbol, QgsGeometry, QgsProviderRegistry, QgsVectorLayer

USERS = 0x70A0C0


def check(package, wanted):
    found = QgsProviderRegistry.instance().querySublayers(package)
    layers = {each.name(): QgsVectorLayer(each.uri(), each.name(), "ogr") for each in found}
    layers = {name: layer for name, layer in layers.items() if layer.isSpatial() and layer.featureCount()}
    extent, crs = layers["land"].extent().scaled(0.6), layers["land"].crs()

    @lru_cache(maxsize=None)
    def picture(order):
        return pixels([layers[name] for name in order], extent, crs)

    for name in wanted:
        alone = picture((name,))
        ink = [k for k, colour in enumerate(alone) if colour != 0xFFFFFF]
        assert len(ink) > 30, (package, name)
        for order in permutations(layers):
            shown, without = picture(order), picture(tuple(other for other in order if other != name))
            least = 0.25 if name == "demand" else 0.5  # a site or a route's end lies on each small dot
            assert sum(shown[k] != without[k] for k in ink) > least * len(ink), (package, name, order)

    # The backdrop does not so much as tint what lies under it.
    users = QgsVectorLayer("Polygon?crs=EPSG:4326", "the user's", "memory")
    feature = QgsFeature()
    feature.setGeometry(QgsGeometry.fromRect(extent.scaled(3)))
    users.dataProvider().addFeature(feature)
    users.renderer().setSymbol(QgsFillSymbol.createSimple({"color": f"#{USERS:06x}"}))
    assert 0xF6F3EC in picture(("land",))
    assert set(pixels([layers["land"], users], extent, crs)) == {USERS}
    if "routes" in wanted:
        route = 0x3D4C5C
        assert picture(("network", "land", "routes")).count(route) >= picture(("routes",)).count(route) > 100


for argument in sys.argv[1:]:
    file, _, names = argument.rpartition(":")
    check(file, names.split(","))
finish()
