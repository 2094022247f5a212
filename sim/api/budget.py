"""Answers that need no sampling of links: the budget table, and loss against distance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sim.api import warn_of
from sim.engine import reach
from sim.engine.channel_fades import FadeRecipe, build_fade
from sim.engine.fades import Fade
from sim.engine.runner import Runner
from sim.engine.workers import Workers
from sim.errors import RunError, blame, choose
from sim.propagation import LAWS, DualSlope, TwoRay
from sim.results.journal import Journal
from sim.results.results import point_table
from sim.scenario.scenario import Scenario, ScenarioLike, as_scenario
from sim.scenario.settings import to_python
from sim.scenario.study import expand
from sim.scenario.values import number
from sim.units import HIGHEST_MHZ, geometric_mhz

_DISTANCE_M = number(0, 1e12, open_ends=True)
_FIGURE_1_MHZ, _FIGURE_1_BREAKPOINT_M = 4700.0, 3.0


def budget(
    scenario: ScenarioLike, distance_m: float | None = None, *, jobs: int | None = None
) -> pd.DataFrame:
    """Return the link budget at a 3-D distance, a row for each sweep point, walls aside.

    The default distance is the scenario's own if it has just one, else 10 m indoors and 100 m over
    plane earth.
    """
    if distance_m is not None:
        with blame("distance_m"):
            distance_m = _DISTANCE_M.check(to_python(distance_m))
    study = expand(as_scenario(scenario), needs_site=False)
    with Workers(jobs) as workers:
        runner = Runner(study, Journal(), workers)
        captures = runner.captures()
    if runner.failures:
        raise RunError(runner.describe_failures())
    rows, notes = {}, study.notes + runner.notes
    for index, point in enumerate(study.points):
        fade = build_fade(FadeRecipe.of(point, captures))
        at_m = distance_m or reach.usual_distance_m(point)
        rows[index] = reach.budget_row(point, fade, at_m) | reach.ranges_m(point, fade)
        if point.range_varies:
            notes.append(
                "The heights are random: the budget takes their middles, and has no range."
            )
        if at_m < point.path.shortest_m:
            notes.append(
                "The distance is under one wavelength, and was evaluated at one wavelength."
            )
        if point.site.walls:
            notes.append("The budget leaves the walls out.")
    warn_of(dict.fromkeys(notes))
    return point_table(study.axes, rows)


def path_loss_curves(
    distance_m: Sequence[float] | None = None,
    *,
    model: str = "dual_slope",
    frequency_mhz: float | None = None,
    band_mhz: tuple[float, float] | None = None,
    gamma: float | None = None,
    breakpoint_m: float | None = None,
    exponent: float | None = None,
    reference_loss_db: float | None = None,
    tx_height_m: float | None = None,
    rx_height_m: float | None = None,
) -> pd.DataFrame:
    """Return a law's loss against distance, with its asymptotes and its rake limit.

    The defaults are the paper's Figure 1: 4700 MHz, γ = 3 and a breakpoint of 3 m. Heights put the
    link over plane earth.
    """
    tone_mhz = geometric_mhz(frequency_mhz, band_mhz) or _FIGURE_1_MHZ
    if not band_mhz:
        low_mhz = min(tone_mhz, HIGHEST_MHZ - 1e-9)
        band_mhz = low_mhz, low_mhz + 1e-9
    model = choose(model, LAWS, "model")
    earth = tx_height_m is not None or rx_height_m is not None or model == TwoRay.name
    if breakpoint_m is None and not earth and model == DualSlope.name:
        breakpoint_m = _FIGURE_1_BREAKPOINT_M
    given = {
        "geometry.kind": "plane_earth" if earth else "indoor",
        "geometry.tx.height_m": tx_height_m,
        "geometry.rx.height_m": rx_height_m,
        "path_loss.model": model,
        "path_loss.gamma": gamma,
        "path_loss.breakpoint_m": breakpoint_m,
        "path_loss.exponent": exponent,
        "path_loss.reference_loss_db": reference_loss_db,
        "radio": {"band_mhz": band_mhz, "tx_power_dbm": 0, "sensitivity_dbm": 0},
    }
    point = expand(Scenario(given, name="pathloss"), needs_site=False).points[0]
    with blame("distance_m"):
        at_m = (
            None
            if distance_m is None
            else np.array([_DISTANCE_M.check(float(d)) for d in distance_m])
        )
    return pd.DataFrame(reach.loss_curves(point, Fade(0), at_m))
