import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from spr_gis.errors import InputError
from spr_gis.inputs import places as places_module
from spr_gis.inputs.places import read_demand, read_sites
from spr_gis.inputs.settings import DemandSource, Source

CLEAN = "id,lon,lat,demand\n北京,116.4,39.9,1200.5\n007,121.5,31.25,30\n"
EXPECTED = [("北京", 116.4, 39.9, 1200.5), ("007", 121.5, 31.25, 30.0)]


@pytest.fixture
def demand_from(tmp_path):
    def read(text, codec="utf-8", name="demand.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode(codec))
        return read_demand(DemandSource(file=tmp_path / name, **options))

    return read


def rows(places):
    columns = places["id"], places.geometry.x.round(7), places.geometry.y.round(7), places["demand"]
    return list(zip(*columns, strict=True))


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gbk"])
def test_encodings(demand_from, codec):
    assert rows(demand_from(CLEAN, codec)) == EXPECTED


@pytest.mark.parametrize(
    "name", ["Köln", "São João", "Besançon", "Conceição", "Évry", "L’Haÿ", "Åre", "Bogotá"]
)
def test_windows_1252_is_not_taken_for_gbk(demand_from, caplog, name):
    assert demand_from(f"id,demand\n{name},1\n", "cp1252")["id"][0] == name
    assert "Windows-1252" in caplog.text


def test_another_code_page_is_asked_for(demand_from):
    text = "id,demand\nМосква,1\nПермь,2\n"
    with pytest.raises(InputError, match=r"row 2.*encoding"):
        demand_from(text, "cp1251")
    assert list(demand_from(text, "cp1251", encoding="cp1251")["id"]) == ["Москва", "Пермь"]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1\u202f200"),
        CLEAN.replace("1200.5", "１２００．５"),
        "Reserve demand, 2012,,\n\n" + CLEAN.replace("\n007", "\n,,,\n\n007") + ",,,\n",
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("id,lon,lat,demand", " ID ,Longitude,LATITUDE,Demand (t)"),
        CLEAN.replace("id,lon,lat", "name,lng,lat"),
        CLEAN.replace("lon,lat", "X,Y"),
        CLEAN.replace("id,lon,lat,demand", "城市,经度,纬度,需求量（万吨）"),
        CLEAN.replace("116.4,39.9", "116°24'E,39°54′00″N").replace("121.5,31.25", "东经121度30分,31 15 0"),
        "demand,lat,lon,id\n1200.5,39.9,116.4,北京\n30,31.25,121.5,007\n",
    ],
)
def test_a_table_as_people_save_it_reads_like_the_clean_one(demand_from, text):
    assert rows(demand_from(text)) == EXPECTED


def test_south_and_west_are_negative(demand_from):
    assert rows(demand_from("id,lon,lat,demand\nA,0°30'W,-0°15',1\n")) == [("A", -0.5, -0.25, 1)]


def test_columns_can_be_mapped(demand_from):
    text = CLEAN.replace("id,lon,lat,demand", "depot,o,a,tonnes")
    assert (
        rows(demand_from(text, columns={"id": "depot", "lon": "o", "lat": "a", "demand": "Tonnes"}))
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [("id;demand\nA;1.234\n", 1.234, 1234), ('id,demand\nA,"1,234"\n', 1234, 1.234)],
)
def test_an_ambiguous_number_is_asked_about(demand_from, text, point, comma):
    with pytest.raises(InputError, match=r"row 2.*ambiguous.*decimal"):
        demand_from(text)
    assert demand_from(text, decimal=".")["demand"][0] == point
    assert demand_from(text, decimal=",")["demand"][0] == comma


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("lon,lat", "lat,lon"), "row 2.*swapped"),
        (CLEAN.replace("116.4,39.9", "39°54'N,16°24'E"), "row 2.*swapped"),
        (CLEAN.replace("116.4,39.9", "448709,4416830"), "row 2.*projected.*crs"),
        (CLEAN.replace("116.4", "116°75'"), "row 2.*not longitude and latitude"),
        (CLEAN.replace("007", "北京"), "row 3.*duplicate of row 2"),
        (CLEAN.replace(",30", ",-30"), "row 3.*negative"),
        (CLEAN.replace(",30", ","), "row 3.*'demand' is empty"),
        (CLEAN.replace(",30", ",nan"), "row 3.*not a number"),
        (CLEAN.replace(",30", ",30 t"), "row 3.*not a number"),
        (CLEAN.replace(",30", ',"30,5"'), "row 3.*one decimal mark"),
        (CLEAN.replace(",30", ",1,030"), "row 3.*5 cells under 4 headers"),
        (CLEAN.replace("007", '"007'), "row 3.*quotation mark"),
        (CLEAN.replace("121.5", ""), "row 3.*'lon' is empty"),
        (CLEAN + "Total,,,1230.5\n", "row 4.*totals row"),
        (CLEAN + "合 计,237.9,71.15,1230.5\n", "row 4.*totals row"),
        (CLEAN.replace("demand", "tonnes"), "no 'demand' column"),
        (CLEAN.replace(",lat", ",north"), "no 'lat'"),
        ("id,x,lng,y,demand\nA,1,2,3,4\n", "could each be 'lon'"),
        ("id,demand,demand\nA,1,2\n", "two columns are headed"),
        ("id,demand,coverage\nA,1,1.5\n", "row 2.*coverage"),
        ("id,demand\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0", "not a text file"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(demand_from, text, message):
    with pytest.raises(InputError, match=rf"demand\.csv.*{message}"):
        demand_from(text)


def test_a_refinery_called_total_is_a_place(demand_from):
    assert demand_from(CLEAN + "Total,120,30,7\n")["id"][2] == "Total"


def test_a_swap_within_range_is_noticed_at_sea(demand_from, caplog):
    demand_from("id,lon,lat,demand\nCologne,50.9,6.9,1\nBerlin,52.5,13.4,1\nMunich,58.1,11.6,1\n")
    assert "swapped" in caplog.text


def test_projected_columns(demand_from):
    x, y = gpd.points_from_xy([116.4], [39.9], crs=4326).to_crs(32650)[0].coords[0]
    assert rows(demand_from(f"id,x,y,demand\nA,{x},{y},1\n", crs="EPSG:32650")) == [("A", 116.4, 39.9, 1)]


def test_other_columns_pass_through_and_codes_stay_text(demand_from):
    places = demand_from("id,demand,postcode,staff,note\nA,1,01067,12,=1+1\nB,2,50667,7,NA\n")
    assert places[["postcode", "staff", "note"]].to_numpy().tolist() == [
        ["01067", 12, "=1+1"],
        ["50667", 7, "NA"],
    ]


def test_a_misspelt_limit_is_not_dropped_silently(tmp_path, caplog):
    (tmp_path / "sites.csv").write_text("id,max_capcity\nA,5\n")
    assert np.isnan(read_sites(Source(file=tmp_path / "sites.csv"))["max_capacity"][0])
    assert "If it means 'max_capacity'" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,status\nA,requierd\n", "row 2.*Did you mean 'required'"),
        ("id,min_capacity,capacity\nA,9,5\n", "row 2.*above"),
    ],
)
def test_site_faults(tmp_path, text, message):
    (tmp_path / "sites.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sites(Source(file=tmp_path / "sites.csv"))


def test_shares_are_summed_by_city_with_their_factors(demand_from):
    text = "plant,city,capacity,risk\nP1,A,10,1\nP2,B,5,2\nP3,A,4,0.5\n"
    places = demand_from(text, share="capacity", factors=("risk",))
    assert list(zip(places["id"], places["demand"], strict=True)) == [("A", 12), ("B", 10)]


def test_size_limits(demand_from, monkeypatch):
    monkeypatch.setattr(places_module, "MAX_PLACES", 1)
    with pytest.raises(InputError, match="more rows than the limit of 1"):
        demand_from(CLEAN)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(101 * 10**6)
    with pytest.raises(InputError, match="the limit is 100 MB"):
        read_demand(DemandSource(file=tmp_path / "huge.csv"))


class TestWorkbooks:
    @pytest.fixture
    def book(self):
        book = openpyxl.Workbook()
        book.active.append(["Notes on this workbook"])
        sheet = book.create_sheet("需求")
        for row in (
            ["Reserve demand"],
            [],
            ["城市", "经度", "纬度", "需求量"],
            ["北京", 116.4, "39.9", 1200.5],
            [7, 121.5, 31.25, 30],
        ):
            sheet.append(row)
        sheet["A5"].number_format = "000"
        return book

    def read(self, book, tmp_path, **options):
        book.save(tmp_path / "demand.xlsx")
        return read_demand(DemandSource(file=tmp_path / "demand.xlsx", **options))

    def test_the_sheet_with_the_table_is_found(self, book, tmp_path):
        assert rows(self.read(book, tmp_path)) == EXPECTED

    def test_two_fitting_sheets_need_a_choice(self, book, tmp_path):
        book.copy_worksheet(book["需求"])["D5"] = 99
        with pytest.raises(InputError, match="choose a sheet"):
            self.read(book, tmp_path)
        assert self.read(book, tmp_path, layer="需求 Copy")["demand"][1] == 99

    def test_an_uncalculated_formula_is_not_a_blank(self, book, tmp_path):
        book["需求"]["E3"], book["需求"]["E4"] = "weight", "=D4*2"
        with pytest.raises(InputError, match=r"sheet 需求\), row 4.*not a number"):
            self.read(book, tmp_path)

    def test_a_damaged_workbook(self, demand_from):
        with pytest.raises(InputError, match="damaged"):
            demand_from(b"PK\x03\x04 cut short", name="demand.xlsx")


class TestLayers:
    @pytest.fixture
    def layer(self):
        ids, lon, lat, demand = zip(*EXPECTED, strict=True)
        return gpd.GeoDataFrame(
            {"name": ids, "demand": demand}, geometry=gpd.points_from_xy(lon, lat), crs=4326
        )

    @pytest.mark.parametrize("name", ["d.gpkg", "d.shp", "d.geojson"])
    def test_any_format_and_crs(self, layer, tmp_path, name):
        layer.to_crs(32650).to_file(tmp_path / name)
        assert rows(read_demand(DemandSource(file=tmp_path / name))) == EXPECTED

    def test_a_zipped_shapefile_in_undeclared_gbk(self, layer, tmp_path):
        layer.to_file(tmp_path / "d.shp", encoding="gbk")
        with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
            for suffix in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"d.{suffix}", f"folder/d.{suffix}")
        assert rows(read_demand(DemandSource(file=tmp_path / "d.zip"))) == EXPECTED

    def test_a_polygon_gives_a_point_inside_it(self, layer, tmp_path):
        ring = shapely.Point(116, 39).buffer(2) - shapely.Point(116, 39).buffer(1)
        layer.assign(geometry=[ring, ring]).to_file(tmp_path / "d.gpkg")
        assert read_demand(DemandSource(file=tmp_path / "d.gpkg")).within(ring).all()

    def test_a_feature_with_no_geometry(self, layer, tmp_path):
        layer.set_geometry([layer.geometry[0], None], crs=4326).to_file(tmp_path / "d.gpkg")
        with pytest.raises(InputError, match=r"feature 2 \(007\): it has no geometry"):
            read_demand(DemandSource(file=tmp_path / "d.gpkg"))

    def test_data_frames(self, layer):
        table = pd.DataFrame(EXPECTED, columns=["id", "lon", "lat", "demand"], index=[5, 3])
        for frame in (table, layer.set_axis([9, 2])):
            assert rows(read_demand(DemandSource(file="demand").holding(frame))) == EXPECTED


def test_a_totals_row_under_sites(tmp_path):
    (tmp_path / "sites.csv").write_text("id,lon,lat,capacity\nA,10,20,5\nB,11,21,7\nTotal,21,41,12\n")
    with pytest.raises(InputError, match=r"row 4.*totals row"):
        read_sites(Source(file=tmp_path / "sites.csv"))


@pytest.mark.parametrize(
    "header",
    [
        "城市,坐标,,需求量\n,经度,纬度,",
        "地区,坐标,,需求量\n城市,经度,纬度,",
        "城市,经度,纬度,需求量\n,度,度,万吨",
        "id,lon,lat,demand\n-,(deg),(deg),[kt]",
    ],
)
def test_a_header_of_two_rows(demand_from, header):
    demand = demand_from(CLEAN.replace("id,lon,lat,demand", header))
    assert (
        list(zip(demand["id"], demand.geometry.x, demand.geometry.y, demand["demand"], strict=True))
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("lon", "Longitude (°W)"), "counts west or south"),
        ("id\tdemand\nA\t1.200\nB\t900\n", "ambiguous"),
        (CLEAN + "Total demand,100,30,1230.5\n", "totals row"),
    ],
)
def test_what_could_be_misread_is_refused(demand_from, text, message):
    with pytest.raises(InputError, match=message):
        demand_from(text)


def test_shares_of_two_towns_with_one_name(tmp_path):
    (tmp_path / "d.csv").write_text("id,lon,lat,refining\nSuzhou,120.6,31.3,10\nSuzhou,116.96,33.64,30\n")
    with pytest.raises(InputError, match=r"row 3.*came earlier"):
        read_demand(DemandSource(file=tmp_path / "d.csv", share="refining"))


@pytest.mark.parametrize("code_page", ["System", "ANSI 936", "936", "GBK", ""])
def test_a_gbk_shapefile_whatever_its_code_page_says(tmp_path, code_page):
    gpd.GeoDataFrame({"城市": ["北京"]}, geometry=[shapely.Point(116, 40)], crs=4326).to_file(
        tmp_path / "s.shp", encoding="gbk"
    )
    (tmp_path / "s.cpg").write_text(code_page)
    assert read_sites(Source(file=tmp_path / "s.shp"))["id"].tolist() == ["北京"]


@pytest.fixture
def sites_from(tmp_path):
    def read(text, **options):
        (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
        return read_sites(Source(file=tmp_path / "sites.csv", **options))

    return read


@pytest.mark.parametrize(
    ("header", "column"),
    [
        *(
            (h, "max_capacity")
            for h in ("capacity_t", "Storage capacity", "容量/万吨", "库容(万吨)", "CapacityM3")
        ),
        *(
            (h, "max_capacity")
            for h in ("Capacity (max)", "Max. capacity, kt", "Capacity in 1000 t", "容量万吨")
        ),
        *((h, "min_capacity") for h in ("Capacity (min)", "Capacity (min, kt)", "Capacity (lower bound)")),
        *((h, "min_capacity") for h in ("容量（下限）", "min_capacity_t", "Minimum stock (t)")),
    ],
)
def test_limits_under_other_headers(sites_from, header, column):
    sites = sites_from(f'id,"{header}"\nA,5\n')
    assert sites[["min_capacity", "max_capacity"]].dropna(axis=1).to_dict("list") == {column: [5]}


@pytest.mark.parametrize(
    ("header", "column"),
    [
        *((h, "max_capacity") for h in ("Tank volume", "capacity_bpd", "Kapazität", "设计罐容", "cap")),
        ("Build cost", "fixed_cost"),
        ("min_fill", "min_capacity"),
        ("is_required", "status"),
    ],
)
def test_an_unused_column_that_looks_like_ours(sites_from, caplog, header, column):
    sites_from(f"id,{header}\nA,5\n")
    assert f"'{header}' is not used. If it means '{column}'" in caplog.text
    caplog.clear()
    sites_from(f"id,{header}\nA,5\n", columns={column: ""})
    assert not caplog.text


def test_ordinary_columns_are_no_cause_for_a_warning(sites_from, caplog):
    sites_from(
        "id,capacity,capital,admin,province,population,storage_type,longest_berth,latest\nA,5,x,x,x,1,x,1,1\n"
    )
    assert not caplog.text


@pytest.mark.parametrize("cell", ["410¹", "4²", "②", "1½", "410*", "₄10", "4O0", "١٢", "10⁴"])
def test_a_sign_that_resembles_a_digit_is_none(demand_from, cell):
    with pytest.raises(InputError, match=r"row 2.*not a number"):
        demand_from(f"id,demand\nA,{cell}\n")


@pytest.mark.parametrize("delimiter", ",;\t")
def test_coordinates_do_not_vouch_for_a_decimal_point(demand_from, delimiter):
    text = "id,lon,lat,demand\nA,116.41,39.9,1.200\nB,121.47,31.23,830\n".replace(",", delimiter)
    with pytest.raises(InputError, match=r"row 2.*ambiguous"):
        demand_from(text)


@pytest.mark.parametrize(
    "footnotes",
    [
        "Source: NBS, 2020\n",
        "\n* Estimated from the year before\n¹ Without the old works\n",
        "注：数据为估算值,,,\n制表人：某某\n",
        "Notes:\n1) rounded\n2) as of May\n",
        "\nAll figures were compiled by the planning office.\n",
    ],
)
def test_footnotes_are_passed_over(demand_from, caplog, footnotes):
    assert rows(demand_from(CLEAN + footnotes)) == EXPECTED
    assert not caplog.text


@pytest.mark.parametrize("last", ["Wuhan\n", "Wuhan,,,\n", "Source Town,114,30,\n", "*Wuhan,114,30,\n"])
def test_a_last_place_with_missing_figures_is_no_footnote(demand_from, last):
    with pytest.raises(InputError, match=r"row 4.*empty"):
        demand_from(CLEAN + last)


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        ("WKT", "POINT (116.4 39.9)", "POINT Z (121.5 31.25 4)"),
        ("geom", "SRID=4326;POINT(116.4 39.9)", "SRID=4326;POINT(121.5 31.25)"),
        ("Coordinates", "39.9, 116.4", "31.25, 121.5"),
        ("经纬度", "116.4，39.9", "121.5，31.25"),
        ("Location", "(39.9 116.4)", "(31.25 121.5)"),
        ("lon/lat", "116,4; 39,9", "121,5; 31,25"),
        ("GPS", "39°54'N 116°24'E", "31°15'N 121°30'E"),
    ],
)
def test_coordinates_in_one_column(demand_from, caplog, header, one, other):
    assert rows(demand_from(f'id,{header},demand\n北京,"{one}",1200.5\n007,"{other}",30\n')) == EXPECTED
    assert not caplog.text


def test_a_pair_in_doubtful_order(demand_from, caplog):
    assert rows(demand_from('id,coords,demand\nA,"50.9, 6.9",1\n')) == [("A", 6.9, 50.9, 1)]
    assert "the other order is at sea" in caplog.text
    with pytest.raises(InputError, match="latitude or longitude comes first"):
        demand_from('id,coords,demand\nA,"30.5, 50.4",1\n')
    assert rows(demand_from('id,lon_lat,demand\nA,"30.5, 50.4",1\n')) == [("A", 30.5, 50.4, 1)]


@pytest.mark.parametrize(
    ("name", "codec", "stated"),
    [("Тула", "utf-8", "cp1251"), ("北京", "utf-8", "gbk"), ("联通", "gbk", "gbk")],
)
def test_a_stated_encoding_yields_to_real_utf8(demand_from, name, codec, stated):
    assert demand_from(f"id,demand\n{name},1\n", codec, encoding=stated)["id"][0] == name


@pytest.mark.parametrize("text", ["id\nS\nT\n", "id,capacity\nS,\nT,5\n", "type,id\n,S\n,T\n"])
def test_a_place_named_like_a_unit_is_no_row_of_units(sites_from, text):
    assert sites_from(text)["id"].tolist() == ["S", "T"]
