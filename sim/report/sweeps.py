"""A metric across a sweep: lines for a numeric key, bars for named alternatives."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sim.errors import InputError
from sim.report import labels, style
from sim.report.tables import interval_columns, reliability_label
from sim.report.view import METRICS, View, metric_name
from sim.results.results import Results
from sim.scenario.sweep import spread
from sim.units import Array

_MOST_SERIES, _MOST_BARS = 6, 30
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "||||")


def metric_label(results: Results, metric: str) -> str:
    if metric in ("coverage", "range_m"):
        return METRICS[metric].replace(" (", f" at {reliability_label(results)} reliability (")
    return METRICS[metric]


def metric_values(rows: pd.DataFrame, metric: str) -> Array:
    """Return the metric and its two bounds as rows; a margin has no interval."""
    names = [name if name in rows else metric for name in interval_columns(metric)]
    values: Array = rows[names].to_numpy(dtype=float).T
    return values * 100 if metric == "coverage" else values


def is_geometric(values: Array) -> bool:
    """Whether values are spaced more evenly on a log axis."""
    values = np.unique(values)
    if len(values) < 3 or values[0] <= 0 or values[-1] < 16 * values[0]:
        return False
    on_log, on_linear = (np.diff(v).max() / np.diff(v).min() for v in (np.log(values), values))
    return bool(on_log < on_linear)


def plot_sweep(
    results: Results,
    metric: str = "outage",
    ax: Axes | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw a column of the summary against the swept key ``x``, a series for each value of ``by``.

    ``at`` holds other swept keys at chosen values; by default they are held at their middles.
    """
    view, metric = View.of(results, x, by, at), metric_name(metric)
    if not view.x:
        raise InputError("this run has no swept key to draw against.")
    ax = style.axes_or_new(ax)
    slices: list[tuple[str, dict[str, int]]] = [("", {})]
    if view.by:
        names = view.axes[view.by]
        slices = [
            (labels.value_label(names[i]), {view.by: i})
            for i in spread(range(len(names)), _MOST_SERIES)
        ]
    series = [
        (style.plain(n, 28), metric_values(view.along(view.x, held), metric)) for n, held in slices
    ]
    value_label, key_label = metric_label(results, metric), labels.key_label(view.x)
    limits = None
    if metric == "outage":  # where none failed, the upper bound is what is known
        limits = style.chance_limits(
            np.concatenate([np.where(v[0] > 0, v[0], v[2]) for _, v in series])
        )
    if view.named(view.x):
        _bars(ax, view.axes[view.x], series, metric, limits)
        style.footnote(ax, value_label, view.caption())
        ax.set_ylabel(style.plain(key_label))
    else:
        _lines(ax, np.array(view.axes[view.x]), series, limits)
        style.footnote(ax, key_label, view.caption())
        ax.set_ylabel(value_label)
    style.legend(ax, view.by and labels.key_label(view.by))
    return ax


def _lines(
    ax: Axes, swept: Array, series: list[tuple[str, Array]], limits: tuple[float, float] | None
) -> None:
    order = np.argsort(swept)
    swept, bounds = swept[order], None
    for i, (label, values) in enumerate(series):
        value, low, high = values[:, order]
        line = style.line(i, markers=len(swept) <= 16)
        if limits and (unseen := value == 0).any():
            (bounds,) = ax.plot(swept[unseen], high[unseen], "v", color=line["color"], mfc="white")
            value, low, high = np.where(unseen, np.nan, [value, np.maximum(low, 1e-300), high])
        ax.plot(swept, value, label=label, **line)
        ax.fill_between(swept, low, high, color=line["color"], alpha=0.15, lw=0)
    if bounds:
        bounds.set_label("upper bound")
    if limits:
        style.chances_on_y(ax, *limits)
    if is_geometric(swept):
        style.log_x(ax)
        if len(swept) <= 8:
            ax.set_xticks(
                swept, [f"{float(f'{value:.3g}') if value % 1 else value:g}" for value in swept]
            )
    elif swept.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def _bars(
    ax: Axes,
    names: list[str],
    series: list[tuple[str, Array]],
    metric: str,
    limits: tuple[float, float] | None,
) -> None:
    shown = spread(range(len(names)), max(2, _MOST_BARS // len(series)))
    height = 0.8 / len(series) if len(series) > 1 else 0.55
    seen = np.concatenate([values[0][values[0] > 0] for _, values in series])
    log = limits is not None and len(seen) > 0 and seen.max() > 300 * seen.min()
    start = limits[0] / 2 if limits and log else 0
    for i, (label, values) in enumerate(series):
        centres = np.arange(len(shown)) + (i - (len(series) - 1) / 2) * height
        value, low, high = np.where(
            np.isfinite(values), np.maximum(values, start or -np.inf), start
        )[:, shown]
        look: dict[str, Any] = {
            "color": style.COLOURS[i],
            "hatch": _HATCHES[i],
            "edgecolor": "white",
        }
        ax.barh(centres, value - start, height, left=start, label=label, linewidth=0.4, **look)
        ax.hlines(centres, low, high, color="black", linewidth=0.8)
        for centre, end, (exact, _, bound) in zip(centres, high, values[:, shown].T, strict=True):
            text = f"{exact:.3g}" if abs(exact) < 1000 else f"{exact:.0f}"
            if np.isinf(exact) or (exact == 0 and metric == "range_m"):
                text = labels.NO_LINK
            elif exact == 0 and metric == "outage":
                text = f"< {bound:.1e}"
            text = "" if np.isnan(exact) else text.replace("e-0", "e-")
            place: dict[str, Any] = {
                "xytext": (3, 0),
                "textcoords": "offset points",
                "va": "center",
            }
            ax.annotate(text, (max(end, start), centre), fontsize=6.5, **place)
    ax.set_yticks(range(len(shown)), [style.plain(names[i], 22) for i in shown])
    ax.set_ylim(len(shown) - 0.5, -0.5)
    ax.grid(axis="y", visible=False)
    if limits and log:
        ax.set_xscale("log")
        ax.set_xlim(start, limits[1] * (limits[1] / start) ** 0.12)
        style.log_chances(ax.xaxis, start, limits[1])
    else:
        ax.margins(x=0.25 if style.narrow(ax) else 0.12)
    if limits or metric == "coverage":  # the room for the labels is no part of the scale
        most = 1 if limits else 100
        end = min(most, ax.get_xlim()[1])
        ticks = ax.get_xticks() if log else MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, end)
        ax.set_xticks([tick for tick in ticks if start <= tick <= end])
