import geopandas as gpd
import pytest
import shapely

from spr_gis.errors import InputError
from tests.network.helpers import between, km, lines

A, B, C = (116.0, 39.0), (117.0, 39.0), (117.0, 40.0)
BENT = pytest.approx(km(A, B, C))


@pytest.fixture
def network():
    return lines([A, B], [B, C], [A, C], kind=["rail", "rail", "road"])


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("n.gpkg", 32650),
        ("n.shp", 3857),
        ("n.shp.zip", 4490),
        ("n.geojson", 4326),
        ("n.kml", 4326),
        ("n.fgb", 4527),
    ],
)
def test_any_format_in_any_crs(network, tmp_path, name, crs):
    network[:2].to_crs(crs).to_file(tmp_path / name)
    assert between(tmp_path / name, A, C) == BENT


def test_lines_as_wkt_in_a_csv(network, tmp_path):
    network[:2].rename_geometry("WKT").to_csv(tmp_path / "n.csv")
    assert between(tmp_path / "n.csv", A, C) == BENT


def test_multipart_3d_empty_duplicate_and_foreign_features(tmp_path, caplog):
    shapes = [
        shapely.MultiLineString([[(*A, 5), (*B, 900)], [(110, 30, 0), (111, 30, 0)]]),
        shapely.GeometryCollection([shapely.Point(B), shapely.LineString([B, C])]),
        shapely.LineString([B, A]),
        shapely.LineString(),
        None,
        shapely.Polygon([A, B, C]),
    ]
    gpd.GeoDataFrame(geometry=shapes, crs=4326).to_file(tmp_path / "n.gpkg")
    assert between(tmp_path / "n.gpkg", A, C) == BENT
    assert "3 features with no line" in caplog.text


def test_a_choice_of_layer_is_never_silent(network, tmp_path):
    network[2:].to_file(tmp_path / "n.gpkg", layer="roads")
    network[:2].to_file(tmp_path / "n.gpkg", layer="rail")
    with pytest.raises(InputError, match="Set layer to one of: roads, rail"):
        between(tmp_path / "n.gpkg", A, C)
    with pytest.raises(InputError, match="Did you mean 'rail'"):
        between(tmp_path / "n.gpkg", A, C, layer="rails")
    assert between(tmp_path / "n.gpkg", A, C, layer="rail") == BENT


@pytest.mark.parametrize("name", ["n.gpkg", "n.shp", None])
def test_an_attribute_filter(network, tmp_path, name):
    if name:
        network.to_file(tmp_path / name)
        network = tmp_path / name
    assert between(network, A, C) == pytest.approx(km(A, C))
    assert between(network, A, C, where="kind = 'rail'") == BENT
    with pytest.raises(InputError, match="no feature passes"):
        between(network, A, C, where="kind = 'canal'")
    with pytest.raises(InputError, match=r"not valid.*kind"):
        between(network, A, C, where="sort = 'rail'")


def test_a_missing_crs_is_asked_for_unless_the_numbers_are_degrees(network, tmp_path):
    for name, crs in (("degrees", 4326), ("metres", 32650)):
        network[:2].to_crs(crs).to_file(tmp_path / f"{name}.shp")
        (tmp_path / f"{name}.prj").unlink()
    assert between(tmp_path / "degrees.shp", A, C) == BENT
    with pytest.raises(InputError, match=r"no coordinate system.*Set crs"):
        between(tmp_path / "metres.shp", A, C)
    assert between(tmp_path / "metres.shp", A, C, crs="EPSG:32650") == BENT


def test_metres_labelled_as_degrees(network):
    with pytest.raises(InputError, match="If they are projected, set crs"):
        between(network.to_crs(32650).set_crs(4326, allow_override=True), A, C)


@pytest.mark.parametrize("name", ["n.gpkg", "n.zip", "n.geojson", "n.osm.pbf", "n.osm", "n.graphml", "n.csv"])
def test_a_damaged_file(tmp_path, name):
    (tmp_path / name).write_bytes(b"not what it says")
    with pytest.raises(InputError, match=name):
        between(tmp_path / name, A, C)
