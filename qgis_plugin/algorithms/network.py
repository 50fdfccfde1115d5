"""Algorithms that get, check and measure a network."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterString,
)

from . import parameters as p
from .base import FileCommand, FolderCommand
from .declared import Settings

EXTENT, POLYGON = "EXTENT", "POLYGON"
_LINES = Settings("network")
_SPEED = Settings("speed_kmh", "country")


def _places(*, optional: bool) -> list[Any]:
    return [
        p.layer(p.DEMAND, "Demand points", p.PLACES, optional=optional),
        p.field("DEMAND_ID", "Demand: id or name", p.DEMAND),
        p.layer(p.SITES, "Candidate sites", p.PLACES, optional=optional),
        p.field("SITE_ID", "Sites: id or name", p.SITES),
    ]


def _measured(values: p.Values) -> list[str]:
    return (
        values.network()
        + _LINES.arguments(values)
        + values.places(p.DEMAND, {"id": "DEMAND_ID"})
        + values.places(p.SITES, {"id": "SITE_ID"})
    )


class Distances(FileCommand):
    ID, TITLE, GROUP = "distances", "Distance matrix", "Networks"
    HELP = (
        "Measures the shortest way from each demand point to each site: straight to the nearest spot on a "
        "line, along the network, and straight again. The distance is empty where there is no route."
    )
    OUTPUT_TITLE, FILE_FILTER = "Distances", "CSV files (*.csv)"

    def inputs(self) -> list[Any]:
        return [*_places(optional=False), p.network("Network"), *_LINES.parameters(), *_SPEED.parameters()]

    def arguments(self, values: p.Values) -> list[str]:
        return ["distances", *_measured(values), *_SPEED.arguments(values)]


class Check(FolderCommand):
    ID, TITLE, GROUP = "checknetwork", "Check a network", "Networks"
    HELP = (
        "Shows a network's detached pieces, the gaps where lines nearly meet, and the pairs whose route is a "
        "suspicious detour. Give your places to check the routes between them. Gap 1 matters most."
    )
    STEM, TABLE, LAYERS = "check", "findings", ("pieces", "gaps", "detours")

    def inputs(self) -> list[Any]:
        return [
            p.network("Network"),
            *_places(optional=True),
            p.number("GAP_KM", "Widest gap to look for (km)"),
            *_LINES.parameters(),
        ]

    def arguments(self, values: p.Values) -> list[str]:
        return ["network", "check", *_measured(values), *values.flags("GAP_KM")]


class Fetch(FileCommand):
    ID, TITLE, GROUP = "fetch", "Download railways", "Networks"
    HELP = (
        "Downloads running railways and train ferries from OpenStreetMap. Give a place name, an extent or a "
        "polygon layer.\nFor a large country, an .osm.pbf extract named in a study file is much quicker.\n"
        "The data are © OpenStreetMap contributors, under the ODbL."
    )
    OUTPUT_TITLE, FILE_FILTER = "Railways", "GeoPackage (*.gpkg)"

    def inputs(self) -> list[Any]:
        return [
            p.text("PLACE", "Place name, such as Hainan, China"),
            QgsProcessingParameterExtent(EXTENT, "Extent", optional=True),
            p.layer(POLYGON, "Polygons", [QgsProcessing.SourceType.TypeVectorPolygon], optional=True),
            p.switch("FREIGHT", "Leave out lines for passengers only"),
            p.advanced(p.text("OVERPASS_URL", "Another Overpass server")),
            p.advanced(p.text("NOMINATIM_URL", "Another Nominatim server")),
        ]

    def arguments(self, values: p.Values) -> list[str]:
        area = values.flags("PLACE") + values.layer(POLYGON)
        if values.parameters.get(EXTENT):
            box = self.parameterAsExtent(
                values.parameters, EXTENT, values.context, QgsCoordinateReferenceSystem("EPSG:4326")
            )
            area.append(f"--bbox={box.xMinimum()},{box.yMinimum()},{box.xMaximum()},{box.yMaximum()}")
        if len(area) != 1:
            raise QgsProcessingException("Give exactly one of a place name, an extent and a polygon layer.")
        return ["network", "fetch", *area, *values.flags("FREIGHT", "OVERPASS_URL", "NOMINATIM_URL")]


class World(FileCommand):
    ID, TITLE, GROUP = "worldnetwork", "A country's railways or roads", "Networks"
    HELP = (
        "Writes a country's part of the bundled world network as a layer to correct and to recompute from. "
        "It needs no connection.\nThe lines are coarse, and for a first look. The field 'added' marks the "
        "links that close breaks in the source. After editing a line, clear its length_km.\n"
        "The data are © OpenStreetMap contributors, under the ODbL."
    )
    OUTPUT_TITLE, FILE_FILTER = "Network", "GeoPackage (*.gpkg)"

    def inputs(self) -> list[Any]:
        return [
            QgsProcessingParameterString("COUNTRY", "Country, such as IN or India; or several, with commas"),
            QgsProcessingParameterEnum("KIND", "Lines", ["Railways", "Main roads"], defaultValue=0),
        ]

    def arguments(self, values: p.Values) -> list[str]:
        return ["network", "world", ("rail", "road")[values.choice("KIND")], *values.flags("COUNTRY")]
