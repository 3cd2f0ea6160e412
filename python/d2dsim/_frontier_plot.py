"""Drawing a frontier with matplotlib."""

import pandas as pd
from matplotlib.axes import Axes

from . import _core
from ._plot import COLOURS, MARKERS, literal, paper_axes, put_legend_above

BITS, RATE = "signaling_bits", "d2d_sum_rate"
FAMILIES = {"two_timescale": "two timescales", "per_subframe": "per subframe", "custom": "your own", "direct": "direct"}
GREY = "#8c8c8c"


def draw(variants: pd.DataFrame, budget: float | None, ax: Axes | None) -> Axes:
    """`variants` are the rows of one case, with the `family` of each."""
    is_own = ax is None
    ax = paper_axes() if ax is None else ax
    keeps_promise = variants["keeps_promise"] == 1
    # A folder of release 0.2.0 has neither reasons nor a bound.
    is_in = keeps_promise & (variants["why_not"].isna() if "why_not" in variants else True)
    is_unbeaten = variants["on_frontier"] == 1

    def mark(rows: pd.DataFrame, label: str, marker: str, colour: str, face: str) -> None:
        if len(rows):
            ax.plot(rows[BITS], rows[RATE], marker, label=label, color=colour, markerfacecolor=face, markersize=4)

    for place, (family, label) in enumerate(FAMILIES.items()):
        colour = COLOURS[(0, 1, 3, 2)[place]]
        mark(variants[is_in & (variants["family"] == family)], label, MARKERS[place], colour, colour)
    mark(variants[~keeps_promise], "breaks the promise", "x", COLOURS[4], COLOURS[4])
    mark(variants[keeps_promise & ~is_in], "is over a limit", "o", GREY, "white")
    line = variants[is_unbeaten].sort_values(BITS)
    if len(line):
        ax.plot(line[BITS], line[RATE], color="black", linewidth=0.8, zorder=1.9, label="unbeaten")
        ax.errorbar(line[BITS], line[RATE], line[f"{RATE}_ci95"], fmt="none", color="black", linewidth=0.5, zorder=1.9)
    for best in variants[variants["best"] == 1].itertuples():
        ring = {"markersize": 9, "markerfacecolor": "none", "markeredgewidth": 0.8, "color": "black"}
        ax.plot(best.signaling_bits, best.d2d_sum_rate, "o", label="best", **ring)  # type: ignore[arg-type]
        ax.set_title(literal(f"best: {best.variant}"), fontsize=6, loc="right", y=0.01, pad=2)
    if "bound" in variants and variants["bound"].notna().any():
        ax.axhline(variants["bound"].max(), color=GREY, linestyle="--", linewidth=0.8, label="upper bound")
    if budget is not None:
        ax.axvline(budget, color=GREY, linestyle=":", linewidth=0.8, label="budget")

    if (variants[BITS] > 0).all():
        ax.set_xscale("log")
    else:
        ax.set_xscale("symlog", linthresh=1)
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.set_xlabel(_core.axis(BITS)[0])
    ax.set_ylabel(_core.axis(RATE)[0])
    if is_own:
        put_legend_above(ax, *ax.get_legend_handles_labels())
    else:
        ax.legend()
    return ax
