"""The bundled railways and main roads of the world, cut to a study's countries."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.bundled import WORLD
from spr_gis.errors import InputError
from spr_gis.inputs.gazetteer.countries import country_codes, country_names
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.settings import WORLD_NETWORKS, NetworkSettings
from spr_gis.network.geodesy import coordinates, geodesic_km, in_space, offset
from spr_gis.network.graph import Graph
from spr_gis.network.nearby import EdgeIndex
from spr_gis.progress import note, warn
from spr_gis.wording import listing

STEPS_PER_DEGREE, STEPS_PER_KM = 1000, 100  # in the files
ADDED = "a break in the source, closed by rule"
ENOUGH_REACHED = 2 / 3
USE_ROADS = "Use world:road, alone or as an extra, or lines of your own."


@dataclass(frozen=True, eq=False)
class _World:
    xy: Floats
    ends: Ints
    winding_km: Floats  # beyond the straight line
    added: Bools
    member: Ints  # a node, once for each country that it is in
    member_of: Ints  # that country's place among `codes`
    codes: list[str]


def world_lines(kind: str, codes: Sequence[str]) -> GeoDataFrame:
    """Each stretch whose two ends are in these countries, drawn straight, with its true length."""
    if not codes:
        raise InputError(f"world:{kind} needs to know where the study is. Set country (--country), as in IN.")
    world = _read(kind)
    inside = np.zeros(len(world.xy), dtype=bool)
    inside[world.member[np.isin(world.codes, codes)[world.member_of]]] = True
    kept = inside[world.ends].all(axis=1)
    where = listing(country_names(codes))
    if not kept.any():
        remedy = USE_ROADS if kind == "rail" else "Use lines of your own, or straight lines."
        raise InputError(f"world:{kind} has no {WORLD_NETWORKS[kind]} in {where}. {remedy}")
    start, stop = world.xy[world.ends[kept]].transpose(1, 0, 2)
    lines = GeoDataFrame(
        {
            "length_km": (geodesic_km(start, stop) + world.winding_km[kept]).round(3),
            "added": np.array([None, ADDED])[world.added[kept].astype(int)],
        },
        geometry=shapely.linestrings(np.stack([start, start + offset(start, stop)], axis=1).round(3)),
        crs=WGS84,
    )
    lines.attrs["credit"] = (
        f"{WORLD_NETWORKS[kind].capitalize()} © OpenStreetMap contributors (ODbL), simplified for a first "
        "look"
    )
    note(
        f"world:{kind}: {lines['length_km'].sum():,.0f} km of {WORLD_NETWORKS[kind]} in {where}. They are "
        "coarse, and for a first look. `spr-gis init` writes them as a layer to correct; or give lines of "
        "your own."
    )
    return lines


def warn_of_thin_railways(settings: NetworkSettings, graph: Graph, places: Floats, reach_km: float) -> None:
    """Where no one connected railway comes near most places, its distances mean little."""
    if settings.world != "rail" or settings.extra:
        return
    spots = EdgeIndex(graph).nearest(places)
    near = np.bincount(graph.piece[graph.ends[spots.edge[spots.km <= reach_km], 0]], minlength=1).max()
    between = " Add any countries between them to country." * (len(country_names(settings.countries)) > 1)
    message = (
        f"world:rail has too little railway in {listing(country_names(settings.countries))}, or it is in "
        f"pieces: no connected part comes within {reach_km:g} km of more than {near:,} of the "
        f"{len(places):,} places.{between} {USE_ROADS}"
    )
    if not near:
        raise InputError(message)
    if near < ENOUGH_REACHED * len(places):
        warn(message)


def with_countries(settings: NetworkSettings, places: Sequence[GeoDataFrame]) -> NetworkSettings:
    """A world network with no country is cut to those that the places are in."""
    if settings.countries or not places or not any(each.world for each in (settings, *settings.extra)):
        return settings
    return settings.within(_countries_at(np.vstack([coordinates(table) for table in places])))


def _countries_at(places: Floats) -> tuple[str, ...]:
    """Of the nearest main road to each place. At a border, a country that others are in is preferred."""
    world = _read("road")
    nearest = KDTree(in_space(world.xy), balanced_tree=False).query(in_space(places))[1]
    near = np.isin(world.member, nearest)
    node, code, found = world.member[near], world.member_of[near], []
    while len(node):
        found.append(np.bincount(code).argmax())
        left = ~np.isin(node, node[code == found[-1]])
        node, code = node[left], code[left]
    return country_codes(world.codes[number] for number in found)


def _read(kind: str) -> _World:
    """Most columns hold the steps from one row to the next, which pack well."""
    with zipfile.ZipFile(WORLD / f"{kind}.zip") as archive:
        stored = {
            name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name))) for name in archive.namelist()
        }
    first = stored["first"].cumsum()
    return _World(
        xy=np.column_stack([stored["lon"].cumsum(), stored["lat"].cumsum()]) / STEPS_PER_DEGREE,
        ends=np.column_stack([first, first + stored["second"]]),
        winding_km=stored["winding"] / STEPS_PER_KM,
        added=stored["added"],
        member=stored["member"].cumsum(),
        member_of=stored["member_of"],
        codes=stored["codes"].tolist(),
    )
