"""Drawing a chart with matplotlib."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._curves import Chart

# One column of a two-column paper.
SIZE_INCHES = (3.5, 2.6)
FONT_POINTS = 8
LEGEND_ROW_INCHES = 0.16
# Okabe and Ito's palette for colour-blind readers, as in the report. Markers tell curves apart in greyscale.
COLOURS = ["#005aa0", "#e69f00", "#000000", "#009e73", "#c85000", "#56b4e9", "#aa4687", "#8c8c8c"]
MARKERS = "osD^vPX<>"
DASHES = ["-", "--", ":", "-."]


class PaperFigure(Figure):
    """Saves its text as TrueType, since publishers refuse the Type 3 fonts that matplotlib would use."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)


def paper_axes() -> Axes:
    ax = plt.figure(figsize=SIZE_INCHES, dpi=200, layout="constrained", FigureClass=PaperFigure).add_subplot()
    ax.tick_params(which="both", labelsize=FONT_POINTS)
    ax.xaxis.label.set_fontsize(FONT_POINTS)
    ax.yaxis.label.set_fontsize(FONT_POINTS)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(linewidth=0.4, alpha=0.4)
    return ax


def draw(chart: Chart, ax: Axes | None) -> Axes:
    is_own = ax is None
    ax = paper_axes() if ax is None else ax
    categories = chart.x.categories
    handles = []
    for place, curve in enumerate(chart.curves):
        # Side by side within a category, so that no interval hides another.
        shift = 0.6 * ((place + 0.5) / len(chart.curves) - 0.5) if categories else 0
        colour = COLOURS[curve.scheme % len(COLOURS)]
        handles.append(
            ax.errorbar(
                curve.x + shift,
                curve.y,
                yerr=curve.y_ci95,
                xerr=curve.x_ci95,
                label=literal(curve.label),
                color=colour,
                marker=MARKERS[curve.scheme % len(MARKERS)],
                markerfacecolor="white" if curve.setting % 2 else colour,
                linestyle="none" if categories else DASHES[curve.setting % len(DASHES)],
                markersize=3.5,
                linewidth=1,
                elinewidth=0.7,
                capsize=1.5,
            )
        )

    ax.set_xlabel(literal(chart.x.title))
    ax.set_ylabel(literal(chart.y.title))
    if chart.y.is_log:
        ax.set_yscale("log")
    if categories:
        is_crowded = len(categories) * max(map(len, categories)) > 40
        slant: dict[str, Any] = {"rotation": 25, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
        ax.set_xticks(range(len(categories)), [literal(category) for category in categories], **slant)
        ax.set_xlim(-0.5, len(categories) - 0.5)
    elif chart.x.is_log:
        ax.set_xscale("log")
    elif all(curve.x_ci95 is None and np.all(curve.x % 1 == 0) for curve in chart.curves):
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))

    labels = [literal(curve.label) for curve in chart.curves]
    if any(labels) and is_own:
        put_legend_above(ax, handles, labels)
    elif any(labels):
        ax.legend()
    return ax


def put_legend_above(ax: Axes, handles: list[Any], labels: list[str]) -> None:
    """There it hides no curve. The figure grows to make room for it."""
    longest = max(map(len, labels))
    columns = min(max(54 // (longest + 7), 1), len(labels))
    rows = -(-len(labels) // columns)
    width, height = SIZE_INCHES
    assert isinstance(ax.figure, Figure)
    ax.figure.set_size_inches(max(width, 0.9 + 0.058 * longest), height + LEGEND_ROW_INCHES * (rows - 1))
    ax.legend(
        handles,
        labels,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        fontsize=FONT_POINTS - 1,
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
    )


def literal(text: str) -> str:
    """A name is text, even if it has dollar signs."""
    return text.replace("$", r"\$")
