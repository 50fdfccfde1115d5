"""Charts, as SVG whose text stays text, so that the reader's fonts draw any script."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pandas import DataFrame

from spr_gis.outputs.characters import for_xml, shortened
from spr_gis.outputs.figures import figure as figure_text
from spr_gis.outputs.themes import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY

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
_MOST_CURVES = 6
_MOST_CHARACTERS = 100


def bars(names: Sequence[str], values: Sequence[float], label: str, *, most: float | None = None) -> str:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        shown = axes.barh(range(len(names)), values, color=BLUE, height=0.7)
        axes.bar_label(shown, [figure_text(value) for value in values], padding=3, fontsize=8)
        axes.set_yticks(range(len(names)), [shortened(for_xml(name), 36) for name in names])
        axes.set(
            xlabel=label,
            ylim=(len(names) - 0.4, -0.6),
            xlim=(0, 1.07 * (most or max(values, default=0) or 1)),
        )
        axes.grid(visible=False, axis="y")
        _group_digits(axes.xaxis)

    return _svg(draw, 0.7 + 0.17 * len(names))


def front(response_km: Sequence[float], cost: Sequence[float], km_label: str, cost_label: str) -> str:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.step(response_km, cost, where="pre", color=GREY, linewidth=1)
        axes.plot(response_km, cost, "o", color=BLUE)
        for number, point in enumerate(zip(response_km, cost, strict=True), 1):
            axes.annotate(str(number), point, xytext=(5, 5), textcoords="offset points")
        axes.set(xlabel=km_label, ylabel=cost_label)
        axes.margins(0.12)
        _group_digits(axes.xaxis, axes.yaxis)

    return _svg(draw, 3.0 if len(cost) > 1 else 1.8)


def curves(lines: Mapping[str, DataFrame], x: str, x_label: str, panels: Mapping[str, str]) -> str:
    """One panel for each column of `panels`, and in it one curve for each table of `lines`."""

    def draw(figure: Any) -> None:
        for axes, (column, label) in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
        ):
            styles = zip((BLUE, ORANGE, GREEN, RED, SKY, PINK), "os^Dvx", strict=True)
            for (name, table), (colour, marker) in zip(
                list(lines.items())[:_MOST_CURVES], styles, strict=False
            ):
                axes.plot(
                    table[x],
                    table[column],
                    color=colour,
                    marker=marker,
                    markersize=3,
                    linewidth=1,
                    label=name,
                )
            axes.set(xlabel=x_label, ylabel=label)
            axes.xaxis.get_major_locator().set_params(integer=True, nbins=5)
            _group_digits(axes.xaxis, axes.yaxis)
        if len(lines) > 1:
            figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)

    return _svg(draw, 2.8)


def histograms(panels: Mapping[str, Sequence[float]]) -> str:
    def draw(figure: Any) -> None:
        for axes, (label, values) in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
        ):
            axes.hist([round(value, 6) for value in values], bins=20, color=BLUE, edgecolor="white")
            axes.set(xlabel=label, ylabel="Runs")
            axes.xaxis.get_major_locator().set_params(nbins=4)
            _group_digits(axes.xaxis)

    return _svg(draw, 2.3)


def _group_digits(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_formatter(lambda value, _: f"{round(value, 6):,.10g}")


def _svg(draw: Callable[[Any], None], height: float) -> str:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    text = io.StringIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings(
            "ignore", "Glyph"
        )  # matplotlib only measures the text, with a font that may lack it
        figure = Figure(figsize=(_WIDTH, height), layout="constrained")
        draw(figure)
        for label in figure.findobj(Text):
            label.set_text(shortened(for_xml(label.get_text()), _MOST_CHARACTERS))
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
