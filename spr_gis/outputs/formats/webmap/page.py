"""A map's content as a folium map with everything inlined."""

import json
import re
from html import escape
from importlib.resources import files

import folium
from branca.element import Element, MacroElement

from spr_gis.outputs.formats.characters import encodable
from spr_gis.outputs.formats.webmap.content import Content

_LEAFLET = files("xstatic.pkg.leaflet") / "data"
_OWN = files("spr_gis.outputs.formats.webmap")
_SCRIPTS = ("text.js", "labels.js", "plan.js", "themes.js", "panel.js", "map.js")


class _Verbatim(Element):  # type: ignore[misc]
    """Text that is not a template. folium would run users' names as Jinja."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = encodable(text)

    def render(self, **_: object) -> str:
        return self._text


class _Drawing(MacroElement):  # type: ignore[misc]
    def __init__(self, content: Content) -> None:
        super().__init__()
        self._content = content

    def render(self, **_: object) -> None:
        data = json.dumps(self._content, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
        data = data.replace("<", "\\u003c")  # no name can end the script
        code = "\n".join((_OWN / name).read_text(encoding="utf-8") for name in _SCRIPTS)
        script = f'(() => {{\n"use strict";\n{code}\ndrawMap({self._parent.get_name()}, {data});\n}})();'
        self.get_root().script.add_child(_Verbatim(script), name="drawing")


def folium_map(content: Content, *, as_figure: bool = False) -> folium.Map:
    """With `as_figure`, only the map and its legend, to sit in another page."""
    page = folium.Map(tiles=None, font_size="12px", zoom_snap=0.1, zoom_delta=0.75, min_zoom=1, max_zoom=17)
    page.default_js, page.default_css, page.glyphicons_css = [], [], ""
    leaflet_css = re.sub(r"url\([^)]*\)", "none", (_LEAFLET / "leaflet.css").read_text(encoding="utf-8"))
    leaflet_js = re.sub(
        r"//# sourceMappingURL=\S+", "", (_LEAFLET / "leaflet.js").read_text(encoding="utf-8")
    )
    head = (
        f'<title>{escape(content["title"])}</title><link rel="icon" href="data:,">'
        f"<style>{leaflet_css}{(_OWN / 'map.css').read_text(encoding='utf-8')}</style>"
        f"<script>{leaflet_js}</script>"
    )
    page.get_root().header.add_child(_Verbatim(head), name="inlined")
    page.add_child(_Drawing(content | {"figure": as_figure}))
    return page


def map_page(content: Content, *, as_figure: bool = False) -> str:
    return str(folium_map(content, as_figure=as_figure).get_root().render())
