"""Charts, as SVG whose text stays text, so that the reader's fonts draw any script."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from spr_gis.outputs.findings.charts import Bars, Chart, Curves, Histograms, Steps
from spr_gis.outputs.findings.themes import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY
from spr_gis.outputs.formats.characters import for_xml, shortened
from spr_gis.wording import figure

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "spr-gis",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
}
_WIDTH = 7.2
_CURVE_STYLES = tuple(zip((BLUE, ORANGE, GREEN, RED, SKY, PINK), "os^Dvx", strict=True))
_MOST_CHARACTERS = 100


def chart_svg(chart: Chart) -> str:
    match chart:
        case Bars():
            return _svg(partial(_draw_bars, chart), 0.7 + 0.17 * len(chart.names))
        case Steps():
            return _svg(partial(_draw_steps, chart), 3.0)
        case Curves():
            return _svg(partial(_draw_curves, chart), 2.6)
        case Histograms():
            return _svg(partial(_draw_histograms, chart), 2.1)


def _draw_bars(chart: Bars, sheet: Any) -> None:
    axes, rows = sheet.subplots(), range(len(chart.names))
    shown = axes.barh(rows, chart.values, color=BLUE, height=0.7)
    axes.bar_label(shown, [figure(value, 3) for value in chart.values], padding=3, fontsize=8)
    axes.set_yticks(rows, [shortened(for_xml(name), 36) for name in chart.names])
    most = chart.most or max(chart.values, default=0) or 1
    axes.set(xlabel=chart.label, ylim=(len(rows) - 0.4, -0.6), xlim=(0, 1.07 * most))
    axes.grid(visible=False, axis="y")
    _group_digits(axes.xaxis)


def _draw_steps(chart: Steps, sheet: Any) -> None:
    axes = sheet.subplots()
    axes.step(chart.x, chart.y, where="pre", color=GREY, linewidth=1)
    axes.plot(chart.x, chart.y, "o", color=BLUE)
    for number, point in enumerate(zip(chart.x, chart.y, strict=True), 1):
        axes.annotate(str(number), point, xytext=(5, 5), textcoords="offset points")
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.margins(0.12)
    _group_digits(axes.xaxis, axes.yaxis)


def _draw_curves(chart: Curves, sheet: Any) -> None:
    panels = sheet.subplots(1, len(chart.panels), squeeze=False)[0]
    for axes, (column, label) in zip(panels, chart.panels.items(), strict=True):
        for (name, table), (colour, marker) in zip(chart.lines.items(), _CURVE_STYLES, strict=False):
            look = {"color": colour, "marker": marker, "markersize": 3, "linewidth": 1}
            axes.plot(table[chart.x], table[column], label=name, **look)
        axes.set(xlabel=chart.x_label, ylabel=label)
        axes.xaxis.get_major_locator().set_params(integer=True, nbins=5)
        _group_digits(axes.xaxis, axes.yaxis)
    if len(chart.lines) > 1:
        sheet.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)


def _draw_histograms(chart: Histograms, sheet: Any) -> None:
    panels = sheet.subplots(1, len(chart.panels), squeeze=False)[0]
    for axes, (label, values) in zip(panels, chart.panels.items(), strict=True):
        axes.hist(values, bins=20, color=BLUE, edgecolor="white")
        axes.set(xlabel=label, ylabel="Runs")
        axes.xaxis.get_major_locator().set_params(nbins=4)
        axes.yaxis.get_major_locator().set_params(integer=True)
        _group_digits(axes.xaxis)


def _group_digits(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_formatter(lambda value, _: f"{round(value, 6):,.10g}")


def _svg(draw: Callable[[Any], None], height: float) -> str:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    text = io.StringIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        # matplotlib only measures the text, with a font that may lack it.
        warnings.filterwarnings("ignore", "Glyph")
        sheet = Figure(figsize=(_WIDTH, height), layout="constrained")
        draw(sheet)
        for label in sheet.findobj(Text):
            label.set_text(shortened(for_xml(label.get_text()), _MOST_CHARACTERS))
        sheet.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
