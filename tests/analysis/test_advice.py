"""A remedy names the place where the limit was given, and works when it is followed there."""

import re

import pandas as pd
import pytest

import spr_gis as api

DEMAND = {"id": ["A", "B"], "lon": [10.0, 10.2], "lat": 50, "demand": [150, 20]}
SITES = {"id": ["S", "T", "U"], "lon": [10.1, 10.5, 11.0], "lat": 50}


def reason(folder, tables, settings):
    for name, table in tables.items():
        table.to_csv(folder / name, index=False)
    results = api.solve(folder / "demand.csv", folder / "sites.csv", straight_line=True, **settings)
    scenario = results.scenarios.iloc[0]
    return scenario["reason"] if scenario["status"] == "infeasible" else None


def follow(step, tables, settings):
    """Do as the step says, and no more."""
    if found := re.fullmatch(r"in (\S+) (raise|lower) each (\w+) \w+ \S+ to (\S+) \((.*)\)", step):
        file, _, column, value, names = found.groups()
        tables[file].loc[tables[file]["id"].isin(names.split(", ")), column] = float(value)
    elif found := re.fullmatch(r"in (\S+) clear the status of .* \((.*)\)", step):
        tables[found[1]].loc[tables[found[1]]["id"].isin(found[2].split(", ")), "status"] = None
    elif found := re.fullmatch(r"in (\S+) split the demand of (.*) into (\d+) equal rows .*", step):
        table = tables[found[1]]
        parts = table["id"].isin(found[2].split(", ")) * (int(found[3]) - 1) + 1
        table = table.assign(demand=table["demand"] / parts).loc[table.index.repeat(parts)]
        tables[found[1]] = table.assign(id=[f"{id_}{row}" for row, id_ in enumerate(table["id"])])
    elif found := re.fullmatch(r"(?:allow|make) the (\w+) sites.* \((.*)\)", step):
        settings[found[1]] = [site for site in settings[found[1]] if site not in found[2].split(", ")]
    elif step == "set split":
        settings["split"] = True
    else:
        name, value = re.fullmatch(r"(?:raise|lower) (\w+) to (\S+)", step).groups()
        settings[name] = float(value)


@pytest.mark.parametrize(
    ("demand", "sites", "settings", "said"),
    [
        (
            {},
            {"max_capacity": 100.0},
            {"max_capacity": 150},
            "in sites.csv raise each max_capacity below 150",
        ),
        ({}, {"max_capacity": 100.0}, {}, "or set split"),
        ({}, {"max_capacity": 140.0}, {"coverage": 2}, "in demand.csv split the demand of A into"),
        ({}, {}, {"max_capacity": 100}, "raise max_capacity to 150, or set split"),
        ({}, {}, {"max_capacity": 100, "max_sites": 1}, "set split and raise max_sites to 2"),
        (
            {},
            {"max_capacity": [100, 200, 200]},
            {"max_distance": 20},
            "from the nearest site that can hold its 150 (S is nearer",
        ),
        ({}, {}, {"objective": "max-cover", "max_distance": 1}, "No point is in range of a site"),
        (
            {},
            {"fixed_cost": 5},
            {"objective": "max-cover", "max_distance": 99, "budget": 1},
            "No site in range can open",
        ),
        ({}, {"max_capacity": [90, None, 99]}, {"max_capacity": 99}, "and in sites.csv raise each"),
        ({}, {"min_capacity": 500.0}, {}, "in sites.csv lower each min_capacity above 170"),
        ({}, {"min_capacity": [None, 500, 5]}, {"min_capacity": 400, "excluded": ["U"]}, "to 170 (T)"),
        ({"coverage": [3, None]}, {}, {"max_sites": 2}, "in demand.csv lower each coverage above 2 to 2 (A)"),
        ({"coverage": [1, None]}, {}, {"max_sites": 2, "coverage": 3}, "or lower coverage to 2"),
        ({}, {"status": "required"}, {"max_sites": 2}, "in sites.csv clear the status of the required"),
        ({}, {"status": ["excluded", None, None]}, {"excluded": ["T", "U"]}, "(T, U) and in sites.csv"),
        (
            {},
            {"status": ["excluded", None, None]},
            {"required": ["S", "T"], "max_sites": 1, "max_distance": 10},
            "optional (S, T) and in sites.csv clear the status of the required sites (S)",
        ),
    ],
)
def test_following_the_advice_gives_a_plan(tmp_path, demand, sites, settings, said):
    def tables():
        return {"demand.csv": pd.DataFrame(DEMAND | demand), "sites.csv": pd.DataFrame(SITES | sites)}

    given = reason(tmp_path, tables(), settings)
    assert said in given
    for advice in given.removesuffix(".").rpartition("; ")[2].split(", or "):
        changed = tables(), dict(settings)
        for step in advice.split(" and "):
            follow(step, *changed)
        assert reason(tmp_path, *changed) is None, advice
