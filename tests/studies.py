"""A small study whose answers can be worked out by hand, and the command line to run it with."""

import io
import json
from pathlib import Path

import geopandas
import pandas
from shapely import LineString
from typer.testing import CliRunner

from spr_gis.cli import app

CASES = Path(__file__).parent / "cases"  # small, made-up inputs that are easy to misread

# Four towns on one line along the equator, with a longer loop from B to C by the north.
#
#            .---.
#   A - - B - - - C - - D        each stretch is 100 km, B to C 200, the loop 350
DEMAND = "id,lon,lat,demand\nA,10,0,10\nB,10.9,0,30\nC,12.7,0,20\nD,13.6,0,5\n"
SITES = "id,lon,lat,type,quality\nA,10,0,port,3\nB,10.9,0,port,9\nC,12.7,0,inland,6\nD,13.6,0,inland,1\n"
LINES = {
    "west": ([(10, 0), (10.9, 0)], 100),
    "main": ([(10.9, 0), (12.7, 0)], 200),
    "loop": ([(10.9, 0), (11, 1), (12.6, 1), (12.7, 0)], 350),
    "east": ([(12.7, 0), (13.6, 0)], 100),
}
STUDY = """
title = "Four towns"
unit = "kt"
speed_kmh = 100
demand = "demand.csv"
sites = "sites.csv"
network = "rail.gpkg"

[defaults]
objective = "median"

[[scenario]]
name = "one"
max_sites = 1

[[scenario]]
name = "two"
max_sites = 2
"""
SCREENING = """
[screening]
criteria = [{ column = "quality" }]
cut = 0.2
"""


def write_network(path, without=()):
    lines = {name: line for name, line in LINES.items() if name not in without}
    columns = {"name": list(lines), "length_km": [float(km) for _, km in lines.values()]}
    geometry = [LineString(points) for points, _ in lines.values()]
    geopandas.GeoDataFrame(columns, geometry=geometry, crs=4326).to_file(path)
    return path


def write_study(folder, text=STUDY, demand=DEMAND, sites=SITES):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in {"study.toml": text, "demand.csv": demand, "sites.csv": sites}.items():
        (folder / name).write_text(content, encoding="utf-8")
    if not (folder / "rail.gpkg").exists():
        write_network(folder / "rail.gpkg")
    return folder / "study.toml"


def write_hard_study(folder, more=""):
    """A thousand towns with tight limits: a plan comes at once, and its proof would take days."""
    towns = (Path(__file__).parents[1] / "benchmarks/towns/india-1000").as_posix()
    limits = "max_sites = 30\nmin_capacity = 6724695\nmax_capacity = 11047713\nmax_distance = 1000"
    files = f'demand = "{towns}/tight.csv"\nsites = "{towns}/sites.csv"\nstraight_line = true'
    (folder / "study.toml").write_text(
        f"format_version = 1\n{files}\n[[scenario]]\n{limits}\n{more}", "utf-8"
    )
    return folder / "study.toml"


def spr_gis(*arguments, status=0):
    """Run a command in this process. A traceback fails the test."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def scenarios_in(folder):
    summary = json.loads((folder / "summary.json").read_text())
    return {scenario["name"]: scenario for scenario in summary["scenarios"]}


def stock(scenario):
    return {site["id"]: site["stored"] for site in scenario["sites"]}


HOSTILE = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)> {{ 7*7 }} {% b",
    "`${1 2}` \\ \"双引号\" <!-- 'o'",
    "=HYPERLINK(1) [bold]$x_1$ &amp;",
]


def write_hostile_study(folder):
    """The four towns under names that break pages, templates, SQL, XML and spreadsheets."""
    names = dict(zip("ABCD", HOSTILE, strict=True))
    demand, sites = (pandas.read_csv(io.StringIO(text)).replace({"id": names}) for text in (DEMAND, SITES))
    sites["type"] = HOSTILE[::-1]
    text = STUDY.replace('"Four towns"', json.dumps(HOSTILE[0])).replace('"kt"', json.dumps(HOSTILE[1]))
    text = text.replace('"one"', json.dumps(HOSTILE[2])).replace("max_sites = 1", "max_sites = 4")
    return write_study(folder, text, demand.to_csv(index=False), sites.to_csv(index=False))
