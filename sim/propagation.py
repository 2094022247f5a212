"""Mean path-loss laws. Losses are positive dB; distances are 3-D.

The functions check their arguments. The law classes are the bare kernels behind them: they trust
their input, and keep its precision (single or double).
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sim.errors import InputError
from sim.units import DB_PER_LN, LIGHT_M_PER_S, Array, Band, check_frequency_mhz

INDOOR_GAMMA, INDOOR_BREAKPOINT_M, PLANE_EARTH_GAMMA = 3.0, 10.0, 4.0
_WAVENUMBER_PER_MHZ = 2 * math.pi * 1e6 / LIGHT_M_PER_S
# Beyond ±30, ln s is 0 or its own argument to 13 digits, and exp() still fits single precision.
_LOG_LIMIT = 30.0


def log_share(log_ratio: Array) -> Array:
    """Return ln(1 − exp(−x)) from ln x, without overflow or cancellation."""
    lowest = np.min(log_ratio, initial=0.0)
    extreme = lowest < -_LOG_LIMIT or np.max(log_ratio, initial=0.0) > _LOG_LIMIT
    result = np.asarray(
        np.exp(np.clip(log_ratio, -_LOG_LIMIT, _LOG_LIMIT) if extreme else log_ratio)
    )
    for step in (np.negative, np.expm1, np.negative, np.log):
        step(result, out=result)
    return result + np.minimum(log_ratio + _LOG_LIMIT, 0) if extreme else result


@dataclass(frozen=True)
class Law:
    """Free space, and the base of every law. ``height_product_m2`` is h1·h2."""

    name: ClassVar[str] = "free_space"
    band: Band
    offset_db: float = 0.0

    @property
    def uses_heights(self) -> bool:
        return False

    @property
    def free_space_at_1m_db(self) -> float:
        return 20 * math.log10(2 * _WAVENUMBER_PER_MHZ * self.band.geometric_mhz)

    def free_space_db(self, distance_m: Array) -> Array:
        loss_db: Array = 20 * np.log10(distance_m) + self.free_space_at_1m_db
        return loss_db

    def loss_db(self, distance_m: Array, height_product_m2: Array | float) -> Array:
        return self.free_space_db(distance_m) + self.offset_db

    def ripple_m(self, height_product_m2: float) -> Array:
        """Return rising distances that resolve every peak of a loss that is not monotonic."""
        return np.empty(0)


@dataclass(frozen=True)
class LogDistance(Law):
    """A straight line against log distance, from free space at 1 m unless stated."""

    name: ClassVar[str] = "log_distance"
    exponent: float = 2.0
    reference_loss_db: float | None = None

    def loss_db(self, distance_m: Array, height_product_m2: Array | float) -> Array:
        stated_db = self.reference_loss_db
        at_1m_db = self.free_space_at_1m_db if stated_db is None else stated_db
        loss_db: Array = 10 * self.exponent * np.log10(distance_m) + (at_1m_db + self.offset_db)
        return loss_db


@dataclass(frozen=True)
class DualSlope(Law):
    """Siwiak's law. With no ``breakpoint_m``, each link takes the plane-earth breakpoint."""

    name: ClassVar[str] = "dual_slope"
    gamma: float = INDOOR_GAMMA
    breakpoint_m: float | None = INDOOR_BREAKPOINT_M

    @property
    def uses_heights(self) -> bool:
        return self.breakpoint_m is None

    def breakpoint_for_m(self, height_product_m2: Array | float) -> Array | float:
        if self.breakpoint_m is not None:
            return self.breakpoint_m
        return 2 * _WAVENUMBER_PER_MHZ * self.band.geometric_mhz * height_product_m2

    def max_rake_gain_db(
        self, distance_m: Array, height_product_m2: Array | float, fingers: float = 1
    ) -> Array:
        """Return the loss beyond free space that ``fingers`` taps leave; for one, Gmax."""
        return -DB_PER_LN * self._log_share(np.log(distance_m), height_product_m2, fingers)

    def _log_share(self, log_m: Array, height_product_m2: Array | float, fingers: float) -> Array:
        log_breakpoint = np.log(self.breakpoint_for_m(height_product_m2))
        log_breakpoint += math.log(fingers) / (self.gamma - 2)
        log_ratio = np.subtract(log_breakpoint, log_m, dtype=log_m.dtype)
        log_ratio *= self.gamma - 2
        return log_share(log_ratio)

    def loss_db(self, distance_m: Array, height_product_m2: Array | float) -> Array:
        # In place, since this is the inner loop of plain sampling.
        loss_db: Array = np.log(distance_m)
        share_ln = self._log_share(loss_db, height_product_m2, 1)
        loss_db += loss_db
        loss_db -= share_ln
        loss_db *= DB_PER_LN
        loss_db += self.free_space_at_1m_db + self.offset_db
        return loss_db

    def far_asymptote_db(self, distance_m: Array, height_product_m2: float) -> Array:
        decades = np.log10(distance_m / self.breakpoint_for_m(height_product_m2))
        excess_db: Array = 10 * (self.gamma - 2) * decades + self.offset_db
        return self.free_space_db(distance_m) + excess_db


@dataclass(frozen=True)
class TwoRay(Law):
    """A direct ray and a ground ray of reflection −1, their power averaged across the band."""

    name: ClassVar[str] = "two_ray"

    @property
    def uses_heights(self) -> bool:
        return True

    def loss_db(self, distance_m: Array, height_product_m2: Array | float) -> Array:
        # The rays nearly cancel far out, so this needs double precision and no differences.
        direct_m = np.asarray(distance_m, dtype=float)
        squares_m2 = 4 * np.asarray(height_product_m2, dtype=float)
        ground_m = np.sqrt(direct_m**2 + squares_m2)
        detour_m = squares_m2 / (ground_m + direct_m)
        power = (detour_m / ground_m) ** 2 + 2 * self._beat(detour_m) * direct_m / ground_m
        loss_db = self.free_space_db(direct_m) - 10 * np.log10(power) + self.offset_db
        return np.asarray(loss_db, dtype=np.result_type(distance_m, np.float32))

    def _beat(self, detour_m: Array) -> Array:
        """Return the band's mean of (f_m/f)² (1 − cos φ), φ being the phase of the detour."""
        from scipy.special import sici

        band, rad_per_mhz = self.band, _WAVENUMBER_PER_MHZ * detour_m
        if band.width_mhz < 1e-3 * band.centre_mhz:
            # The integral below cancels badly here, and the weight is 1 across the band.
            spread = rad_per_mhz * band.width_mhz / 2
            blur = np.where(spread < 1e-3, spread**2 / 6, 1 - np.sinc(spread / math.pi))
            return np.asarray(
                blur + (1 - blur) * 2 * np.sin(rad_per_mhz * band.centre_mhz / 2) ** 2
            )
        low, high = (
            rad_per_mhz * sici(rad_per_mhz * mhz)[0] - 2 * np.sin(rad_per_mhz * mhz / 2) ** 2 / mhz
            for mhz in (band.low_mhz, band.high_mhz)
        )
        return np.asarray((high - low) * band.geometric_mhz**2 / band.width_mhz)

    def ripple_m(self, height_product_m2: float) -> Array:
        step_m = 2 * math.pi / (_WAVENUMBER_PER_MHZ * self.band.centre_mhz) / 64
        steps = int(2 * math.sqrt(height_product_m2) / step_m)
        detour_m = np.arange(steps, 0, -1) * step_m
        distance_m: Array = 2 * height_product_m2 / detour_m - detour_m / 2
        return distance_m


LAWS: dict[str, type[Law]] = {law.name: law for law in (DualSlope, Law, LogDistance, TwoRay)}


def _positive(name: str, values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float)
    good = (array > 0) & np.isfinite(array)
    if not good.all():
        raise InputError(f"{name} must be a finite number above 0, not {array[~good].flat[0]:g}.")
    return array


def _frequency_mhz(values: ArrayLike) -> Array:
    array = _positive("frequency_mhz", values)
    for extreme_mhz in (array.min(), array.max()) if array.size else ():
        check_frequency_mhz(float(extreme_mhz))
    return array


def check_gamma(gamma: ArrayLike) -> Array:
    """Refuse a far exponent of 2 or less, where the law is no longer free space near by."""
    array = np.asarray(gamma, dtype=float)
    if not ((array > 2) & np.isfinite(array)).all():
        raise InputError(
            f"gamma must be a finite number above 2, not {np.min(array):g}. For an exponent of 2 "
            "use the model 'free_space', and below 2 'log_distance'."
        )
    return array


def free_space_db(distance_m: ArrayLike, frequency_mhz: ArrayLike) -> Array:
    """Return the free-space loss, 20 log10(4π d f / c).

    >>> round(float(free_space_db(1000, frequency_mhz=1000)), 5)
    92.44778
    """
    wavenumber = _WAVENUMBER_PER_MHZ * _frequency_mhz(frequency_mhz)
    loss_db: Array = 20 * np.log10(2 * wavenumber * _positive("distance_m", distance_m))
    return loss_db


def max_rake_gain_db(
    distance_m: ArrayLike,
    gamma: ArrayLike = INDOOR_GAMMA,
    breakpoint_m: ArrayLike = INDOOR_BREAKPOINT_M,
) -> Array:
    """Return what a perfect rake could win back, −10 log10(1 − exp(−(d_t/d)^(γ−2))).

    This is equation 3 of Siwiak (2004).

    >>> round(float(max_rake_gain_db(10, gamma=3, breakpoint_m=10)), 4)
    1.992
    """
    ratio = _positive("breakpoint_m", breakpoint_m) / _positive("distance_m", distance_m)
    return 0.0 - DB_PER_LN * log_share((check_gamma(gamma) - 2) * np.log(ratio))


def dual_slope_db(
    distance_m: ArrayLike,
    frequency_mhz: ArrayLike,
    gamma: ArrayLike = INDOOR_GAMMA,
    breakpoint_m: ArrayLike = INDOOR_BREAKPOINT_M,
) -> Array:
    """Return the dual-slope loss: free space plus `max_rake_gain_db`.

    This is equation 1 of Siwiak (2004). ``frequency_mhz`` is the band's geometric mean.

    >>> round(float(dual_slope_db(10, frequency_mhz=4700, gamma=3, breakpoint_m=3)), 4)
    71.7537
    """
    excess_db = max_rake_gain_db(distance_m, gamma, breakpoint_m)
    loss_db: Array = free_space_db(distance_m, frequency_mhz) + excess_db
    return loss_db


def plane_earth_breakpoint_m(
    tx_height_m: ArrayLike, rx_height_m: ArrayLike, frequency_mhz: ArrayLike
) -> Array:
    """Return the breakpoint over plane earth, 4π h1 h2 f / c, for use with γ = 4.

    >>> round(float(plane_earth_breakpoint_m(1.5, 2, frequency_mhz=2440)), 3)
    306.832
    """
    product_m2 = _positive("tx_height_m", tx_height_m) * _positive("rx_height_m", rx_height_m)
    breakpoint_m: Array = 2 * _WAVENUMBER_PER_MHZ * _frequency_mhz(frequency_mhz) * product_m2
    return breakpoint_m
