"""All figures have one look. Each model has a colour, a marker and a dash, so that models also differ in grey."""

import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.ticker import Locator, LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from gelhpc.cases import columns
from gelhpc.models import MODELS
from gelhpc.physics import units
from gelhpc.results import quantities

#: The colours and markers of series that are not models, and the markers of a model's further variants.
_COLOURS = [
    *("#CC79A7", "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#777777"),
    *(to_hex(matplotlib.colormaps["tab20b"](7 * k % 20)) for k in range(20)),
]
_MARKERS = "PXd*<>ph"
_DASHES = ("--", "-.", ":", "-")
#: A variant's colour is mixed with a grey level, by a share: not at all, with black, and with white.
_SHADES = ((0, 0), (0, 0.4), (1, 0.4))
#: The labels of those axes that show neither a key nor a declared quantity.
_OTHER_LABELS = {
    "partition": "partition coefficient",
    "overpressure": r"$P_\mathrm{gel} - P_\mathrm{res}$ (kPa)",
}
#: The look of a line that guides the eye.
GUIDE = {"color": "0.6", "linewidth": 0.8, "zorder": 0}
_PANELS_PER_PAGE = 12
_MOST_PAGES = 10
_MATPLOTLIB_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "figure.constrained_layout.hspace": 0.07,
    "figure.constrained_layout.wspace": 0.04,
    "lines.markersize": 4,
    "lines.linewidth": 1.2,
    "errorbar.capsize": 2,
}
#: So many letters of a legend fit into an inch. An entry's line and margins are as wide as so many letters.
_LETTERS_PER_INCH = 15
_HANDLE_LETTERS = 11


class Figure(matplotlib.figure.Figure):
    """A notebook shows this figure at once. It shows a plain one only after pyplot has drawn something."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=110)


class Plot(NamedTuple):
    """A plot is a figure that has been drawn."""

    name: str
    caption: str
    figure: matplotlib.figure.Figure


class Sketch(NamedTuple):
    """A sketch is a figure that is not drawn yet."""

    name: str
    caption: str
    draw: Callable[[], matplotlib.figure.Figure]


def context() -> Any:
    """Return the context in which to draw, since Matplotlib's global settings belong to the user."""
    return matplotlib.rc_context(_MATPLOTLIB_SETTINGS)


def label(column: str) -> str:
    """Return the axis label that a key or a quantity declares for this column. It is empty if there is none."""
    if column in _OTHER_LABELS:
        return _OTHER_LABELS[column]
    if column in columns.LABELS:
        return columns.LABELS[column].axis
    for quantity in quantities.declared():
        if quantity.column == column:
            return quantity.axis_label
    return ""


def panels(count: int) -> tuple[Figure, list[Any]]:
    """Make a figure with so many panels, at most three abreast. Four make a square."""
    abreast = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / abreast)
    size = (4.6, 3.6) if count == 1 else (3.1 * abreast, 2.7 * rows + 0.3)
    figure = Figure(figsize=size, layout="constrained")
    axes = [figure.add_subplot(rows, abreast, place + 1) for place in range(count)]
    for panel in axes:
        # Ticks are made when the figure is shown, which may be outside the context.
        panel.tick_params(which="both", direction="in", top=True, right=True, labelsize=9)
    return figure, axes


def numbered(name: str, caption: str, pages: Sequence[Callable[[], matplotlib.figure.Figure]]) -> Iterator[Sketch]:
    """Yield a sketch for each page of a figure. All but the first have their number in their name."""
    for number, draw in enumerate(pages[:_MOST_PAGES], 1):
        words = caption
        if len(pages) > 1:
            words += f" Page {number} of {len(pages)}."
        if len(pages) > _MOST_PAGES:
            words += f" Only {_MOST_PAGES} are drawn."
        yield Sketch(f"{name}_{number}" if number > 1 else name, words, draw)


def paged(
    name: str, caption: str, groups: Sequence[Any], draw: Callable[[Any, Any], None], x: str, y: str, footnote: str = ""
) -> Iterator[Sketch]:
    """Draw one panel for each group. The `footnote` stands in the figure, so that it goes wherever that is pasted."""

    def page(start: int) -> Figure:
        shown = groups[start : start + _PANELS_PER_PAGE]
        figure, axes = panels(len(shown))
        for panel, group in zip(axes, shown, strict=True):
            draw(panel, group)
        if footnote:
            figure.supxlabel(footnote, fontsize=7.5, color="0.35")
        return finish(figure, axes, x, y)

    return numbered(name, caption, [partial(page, start) for start in range(0, len(groups), _PANELS_PER_PAGE)])


def line_style(model: str, variant: int) -> dict[str, Any]:
    """Return the look of a model's line.

    Its further variants, such as a second engine, keep its hue. They come in pairs of an open and a filled marker,
    and differ in their dashes, their marker's shape and their shade.
    """
    colour, marker, dashes = MODELS[model].look
    pair, is_open = divmod(variant, 2)
    line: Any = dashes or "none"
    if dashes and variant > 0:
        dots = 1 + (variant - 1) % 3
        line = (0, (5, 1.5, *(1, 1.5) * dots))
    if pair > 0:
        marker = _MARKERS[(pair - 1) % len(_MARKERS)]
    grey, share = _SHADES[pair % len(_SHADES)]
    colour = to_hex((1 - share) * np.array(to_rgb(colour)) + share * grey)
    return {"color": colour, "marker": marker, "linestyle": line, "markerfacecolor": "white" if is_open else colour}


def dashes(place: int) -> str:
    """Return a solid line for the first series, and other dashes for the next ones."""
    return _DASHES[(place - 1) % len(_DASHES)]


def recoloured(look: dict[str, Any], place: int, count: int) -> dict[str, Any]:
    """Return the look in the colour of one among so many values. They run from dark to light, also in grey."""
    colour = to_hex(matplotlib.colormaps["viridis"](0.85 * place / max(count - 1, 1)))
    is_filled = look["markerfacecolor"] == look["color"]
    return look | {"color": colour, "markerfacecolor": colour if is_filled else "white"}


def other_style(place: int) -> dict[str, Any]:
    """Return the look of a series that is not a model, by its place among such series."""
    return {
        "color": _COLOURS[place % len(_COLOURS)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "linestyle": _DASHES[place % len(_DASHES)],
    }


def _log_ticks(axis: str, low: float, high: float) -> Locator:
    """Choose the ticks of a logarithmic axis that spans under three decades, so that it has a few labels."""
    if high < 1.8 * low:
        return MaxNLocator(5, steps=(1, 2, 5, 10))
    if high <= 5 * low:
        return LogLocator(subs=(1, 1.5, 2, 3, 4, 6, 8))
    if axis == "x" and low < 0.01 and high > 30 * low:
        return LogLocator(subs=(1,))  # along x, a label such as 0.0002 takes much room
    return LogLocator(subs=(1, 3) if axis == "x" and high > 1500 else (1, 2, 5))


def log_axis(panel: Any, axis: str) -> None:
    """Make the axis ``x`` or ``y`` logarithmic, with plain numbers at its ticks if it is short."""
    panel.set(**{f"{axis}scale": "log"})
    low, high = panel.get_xlim() if axis == "x" else panel.get_ylim()
    ticks = panel.xaxis if axis == "x" else panel.yaxis
    if high < 300 * low:
        ticks.set_major_locator(_log_ticks(axis, low, high))
        ticks.set_major_formatter(StrMethodFormatter("{x:g}"))
    ticks.set_minor_formatter(NullFormatter())


def decade(value: float) -> float:
    """Return the power of ten below the value, and a hair more, so that no tick falls inside an axis's linear part."""
    return float(1.0001 * 10 ** np.floor(np.log10(value)))


def wide_x_axis(panel: Any, values: units.Array) -> None:
    """Make the x axis logarithmic, with a place for zero if the values have it."""
    if values.min() > 0:
        log_axis(panel, "x")
    elif values.max() > 0:
        least = decade(values[values > 0].min())
        panel.set_xscale("symlog", linthresh=least, linscale=0.5)
        panel.set_xlim(-0.3 * least, 1.5 * values.max())


def _add_legend(figure: Figure, entries: dict[str, Any]) -> None:
    """Put one legend above all panels. A long one makes the figure larger, and not its panels smaller."""
    letters = max(map(printed_length, entries)) + _HANDLE_LETTERS
    abreast = min(len(entries), max(1, int(figure.get_figwidth() * _LETTERS_PER_INCH / letters)))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=abreast)
    further_lines = math.ceil(len(entries) / abreast) - 1
    figure.set_figheight(figure.get_figheight() + 0.18 * further_lines)
    figure.set_figwidth(max(figure.get_figwidth(), letters / _LETTERS_PER_INCH))


def finish(figure: Figure, axes: Sequence[Any], x: str, y: str) -> Figure:
    """Label the axes that have no label yet, and add the legend. `x` and `y` are columns, or else the very labels."""
    x_label, y_label = label(x) or x, label(y) or y
    entries: dict[str, Any] = {}
    for panel in axes:
        panel.set(xlabel=panel.get_xlabel() or x_label, ylabel=panel.get_ylabel() or y_label)
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        _add_legend(figure, entries)
    return figure


def printed_length(words: str) -> int:
    """Count the letters that Matplotlib prints of these words, without the markup of their formulas."""
    return len(re.sub(r"\\mathrm|[${}^_]|(?<=\\)[a-z]+", "", words))


def rendered(figure: matplotlib.figure.Figure, kind: str, dpi: int = 150) -> bytes:
    """Return the content of the figure's file, whose `kind` is ``png`` or ``pdf``."""
    buffer = io.BytesIO()
    with context():
        # Without a date, the same results give the same bytes.
        figure.savefig(buffer, format=kind, dpi=dpi, metadata={"CreationDate": None} if kind == "pdf" else None)
    return buffer.getvalue()
