"""Curves of single points: outage by distance, and the margin's distribution."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sim.report import style
from sim.report.view import View, has_several_anchors, rows_of
from sim.results.results import Results

_MOST_LINES = 6


def plot_outage_by_distance(
    results: Results,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw outage against distance for a few points, each with its 95 % band."""
    ax = style.axes_or_new(ax)
    points, title, caption = View.of(results, x, by, at).some_points(_MOST_LINES)
    table = results.by_distance[results.by_distance["point"].isin(list(points))]
    # A bin that few links reached says little, and its band would hide the rest.
    table = table[table["links"] >= np.minimum(30, table["links"].median())]
    seen = table["outage"].to_numpy()
    low, high = style.chance_limits(seen if seen.any() else table["outage_hi"].to_numpy())
    low = max(low, high * 1e-6)
    for i, (point, label) in enumerate(points.items()):
        rows = rows_of(table, point)
        line, outage = style.line(i, markers=len(rows) == 1), rows["outage"]
        ax.plot(rows["distance_m"], outage.where(outage > 0), label=style.plain(label, 28), **line)
        band = rows["distance_m"], np.maximum(rows["outage_lo"], 1e-300), rows["outage_hi"]
        drawn = (outage >= low) | (not seen.any())  # a band with no line would be a stray patch
        ax.fill_between(*band, where=drawn.tolist(), color=line["color"], alpha=0.15, lw=0)
    style.chances_on_y(ax, low, high)
    several = has_several_anchors(results)
    style.footnote(ax, "Distance" + " to the farthest anchor needed" * several + " (m)", caption)
    ax.set_ylabel("Outage probability")
    ax.set_xlim(left=0)
    style.legend(ax, title)
    return ax


def plot_margin_distribution(
    results: Results,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw the share of links below each margin. At 0 dB it is the outage."""
    ax = style.axes_or_new(ax)
    points, title, caption = View.of(results, x, by, at).some_points(_MOST_LINES)
    table = results.margin_cdf[results.margin_cdf["point"].isin(list(points))]
    for i, (point, label) in enumerate(points.items()):
        rows = rows_of(table, point)
        ax.plot(rows["margin_db"], rows["cdf"], label=style.plain(label, 28), **style.line(i))
    body_db = table["margin_db"][table["cdf"].between(1e-4, 0.995)]
    if len(body_db) > 2:
        ax.set_xlim(min(body_db.min(), 0) - 1, max(body_db.max(), 0) + 1)
    ax.axvline(0, **style.GUIDE)
    style.chances_on_y(ax, 1e-4, 1)
    style.footnote(ax, "Link margin (dB)", caption)
    ax.set_ylabel("Share of links below the margin")
    style.legend(ax, title)
    return ax
