"""Figures of users' own data: a channel description, and a fit to measurements."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sim.calibration.result import Fit
from sim.formats.channels.summary import ChannelSummary
from sim.report import style


def plot_delay_profile(summary: ChannelSummary, ax: Axes | None = None) -> Axes:
    """Draw the mean share of a realisation's energy in each bin of delay."""
    ax = style.axes_or_new(ax)
    delay_ns, power_db = summary.profile["delay_ns"], summary.profile["power_db"]
    floor_db = max(power_db[np.isfinite(power_db)].min(), power_db.max() - 50) - 5
    if np.isfinite(power_db).mean() > 0.8:
        ax.plot(delay_ns, power_db, **style.line(0))
    else:
        ax.vlines(delay_ns, floor_db, np.maximum(power_db, floor_db), color=style.COLOURS[0])
    ax.set(xlabel="Excess delay (ns)", ylabel="Share of energy (dB)", ylim=(floor_db, None))
    return ax


def plot_rake_capture(summary: ChannelSummary, ax: Axes | None = None) -> Axes:
    """Draw the energy that a rake collects, with the 10 to 90 % span of the realisations."""
    ax = style.axes_or_new(ax)
    finite = summary.capture[summary.capture["fingers"] != "all"]
    for i, (selection, rows) in enumerate(finite.groupby("selection", sort=False)):
        fingers, line = rows["fingers"].astype(int), style.line(i, markers=True)
        ax.plot(fingers, rows["mean"], label=f"{selection} taps".capitalize(), **line)
        ax.fill_between(fingers, rows["p10"], rows["p90"], color=line["color"], alpha=0.12, lw=0)
    ax.set(ylabel="Captured energy (linear)", ylim=(0, None))
    style.log_x(ax)
    ax.set_xticks(fingers)
    band = f"{summary.band_mhz[0]:g}–{summary.band_mhz[1]:g} MHz"
    style.footnote(ax, "Rake fingers", f"{band}; bands span 10 to 90 % of realisations")
    style.legend(ax)
    return ax


def plot_fit(fit: Fit, ax: Axes | None = None) -> Axes:
    """Draw the measured loss and each fitted model."""
    ax = style.axes_or_new(ax)
    rows = fit.readings
    for censored, marker, label in ((False, "o", "Measured"), (True, "x", "Censored")):
        if len(these := rows[rows["censored"] == censored]):
            dots: dict[str, Any] = {
                "ms": 2.5,
                "mew": 0.6,
                "color": style.COLOURS[4] if censored else "0.35",
                "alpha": 0.6,
                "rasterized": len(rows) > 5000,
            }
            ax.plot(these["distance_m"], these["loss_db"], marker, label=label, **dots)
    distance_m = np.geomspace(rows["distance_m"].min(), rows["distance_m"].max(), 200)
    for i, (name, model) in enumerate(fit.models.items()):
        label = name.replace("_", " ").capitalize()
        ax.plot(distance_m, model.loss_db(distance_m), label=label, **style.line(i))
    ax.set(
        xlabel="Distance (m)", ylabel="Path loss (dB)" if fit.absolute else "Loss from 0 dBm (dB)"
    )
    style.log_x(ax)
    style.legend(ax)
    return ax


def plot_residuals(fit: Fit, ax: Axes | None = None) -> Axes:
    """Draw each spot's mean loss less each model's."""
    ax = style.axes_or_new(ax)
    spots = fit.spots[~fit.spots["censored"]]
    for i, (name, model) in enumerate(fit.models.items()):
        residual_db = spots["loss_db"] - model.loss_db(spots["distance_m"].to_numpy())
        look: dict[str, Any] = style.line(i, markers=True) | {
            "linestyle": "",
            "mfc": "none",
            "mew": 0.7,
        }
        label = name.replace("_", " ").capitalize()
        ax.plot(spots["distance_m"], residual_db, label=label, rasterized=len(spots) > 5000, **look)
    ax.axhline(0, **style.GUIDE)
    ax.set(xlabel="Distance (m)", ylabel="Residual (dB)")
    style.log_x(ax)
    style.legend(ax)
    return ax
