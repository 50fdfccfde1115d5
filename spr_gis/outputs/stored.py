"""Results as `compare` and `evaluate` take them: read back from a folder, or straight from a run."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from spr_gis.analysis.compare import Snapshot
from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.matrices import read_matrix
from spr_gis.inputs.settings import About, MatrixSource
from spr_gis.outputs.findings.plans import distance_frame
from spr_gis.outputs.formats.summary import FORMAT_VERSION, SUMMARY
from spr_gis.outputs.results import DISTANCES, GEOPACKAGE, Results, plans_of
from spr_gis.outputs.saving.staging import recover

_LINKS = {"scenario": str, "demand_id": str, "site_id": str, "distance_km": float, "hours": float}


def holds_results(path: Path) -> bool:
    with suppress(OSError, ValueError):  # a list of ids may be too long for a path
        return (results_folder(path) / SUMMARY).is_file()
    return False


def results_folder(path: Path) -> Path:
    """The folder, where one of its main files was named."""
    return path.parent if path.is_file() and path.name in (GEOPACKAGE, SUMMARY) else path


def read_results(folder: Path, *, matrices: bool = True) -> Snapshot:
    recover(folder := results_folder(folder))
    for name in (SUMMARY, GEOPACKAGE):
        if not (folder / name).is_file():
            raise InputError(f"{folder}: there is no {name} in it. Name a folder that `spr-gis run` wrote.")
    try:
        return _snapshot(folder, json.loads((folder / SUMMARY).read_bytes()), matrices)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, OSError, DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{folder}: its files are damaged or were edited ({type(error).__name__}: {error}). Run "
            "the study again."
        ) from None


def snapshot_of(results: Results, *, matrices: bool = True) -> Snapshot:
    plans = plans_of(results)
    tables = {name.removeprefix("distance_"): table for name, table in plans.case.tables.items()}
    return Snapshot(
        about=plans.about,
        scenarios=plans.scenario_table,
        sites=plans.site_table,
        demand=plans.demand_table,
        assignments=plans.assignment_table[[*_LINKS, "geometry"]],
        matrices=_framed(tables, plans.demand, plans.sites) if matrices else {},
        settings=plans.settings,
        measured=plans.measure.tables,
        network=plans.network,
    )


def _snapshot(folder: Path, summary: dict[str, Any], matrices: bool) -> Snapshot:
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder}: a later spr-gis wrote these results. Upgrade this one to read them.")
    file = folder / GEOPACKAGE
    about = About(**{name: summary[name] for name in About.model_fields if name in summary})
    sites, demand, routes = (_layer(file, name) for name in ("sites", "demand", "routes"))
    links = [
        (scenario["name"], link["demand_id"], link["site_id"], link["distance"], link.get("hours"))
        for scenario in summary["scenarios"]
        for link in scenario["assignments"]
    ]
    keys = list(_LINKS)[:3]
    assignments = pd.DataFrame(links, columns=list(_LINKS)).astype(_LINKS)
    assignments = assignments.fillna({"hours": assignments["distance_km"] / about.speed_kmh})
    assignments = assignments.merge(
        routes[[*keys, "geometry"]].astype(dict.fromkeys(keys, str)), on=keys, how="left"
    )
    return Snapshot(
        about=about,
        scenarios=pyogrio.read_dataframe(file, layer="scenarios"),
        sites=sites,
        demand=demand,
        assignments=GeoDataFrame(assignments, geometry="geometry", crs=WGS84),
        matrices=_matrices(
            folder / DISTANCES, summary, demand.drop_duplicates("id"), sites.drop_duplicates("id")
        )
        if matrices
        else {},
        settings=summary["settings"],
        measured=tuple(summary.get("measured", ["distance_km"])),
        network=_layer(file, "network") if "network" in pyogrio.list_layers(file)[:, 0] else None,
    )


def _matrices(
    file: Path, summary: dict[str, Any], demand: GeoDataFrame, sites: GeoDataFrame
) -> dict[str, pd.DataFrame]:
    """From our file, or from the user's own matrix where that stood in its place."""
    own = summary["settings"].get("distances", {})
    written = file.name in summary["files"]
    if not file.is_file() or not (written or own.get("file") == file.name):
        return {}
    matrix = read_matrix(MatrixSource(**({} if written else own) | {"file": file}), demand, sites)
    return _framed({"km": matrix.km, "hours": matrix.hours, "cost": matrix.cost}, demand, sites)


def _framed(
    tables: Mapping[str, Floats | None], demand: GeoDataFrame, sites: GeoDataFrame
) -> dict[str, pd.DataFrame]:
    return {name: distance_frame(demand, sites, table) for name, table in tables.items() if table is not None}


def _layer(file: Path, name: str) -> GeoDataFrame:
    frame = pyogrio.read_dataframe(file, layer=name)
    return (
        frame
        if isinstance(frame, GeoDataFrame)
        else GeoDataFrame(frame, geometry=[None] * len(frame), crs=WGS84)
    )
