"""A fade is a link's shadowing plus its multipath gain, in dB. These are its distributions."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import special

from sim.engine.grids import NODES_PER_SCALE, TAIL_SIGMAS, Histogram, TabulatedCdf
from sim.multipath.flat import FlatFading
from sim.units import DB_PER_LN, Array, to_db

NewRng: TypeAlias = Callable[[], np.random.Generator]


class Fade:
    """Shadowing alone, and the base of every fade.

    ``gmax_db`` is each link's rake limit, for the one fade that changes with distance.
    """

    mean_db = 0.0
    no_link = 0.0  # the chance of a gain of minus infinity
    tolerance = 0.0  # the relative error of `cdf`
    sampled = False  # whether it rests on a finite set of generated channels

    def __init__(self, sigma_db: float) -> None:
        self.sigma_db = sigma_db
        self.smooth_db = sigma_db  # the scale on which `cdf` is smooth; 0 if it has steps
        self.constant = sigma_db == 0 and type(self) is Fade
        self._margins_db: dict[float, Array] = {}

    def cdf(self, x_db: Array, gmax_db: Array | None = None) -> Array:
        """Return the chance of a fade below x, which is that a link of mean margin −x fails."""
        x_db = np.asarray(x_db, dtype=float)
        return np.asarray(special.ndtr(x_db / self.sigma_db) if self.sigma_db else 1.0 * (x_db > 0))

    def quantile_db(self, chance: float) -> float:
        return self.sigma_db * float(special.ndtri(chance))

    def draw_gain_db(
        self, rng: NewRng, shape: tuple[int, ...], gmax_db: Array | None
    ) -> Array | None:
        return None

    def margins_db(self, reliability: float, gmax_db: Array | None = None) -> Array:
        """Return the fade margin that ``reliability`` needs, then its upper and lower bounds."""
        if reliability not in self._margins_db:
            self._margins_db[reliability] = 0.0 - np.array(self._quantiles_db(1 - reliability))
        return self._margins_db[reliability]

    def _quantiles_db(self, chance: float) -> tuple[float, float, float]:
        return (self.quantile_db(chance),) * 3

    def chance_bounds(self, chance: Array, gmax_db: Array | None) -> tuple[Array, Array]:
        """Return the upper and lower bounds of values of `cdf`."""
        return chance, chance

    def influence(self, below: Histogram, gmax_db: float) -> Array:
        """Return each channel's part in the failures, given the weight below each mean margin."""
        raise NotImplementedError("only a sampled fade has channels")

    @cached_property
    def span_db(self) -> tuple[float, float]:
        """Where the finite fades lie, but for one in 1e10."""
        if self.no_link == 1:
            return 0.0, 0.0
        lowest = self.no_link + (1 - self.no_link) * 1e-10
        return self.quantile_db(lowest), self.quantile_db(1 - (1 - self.no_link) * 1e-10)


class TabulatedFade(Fade):
    """A fade whose distribution is worked out once, on a grid."""

    tolerance = 1e-7
    _table: TabulatedCdf

    def cdf(self, x_db: Array, gmax_db: Array | None = None) -> Array:
        return self._table(x_db)

    def quantile_db(self, chance: float) -> float:
        return self._table.quantile(chance)


class FlatFade(TabulatedFade):
    """Shadowing with Rayleigh, Rice or Nakagami fading."""

    def __init__(self, sigma_db: float, fading: FlatFading) -> None:
        from scipy.ndimage import gaussian_filter1d

        super().__init__(sigma_db)
        self._fading, self.mean_db = fading, fading.mean_db
        own_db = DB_PER_LN * min(fading.depth, 1) / 2
        self.smooth_db = max(sigma_db, own_db)
        # The trapezoid rule is exact to 1e-15 with a step of half of either factor's scale.
        step_db = min(self.smooth_db / NODES_PER_SCALE, own_db / 2)
        blur = sigma_db > 1e-3
        step_db = min(step_db, sigma_db / 2) if blur else step_db
        depths_db = own_db * 1.2 ** np.arange(40)
        deepest_db = depths_db[np.argmax(fading.cdf(10 ** (-depths_db / 10)) < 1e-44)]
        start = -math.ceil((deepest_db + TAIL_SIGMAS * sigma_db) / step_db)
        grid_db = np.arange(start, (10 * own_db + 9 * sigma_db) / step_db) * step_db
        below = fading.cdf(10 ** (grid_db / 10))
        if blur:
            below = gaussian_filter1d(
                below, sigma_db / step_db, mode="nearest", truncate=TAIL_SIGMAS
            )
        self._table = TabulatedCdf(Histogram(step_db, start, below))

    def draw_gain_db(self, rng: NewRng, shape: tuple[int, ...], gmax_db: Array | None) -> Array:
        return to_db(np.maximum(self._fading.draw(rng(), shape), 1e-40))
