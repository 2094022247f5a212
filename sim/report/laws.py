"""Figures of the mean laws: path loss, and what a rake wins back."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sim.errors import InputError
from sim.report import style
from sim.report.view import View, rows_of
from sim.results.results import Results
from sim.scenario.sweep import spread


def _laws(results: Results) -> tuple[list[tuple[str, pd.DataFrame]], str]:
    """Return a few distinct laws with their labels, and the legend's title."""
    distinct: dict[bytes, tuple[int, pd.DataFrame]] = {}
    for _, curve in results.path_loss.groupby("point"):
        entry = int(curve["point"].iloc[0]), curve.dropna(axis=1)
        distinct.setdefault(curve["path_loss_db"].to_numpy().tobytes(), entry)
    laws = list(distinct.values())
    chosen = dict(spread(laws, 4))
    labels, title = View.of(results).tell_apart(chosen)
    return [(labels[point], curve) for point, curve in chosen.items()], title


def _law_name(curve: pd.DataFrame) -> str:
    if "breakpoint_m" in curve:
        return "Dual slope"
    if "dual_slope_db" in curve:
        return "Two-ray"
    same = np.allclose(curve["free_space_db"], curve["path_loss_db"])
    return "Free space" if same else "Log distance"


def plot_path_loss(source: Results | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the mean loss with its asymptotes, from a run or from `path_loss_curves`."""
    ax = style.axes_or_new(ax)
    laws, title = _laws(source) if isinstance(source, Results) else ([("", source)], "")
    guides: dict[str, Any] = {}
    for i, (label, curve) in enumerate(laws):
        distance_m, loss_db = curve["distance_m"], curve["path_loss_db"]
        label = style.plain(label or _law_name(curve), 28)
        ax.plot(distance_m, loss_db, label=label, zorder=3, **style.line(i))
        if "breakpoint_m" in curve:
            breakpoint_m = float(curve["breakpoint_m"].iloc[0])
            far = distance_m > breakpoint_m / 3
            corner_db = np.interp(np.log(breakpoint_m), np.log(distance_m), curve["free_space_db"])
            (guides["Far asymptote"],) = ax.plot(
                distance_m[far], curve["far_asymptote_db"][far], ls=(0, (4, 2)), **style.GUIDE
            )
            mark = f"Breakpoint, {breakpoint_m:.4g} m" if len(laws) == 1 else "Breakpoint"
            (guides[mark],) = ax.plot(breakpoint_m, corner_db, "ko", mfc="white", ms=4.5, zorder=4)
        if "max_rake_gain_db" in curve and len(laws) == 1:
            guides["Rake limit Gmax"] = ax.fill_between(
                distance_m,
                curve["free_space_db"],
                loss_db,
                color=style.COLOURS[0],
                alpha=0.12,
                lw=0,
            )
        if "dual_slope_db" in curve:
            smooth_db = curve["dual_slope_db"]
            (guides["Dual slope"],) = ax.plot(distance_m, smooth_db, "k-", lw=0.9, zorder=4)
            if len(laws) == 1 and np.abs(curve["single_tone_db"] - loss_db).max() > 3:
                (guides["Two-ray, one tone"],) = ax.plot(
                    distance_m, curve["single_tone_db"], color="0.7", lw=0.6
                )
        elif not np.allclose(curve["free_space_db"], loss_db):
            (guides["Free space"],) = ax.plot(
                distance_m, curve["free_space_db"], ls=":", **style.GUIDE
            )
    for label, artist in guides.items():
        artist.set_label(label)
    ax.set(xlabel="Distance (m)", ylabel="Path loss (dB)")
    ax.margins(x=0)
    style.log_x(ax)
    style.legend(ax, title)
    return ax


def plot_rake_gain(results: Results, ax: Axes | None = None) -> Axes:
    """Draw the mean gain of each rake over the dual slope, below the limit Gmax."""
    if "rake_gain_db" not in results.path_loss:
        raise InputError("a rake gain needs the model 'siwiak', or mean_is = 'strongest_path'.")
    ax = style.axes_or_new(ax)
    curves = results.path_loss.dropna(subset="rake_gain_db")
    points = curves["point"].unique().tolist()
    labels, title = View.of(results).tell_apart(spread(points, 7))
    for i, (point, label) in enumerate(labels.items()):
        curve = rows_of(curves, point)
        label = style.plain(label or "Rake", 28)
        ax.plot(curve["distance_m"], curve["rake_gain_db"], label=label, **style.line(i))
        (limit,) = ax.plot(curve["distance_m"], curve["max_rake_gain_db"], "k-", lw=2.2, zorder=1.9)
    limit.set_label("Gmax")
    ax.set(xlabel="Distance (m)", ylabel="Mean rake gain (dB)")
    ax.margins(x=0)
    style.log_x(ax)
    style.legend(ax, title)
    return ax
