"""A QGIS project that shows the GeoPackage beside it: in order, a group for each scenario, zoomed in."""

import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from pyproj import CRS, Transformer

from spr_gis.inputs.layers import WGS84
from spr_gis.outputs.findings.backdrop import Extent
from spr_gis.outputs.findings.themes import Theme
from spr_gis.outputs.formats import qml
from spr_gis.outputs.formats.characters import encodable, for_xml

_MERCATOR, _PACIFIC_MERCATOR = CRS(3857), CRS(3832)  # the second is cut at 30° W, and not at 180°
_GEOMETRIES = {"point": "Point", "line": "Line", "area": "Polygon"}
_MOST_MERCATOR_LATITUDE = 85


def write_project(
    path: Path, package: str, themes: Sequence[Theme], extent: Extent, *, title: str, shown: str | None
) -> None:
    """`package` is the GeoPackage's file name, and `themes` run from the top of the drawing down."""
    root = Element("qgis", version=qml.QGIS_VERSION, projectname=title)
    SubElement(root, "title").text = title
    _add_view(root, extent)
    tree, layers = SubElement(root, "layer-tree-group"), SubElement(root, "projectlayers")
    themes = [theme for theme in themes if theme.frame.geometry.notna().any()]
    scenarios = _scenarios(themes)
    if scenarios:
        first = list(scenarios).index(shown) if shown in scenarios else 0
        choice = _node(tree, "group", "Scenarios", checked=True, expanded=True)
        choice.attrib |= {"mutually-exclusive": "1", "mutually-exclusive-child": str(first)}
        for number, (scenario, own) in enumerate(scenarios.items()):
            group = _node(
                choice, "group", f"Scenario {scenario}", checked=number == first, expanded=number == first
            )
            for theme in own:
                _add_layer(layers, group, theme, f"{_source(package, theme)}|subset={_filter(scenario)}")
    for theme in themes:
        if not theme.by_scenario:
            _add_layer(layers, tree, theme, _source(package, theme))
    _add_properties(root)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{path.stem}.qgs", for_xml(tostring(root, encoding="unicode")))


def _scenarios(themes: Sequence[Theme]) -> dict[str, list[Theme]]:
    scenarios: dict[str, list[Theme]] = {}
    for theme in themes:
        for name in theme.frame["scenario"].unique() if theme.by_scenario else ():
            scenarios.setdefault(name, []).append(theme)
    return scenarios


def _source(package: str, theme: Theme) -> str:
    return f"./{package}|layername={theme.name}"


def _filter(scenario: str) -> str:
    # In hexadecimal, no character of the name can end the SQL or the layer's address.
    if scenario.replace(" ", "").isalnum():
        return f"\"scenario\" = '{scenario}'"
    return f"\"scenario\" = CAST(X'{encodable(scenario).encode().hex()}' AS TEXT)"


def _add_layer(layers: Element, group: Element, theme: Theme, source: str) -> None:
    key = f"spr_gis_layer_{len(layers):05}"
    unfolded = len(theme.symbols) > 1 and group.get("expanded") != "0"
    node = _node(group, "layer", theme.title, checked=theme.visible, expanded=unfolded)
    node.attrib |= {"id": key, "source": source, "providerKey": "ogr"}
    layer = SubElement(layers, "maplayer", type="vector", geometry=_GEOMETRIES[theme.shape])
    for tag, text in {"id": key, "datasource": source, "layername": theme.title}.items():
        SubElement(layer, tag).text = text
    _add_crs(SubElement(layer, "srs"), CRS(WGS84))
    SubElement(layer, "provider", encoding="UTF-8").text = "ogr"
    SubElement(SubElement(layer, "resourceMetadata"), "abstract").text = theme.credit
    qml.add_style(layer, theme)


def _node(parent: Element, kind: str, name: str, *, checked: bool, expanded: bool) -> Element:
    state = "Qt::Checked" if checked else "Qt::Unchecked"
    return SubElement(parent, f"layer-tree-{kind}", name=name, checked=state, expanded=str(int(expanded)))


def _add_view(root: Element, extent: Extent) -> None:
    if max(extent.north, -extent.south) > _MOST_MERCATOR_LATITUDE:
        crs, box = CRS(WGS84), (-180.0, -90.0, 180.0, 90.0)
    else:
        crs = _PACIFIC_MERCATOR if extent.east > 180 else _MERCATOR
        west, south, east, north = extent.surroundings(0.06)
        project = Transformer.from_crs(WGS84, crs, always_xy=True, force_over=True).transform
        box = (*project(west, south), *project(east, north))
    corners = {name: repr(value) for name, value in zip(("xmin", "ymin", "xmax", "ymax"), box, strict=True)}
    _add_crs(SubElement(root, "projectCrs"), crs)
    canvas = SubElement(root, "mapcanvas", name="theMapCanvas")
    SubElement(canvas, "units").text = "degrees" if crs.is_geographic else "meters"
    view = SubElement(canvas, "extent")
    for name, value in corners.items():
        SubElement(view, name).text = value
    _add_crs(SubElement(canvas, "destinationsrs"), crs)
    _add_crs(SubElement(SubElement(root, "ProjectViewSettings"), "DefaultViewExtent", corners), crs)


def _add_crs(parent: Element, crs: CRS) -> None:
    system = SubElement(parent, "spatialrefsys")
    SubElement(system, "wkt").text = crs.to_wkt()
    SubElement(system, "authid").text = crs.to_string()


def _add_properties(root: Element) -> None:
    scopes: Mapping[str, Mapping[str, tuple[str, object]]] = {
        "Paths": {"Absolute": ("bool", "false")},
        "SpatialRefSys": {"ProjectionsEnabled": ("int", 1)},
        "Measure": {"Ellipsoid": ("QString", "EPSG:7030")},  # or lengths would be Mercator's
        "Measurement": {"DistanceUnits": ("QString", "km")},
    }
    properties = SubElement(root, "properties")
    for name, entries in scopes.items():
        scope = SubElement(properties, name)
        for key, (kind, value) in entries.items():
            SubElement(scope, key, type=kind).text = str(value)
