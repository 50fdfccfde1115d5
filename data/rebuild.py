"""Rebuild the bundled data from sources/ and published packages. Needs pip and npm.

python data/rebuild.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely
from building.downloads import Lines, atlas, world_network
from building.networks import Territories, flattened, write_network
from building.towns import geonames, write_gazetteer
from geopandas import GeoDataFrame

from spr_gis.analysis.posing import reserve
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.places import read_demand
from spr_gis.inputs.settings import DAYS_OF_COVER, DemandSource
from spr_gis.network.osm import CREDIT
from spr_gis.network.topology import drawn_km

DATA = Path(__file__).resolve().parent
SOURCES = DATA / "sources"
IMPORTS_2012 = 27_000  # 10^4 t
CRUDE_T_PER_M3 = 0.86  # a medium crude, of about 33° API
LARGEST_STORE = 1000  # 10^4 t, as in the paper's scenario 3
NEW_ROOM = 2000  # km of haul; no price, but enough that room which exists is used before any is built
PIPELINE_WINDING = 1.35  # the median of the stated lengths over their straight lines
PIPELINE_CREDIT = "Pipelines: compiled by a language model from Global Energy Monitor and press reports"
COAST_DEGREES = 0.15  # the outline is coarse, and lines run along the shore


def world_railways(railways: Lines) -> GeoDataFrame:
    """Every edge drawn straight, with its stored length."""
    lines = shapely.linestrings(railways.xy[railways.ends])
    return GeoDataFrame({"length_km": railways.km}, geometry=lines, crs=WGS84)


def land_outline(land: GeoDataFrame) -> GeoDataFrame:
    parts = [part for polygon in shapely.get_parts(land.geometry.array) for part in flattened(polygon)]
    return GeoDataFrame(geometry=parts, crs=WGS84)


def china_railways(railways: GeoDataFrame, countries: GeoDataFrame) -> GeoDataFrame:
    """The lines of the study area, so that no route takes a short cut abroad, and the added links."""
    outlines = countries[countries["name"].isin(["China", "Hong Kong", "Macao"])].geometry
    area = outlines.make_valid().union_all().buffer(COAST_DEGREES)
    inside = railways.iloc[np.sort(railways.sindex.query(area, predicate="contains"))]
    table = pd.read_csv(SOURCES / "added_links.csv")
    lines = shapely.linestrings(
        table[["from_lon", "from_lat", "to_lon", "to_lat"]].to_numpy().reshape(-1, 2, 2)
    )
    km = table["length_km"].fillna(pd.Series(drawn_km(lines)).round(3))
    links = GeoDataFrame({"length_km": km, "added": table["railway"]}, geometry=lines, crs=WGS84)
    return pd.concat([inside, links], ignore_index=True)


def write_layer(frame: GeoDataFrame, path: Path, credit: str) -> None:
    path.unlink(missing_ok=True)
    # GIS programs draw these few features fast enough without an index, which would double the size.
    options = {"dataset_options": {"VERSION": "1.2"}, "layer_options": {"SPATIAL_INDEX": "NO"}}
    pyogrio.write_dataframe(frame, path, layer_metadata={"credit": credit, "DESCRIPTION": credit}, **options)


def write_table(table: pd.DataFrame, name: str) -> None:
    # With the byte-order mark, Excel shows the Chinese names.
    table.to_csv(DATA / "china" / name, index=False, encoding="utf-8-sig", lineterminator="\n")


def write_places() -> None:
    refineries = DemandSource(
        file=SOURCES / "refineries.csv", share="capacity_mt_per_year", columns={"id": "city", "name": ""}
    )
    cities = read_demand(refineries)
    capacity = cities["demand"]
    demand = pd.DataFrame(
        {
            "id": cities["id"],
            "lon": cities.geometry.x,
            "lat": cities.geometry.y,
            "demand": (reserve(IMPORTS_2012, DAYS_OF_COVER) * capacity / capacity.sum()).round(3),
            "name_zh": cities["name_zh"],
            "province": cities["province"],
            "refining_mt": capacity.round(1),
            "basis": "reconstructed",
        }
    )
    write_table(demand, "demand.csv")
    sites = pd.read_csv(SOURCES / "candidates.csv").rename(columns={"city": "id"})
    columns = ["id", "lon", "lat", "type", "name_zh", "province", "reason", "in_paper"]
    sites = sites[columns].assign(basis="reconstructed")
    write_table(sites, "sites.csv")
    bases = pd.read_csv(SOURCES / "bases.csv").rename(columns={"city": "id", "base": "name"})
    write_table(bases[["id", "name", "lon", "lat", "phase"]], "bases.csv")
    write_table(with_built_stores(sites), "sites_phase3.csv")


def with_built_stores(sites: pd.DataFrame) -> pd.DataFrame:
    """The stores that are known to exist may grow to the size of a new one."""
    volumes = pd.read_csv(SOURCES / "base_volumes.csv").query("state == 'built'")
    million_m3 = volumes.groupby("city")["volume_million_m3"].sum()
    built = (sites["id"].map(million_m3) * CRUDE_T_PER_M3 * 100).round(1)
    stores = {"built_capacity": built, "max_capacity": built * 0 + LARGEST_STORE, "storage_cost": NEW_ROOM}
    return pd.concat([sites.iloc[:, :3], pd.DataFrame(stores), sites.iloc[:, 3:]], axis=1)


def write_pipelines() -> None:
    table = pd.read_csv(SOURCES / "pipelines.csv")
    lines = shapely.linestrings(
        table[["from_lon", "from_lat", "to_lon", "to_lat"]].to_numpy().reshape(-1, 2, 2)
    )
    km = table["km"].fillna(pd.Series(drawn_km(lines) * PIPELINE_WINDING).round(1))
    basis = table["km_basis"].where(table["km"].notna(), f"{PIPELINE_WINDING} times the straight line")
    layer = GeoDataFrame(
        {"name": table["pipeline"], "length_km": km, "km_basis": basis}, geometry=lines, crs=WGS84
    )
    write_layer(layer, DATA / "china" / "pipelines.gpkg", PIPELINE_CREDIT)
    ends = (
        table[[end, f"{end}_lon", f"{end}_lat"]].set_axis(["id", "lon", "lat"], axis=1)
        for end in ("from", "to")
    )
    write_table(pd.concat(ends).drop_duplicates("id"), "pipeline_towns.csv")


def write_world(downloads: Path, railways: Lines) -> None:
    towns = geonames(downloads, "cities500")
    write_gazetteer(DATA / "world" / "towns.zip", downloads, towns)
    territories = Territories(atlas(downloads, "countries", "10m"), geonames(downloads, "countries"), towns)
    write_network(DATA / "world" / "rail.zip", railways, territories)
    write_network(DATA / "world" / "road.zip", world_network(downloads, "highways"), territories)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        downloads = Path(folder)
        railways = world_network(downloads, "railways")
        write_layer(land_outline(atlas(downloads, "land", "50m")), DATA / "land.gpkg", "Land: Natural Earth")
        china = china_railways(world_railways(railways), atlas(downloads, "countries", "50m"))
        write_world(downloads, railways)
    write_layer(china, DATA / "china" / "network.gpkg", CREDIT)
    write_places()
    write_pipelines()


if __name__ == "__main__":
    main()
