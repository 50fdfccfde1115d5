import pytest

import spr_gis


@pytest.fixture
def solved(tmp_path):
    """Two points of 3 and 4, whose nearest site has room for 5 of them if the units are read rightly."""

    def solve(demand="id,lon,lat,demand", sites="id,lon,lat,capacity", scale=1, under="", **settings):
        (tmp_path / "d.csv").write_text(f"{demand}\nA,10,50,3\nB,10.1,50,4\n{under}", encoding="utf-8")
        (tmp_path / "s.csv").write_text(
            f"{sites}\nS,10.1,50,{5 * scale}\nT,12,50,{9 * scale}\n", encoding="utf-8"
        )
        return spr_gis.solve(
            tmp_path / "d.csv", tmp_path / "s.csv", straight_line=True, objective="median", **settings
        )

    return solve


@pytest.mark.parametrize(
    ("given", "unit"),
    [
        ({"demand": "id,lon,lat,Demand (kt)", "sites": "id,lon,lat,Capacity (t)", "scale": 1000}, "kt"),
        ({"demand": "id,lon,lat,需求量/万吨", "sites": "id,lon,lat,capacity_kt", "scale": 10}, "万吨"),
        (
            {"demand": "单位：万吨\nid,lon,lat,demand", "sites": "id,lon,lat,capacity\n,,,t", "scale": 1e4},
            "万吨",
        ),
        (
            {
                "under": "Note: in million barrels",
                "sites": "id,lon,lat,capacity (m³)",
                "scale": 158_987.294928,
            },
            "million barrels",
        ),
        ({"sites": "id,lon,lat,capacity (t)", "scale": 1e4, "unit": "10⁴ t"}, "10⁴ t"),
        ({"demand": "id,lon,lat,demand_mt", "sites": "id,lon,lat,Capacity (Mt)"}, "mt"),
        ({"demand": "id,lon,lat,Demand (2024)", "sites": "id,lon,lat,Capacity (t)"}, ""),
    ],
)
def test_stocks_are_brought_to_one_unit(solved, caplog, given, unit):
    results = solved(**given)
    assert results.sites["max_capacity"].tolist() == pytest.approx([5, 9])
    assert results.sites["stored"].tolist() == [4, 3]
    assert results.summary["unit"] == unit
    assert not caplog.text


def test_a_mapped_column_keeps_its_unit(tmp_path):
    (tmp_path / "p.csv").write_text("id,lon,lat,Need (kt),Room (t)\nA,10,50,3,5000\n")
    demand, sites = (
        {"file": tmp_path / "p.csv", "columns": c} for c in ({"demand": "Need"}, {"max_capacity": "Room"})
    )
    results = spr_gis.solve(demand, sites, straight_line=True)
    assert results.sites["max_capacity"][0] == 5
    assert (
        "p.csv: read id, lon, lat, 'Need (kt)' as demand in kt. Other columns: Room (t)."
        in results.summary["notes"]
    )


def test_a_column_of_units(tmp_path):
    (tmp_path / "p.csv").write_text("id,lon,lat,demand,unit\nA,10,50,3,kt\nB,11,50,500,t\n")
    results = spr_gis.solve(tmp_path / "p.csv", tmp_path / "p.csv", straight_line=True)
    assert (results.sites["stored"].tolist(), results.summary["unit"]) == ([3, 0.5], "kt")


def test_under_imports_the_demand_is_only_a_proportion(solved):
    results = solved("id,lon,lat,demand (bbl/d)", "id,lon,lat,capacity (t)", imports=7, days=365)
    assert results.sites["stored"].tolist() == pytest.approx([4, 3])


@pytest.mark.parametrize(
    ("demand", "capacity", "message"),
    [
        ("t", "m3", "density"),
        ("t", "MT", "two meanings"),
        ("pallets", "t", "one unit"),
        ("thousands", "t", "one unit"),
    ],
)
def test_units_that_cannot_be_converted(solved, demand, capacity, message):
    with pytest.raises(
        spr_gis.InputError, match=rf"s\.csv is in {capacity}, but .*d\.csv is in {demand}.*{message}"
    ):
        solved(f"id,lon,lat,demand ({demand})", f"id,lon,lat,capacity ({capacity})")


@pytest.mark.parametrize(
    ("demand", "capacity", "scale", "message"),
    [
        ("demand (t/yr)", "capacity (t)", 1, "is a rate"),
        ("demand (sacks)", "capacity (t)", 1, "'sacks' is not a unit"),
        ("demand (kt)", "capacity", 1000, "714 times the whole demand"),
        ("demand (t)", "fixed_cost (万元)", 1, "costs are in 万元, but no cost_per_km"),
    ],
)
def test_doubtful_units(solved, caplog, demand, capacity, scale, message):
    solved(f"id,lon,lat,{demand}", f"id,lon,lat,{capacity}", scale)
    assert message in caplog.text


@pytest.mark.parametrize(
    "title",
    [
        "单位：千吨 制表：张三",
        "填报单位：某公司 单位：千吨、% 日期：2023",
        "注：库容以千吨计。",
        "Table 1 Stores kt",
        "Unit: kt",
    ],
)
def test_a_title_states_the_unit(solved, caplog, title):
    results = solved("id,lon,lat,Demand (ten thousand tonnes)", f"{title}\nid,lon,lat,库容", 10)
    assert results.sites["max_capacity"].tolist() == pytest.approx([5, 9])
    assert not caplog.text


@pytest.mark.parametrize(
    "title",
    [
        "Stores in Region T",
        "Source: Smith (2020) Table 3 (Mt)",
        "注：人口单位：万人",
        "注：年吞吐量单位为亿吨",
    ],
)
def test_a_title_about_something_else_states_none(tmp_path, title):
    (tmp_path / "p.csv").write_text(
        f"{title}\nid,lon,lat,demand_kt,库容,年吞吐量\nA,10,50,3,5,1\n", encoding="utf-8"
    )
    results = spr_gis.solve(tmp_path / "p.csv", tmp_path / "p.csv", straight_line=True)
    assert results.sites["max_capacity"][0] == 5


def test_a_conversion_by_the_user_is_not_made_twice(solved, caplog):
    results = solved("id,lon,lat,demand (kt)", "id,lon,lat,capacity (t)", 1000, demand_factor=1000)
    assert results.sites["stored"].tolist() == [4000, 3000]
    assert "taken to convert it" in caplog.text


def test_rates_and_prices_are_brought_to_the_study_s_units(tmp_path):
    (tmp_path / "p.csv").write_text(
        "id,lon,lat,demand (kt),release_rate (t/h),fixed_cost (USD),storage_cost "
        "(USD/t)\nA,10,50,3,500,4000000,20\n"
    )
    settings = {"straight_line": True, "cost_per_km": 1e-5}
    results = spr_gis.solve(tmp_path / "p.csv", tmp_path / "p.csv", currency="million USD", **settings)
    assert results.sites.loc[0, ["release_rate", "fixed_cost", "storage_cost"]].tolist() == pytest.approx(
        [12, 4, 0.02]
    )
    with pytest.raises(spr_gis.InputError, match="one currency"):
        spr_gis.solve(tmp_path / "p.csv", tmp_path / "p.csv", currency="EUR", **settings)
