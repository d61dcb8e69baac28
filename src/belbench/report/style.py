"""One look for every figure."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

WIDTH = 8.0  # inches
CLASS_COLOURS = ("#0072B2", "#D55E00")  # negative, positive
MORE_COLOURS = ("#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999933")
GREY, LIGHT = "#555555", "#DDDDDD"
CHANCE_LINE: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1.0}
MARKERS = "osD^vP<X>*"
SETTINGS = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # or each drawing measures the panel to find room for the title
    "figure.dpi": 130,
    "figure.labelsize": 9.5,
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "text.parse_math": False,  # a user's label with a $ in it is not a formula
}


def grid(
    rows: int = 1, columns: int = 1, height: float = 2.8, **sharing: object
) -> tuple[Figure, np.ndarray]:
    """Return a figure and its (rows, columns) axes; `height` is one row's, in inches."""
    matplotlib.rcParams.update(SETTINGS)  # type: ignore[arg-type]
    figure = Figure(figsize=(WIDTH, rows * height + 0.5), layout="constrained")
    FigureCanvasAgg(figure)  # one renderer for the layout and the picture, so text is measured once
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)  # type: ignore[call-overload]


def panels(
    titles: Sequence[str], columns: int = 3, height: float = 2.2, **sharing: object
) -> tuple[Figure, list[Axes]]:
    """Return a figure with one titled panel each, wrapped into rows."""
    columns = min(columns, len(titles))
    figure, axes = grid(-(-len(titles) // columns), columns, height, **sharing)
    for ax, title in zip(axes.flat, titles, strict=False):
        ax.set_title(title)
    for spare in axes.flat[len(titles) :]:
        spare.remove()
    return figure, list(axes.flat[: len(titles)])


def class_colours(count: int) -> list[str]:
    return np.resize([*CLASS_COLOURS, *MORE_COLOURS], count).tolist()


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_on_hyphens=False)


def write_percentages(ax: Axes, shares: np.ndarray) -> None:
    """Write each cell's value on a heat map that runs from 0 to 100."""
    for (row, column), share in np.ndenumerate(shares):
        colour = "w" if share > 60 else "k"
        ax.text(column, row, f"{share:.0f}", ha="center", va="center", color=colour)


def dot(ax: Axes, row: Any, y: float, colour: str, **look: Any) -> None:
    """Draw a row's `value`, with a line from its `low` to its `high`."""
    ax.plot([row.low, row.high], [y, y], color=colour)
    plain: dict[str, Any] = {"marker": "o", "markersize": 5, "linestyle": "", "color": colour}
    ax.plot(row.value, y, **plain | look)


def name_rows(ax: Axes, names: Sequence[str], **look: Any) -> None:
    """Label the rows of a dot plot from the top."""
    ax.set_yticks(range(len(names)), names, **look)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", color=LIGHT, linewidth=0.5)


def label(figure: Figure, x: str, y: str) -> None:
    figure.supxlabel(x)
    figure.supylabel(y)


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend above the panels, with each label once, in as many columns as fit."""
    entries = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(dict(zip(labels, handles, strict=True)))
    for count in range(columns, 0, -1):
        drawn = figure.legend(entries.values(), entries, loc="outside upper center", ncols=count)
        if count == 1 or drawn.get_window_extent().width < 0.98 * figure.bbox.width:
            return
        drawn.remove()


def mark_simulated(figure: Figure) -> None:
    figure.text(
        0.5,
        0.5,
        "SIMULATED",
        size=44,
        alpha=0.13,
        rotation=15,
        ha="center",
        va="center",
        weight="bold",
    )
