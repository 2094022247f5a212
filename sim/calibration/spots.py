"""Reducing repeated readings to one observation a spot, since they share their shadowing."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sim.units import Array


@dataclass(frozen=True)
class Spots:
    distance_m: Array
    loss_db: Array  # the spot's mean, or the limit that it lies beyond
    side: Array  # +1 if the loss is at least ``loss_db``, −1 if at most, 0 if it is measured
    readings: Array
    within_db: float  # the spread of the readings at one spot


def log_density(z: Array) -> Array:
    return np.asarray(-(z**2) / 2 - math.log(math.tau) / 2)


def beyond(z: Array) -> Array:
    """Return the mean of a standard normal number that is known to exceed z."""
    return np.asarray(np.exp(log_density(z) - special.log_ndtr(-z)))


def to_spots(
    distance_m: Array, loss_db: Array, spot: Array, limits_db: tuple[float, float]
) -> Spots:
    """Average each spot's readings. Those at or beyond a limit are censored."""
    side = (loss_db >= limits_db[1]).astype(int) - (loss_db <= limits_db[0])
    loss_db, count = np.clip(loss_db, *limits_db), np.bincount(spot)
    # A spot with most of its readings beyond a limit has its mean there too.
    lean = np.bincount(spot, side) / count
    spot_side = np.where(np.abs(lean) > 0.5, np.sign(lean), 0).astype(int)
    inside, freedom = spot_side[spot] == 0, int((count - 1)[spot_side == 0].sum())
    filled_db, doubt_db2, within_db = loss_db, np.zeros(len(spot)), 0.0
    for _ in range(40 if side[inside].any() else 1):  # expectation–maximisation
        mean_db = np.bincount(spot, filled_db) / count
        squares_db2 = ((filled_db - mean_db[spot]) ** 2 + doubt_db2)[inside].sum()
        within_db = math.sqrt(squares_db2 / max(freedom, 1))
        z = np.clip(side * (loss_db - mean_db[spot]) / max(within_db, 1e-9), -30, 30)
        tail = beyond(z)
        filled_db = np.where(inside & (side != 0), mean_db[spot] + side * within_db * tail, loss_db)
        doubt_db2 = np.abs(side) * within_db**2 * (1 + z * tail - tail**2)
    spot_side = np.where(
        spot_side, spot_side, (mean_db >= limits_db[1]).astype(int) - (mean_db <= limits_db[0])
    )
    value_db = np.select([spot_side > 0, spot_side < 0], limits_db[::-1], mean_db)
    typical_m = np.exp(np.bincount(spot, np.log(distance_m)) / count)
    return Spots(typical_m, value_db, spot_side, count, within_db)
