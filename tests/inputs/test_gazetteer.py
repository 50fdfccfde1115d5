"""Names to places: what is found, what is doubted, and the table that can be given back."""

import json
import subprocess
import sys

import geopandas
import pandas as pd
import pytest
from shapely import Point

import spr_gis as api
from spr_gis.bundled import CHINA_STUDY
from spr_gis.inputs.gazetteer.countries import country_codes
from spr_gis.inputs.gazetteer.matching import Gazetteer
from spr_gis.network.geodesy import geodesic_km
from tests.studies import scenarios_in, spr_gis


def find(country, name, region=""):
    return Gazetteer(country_codes([country])).find(name, region)


def solved(table, country="CN", **settings):
    table = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)
    return api.solve(table.assign(demand=1), table, straight_line=True, country=country, **settings)


@pytest.mark.parametrize("clues", [("name_zh",), ("id", "province")])
def test_the_demo_s_cities_are_found_or_reported(clues):
    cities, found = pd.read_csv(CHINA_STUDY.with_name("demand.csv")), 0
    for _, city in cities.iterrows():
        match = find("CN", *city[list(clues)])
        near = (
            match.town
            and geodesic_km(city[["lon", "lat"]].to_numpy(float), [match.town.lon, match.town.lat]) <= 50
        )
        assert near or match.doubt, city["id"]
        found += bool(near)
    assert found >= 50


@pytest.mark.parametrize(
    ("country", "name", "region", "town", "in_region"),
    [
        ("India", "Bombay", "", "Mumbai", "Maharashtra"),
        ("IND", "मुंबई", "", "Mumbai", "Maharashtra"),
        ("印度", "Aurangabad", "BR", "Aurangābād", "Bihar"),
        ("Deutschland", "KOLN", "", "Köln", "North Rhine-Westphalia"),
        ("de", "Koeln", "Nordrhein-Westfalen", "Köln", "North Rhine-Westphalia"),
        ("中国", "陕西省榆林市", "", "Yulinshi", "Shaanxi"),
        ("China", "Yulin", "广西壮族自治区", "Yulin", "Guangxi"),
        ("CN", "Suzhou (Anhui)", "", "Suzhou", "Anhui"),
        ("CN", "宿州", "", "Suzhou", "Anhui"),
        ("CN", "宁夏银川", "", "Yinchuan", "Ningxia"),
        ("RU", "Благовещенск", "Башкортостан", "Blagoveshchensk", "Bashkortostan Republic"),
        ("DE", "Oldenburg", "Niedersachsen", "Oldenburg", "Lower Saxony"),
        ("CN", "格尔木", "", "Golmud", "Qinghai"),
        ("USA", "Portland, ME", "", "Portland", "Maine"),
        ("RU", "г. Омск", "", "Omsk", "Omsk Oblast"),
        ("KR", "울산광역시", "", "Ulsan", "Ulsan"),
    ],
)
def test_spellings(country, name, region, town, in_region):
    match = find(country, name, region)
    assert (match.town.name, match.town.region, match.doubt) == (town, in_region, "")


@pytest.mark.parametrize(
    ("name", "regions"),
    [
        ("Yulin", "Guangxi Shaanxi"),
        ("Suzhou", "Jiangsu Anhui"),
        ("Taizhou", "Jiangsu Zhejiang"),
        ("Fuzhou", "Fujian Jiangxi"),
        ("Yichun", "Jiangxi Heilongjiang"),
    ],
)
def test_rivals_are_told_with_their_regions(name, regions):
    assert all(region in find("CN", name).doubt for region in regions.split())


def test_a_town_outside_the_stated_region_is_refused():
    match = find("CN", "Ningbo", "Hebei")
    assert match.town is None
    assert "Zhejiang" in match.doubt


def test_every_bad_row_of_both_files_is_refused_at_once_and_can_be_corrected(tmp_path):
    (tmp_path / "d.csv").write_text(
        "Unit: kt\ncity;demand\nShanghia;1,5\nNingbo;1.234,5\nTaizhou;2\n", "utf-8"
    )
    (tmp_path / "s.csv").write_text("city\nNanjing\nAtlantis\n", "utf-8")
    common = ("solve", "--country", "CN", "--straight-line", "--out", tmp_path / "out")
    said = spr_gis(*common, "--demand", tmp_path / "d.csv", "--sites", tmp_path / "s.csv", status=2).stderr
    for words in (
        "row 3: 'Shanghia'",
        "Did you mean Shanghai",
        "row 5: 'Taizhou' could be",
        "row 3: 'Atlantis'",
    ):
        assert words in said
    demand, sites = (tmp_path / f"out/{role}_to_correct.csv" for role in ("demand", "sites"))
    for file, old, new in (
        (demand, "Shanghia", "Shanghai"),
        (demand, "Taizhou,2.0,,", "Taizhou,2,121.4,28.7"),
        (sites, "Atlantis", "Wuhu"),
    ):
        file.write_text(file.read_text("utf-8-sig").replace(old, new), "utf-8")
    spr_gis(*common, "--demand", demand, "--sites", sites)
    assert [each["amount"] for each in scenarios_in(tmp_path / "out")["1"]["assignments"]] == [1.5, 1234.5, 2]
    assert json.loads((tmp_path / "out/summary.json").read_text())["unit"] == "kt"


def test_the_located_table_gives_the_same_plan_with_no_country(tmp_path):
    towns = {
        "name": ["Yulin", "=Xi'an", "Lanzhou"],
        "town": ["Yulin", "西安市", "Lanchow"],
        "省份": ["陕西", "", ""],
    }
    results = solved(towns, max_sites=2)
    folder = results.save(tmp_path / "first")
    again = api.solve(
        folder / "demand_located.csv", folder / "sites_located.csv", straight_line=True, max_sites=2
    )
    assert again.distances.to_numpy() == pytest.approx(results.distances.to_numpy())
    assert pd.read_csv(folder / "sites_located.csv")["matched_region"].tolist() == [
        "Shaanxi",
        "Shaanxi",
        "Gansu",
    ]
    assert any("GeoNames" in credit for credit in results.summary["credits"])
    assert "GeoNames" in (folder / "map.html").read_text("utf-8")


@pytest.mark.parametrize(
    "table",
    [
        {"name": ["Beijing", "Ningbo"], "lon": [100.5, None], "lat": [30.5, None]},
        {"name": ["Beijing", "Ningbo"], "lat_lon": ["30.5, 100.5", ""]},
        {"name": ["Beijing", "Ningbo"], "shape": ["POINT (100.5 30.5)", ""]},
        geopandas.GeoDataFrame(
            {"name": ["Beijing", "Ningbo"]}, geometry=[Point(100.5, 30.5), None], crs=4326
        ),
    ],
)
def test_given_coordinates_win(table):
    xy = solved(table).sites.get_coordinates().to_numpy().ravel()
    assert xy == pytest.approx([100.5, 30.5, 121.55, 29.88], abs=0.05)


def test_half_a_position_is_still_refused():
    with pytest.raises(api.InputError, match="'lat' is empty"):
        solved({"name": ["Beijing", "Ningbo"], "lon": [116.4, 121.5], "lat": [39.9, None]})


def test_a_country_column_settles_rivals_across_a_border():
    table = {"id": ["a", "b"], "city": "Hyderabad", "country": ["India", "Pakistan"]}
    assert solved(table, ["IN", "PK"]).sites.geometry.x.round().tolist() == [78, 68]


def test_an_unknown_country():
    with pytest.raises(api.InputError, match="Did you mean 'India'"):
        solved({"name": ["Pune"]}, "Indai")


def test_no_world_data_is_opened_until_it_is_asked_for():
    script = """
import sys, pandas, spr_gis
sys.addaudithook(lambda event, given: event == "open" and str(given[0]).endswith(".zip") and print(given[0]))
towns = pandas.DataFrame({"id": ["A"], "lon": 10, "lat": 50, "demand": 1})
spr_gis.solve(towns, towns, straight_line=True).map()
print("asked")
spr_gis.solve(towns, towns, straight_line=True, country="DE")
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "world" not in printed.partition("asked")[0]
    assert "towns.zip" in printed


def test_a_list_of_names_needs_no_ids():
    assert solved({"Port": ["Kochi", "Haldia"]}, "IN").sites["id"].tolist() == ["Kochi", "Haldia"]
    assert solved({"Refinery": ["BPCL", "HPCL"], "City": "Mumbai"}, "IN").sites["id"].tolist() == [
        "BPCL",
        "HPCL",
    ]
    namesakes = solved({"City": "Portland", "State": ["OR", "ME"]}, "US").sites
    assert namesakes["id"].tolist() == ["Portland, OR", "Portland, ME"]
    assert namesakes.geometry.x.round().tolist() == [-123, -70]


@pytest.mark.parametrize(
    ("country", "name", "region"),
    [
        *(("CN", name, "") for name in ("河南", "山西", "Henan", "燕山石化", "泉港", "浙江省宁波市镇海区")),
        *(("US", name, "") for name in ("Michigan", "Indiana", "Houston County, TX")),
        ("US", "Toronto", "Ontario"),
        ("US", "Salem", "Mass."),
        ("JP", "横浜町", ""),
    ],
)
def test_what_may_mean_something_else_is_never_silent(country, name, region):
    assert find(country, name, region).doubt


def test_the_column_that_holds_the_towns_is_the_one_looked_up():
    for table in (
        {"Estado": "Bahia", "Cidade": ["Barreiras", "Ilhéus"]},
        {"ID": [1, 2], "Kind": "depot", "Wo": ["Barreiras", "Ilhéus"]},
    ):
        assert solved(table, "BR").sites.geometry.x.round().tolist() == [-45, -39]


def test_a_table_given_back_keeps_its_folder_and_its_decimal_mark(tmp_path):
    (tmp_path / "d.csv").write_text("city;demand\nKöln;1,25\nBremen;2\n", "utf-8")
    settings = {"straight_line": True, "country": "DE", "decimal": ","}
    file = (
        api.solve(tmp_path / "d.csv", tmp_path / "d.csv", **settings).save(tmp_path / "out")
        / "demand_located.csv"
    )
    table = pd.read_csv(file, dtype=str).assign(city=["Dresden", "Bremen"])
    table.loc[1, ["lon", "lat"]] = ""
    table.to_csv(file, index=False)
    again = api.solve(file, file, **settings)
    assert again.assignments["amount"].tolist() == [1.25, 2]
    assert any("'Dresden' keeps the coordinates" in warning for warning in again.summary["warnings"])
    assert again.save(tmp_path / "out") == tmp_path / "out"


def test_a_header_of_the_user_s_own_still_names_the_table_given_back(tmp_path):
    folder = solved({"Port": ["Kochi", "Haldia"]}, "IN").save(tmp_path / "out")
    again = api.solve(folder / "demand_located.csv", folder / "sites_located.csv", straight_line=True)
    assert again.sites["id"].tolist() == ["Kochi", "Haldia"]


def test_a_country_changes_nothing_where_all_have_coordinates():
    table = {"id": [1, 2], "kind": ["port", "yard"], "lon": [76.3, 88.1], "lat": [9.9, 22.0]}
    assert solved(table, "IN").sites["name"].tolist() == ["1", "2"]
