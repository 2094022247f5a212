"""The three models as curves to fit, and each one's best fit to the spots."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sim.calibration.likelihood import Evidence, Problem
from sim.calibration.result import ModelFit
from sim.calibration.spots import Sample, Survey
from sim.propagation import free_space_db, log_share
from sim.units import DB_PER_LN, Array

_LEVEL_DB = (-1000.0, 1000.0)
_GAMMAS = (2.01, 12.0)


@dataclass(frozen=True)
class Model:
    """Parameters are fitted in the order of ``bounds``; a breakpoint by its logarithm."""

    bounds: dict[str, tuple[float, float]]
    curve: Callable[[Array, Array], tuple[Array, Array]]  # of the parameters and the distances
    starts: list[tuple[float, ...]]  # without the level, which is last if it is free
    free_level: bool


def candidates(spots: Sample, frequency_mhz: float, free_offset: bool) -> dict[str, Model]:
    at_1m_db = float(free_space_db(1, frequency_mhz))
    offset = {"offset_db": _LEVEL_DB} if free_offset else {}

    def free_space(values: Array, distance_m: Array) -> tuple[Array, Array]:
        loss_db = at_1m_db + 20 * np.log10(distance_m) + (values[-1] if free_offset else 0)
        return loss_db, np.ones((len(offset), distance_m.size))

    def log_distance(values: Array, distance_m: Array) -> tuple[Array, Array]:
        decades_db = 10 * np.log10(distance_m)
        return values[0] * decades_db + values[1], np.array([decades_db, np.ones(distance_m.shape)])

    def dual_slope(values: Array, distance_m: Array) -> tuple[Array, Array]:
        loss_db, by_offset = free_space(values, distance_m)
        log_ratio = values[1] - np.log(distance_m)
        exponent = (values[0] - 2) * log_ratio
        by_exponent = -DB_PER_LN / special.exprel(np.exp(np.minimum(exponent, 6)))
        gradient = np.vstack([by_exponent * log_ratio, by_exponent * (values[0] - 2), by_offset])
        return loss_db - DB_PER_LN * log_share(exponent), gradient

    near, far = math.log(spots.distance_m.min()), math.log(spots.distance_m.max())
    grid = itertools.product((2.2, 2.6, 3, 4, 6, 10), np.linspace(near - 3, far + 3, 25).tolist())
    shape = {"gamma": _GAMMAS, "breakpoint_m": (near - 5, far + 5)}
    line = {"exponent": (-20.0, 20.0), "reference_loss_db": _LEVEL_DB}
    return {
        "free_space": Model(dict(offset), free_space, [()], free_offset),
        "log_distance": Model(line, log_distance, [(n / 4,) for n in range(25)], True),
        "dual_slope": Model(shape | offset, dual_slope, list(grid), free_offset),
    }


def _best(model: Model, problem: Problem) -> tuple[Array, float]:
    """Solve from the best few starts of a grid, since the dual slope has more than one valley."""
    starts, sample = [], problem.evidence.sample
    for shape in model.starts:
        values = np.array([*shape, *[0.0] * model.free_level])
        residual_db = (sample.loss_db - problem.curve(values)[0])[sample.side == 0]
        if model.free_level:
            values[-1] = residual_db.mean()
            residual_db = residual_db - values[-1]
        starts.append(np.append(values, math.log(max(math.sqrt(np.mean(residual_db**2)), 1e-3))))
    starts.sort(key=lambda start: start[-1])
    return min((problem.solve(start) for start in starts[:12:4]), key=lambda found: found[1])


def _problem(model: Model, evidence: Evidence) -> Problem:
    distance_m, bounds = evidence.sample.distance_m, list(model.bounds.values())
    return Problem(evidence, lambda values: model.curve(values, distance_m), bounds)


def weigh(survey: Survey, line: Model) -> Evidence:
    """Weigh the readings once, by their scatter about a line, so that models can be compared.

    Without censoring the spots' means say it all. A mean of censored readings would be biased, so
    those are fitted one by one, each counting for what it adds to its spot.
    """
    counts, measured = survey.counts, int((survey.spots.side == 0).sum())
    by_reading = survey.readings.side.any() and counts.max() > 1
    sample = survey.readings if by_reading else survey.spots
    ones = np.ones(len(sample.side))
    first = Evidence(sample, ones, 1 / counts[survey.spot] if by_reading else ones, measured)
    problem = _problem(line, first)
    total_db2 = problem.variance_db2(_best(line, problem)[0])
    if by_reading:
        shared = max(1 - survey.within_db**2 / total_db2, 0.05)
        return replace(first, weight=1 / (1 + (counts[survey.spot] - 1) * shared))
    noise_db2 = survey.within_db**2 / counts
    variance_db2 = max(total_db2 - noise_db2.mean(), 0.1 * total_db2) + noise_db2
    return replace(first, scale=np.sqrt(variance_db2 / variance_db2.mean()))


def _sigmas_db(survey: Survey, problem: Problem, best: Array) -> list[float]:
    """Return the scatter of one reading, then its interval by Satterthwaite's rule."""
    averaged_db2 = survey.within_db**2 * float(np.mean(1 - 1 / survey.counts))
    total_db2 = problem.variance_db2(best)
    if problem.evidence.sample is survey.spots:
        total_db2 += averaged_db2  # what averaging at a spot took away
    spot_db2 = max(total_db2 - averaged_db2, total_db2 / survey.counts.max())
    freedom = total_db2**2 / (spot_db2**2 / problem.freedom + averaged_db2**2 / survey.repeats)
    in_measured_spots = survey.spots.side[survey.spot] == 0
    freedom *= np.mean(survey.readings.side[in_measured_spots] == 0)  # the censored say little
    factors = [1, *(freedom / special.chdtri(freedom, [0.025, 0.975]))]
    return [math.sqrt(total_db2 * factor) for factor in factors]


def fit_model(model: Model, survey: Survey, evidence: Evidence) -> ModelFit | None:
    """Return the model's fit, or None if there are too few spots for its parameters."""
    problem, spots = _problem(model, evidence), survey.spots
    if problem.freedom < 1:
        return None
    best, cost = _best(model, problem)
    values, intervals = {}, {}
    for i, name in enumerate(model.bounds):
        found = np.array([best[i], *problem.interval(best, cost, i)])
        values[name], low, high = (np.exp(found) if name == "breakpoint_m" else found).tolist()
        intervals[name] = (max(low, 2.0) if name == "gamma" else low, high)

    sigma_db, low_db, high_db = _sigmas_db(survey, problem, best)
    size, count = len(best), len(spots.side)
    aicc = 2 * cost + 2 * size * count / (count - size - 1) if count > size + 1 else math.inf

    def loss_db(distance_m: Array) -> Array:
        distance_m = np.asarray(distance_m, dtype=float)
        return model.curve(best[:-1], distance_m.ravel())[0].reshape(distance_m.shape)

    fitted = ModelFit(values, intervals | {"sigma_db": (low_db, high_db)}, sigma_db, aicc, loss_db)
    if "gamma" not in values:
        return fitted
    (gamma_low, gamma_high), (near_m, far_m) = intervals["gamma"], intervals["breakpoint_m"]
    closed = gamma_low > 2 and near_m > 0 and math.isfinite(gamma_high + far_m)
    seen_m = spots.distance_m[spots.side == 0]
    return replace(
        fitted, identifiable=bool(closed and seen_m.min() <= values["breakpoint_m"] <= seen_m.max())
    )
