"""What one link can do, walls aside: its budget, its range, and its loss against distance."""

import math
from functools import lru_cache

import numpy as np

from sim.engine.channel_fades import StrongestPathFade
from sim.engine.fades import Fade
from sim.propagation import PLANE_EARTH_GAMMA, DualSlope, TwoRay
from sim.scenario.point import MeanPath, Point
from sim.units import Array, Band

_FARTHEST_M = 1e12
_ZOOM = np.linspace(0, 1, 128)


def _losses_db(point: Point, distance_m: Array) -> tuple[Array, Array, Array | None]:
    """Return the path loss, the `siwiak` gain and Gmax, at the middle heights."""
    loss_db, gain_db, gmax_db = point.path.losses_db(distance_m, point.site.height_product_m2)
    return loss_db, 0 * loss_db if gain_db is None else gain_db, gmax_db


def _net_loss_db(path: MeanPath, product_m2: float, log_m: Array) -> tuple[Array, Array | None]:
    loss_db, gain_db, gmax_db = path.losses_db(np.exp(log_m), product_m2)
    return loss_db if gain_db is None else loss_db - gain_db, gmax_db


@lru_cache(maxsize=16)
def _scan(path: MeanPath, product_m2: float) -> tuple[Array, Array, Array | None]:
    """Return log distances fine enough to show every peak of the loss, with the loss and Gmax."""
    ripple_m = path.law.ripple_m(product_m2)
    even = np.linspace(math.log(path.shortest_m), math.log(_FARTHEST_M), 4096)
    log_m = np.union1d(even, np.log(ripple_m[ripple_m > path.shortest_m]))
    return log_m, *_net_loss_db(path, product_m2, log_m)


def _range_m(point: Point, fade: Fade, bound: int) -> float:
    path, product_m2 = point.path, point.site.height_product_m2

    def shortfall_db(loss_db: Array, gmax_db: Array | None) -> Array:
        fade_margin_db = np.minimum(fade.margins_db(point.reliability, gmax_db)[bound], 1e6)
        return np.asarray(loss_db + (fade_margin_db - point.radio.allowed_loss_db))

    log_m, loss_db, gmax_db = _scan(path, product_m2)
    short_db = shortfall_db(loss_db, gmax_db)
    first = int(np.argmax(short_db > 0))
    if first == 0:
        return 0.0 if short_db[0] > 0 else math.inf
    # One finer scan is precise enough, and a root finder would slow a large sweep.
    log_m = log_m[first - 1] + (log_m[first] - log_m[first - 1]) * _ZOOM
    short_db = shortfall_db(*_net_loss_db(path, product_m2, log_m))
    return math.exp(np.interp(0, np.maximum.accumulate(short_db), log_m))


def ranges_m(point: Point, fade: Fade) -> dict[str, float]:
    """Return the distance at which success first falls to the reliability, and its interval."""
    if point.range_varies:
        found_m = [math.nan] * 3
    elif fade.sampled:
        found_m = [_range_m(point, fade, bound) for bound in range(3)]
    else:
        found_m = [_range_m(point, fade, 0)] * 3
    return dict(zip(("range_m", "range_lo_m", "range_hi_m"), found_m, strict=True))


def usual_distance_m(point: Point) -> float:
    """Return the distance of the budget that a run stores: the site's own, if it has just one."""
    near_m, far_m = point.site.distance_edges_m[[0, -1]]
    return float(near_m) if near_m == far_m else 100.0 if point.site.plane_earth else 10.0


def budget_row(point: Point, fade: Fade, distance_m: float) -> dict[str, float]:
    """Return the rows of the link budget, with NaN for a term that the radio does not have."""
    radio = point.radio
    loss_db, gain_db, gmax_db = _losses_db(point, np.array([1.0, distance_m]))
    net_loss_db = float(loss_db[1] - gain_db[1])
    noise_dbm = None if radio.noise_figure_db is None else radio.noise_per_bit_dbm
    row = {
        "bit_rate_mbps": radio.bit_rate_mbps,
        "tx_power_dbm": radio.tx_power_dbm,
        "tx_gain_dbi": radio.tx_gain_dbi,
        "frequency_mhz": radio.band.geometric_mhz,
        "distance_m": distance_m,
        "path_loss_1m_db": loss_db[0],
        "path_loss_beyond_1m_db": loss_db[1] - loss_db[0],
        "path_loss_db": loss_db[1],
        "rake_gain_db": None if point.path.siwiak_fingers is None else gain_db[1],
        "extra_loss_db": radio.extra_loss_db,
        "rx_gain_dbi": radio.rx_gain_dbi,
        "received_dbm": radio.received_dbm(net_loss_db),
        "noise_per_bit_dbm": noise_dbm,
        "noise_figure_db": radio.noise_figure_db,
        "required_ebn0_db": radio.required_ebn0_db,
        "implementation_loss_db": radio.implementation_loss_db,
        "sensitivity_dbm": radio.sensitivity_dbm,
        "margin_db": radio.allowed_loss_db - net_loss_db,
        "reliability": point.reliability,
        "fade_margin_db": fade.margins_db(
            point.reliability, None if gmax_db is None else gmax_db[1]
        )[0],
    }
    return {name: math.nan if value is None else float(value) for name, value in row.items()}


def _curve_distances_m(point: Point) -> Array:
    law, product_m2 = point.path.law, point.site.height_product_m2
    far_m = max(float(point.site.distance_edges_m[-1]), 100)
    if isinstance(law, TwoRay):
        far_m = max(far_m, 2 * float(_smooth_twin(law).breakpoint_for_m(product_m2)))
        return np.geomspace(far_m / 200, far_m, 3000)
    breakpoint_m = float(law.breakpoint_for_m(product_m2)) if isinstance(law, DualSlope) else 10
    return np.geomspace(min(1, breakpoint_m / 3), max(far_m, 10 * breakpoint_m), 200)


def _smooth_twin(law: TwoRay) -> DualSlope:
    return DualSlope(law.band, law.offset_db, PLANE_EARTH_GAMMA, None)


def loss_curves(point: Point, fade: Fade, distance_m: Array | None = None) -> dict[str, Array]:
    """Return the mean loss against distance, with the curves that explain it."""
    law, product_m2 = point.path.law, point.site.height_product_m2
    distance_m = _curve_distances_m(point) if distance_m is None else distance_m
    columns: dict[str, Array | float] = {
        "distance_m": distance_m,
        "path_loss_db": law.loss_db(distance_m, product_m2),
        "free_space_db": law.free_space_db(distance_m) + law.offset_db,
    }
    if isinstance(law, TwoRay):
        centre_mhz, half_mhz = law.band.centre_mhz, min(law.band.width_mhz / 2, 1e-4)
        tone = TwoRay(Band(centre_mhz - half_mhz, centre_mhz + half_mhz), law.offset_db)
        columns["dual_slope_db"] = _smooth_twin(law).loss_db(distance_m, product_m2)
        columns["single_tone_db"] = tone.loss_db(distance_m, product_m2)
    elif isinstance(law, DualSlope):
        columns["breakpoint_m"] = law.breakpoint_for_m(product_m2)
        columns["far_asymptote_db"] = law.far_asymptote_db(distance_m, product_m2)
        if not point.site.plane_earth:
            columns["max_rake_gain_db"] = law.max_rake_gain_db(distance_m, product_m2)
    _, gain_db, gmax_db = _losses_db(point, distance_m)
    if isinstance(fade, StrongestPathFade) and gmax_db is not None:
        columns["rake_gain_db"] = fade.mean_gain_db(gmax_db)
    elif point.path.siwiak_fingers:
        columns["rake_gain_db"] = gain_db
    return {name: np.full(len(distance_m), values) for name, values in columns.items()}
