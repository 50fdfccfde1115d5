"""A theme as a QGIS style."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, tostring

from spr_gis.outputs.findings.themes import INK, SMALLEST, THINNEST, Symbol, Theme
from spr_gis.outputs.formats.characters import NOT_XML, encodable, for_xml

QGIS_VERSION = "3.22.0"
_DARKEN = "5"  # the blend mode in which the darker of two colours shows, whichever is on top
_MM_PER_PIXEL = 25.4 / 96
_ALWAYS_LABELLED = 8  # the largest of each scenario
_MOST_IN_A_LEGEND = 16  # pixels
_LEADER_MM = 1.6
_WHITE = "255,255,255,255"


def style(theme: Theme, shown: str | None) -> str:
    """Rules by scenario, then by class. Only the scenario `shown` is ticked."""
    categories = "Symbology|Labeling|Rendering|CustomProperties"
    root = Element("qgis", version=QGIS_VERSION, styleCategories=categories)
    add_style(root, theme, list(theme.frame["scenario"].unique()) if theme.by_scenario else [], shown)
    if not theme.visible:
        _options(SubElement(root, "customproperties"), {"spr-gis/hidden": "1"})  # for the plugin
    return for_xml(tostring(root, encoding="unicode"))


def add_style(root: Element, theme: Theme, scenarios: Sequence[str] = (), shown: str | None = None) -> None:
    """Style a layer, in a style file or in a project."""
    root.set("labelsEnabled", "1" if theme.label_column else "0")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="0", enableorderby="0")
    rules, symbols = SubElement(renderer, "rules", key=_key(theme.name)), SubElement(renderer, "symbols")
    parents = [_scenario_rule(rules, name, ticked=name == shown) for name in scenarios] or [rules]
    for parent in parents:
        for symbol in theme.symbols:
            number = str(len(symbols))
            rule = SubElement(
                parent, "rule", key=_key(theme.name + number), label=symbol.label, symbol=number
            )
            if theme.class_column:
                rule.set("filter", f'"{theme.class_column}" = {_literal(symbol.label)}')
            symbols.append(_symbol(theme, symbol, number))
    if scaled_by := theme.symbols[0].scaled_by:
        renderer.set("enableorderby", "1")  # the small on top of the large
        SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="0").text = f'"{scaled_by}"'
    if theme.label_column:
        root.append(_labeling(theme))
    if theme.underlay or not theme.visible:  # a dropped file shows every layer
        SubElement(root, "blendMode").text = _DARKEN


def _scenario_rule(rules: Element, name: str, *, ticked: bool) -> Element:
    # The plugin knows a scenario's rule by its having a description.
    return SubElement(
        rules,
        "rule",
        key=_key(f"scenario {name}"),
        label=f"Scenario {name}",
        description=name,
        filter=f'"scenario" = {_literal(name)}',
        checkstate=str(int(ticked)),
    )


def _symbol(theme: Theme, symbol: Symbol, number: str) -> Element:
    colour, size = _rgba(symbol.colour), f"{symbol.size * _MM_PER_PIXEL:.2f}"
    is_large = theme.shape == "point" and symbol.size > _MOST_IN_A_LEGEND
    if theme.shape == "line":
        kind, layer_class = "line", "SimpleLine"
        options = {
            "line_color": colour,
            "line_width": "0.7" if symbol.scaled_by else size,  # as the legend shows it
            "line_style": "dash" if symbol.dashed else "solid",
            "capstyle": "round",
            "joinstyle": "round",
        }
    elif theme.shape == "area":
        kind, layer_class, options = "fill", "SimpleFill", {"color": colour, "outline_style": "no"}
    else:
        kind, layer_class = "marker", "SimpleMarker"
        options = {
            "name": "square" if symbol.square else "circle",
            "size": "3.5" if symbol.scaled_by or is_large else size,  # as the legend shows it
            "color": "0,0,0,0" if symbol.dashed else colour,
            "outline_color": colour if symbol.dashed else _WHITE,
            "outline_width": "0.6" if symbol.dashed and symbol.size > 11 else "0.25",
        }
    element = Element("symbol", name=number, type=kind, alpha="1")
    layer = SubElement(element, "layer", {"class": layer_class, "enabled": "1", "pass": "0", "locked": "0"})
    _options(layer, options)
    if symbol.scaled_by or is_large:
        drawn = _scaled_mm(theme, symbol) if symbol.scaled_by else size
        scaled = {"outlineWidth" if theme.shape == "line" else "size": drawn}
        _defined_by(SubElement(layer, "data_defined_properties"), scaled)
    return element


def _share(theme: Theme, column: str) -> str:
    return f'"{column}" / {float(theme.frame[column].to_numpy(float).max(initial=0.0)) or 1.0!r}'


def _scaled_mm(theme: Theme, symbol: Symbol) -> str:
    size, share = symbol.size * _MM_PER_PIXEL, _share(theme, symbol.scaled_by or "")
    if theme.shape == "line":
        return f"{THINNEST * _MM_PER_PIXEL:.2f} + {size - THINNEST * _MM_PER_PIXEL:.2f} * {share}"
    return f"max({SMALLEST * _MM_PER_PIXEL:.2f}, {size:.2f} * sqrt({share}))"


def _labeling(theme: Theme) -> Element:
    text = f'"{theme.label_column}"'
    if unlabelled := [symbol.label for symbol in theme.symbols if not symbol.labelled]:
        text = f'if("{theme.class_column}" in ({_literals(unlabelled)}), NULL, {text})'
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings", calloutType="simple")
    font = SubElement(
        settings,
        "text-style",
        fieldName=text,
        isExpression="1",
        fontSize="9",
        fontWeight="-1",  # the font's own: Qt 5 and Qt 6 count weights on different scales
        textColor=_rgba(INK),
        textOpacity="1",
    )
    SubElement(font, "text-buffer", bufferDraw="1", bufferSize="0.8", bufferColor=_WHITE, bufferOpacity="1")
    column = theme.symbols[0].scaled_by
    # Placement 6 tries each position round a point; offset type 1 measures from the symbol's edge.
    away = _LEADER_MM if column else 0.3
    SubElement(settings, "placement", placement="6", offsetType="1", dist=str(away), priority="8")
    SubElement(settings, "rendering", drawLabels="1", obstacle="1", obstacleFactor="1")
    if column:
        by_size = {
            "Priority": f"6 + 4 * {_share(theme, column)}",
            "AlwaysShow": _is_among_largest(theme, column),
        }
        _defined_by(SubElement(settings, "dd_properties"), by_size)
        # QGIS may put a label nearer to another site than to its own, so each has a line to its own.
        leader = {
            "enabled": "1",
            "offsetFromAnchorUnit": "MM",
            "ddProperties": _collection({"OffsetFromAnchor": f"{_scaled_mm(theme, theme.symbols[0])} / 2"}),
            "lineSymbol": tostring(
                _symbol(replace(theme, shape="line"), Symbol("", INK, 0.9), "leader"), encoding="unicode"
            ),
        }
        _options(SubElement(settings, "callout", type="simple"), leader)
    return labeling


def _is_among_largest(theme: Theme, column: str) -> str:
    largest = theme.frame[theme.frame[column] > 0].sort_values(column, ascending=False, kind="stable")
    ids = largest.groupby("scenario", sort=False).head(_ALWAYS_LABELLED).groupby("scenario")["id"]
    return (
        " OR ".join(
            f'("scenario" = {_literal(name)} AND "id" IN ({_literals(list(own))}))' for name, own in ids
        )
        or "0"
    )


def _defined_by(parent: Element, expressions: Mapping[str, str]) -> None:
    _options(parent, _collection(expressions))


def _collection(expressions: Mapping[str, str]) -> dict[str, object]:
    properties = {
        name: {"active": "true", "expression": text, "type": "3"} for name, text in expressions.items()
    }
    return {"name": "", "type": "collection", "properties": properties}


def _options(parent: Element, options: Mapping[str, object], **name: str) -> None:
    element = SubElement(parent, "Option", name, type="Map")
    for key, value in options.items():
        if isinstance(value, Mapping):
            _options(element, value, name=key)
        else:
            SubElement(element, "Option", name=key, type="QString", value=str(value))


def _literal(text: str) -> str:
    """An expression for the text as the GeoPackage holds it, in characters that XML allows."""
    quoted = "'" + encodable(text).replace("\\", "\\\\").replace("'", "''") + "'"
    spelt = NOT_XML.sub(lambda found: f"', char({ord(found[0])}), '", quoted)
    return quoted if spelt == quoted else f"concat({spelt})"


def _literals(texts: Sequence[str]) -> str:
    return ", ".join(map(_literal, texts))


def _rgba(colour: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))


def _key(name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, encodable(name))}}}"
