"""Matrices as other programs export them, for places whose true distances are known."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest

import spr_gis

RANDOM = np.random.default_rng(1)
DEMAND = pd.DataFrame(
    {"id": [f"D{k}" for k in range(7)], "lon": RANDOM.uniform(7, 13, 7), "lat": RANDOM.uniform(48, 53, 7)}
)
DEMAND["demand"] = 1
SITES = pd.DataFrame(
    {"id": ["Bad - Ort", "S1", "S2", "S3"], "lon": [8, 9.5, 11, 12.5], "lat": [49, 52, 50, 51.5]}
)
PAIRS = DEMAND.merge(SITES, how="cross")
D, S = PAIRS["id_x"], PAIRS["id_y"]
CROW = (
    pyproj.Geod(ellps="WGS84").inv(*(PAIRS[c].to_numpy() for c in ("lon_x", "lat_x", "lon_y", "lat_y")))[2]
    / 1000
)
KM = CROW * RANDOM.uniform(1.1, 1.45, len(CROW))
N = np.arange(len(KM))

EXPORTS = {
    "QGIS": (lambda a, b: {"InputID": a, "TargetID": b, "Distance": KM * 1000}, "m"),
    "QNEAT3": (
        lambda a, b: {
            "origin_id": a,
            "destination_id": b,
            "entry_cost": 5,
            "network_cost": KM * 1000 - 5,
            "total_cost": KM * 1000,
        },
        "m",
    ),
    "ArcGIS": (
        lambda a, b: {
            "ObjectID": N,
            "Name": a + " - " + b,
            "OriginID": N // 4,
            "DestinationID": N % 4,
            "Total_Miles": KM / 1.609344,
            "Shape_Length": 1,
        },
        None,
    ),
    "ArcGIS Pro": (
        lambda a, b: {
            "OriginOID": N,
            "DestinationOID": N,
            "Total_Distance": KM,
            "OriginName": a,
            "DestinationName": b,
        },
        "km",
    ),
    "ORS Tools": (lambda a, b: {"FROM_ID": a, "TO_ID": b, "DURATION_H": KM / 95, "DIST_KM": KM}, None),
    "pgRouting": (lambda a, b: {"start_vid": a, "end_vid": b, "agg_cost": KM / 0.0003048}, "ft"),
    "OSRM": (lambda a, b: {"source": a, "destination": b, "duration": KM * 40, "distance": KM * 1000}, "m"),
    "spopt": (lambda a, b: {"distance": KM * 1000, "name": a, "DestinationName": b, "demand": N}, "m"),
}


@pytest.fixture
def measured(tmp_path):
    def measure(table, placed=True, **options):
        pd.DataFrame(table).to_csv(tmp_path / "od.csv", index=False)
        places = (each if placed else each.drop(columns=["lon", "lat"]) for each in (DEMAND, SITES))
        results = spr_gis.solve(
            *places, distances={"file": tmp_path / "od.csv", **options}, objective="median"
        )
        return results.distances.to_numpy().ravel()

    return measure


def plain(km, header="distance"):
    return {"from": D, "to": S, header: km}


@pytest.mark.parametrize("ends", [(D, S), (S, D)], ids=["to the sites", "from the sites"])
@pytest.mark.parametrize("program", EXPORTS)
def test_exports_read_either_way_round(measured, caplog, program, ends):
    columns, unit = EXPORTS[program]
    assert measured(columns(*ends), unit=unit) == pytest.approx(KM)
    assert not caplog.text


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize("program", ["QGIS", "QNEAT3", "pgRouting", "OSRM"])
def test_an_export_in_no_stated_unit_is_refused(measured, program, placed):
    with pytest.raises(spr_gis.InputError, match="Set unit"):
        measured(EXPORTS[program][0](D, S), placed)


def test_columns_can_be_mapped(measured):
    columns = {"a": S, "b": D, "c": KM * 1000, "distance": 1}
    mapping = {"demand_id": "b", "site_id": "a", "distance_km": "c"}
    assert measured(columns, columns=mapping, unit="m") == pytest.approx(KM)


def test_a_matrix_saved_as_a_layer(tmp_path):
    points = gpd.points_from_xy(PAIRS["lon_x"], PAIRS["lat_x"], crs=4326)
    gpd.GeoDataFrame(EXPORTS["QGIS"][0](D, S), geometry=points).to_file(tmp_path / "od.gpkg")
    results = spr_gis.solve(DEMAND, SITES, distances={"file": tmp_path / "od.gpkg", "unit": "m"})
    assert results.distances.to_numpy().ravel() == pytest.approx(KM)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_reply_of_osrm(tmp_path, backwards):
    table = KM.reshape(7, 4).T if backwards else KM.reshape(7, 4)
    ends = [[{"location": xy} for xy in each[["lon", "lat"]].to_numpy().tolist()] for each in (DEMAND, SITES)]
    reply = dict(zip(("sources", "destinations"), ends[:: -1 if backwards else 1], strict=True))
    (tmp_path / "od.json").write_text(
        json.dumps(reply | {"code": "Ok", "distances": (table * 1000).tolist()})
    )
    assert spr_gis.solve(
        DEMAND, SITES, distances=tmp_path / "od.json"
    ).distances.to_numpy().ravel() == pytest.approx(KM)
    with pytest.raises(spr_gis.InputError, match="order of their files"):
        spr_gis.solve(DEMAND[::-1], SITES, distances=tmp_path / "od.json")


def mercator_km():
    project = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
    start, end = (np.array(project(PAIRS[f"lon_{end}"], PAIRS[f"lat_{end}"])) for end in "xy")
    return np.hypot(*(end - start)) / 1000


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (plain(KM * 1000), "metres"),
        (plain(KM * 1000, "distance_km"), "metres"),
        (plain(KM / 1.609344), "miles"),
        (plain(KM / 0.0003048), "feet"),
        (plain(np.hypot(PAIRS["lon_x"] - PAIRS["lon_y"], PAIRS["lat_x"] - PAIRS["lat_y"])), "degrees"),
        (plain(mercator_km()), "Mercator"),
        (plain(mercator_km() * 1000, "distance_m"), "Mercator"),
    ],
)
def test_another_unit_is_refused_by_name(measured, columns, cause):
    with pytest.raises(spr_gis.InputError, match=rf"od\.csv: .* as the crow flies.*{cause}"):
        measured(columns)


def test_the_user_may_insist(measured, caplog):
    assert measured(plain(KM * 0.6), unit="km") == pytest.approx(KM * 0.6)
    assert "miles" in caplog.text


@pytest.mark.parametrize("km", [KM, CROW, CROW * 1.55, KM.round(-1)])
def test_true_distances_pass_in_silence(measured, caplog, km):
    assert measured(plain(km)) == pytest.approx(km)
    assert not caplog.text


@pytest.mark.parametrize("share", [1, 10, 20])
@pytest.mark.parametrize("stand_in", [0, 9999, 99999.9, 1e6, 4294967.295, 2147483647, 1e30, 123456789])
def test_a_stand_in_is_no_route(measured, caplog, stand_in, share):
    lost = np.isin(N, N[N % 4 > 0][:share])
    np.testing.assert_allclose(measured(plain(np.where(lost, stand_in, KM))), np.where(lost, np.nan, KM))
    assert f"for {share} pair" in caplog.text


def test_a_stand_in_among_metres_and_without_a_map(measured):
    found = measured(plain(np.where(N == 1, 999_999_999, KM * 1000), "distance_m"), placed=False)
    np.testing.assert_allclose(found, np.where(N == 1, np.nan, KM))


@pytest.mark.parametrize(("factor", "fault"), [(0.1, "shorter than"), (17, "many times")])
def test_a_slip_in_one_cell_is_pointed_out(measured, caplog, factor, fault):
    worst = CROW.argmax()
    measured(plain(np.where(worst == N, KM * factor, KM)))
    assert f"1 distance {fault} the straight line. {D[worst]} to {S[worst]} is" in caplog.text


def test_two_files_numbered_alike_and_a_matrix_the_other_way_round():
    demand, sites = DEMAND[:4].assign(id=[*"1234"]), SITES.assign(id=[*"1234"])
    matrix = pd.DataFrame(KM.reshape(7, 4)[:4], [*"1234"], [*"1234"])
    assert spr_gis.solve(demand, sites, distances=matrix).distances.to_numpy() == pytest.approx(
        matrix.to_numpy()
    )
    with pytest.raises(spr_gis.InputError, match="other way round"):
        spr_gis.solve(demand, sites, distances=matrix.T)


def test_a_mileage_table_is_held_against_the_map_too():
    with pytest.raises(spr_gis.InputError, match="metres"):
        spr_gis.solve(DEMAND, SITES, network=pd.DataFrame(plain(KM * 1000)))


@pytest.mark.parametrize(
    ("columns", "unit"),
    [
        ({"from_id": D, "to_id": S, "travel_time": KM}, None),
        ({"Name": S + " - " + D, "Total_Minutes": KM}, None),
        ({"origin_id": D, "destination_id": S, "total_cost": KM * 60}, "s"),
    ],
    ids=["r5py", "ArcGIS", "QNEAT3"],
)
def test_times_alone_leave_the_km_empty(tmp_path, columns, unit):
    pd.DataFrame(columns).to_csv(tmp_path / "od.csv", index=False)
    matrix = {"file": tmp_path / "od.csv", "unit": unit}
    results = spr_gis.solve(DEMAND, SITES, distances=matrix, objective="median")
    quickest = KM.reshape(7, 4).min(axis=1) / 60
    (scenario,) = results.summary["scenarios"]
    assert (scenario["max_hours"], scenario["cost"]) == pytest.approx((quickest.max(), quickest.sum()))
    assert (
        scenario["max_distance"]
        is scenario["weighted_distance"]
        is scenario["assignments"][0]["distance"]
        is None
    )
    assert results.distances.isna().all(axis=None)
    again = spr_gis.solve(
        DEMAND, SITES, distances=results.save(tmp_path / "out") / "distances.csv", objective="median"
    )
    assert again.summary["scenarios"] == results.summary["scenarios"]
    with pytest.raises(spr_gis.InputError, match="Set max_hours"):
        spr_gis.solve(DEMAND, SITES, distances=matrix, max_distance=500)


@pytest.mark.parametrize(
    ("hours", "said"),
    [
        (np.where(N == 3, np.nan, KM / 50), "missing for 1 pair"),
        ("02:15", "not used"),
        (KM * 9, "not used"),
        (np.nan, ""),
    ],
)
def test_a_fault_in_the_times_loses_no_distance(measured, caplog, hours, said):
    assert measured(plain(KM) | {"hours": hours}) == pytest.approx(KM)
    assert said in caplog.text if said else not caplog.text


def test_degrees_that_are_said_to_be_metres(measured):
    with pytest.raises(spr_gis.InputError, match="degrees"):
        measured(plain(CROW / 90), unit="m")


def test_a_stand_in_on_the_diagonal_is_0():
    chart = pd.DataFrame([[9999, 420], [420, 9999]], [*"AB"], [*"AB"])
    towns = pd.DataFrame({"id": [*"AB"], "demand": 1})
    assert spr_gis.solve(towns, towns, distances=chart).distances.to_numpy().tolist() == [[0, 420], [420, 0]]
