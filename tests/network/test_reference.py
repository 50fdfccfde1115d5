"""Real networks and tariff tables, against the figures that others give for them."""

import re

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from spr_gis.bundled import CHINA_STUDY
from spr_gis.inputs.places import read_sites
from spr_gis.inputs.settings import LineSource, NetworkSettings, Source
from spr_gis.network.check import check_network
from spr_gis.network.distances import network_distances
from spr_gis.network.lines import read_line_file
from tests.network.helpers import between, km, measure, places

BEIJING, SHANGHAI, GUANGZHOU, WUHAN = (
    (116.397, 39.908),
    (121.458, 31.222),
    (113.25, 23.117),
    (114.267, 30.583),
)


def tariff_ratios(reference, network):
    cities = read_sites(Source(file=reference / "mileage/cities.csv"))
    matrix = network_distances(NetworkSettings(file=network), cities, cities, 60).km
    pairs = pd.read_csv(reference / "mileage/pairs.csv")
    rows, columns = (pd.Index(cities["id"]).get_indexer(pairs[end]) for end in ("city_a", "city_b"))
    return pairs.assign(ratio=matrix[rows, columns] / pairs["tariff_km"])


def test_the_bundled_network_agrees_with_the_tariff(reference):
    pairs = tariff_ratios(reference, CHINA_STUDY.with_name("network.gpkg"))
    close = (pairs["ratio"] - 1).abs() <= 0.1
    assert close.mean() >= 0.92
    # The ferry's length comes from the tariff, so Haikou's pairs are no independent evidence.
    assert close[(pairs[["city_a", "city_b"]] != "Haikou").all(axis=1)].mean() >= 0.92


def test_the_mileage_table_gives_the_tariff_pairs(reference):
    assert (tariff_ratios(reference, reference / "mileage/line_station_km.csv")["ratio"] == 1).all()


def test_the_mileage_table_by_station_name(reference):
    names = pd.DataFrame({"id": ["北京", "上海", "广州", "兰州", "乌鲁木齐", "格尔木", "西宁"]})
    table = read_sites(Source(file="places").holding(names))
    found = network_distances(
        NetworkSettings(file=reference / "mileage/line_station_km.csv"), table, table, 60
    ).km
    assert found[[0, 0, 3, 5], [1, 2, 4, 6]].tolist() == [1321, 2243, 1796, 829]


def test_eia_pipelines_as_they_come(reference):
    refineries = read_sites(Source(file=reference / "usa/eia_refineries_2020.csv", columns={"id": "site_id"}))
    sites = read_sites(Source(file=reference / "usa/reserve_sites.csv"))
    pipes = {"file": reference / "usa/eia_crude_pipelines_2020.geojson", "tolerance_km": 5}
    plain = network_distances(NetworkSettings(**pipes), refineries, sites, 30)
    timed = network_distances(NetworkSettings(**pipes, speed_kmh=8, transfer_hours=6), refineries, sites, 30)
    far = np.isfinite(plain.km) & (plain.km > 500)
    assert far.any(axis=1).sum() > len(refineries) / 2
    assert timed.hours[far] == pytest.approx(plain.km[far] / 8 + 6)


def test_diva_china(reference):
    file = reference / "networks/CHN_rails.zip"
    assert between(file, BEIJING, SHANGHAI) == pytest.approx(1565, rel=0.01)
    assert between(file, BEIJING, SHANGHAI, tolerance_km=2) == pytest.approx(1468, rel=0.01)
    assert between(file, BEIJING, GUANGZHOU, tolerance_km=2) == pytest.approx(3900, rel=0.01)


def test_the_check_points_at_the_break_between_beijing_and_guangzhou(reference):
    settings = NetworkSettings(file=reference / "networks/CHN_rails.zip", tolerance_km=2)
    check = check_network(settings, (places(BEIJING), places(GUANGZHOU)))
    gap = check.gaps.iloc[0]
    start, end = (gap["from_lon"], gap["from_lat"]), (gap["to_lon"], gap["to_lat"])
    assert km(start, WUHAN) < 15
    mended = between(settings.file, BEIJING, GUANGZHOU, tolerance_km=2, add=[{"from": start, "to": end}])
    assert mended == pytest.approx(2294, rel=0.01)
    assert check.detours["mended_km"][0] == pytest.approx(mended, rel=0.01)


def test_the_check_finds_that_break_with_no_places_given(reference):
    check = check_network(NetworkSettings(file=reference / "networks/CHN_rails.zip"))
    assert check.pieces["share"][0] == pytest.approx(0.87, abs=0.01)
    assert min(km(point.coords[0], WUHAN) for point in check.gaps.geometry[:10]) < 15


def test_diva_france(reference):
    paris, lyon = (2.35, 48.86), (4.84, 45.76)
    classic_line_km = 512  # through Dijon; the file has no high-speed line
    measured = between(reference / "networks/FRA_rails.zip", paris, lyon)
    assert measured == pytest.approx(classic_line_km, rel=0.06)


def test_cologne(reference):
    ways = read_line_file(
        LineSource(file=reference / "osm/cologne-railway.osm.pbf", where="railway = 'rail'")
    ).lines
    assert ways["osm_id"].nunique() == 5920 - 4  # four are tagged disused=yes
    assert np.sum(ways["length_km"]) == pytest.approx(1543, rel=0.005)


def test_cologne_as_a_layer_and_for_freight(reference, tmp_path, caplog):
    extract = reference / "osm/cologne-railway.osm.pbf"
    pyogrio.read_dataframe(extract, layer="lines").to_file(tmp_path / "lines.gpkg")
    own, converted = (
        read_line_file(LineSource(file=file, freight=True)).lines
        for file in (extract, tmp_path / "lines.gpkg")
    )
    assert set(own["osm_id"]) == set(converted["osm_id"].astype(int))
    assert not (own["traffic_mode"] == "passenger").any()
    assert (own["highspeed"] == "yes").sum() == 64
    assert "railway=light_rail" in caplog.text


@pytest.mark.parametrize(
    ("country", "start", "end", "published"),
    [("KOR", (128.11, 36.12), (127.43, 36.33), 88), ("CHN", BEIJING, GUANGZHOU, 2294)],
)
def test_the_tolerance_that_a_detour_warning_gives_mends_it(
    reference, caplog, country, start, end, published
):
    file = reference / f"networks/{country}_rails.zip"
    assert between(file, start, end) > 1.5 * published
    tolerance = float(re.search(r"tolerance_km to ([\d.]+)", caplog.text)[1])
    assert between(file, start, end, tolerance_km=tolerance) == pytest.approx(published, rel=0.05)


def test_the_yards_of_cologne_are_no_gaps(reference, caplog):
    extract = reference / "osm/cologne-railway.osm.pbf"
    track = shapely.get_coordinates(read_line_file(LineSource(file=extract)).lines.geometry.array)
    assert np.isfinite(measure(extract, *np.random.default_rng(0).choice(track, 60)).km).mean() > 0.9
    assert "a gap of" not in caplog.text
