"""A result as a notebook shows it."""

import math
from html import escape

import pandas as pd

from . import _core

METRICS = ["d2d_sum_rate", "cu_rate", "outage", "signaling_bits"]
MOST_ROWS = 40


def page(means: pd.DataFrame, intervals: pd.DataFrame, text: str) -> str:
    """The main metrics by sweep point and scheme, and under them the command's whole summary, folded."""
    table = pd.DataFrame(index=means.index)
    for metric in METRICS:
        if metric in means:
            title, factor, _ = _core.axis(metric)
            table[title] = list(map(_estimate, factor * means[metric], factor * intervals[metric]))
    return (
        f"{table.to_html(max_rows=MOST_ROWS)}\n<details><summary>Means with their 95% intervals. "
        f"The whole summary</summary><pre>{escape(text)}</pre></details>"
    )


def _estimate(mean: float, ci95: float) -> str:
    """With two digits of the interval, or else three of the mean."""
    if not math.isfinite(mean):
        return ""
    has_interval = math.isfinite(ci95) and ci95 > 1e-6 * abs(mean)
    scale = ci95 if has_interval else abs(mean) / 10 or 10
    decimals = max(0, 1 - math.floor(math.log10(scale)))
    return f"{mean:,.{decimals}f}" + (f" ± {ci95:,.{decimals}f}" if has_interval else "")
