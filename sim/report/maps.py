"""Figures in colour: a metric over two swept keys, and success over the floor plan."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.patheffects import withStroke

from sim.errors import InputError
from sim.report import labels, style
from sim.report.sweeps import metric_label, metric_values
from sim.report.view import View, metric_name, rows_of
from sim.results.results import Results
from sim.scenario.sweep import spread

_COLOUR_MAP = "viridis"  # even in lightness, so it survives greyscale and colour blindness


def plot_heat_map(
    results: Results,
    metric: str = "outage",
    ax: Axes | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw a column of the summary over the swept keys ``x`` and ``by``."""
    view, metric = View.of(results, x, by, at), metric_name(metric)
    if not view.x or not view.by:
        raise InputError("a heat map needs two swept keys.")
    ax = style.axes_or_new(ax)
    across, up = view.axes[view.x], view.axes[view.by]
    points = [
        view.point({view.x: i, view.by: j}) for j in range(len(up)) for i in range(len(across))
    ]
    rows = results.summary.set_index("point").reindex(points)
    values = metric_values(rows, metric)[0].reshape(len(up), len(across))
    norm, extend = None, "neither"
    if metric == "outage":
        low, high = style.chance_limits(values)
        norm, extend = LogNorm(low, high), "min" if (values < low).any() else "neither"
        values = np.maximum(values, low / 10)
    image = ax.imshow(
        values, cmap=_COLOUR_MAP, norm=norm, origin="lower", aspect="auto", interpolation="none"
    )
    bar = ax.figure.colorbar(
        image, ax=ax, label=metric_label(results, metric), extend=extend, pad=0.02
    )
    if norm:
        style.log_chances(bar.ax.yaxis, low, high)
    room = 4 if style.narrow(ax) else 10
    for axis, names, most in ((ax.xaxis, across, room), (ax.yaxis, up, 10)):
        ticks = range(0, len(names), -(-len(names) // most))
        texts = (names[i] if isinstance(names[i], str) else f"{names[i]:.4g}" for i in ticks)
        axis.set_ticks(ticks, [style.plain(text, 12) for text in texts])
    ax.grid(visible=False)
    style.footnote(ax, labels.key_label(view.x), view.caption())
    ax.set_ylabel(style.plain(labels.key_label(view.by)))
    return ax


def mapped_points(view: View, most: int) -> list[int]:
    """Return a few points that have a map, those that the view shows if it can."""
    if not len(view.results.coverage_map):
        return []
    stored = view.results.coverage_map["point"].unique().tolist()
    points = [point for point in view.some_points(6)[0] if point in stored] or stored
    return spread(points, most)


def plot_coverage_map(results: Results, point: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw a point's chance of success over the area, with walls, anchors and the contour."""
    stored = results.coverage_map["point"].unique().tolist() if len(results.coverage_map) else []
    if not stored or (point is not None and point not in stored):
        raise InputError("there is no such map. One needs fixed transmitters and geometry.size_m.")
    point = stored[0] if point is None else point
    ax = style.axes_or_new(ax)
    cells = rows_of(results.coverage_map, point)
    x_m, y_m = cells["x_m"].unique(), cells["y_m"].unique()
    success = cells["success"].to_numpy().reshape(len(y_m), len(x_m))
    extent_m = (0, x_m[-1] + x_m[0], 0, y_m[-1] + y_m[0])
    image = ax.imshow(success, cmap=_COLOUR_MAP, vmin=0, vmax=1, origin="lower", extent=extent_m)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label="Success probability")
    halo = [withStroke(linewidth=2.6, foreground="white")]
    reliability = float(rows_of(results.budget, point)["reliability"].iloc[0])
    if success.min() < reliability < success.max():
        ax.contour(x_m, y_m, success, [reliability], colors=style.COLOURS[1], linewidths=1)
        ax.plot(
            [], [], color=style.COLOURS[1], lw=1, label=f"{labels.percent(reliability)} contour"
        )
    if len(results.walls) and len(walls := rows_of(results.walls, point)):
        ends_m = walls[["x1_m", "y1_m", "x2_m", "y2_m"]].to_numpy().reshape(-1, 2, 2)
        widths = 0.5 + 1.1 * walls["loss_db"] / max(walls["loss_db"].max(), 1)
        ax.add_collection(
            LineCollection(list(ends_m), colors="black", linewidths=widths, label="Wall")
        )
    anchors = rows_of(results.anchors, point)
    marks: dict[str, Any] = {"ms": 5.5, "clip_on": False, "path_effects": halo, "zorder": 5}
    ax.plot(anchors["x_m"], anchors["y_m"], "k^", label="Anchor", **marks)
    ax.set(xlim=extent_m[:2], ylim=extent_m[2:], ylabel="y (m)")
    ax.grid(visible=False)
    row = rows_of(results.summary, point).iloc[0]
    held = ", ".join(labels.setting_label(key, row[key]) for key in results.manifest["axes"])
    style.footnote(ax, "x (m)", held)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, columnspacing=1)
    return ax
