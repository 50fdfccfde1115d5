import json
import shutil
import zipfile
from importlib.util import find_spec
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

from spr_gis.errors import InputError
from spr_gis.inputs import geoparquet
from spr_gis.inputs.layers import read_layer
from spr_gis.inputs.settings import Source

CASES = Path(__file__).parents[1] / "cases"
LINE = {"type": "LineString", "coordinates": [[10, 50], [10.2, 50]]}
FEATURE = {"type": "Feature", "properties": {"name": "a"}, "geometry": LINE}


def read(file, kind="places", **options):
    return read_layer(Source(file=file, **options), kind)


def save(file, names, **options):
    points = [shapely.Point(37, 54 + n / 10) for n in range(len(names))]
    gpd.GeoDataFrame({"name": names}, geometry=points, crs=4326).to_file(file, **options)
    return file


def undeclared(shapefile, language_id):
    shapefile.with_suffix(".cpg").unlink()
    table = bytearray(shapefile.with_suffix(".dbf").read_bytes())
    table[29] = language_id
    shapefile.with_suffix(".dbf").write_bytes(table)
    return shapefile


def collection(tmp_path, *entries):
    (tmp_path / "n.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": entries}))
    return tmp_path / "n.geojson"


def test_the_code_page_in_the_table_of_a_shapefile(caplog):
    assert read(CASES / "shp-ldid/demand.shp")["name"].tolist()[:2] == ["東京", "大阪"]
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "encoding", "language_id"),
    [("Пермь", "cp866", 101), ("Пермь", "cp1251", 201), ("부산", "cp949", 78), ("Łódź", "utf-8", 200)],
)
def test_other_code_pages_in_a_zip(tmp_path, caplog, name, encoding, language_id):
    (tmp_path / "in").mkdir()
    undeclared(save(tmp_path / "in/s.shp", [name], encoding=encoding), language_id)
    assert read(shutil.make_archive(tmp_path / "s", "zip", tmp_path, "in"))["name"][0] == name
    assert read(tmp_path / "in")["name"][0] == name
    assert not caplog.text


@pytest.mark.parametrize("name", ["s.geojson", "s.gpkg", "s.shp", "s.kml", "s.fgb", "s.gml", "s.gdb"])
def test_an_encoding_meant_for_another_file_garbles_nothing(tmp_path, caplog, name):
    layer = read(save(tmp_path / name, ["Тула"]), encoding="cp1251")
    assert layer.rename(columns=str.lower)["name"].tolist() == ["Тула"]
    assert not caplog.text


def test_a_declared_code_page_outranks_the_setting_and_says_so(tmp_path, caplog):
    assert read(save(tmp_path / "s.shp", ["Köln"], encoding="cp1252"), encoding="cp1251")["name"][0] == "Köln"
    assert "not read as cp1251" in caplog.text


@pytest.mark.parametrize("cpg", [None, "ISO-8859-1", "UTF-8"])
def test_the_setting_counts_where_a_shapefile_is_silent_or_wrong(tmp_path, cpg):
    file = undeclared(save(tmp_path / "s.shp", ["Пермь"], encoding="cp1251"), 87)
    if cpg:
        file.with_suffix(".cpg").write_text(cpg)
    assert read(file, encoding="cp1251")["name"][0] == "Пермь"


def test_the_setting_counts_for_geojson_that_is_not_utf8(tmp_path):
    file = save(tmp_path / "s.geojson", ["Пермь"])
    file.write_bytes(file.read_text(encoding="utf-8").encode("cp1251"))
    assert read(file, encoding="cp1251")["name"][0] == "Пермь"


def test_a_misspelt_feature_is_read_and_reported(caplog):
    assert read(CASES / "geojson-feature-dropped/demand.geojson")["id"].tolist() == ["D1", "D2", "D3", "D4"]
    assert 'feature 1 lacks "type": "Feature"' in caplog.text


@pytest.mark.parametrize(
    "entry", [None, LINE, [FEATURE], {"type": "FeatureCollection", "features": [FEATURE]}]
)
def test_an_entry_that_is_no_feature(tmp_path, caplog, entry):
    assert len(read(collection(tmp_path, FEATURE, entry), "lines")) == 1
    assert "entry 2 of its features" in caplog.text


def test_a_broken_part_and_a_broken_line_of_a_sequence(tmp_path, caplog):
    parts = {"type": "MultiLineString", "coordinates": [LINE["coordinates"], [[10, None], [11, 50]]]}
    read(collection(tmp_path, FEATURE, FEATURE | {"geometry": parts}), "lines")
    assert "a part of feature 2" in caplog.text
    line = json.dumps(FEATURE)
    (tmp_path / "n.geojsonl").write_text("\n".join([line, line[:-5], line]))
    assert len(read(tmp_path / "n.geojsonl", "lines")) == 2
    assert "1 feature left out" in caplog.text


def test_features_that_share_an_id_all_stay(tmp_path, caplog):
    assert len(read(collection(tmp_path, *[FEATURE | {"id": 1}] * 3), "lines")) == 3
    assert not caplog.text


def test_a_shapefile_that_has_lost_rows(tmp_path, caplog):
    file = save(tmp_path / "s.shp", ["a", "b", "c"])
    table = bytearray(file.with_suffix(".dbf").read_bytes())
    table[int.from_bytes(table[8:10], "little")] = ord("*")
    file.with_suffix(".dbf").write_bytes(table)
    assert read(file)["name"].tolist() == ["b", "c"]
    assert "1 feature left out" in caplog.text
    shutil.copy(save(tmp_path / "t.shp", ["a", "b"]).with_suffix(".dbf"), file.with_suffix(".dbf"))
    with pytest.raises(InputError, match="3 shapes but 2 rows"):
        read(file)


def test_a_geodatabase_in_a_zip_or_a_folder(tmp_path):
    zipped = CASES / "other-formats/gdb_inside.zip"
    with zipfile.ZipFile(zipped) as archive:
        archive.extractall(tmp_path / "in/deep")
    deeper = shutil.make_archive(tmp_path / "deeper", "zip", tmp_path / "in")
    for file in (zipped, deeper, tmp_path / "in/deep", tmp_path / "in/deep/net.gdb"):
        assert read(file, "lines").total_bounds == pytest.approx([10, 50, 10.2, 50])


@pytest.mark.skipif(not find_spec("pyarrow"), reason="GeoParquet needs the extra 'parquet'")
def test_geoparquet(tmp_path):
    assert read(CASES / "other-formats/rail.parquet", "lines").total_bounds.tolist() == [10, 50, 10.2, 50]
    read(save(tmp_path / "s.gpkg", ["a", "b"])).to_parquet(tmp_path / "s.parquet")
    assert read(tmp_path / "s.parquet", where="name = 'b'")["name"].tolist() == ["b"]
    (tmp_path / "s.parquet").write_text("not what it says")
    with pytest.raises(InputError, match="cannot be read as GeoParquet"):
        read(tmp_path / "s.parquet")


def test_geoparquet_without_its_extra(monkeypatch):
    monkeypatch.setattr(geoparquet, "find_spec", lambda _: None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read(CASES / "other-formats/rail.parquet", "lines")
