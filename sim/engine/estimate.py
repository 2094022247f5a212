"""From a finished tally to a point's numbers and their intervals."""

import math
from typing import Any

import numpy as np

from sim.engine.fades import Fade
from sim.engine.grids import NODES_PER_SCALE, Histogram
from sim.engine.intervals import Errors, bounds, finite_set, replicates, wilson
from sim.engine.tally import Tally
from sim.propagation import TwoRay
from sim.scenario.point import Point
from sim.units import Array

_PERCENTILES = (1, 10, 50, 90)
_CDF_STEPS_DB = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 50.0)
_CDF_ROWS, _CDF_TAIL = 160, 1e-6
_SMALLEST = 1e-30  # the tables of a fade end near here


def _with_total(by_bin: Array, used: Array) -> Array:
    """Keep the bins that hold links, and add their sum as a last column."""
    return np.concatenate([by_bin[..., used], by_bin.sum(axis=-1, keepdims=True)], axis=-1)


def _channel_errors(tally: Tally, fade: Fade, used: Array, outage: Array, links: Array) -> Errors:
    below = tally.exposure.blurred_cdf(fade.sigma_db)
    errors, total = [], np.zeros(1)
    for i, row in enumerate(np.flatnonzero(used)):
        gmax_db = tally.gmax_sum_db[row] / max(below.counts[row, -1], 1e-300)
        influence = fade.influence(Histogram(below.step, below.start, below.counts[row]), gmax_db)
        errors.append(finite_set(outage[i], influence / links[i]))
        total = total + influence
    down, up = np.array([*errors, finite_set(outage[-1], total / links[-1])]).T
    return down, up


def _worst_chance(point: Point, fade: Fade) -> float:
    """Bound the outage in a nook behind walls, or in a null, that no placement reached."""
    site, product_m2 = point.site, point.site.height_product_m2
    if site.fixed or not (site.walls or isinstance(point.path.law, TwoRay)):
        return 0.0
    if not site.walls or point.path.law.uses_heights:
        return 1.0
    loss_db, _, gmax_db = point.path.losses_db(site.distance_edges_m[-1:], product_m2)
    deficit_db = loss_db + site.walls.rows[:, -1].sum() - point.radio.allowed_loss_db
    return min(1.0, site.min_anchors * float(fade.cdf(deficit_db, gmax_db)[0]))


def outage_numbers(
    point: Point, fade: Fade, tally: Tally
) -> tuple[dict[str, Any], dict[str, Array]]:
    """Return the outage with its interval, overall and by distance."""
    used = tally.links.sum(axis=0) > 0
    by_replicate, failed = _with_total(tally.links, used), _with_total(tally.failed, used)
    links = by_replicate.sum(axis=0)
    outage = np.clip(failed.sum(axis=0) / links, 0, 1)
    if point.method == "plain":
        errors = [wilson(outage, links)]
    else:
        # What the nodes and the fade's table get wrong; it grows with the depth of the tail.
        depth = -2 * np.log(np.maximum(outage, _SMALLEST)) / NODES_PER_SCALE**2
        rounding = outage * (fade.tolerance + 1e-10 + 0.005 * depth**3) + _SMALLEST
        errors = [(rounding, rounding)]
        if not (point.site.fixed and fade.smooth_db):
            squares = _with_total(tally.squares, used)
            errors.append(replicates(failed, by_replicate, squares, fade.smooth_db > 0))
            unseen = np.zeros(len(links))
            unseen[-1] = _worst_chance(point, fade) * wilson(np.array(0.0), links[-1])[1]
            errors.append((0 * unseen, unseen))
    if fade.sampled:
        errors.append(_channel_errors(tally, fade, used, outage, links))
    low, high = bounds(outage, *errors)
    columns = {
        "links": links.astype(np.int64),
        "outage": outage,
        "outage_lo": low,
        "outage_hi": high,
    }
    near_m, far_m = point.site.distance_edges_m[:-1][used], point.site.distance_edges_m[1:][used]
    by_distance = {
        "distance_m": (near_m + far_m) / 2,
        "distance_lo_m": near_m,
        "distance_hi_m": far_m,
    }
    return (
        {name: values[-1].item() for name, values in columns.items()},
        by_distance | {name: values[:-1] for name, values in columns.items()},
    )


def coverage_numbers(point: Point, tally: Tally) -> dict[str, float]:
    links = tally.links.sum(axis=1)
    share, least, most = tally.covered.sum(axis=0) / links.sum()
    if point.method == "plain":
        error = wilson(share, links.sum())
    else:
        error = replicates(tally.covered[:, 0], links, tally.covered[:, 0].sum(), smooth=False)
    low, high = bounds(share, error, (share - least, most - share))
    return {"coverage": float(share), "coverage_lo": float(low), "coverage_hi": float(high)}


def margin_numbers(
    point: Point, fade: Fade, tally: Tally
) -> tuple[dict[str, float], dict[str, Array]]:
    """Return the margin's mean and percentiles, and its distribution at round margins."""
    links, levels, allowed_db = tally.links.sum(), tally.levels, point.radio.allowed_loss_db
    mean_db = -math.inf if fade.no_link else float(tally.level_sum_db / links + allowed_db)
    below = np.cumsum(np.append(0.0, levels.counts)) / links
    below += 1 - below[-1] if mean_db == -math.inf else 0  # links that no power closes
    edges_db = (levels.start - 0.5 + np.arange(len(below))) * levels.step + allowed_db
    chances = np.array([*(p / 100 for p in _PERCENTILES), below[0] + _CDF_TAIL, 1 - _CDF_TAIL])
    found_db = np.interp(chances, below, edges_db)
    if len(levels.counts):
        edges_db = np.clip(edges_db, tally.lowest_db + allowed_db, tally.highest_db + allowed_db)
        found_db = np.clip(found_db, edges_db[0], edges_db[-1])
    low_db, high_db = found_db[-2:]
    found_db[chances <= below[0]] = -math.inf
    row = {f"margin_p{p:02}_db": float(v) for p, v in zip(_PERCENTILES, found_db, strict=False)}

    step_db = next(s for s in _CDF_STEPS_DB if high_db - low_db <= s * _CDF_ROWS)
    steps = np.arange(math.floor(low_db / step_db), math.floor(high_db / step_db) + 2)
    margin_db = np.round(steps * step_db, 6)
    cdf = np.clip(np.interp(margin_db, edges_db, below), 0, 1)
    return {"margin_mean_db": mean_db} | row, {"margin_db": margin_db, "cdf": cdf}
