import pytest

from spr_gis.inputs.units import MEASURES, STOCKS, split_unit, unit_in

BARREL = 0.158987294928


@pytest.mark.parametrize(
    ("text", "km"),
    [
        ("MILES", 1.609344),
        ("length_m", 0.001),
        ("LENGTHKM", 1),
        ("Total_Kilometers", 1),
        ("distMeters", 0.001),
        ("里程(米)", 0.001),
        ("距离/千米", 1),
        ("运价里程公里", 1),
        ("Distance [ft]", 0.0003048),
        ("Distance, nautical miles", 1.852),
        ("Road distances in miles between towns within 500 km", 1.609344),
        ("Rail km", 1),
        ("km_total", 1),
        ("单位：米", 0.001),
        ("from \\ to (m)", 0.001),
    ],
)
def test_lengths(text, km):
    unit = unit_in(text, MEASURES)
    assert (unit.kind, unit.factor) == ("length", pytest.approx(km))


@pytest.mark.parametrize(
    ("text", "hours"),
    [("DURATION_H", 1), ("Total_Minutes", 1 / 60), ("time (s)", 1 / 3600), ("时间/小时", 1)],
)
def test_times(text, hours):
    unit = unit_in(text, MEASURES)
    assert (unit.kind, unit.factor) == ("time", pytest.approx(hours))


@pytest.mark.parametrize(
    ("text", "kind", "factor", "days"),
    [
        ("capacity_t", "mass", 1, None),
        ("Demand (kt)", "mass", 1e3, None),
        ("Demand (Mt)", "mass", 1e6, None),
        ("Demand (MT)", "mt", 1, None),
        ("容量/万吨", "mass", 1e4, None),
        ("需求量万吨", "mass", 1e4, None),
        ("库容（万m³）", "volume", 1e4, None),
        ("库容万方", "volume", 1e4, None),
        ("需求(百万吨)", "mass", 1e6, None),
        ("Stock, 10⁴ t", "mass", 1e4, None),
        ("Stock (10^4 t)", "mass", 1e4, None),
        ("Stock (×10⁴t)", "mass", 1e4, None),
        ("Stock (10 kt)", "mass", 1e4, None),
        ("Stock ('000 tonnes)", "mass", 1e3, None),
        ("Stock (1,000 t)", "mass", 1e3, None),
        ("Capacity (min, kt)", "mass", 1e3, None),
        ("Demand 2024 kt", "mass", 1e3, None),
        ("All figures in thousands of barrels.", "volume", 1e3 * BARREL, None),
        ("Units: million tonnes", "mass", 1e6, None),
        ("Capacity (thousands)", "number", 1e3, None),
        ("capacity_mmbbl", "volume", 1e6 * BARREL, None),
        ("capacity_million_barrels", "volume", 1e6 * BARREL, None),
        ("Demand (Mt/yr)", "mass", 1e6, 365),
        ("demand_t_yr", "mass", 1, 365),
        ("需求量(万吨/年)", "mass", 1e4, 365),
        ("crude_bpd", "volume", BARREL, 1),
        ("Runs (kb/d)", "volume", 1e3 * BARREL, 1),
        ("barrels per calendar day", "volume", BARREL, 1),
    ],
)
def test_stocks(text, kind, factor, days):
    unit = unit_in(text, STOCKS)
    assert (unit.kind, unit.factor, unit.days) == (kind, pytest.approx(factor), days)


@pytest.mark.parametrize(
    "text",
    [
        *("distance", "Shape_Length", "Capacity (min)", "Demand (2024)", "Demand (100)", "demand_id"),
        *("Refineries over 10 Mt", "Towns within 50 km", "min_capacity", "Depots", "玉米", "负责人", "地方"),
    ],
)
def test_what_names_no_unit(text):
    assert unit_in(text, (*STOCKS, "length")) is None


@pytest.mark.parametrize(
    ("text", "rest"), [("容量/万吨", "容量"), ("Capacity in kt", "Capacity"), ("capacity_t", "capacity")]
)
def test_a_header_without_its_unit(text, rest):
    assert split_unit(text)[0].strip() == rest
