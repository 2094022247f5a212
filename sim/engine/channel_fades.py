"""Fades that come from a finite set of channels."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from sim.engine.fades import Fade, FlatFade, NewRng, TabulatedFade
from sim.engine.grids import NODES_PER_SCALE, Histogram, TabulatedCdf, spread_to_nodes
from sim.engine.intervals import finite_set, wilson
from sim.multipath.flat import FlatFading
from sim.radio.receivers import Capture
from sim.scenario.point import Channels, Point
from sim.units import DB_PER_LN, Array, to_db

_LEAST_SIGMA_DB = 0.02  # less shadowing than this is left out of the integral
_SLOPE_DB = 0.25  # half the width over which a density is measured
_FEWEST_STEPS, _LARGEST_STEP_DB = 48, 0.25  # from no echoes to all, in `StrongestPathFade`


class ChannelFade(TabulatedFade):
    """Shadowing with one of a set of gains.

    Where the gains were scaled by means of the set itself, ``pull_db`` is each channel's
    influence on that scale.
    """

    def __init__(
        self, sigma_db: float, gain: Array, sampled: bool, pull_db: Array | float = 0.0
    ) -> None:
        super().__init__(sigma_db)
        self.sampled, self._pull_db = sampled, pull_db
        self._gain_db = to_db(gain)
        self._rising_db = np.sort(self._gain_db)
        finite_db = self._rising_db[np.isfinite(self._rising_db)]
        self.no_link = 1 - len(finite_db) / len(gain)
        self.mean_db = float(self._gain_db.mean())
        if sigma_db < _LEAST_SIGMA_DB or not len(finite_db):
            self.smooth_db = 0.0
            return
        step_db = sigma_db / NODES_PER_SCALE
        nodes, weights = spread_to_nodes(finite_db / step_db)
        shares = np.bincount(nodes - nodes[0], weights / len(finite_db))
        below = Histogram(step_db, int(nodes[0]), shares).blurred_cdf(sigma_db)
        self._table = TabulatedCdf(below, self.no_link)

    def cdf(self, x_db: Array, gmax_db: Array | None = None) -> Array:
        if self.smooth_db:
            return self._table(x_db)
        return np.asarray(np.searchsorted(self._rising_db, x_db) / len(self._rising_db))

    def quantile_db(self, chance: float) -> float:
        if self.smooth_db:
            return self._table.quantile(chance)
        return float(self._rising_db[: int(chance * len(self._rising_db) + 1e-9) + 1][-1])

    def draw_gain_db(self, rng: NewRng, shape: tuple[int, ...], gmax_db: Array | None) -> Array:
        return self._gain_db.take(rng().integers(0, len(self._gain_db), shape))

    def _errors(self, x_db: float, chance: float) -> tuple[float, float]:
        """Return how far below and above ``chance``, the set's own, the truth at x may lie."""
        at_db = x_db if math.isfinite(x_db) else -1e6
        failures = special.ndtr((at_db - self._gain_db) / max(self.smooth_db, 1e-30))
        density = np.diff(self.cdf(at_db + np.array([-_SLOPE_DB, _SLOPE_DB])))[0] / (2 * _SLOPE_DB)
        return finite_set(chance, failures - density * self._pull_db)

    @cached_property
    def _error_table(self) -> Array:
        chances = self.no_link + (1 - self.no_link) * special.expit(np.linspace(-12, 12, 33))
        return np.array([(c, *self._errors(self.quantile_db(c), c)) for c in chances.tolist()]).T

    def chance_bounds(self, chance: Array, gmax_db: Array | None) -> tuple[Array, Array]:
        down, up = (np.interp(chance, self._error_table[0], e) for e in self._error_table[1:])
        return np.minimum(chance + up, 1), np.maximum(chance - down, 0)

    def _quantiles_db(self, chance: float) -> tuple[float, float, float]:
        """Woodruff's interval: that of the probability at the quantile, carried back to dB."""
        x_db = self.quantile_db(chance)
        if not self.sampled:
            return x_db, x_db, x_db
        down, up = self._errors(x_db, chance)
        lowest, highest = chance**2 / (chance + up), chance**2 / max(chance - down, chance / 10)
        unseen = chance < wilson(np.array(0.0), len(self._gain_db))[1]
        low_db = -math.inf if unseen else self.quantile_db(lowest)
        return x_db, low_db, self.quantile_db(min(highest, 1 - 1e-12))

    def influence(self, below: Histogram, gmax_db: float) -> Array:
        grid_db = below.centres
        failures = np.interp(-self._gain_db, grid_db, below.counts)
        if isinstance(self._pull_db, float):
            return np.asarray(failures)
        worse, better = (
            np.interp(shift_db - self._gain_db, grid_db, below.counts).mean()
            for shift_db in (_SLOPE_DB, -_SLOPE_DB)
        )
        return np.asarray(failures - (worse - better) / (2 * _SLOPE_DB) * self._pull_db)


class StrongestPathFade(Fade):
    """The fade about a path loss that is the strongest path's.

    Against that loss a rake gains (strongest + r · others) / μ1, where the echoes' weight r rises
    from 0 to 1 with distance. The fade is worked out at steps of r, and mixed between them.
    """

    def __init__(self, sigma_db: float, capture: Capture, sampled: bool) -> None:
        super().__init__(sigma_db)
        self.sampled = sampled
        self.smooth_db = sigma_db if sigma_db >= _LEAST_SIGMA_DB else 0.0
        mean_strongest = capture.strongest_tap.mean()
        self._own = capture.gain_of_strongest / mean_strongest
        self._others = np.maximum(capture.gain - capture.gain_of_strongest, 0) / mean_strongest
        self._strongest = capture.strongest_tap / mean_strongest
        self._echoes = (capture.all_taps - capture.strongest_tap) / mean_strongest + 1e-12
        self._means = (
            float(self._own.mean()),
            float(self._others.mean()),
            float(self._echoes.mean()),
        )
        # From one step to the next, no channel's gain changes by more than the step. First fingers
        # can miss the strongest tap, and such a gain starts from nothing.
        self._start = min(max(float(np.min(self._own / (self._others + 1e-12))), 1e-6), 1e6)
        span_db = float(to_db(1 + 1 / self._start))
        self._last = max(_FEWEST_STEPS, math.ceil(span_db / _LARGEST_STEP_DB))
        self._step_db = span_db / self._last
        self._weights = self._start * np.expm1(
            np.arange(self._last + 1) * self._step_db / DB_PER_LN
        )
        self.tolerance = 1e-3 + (self._step_db / max(sigma_db, 0.5)) ** 2 / 4
        self._steps: dict[int, ChannelFade] = {}

    def _weight(self, gmax_db: Array | None) -> Array:
        assert gmax_db is not None
        shed = np.expm1(np.minimum(gmax_db, 200).astype(float) / DB_PER_LN)  # (1 − s)/s
        return np.asarray(np.minimum(shed / self._means[2], 1))

    def mean_gain_db(self, gmax_db: Array) -> Array:
        """Return the mean of the linear gain."""
        return to_db(self._means[0] + self._weight(gmax_db) * self._means[1])

    def _position(self, gmax_db: Array | None) -> Array:
        rise_db = to_db(1 + self._weight(gmax_db) / self._start)
        return np.asarray(np.minimum(rise_db / self._step_db, self._last))

    def _at(self, step: int) -> ChannelFade:
        if step not in self._steps:
            weight = self._weights[step]
            own, others, echoes = self._means
            # Until the weight reaches 1, the echoes are scaled by their own mean, not by μ1.
            echo_share = weight * others / max(own + weight * others, 1e-300) * (step < self._last)
            pull = (1 - echo_share) * self._strongest + echo_share * self._echoes / echoes
            gain = self._own + weight * self._others
            self._steps[step] = ChannelFade(
                self.sigma_db, gain, self.sampled, DB_PER_LN * (1 - pull)
            )
        return self._steps[step]

    def cdf(self, x_db: Array, gmax_db: Array | None = None) -> Array:
        position, flat_db = self._position(gmax_db).ravel(), x_db.ravel()
        steps = position.astype(np.int16)
        order, counts = np.argsort(steps, kind="stable"), np.bincount(steps)
        chance = np.empty(len(flat_db))
        for step, links in enumerate(np.split(order, np.cumsum(counts)[:-1])):
            if len(links):
                part, after = position[links] - step, min(step + 1, self._last)
                # Lined up by their means, the two steps differ only in shape.
                means = self._means[0] + self._weights[[step, after]] * self._means[1] + 1e-30
                shift_db = min(float(to_db(means[1] / means[0])), self._step_db)
                lower = self._at(step).cdf(flat_db[links] - part * shift_db)
                upper = self._at(after).cdf(flat_db[links] + (1 - part) * shift_db)
                chance[links] = lower + part * (upper - lower)
        return chance.reshape(x_db.shape)

    def draw_gain_db(self, rng: NewRng, shape: tuple[int, ...], gmax_db: Array | None) -> Array:
        drawn = rng().integers(0, len(self._own), shape)
        return to_db(self._own.take(drawn) + self._weight(gmax_db) * self._others.take(drawn))

    def margins_db(self, reliability: float, gmax_db: Array | None = None) -> Array:
        position = self._position(gmax_db)
        below = np.flatnonzero(np.bincount(position.astype(np.intp).ravel()))
        steps = np.union1d(below, np.minimum(below + 1, self._last)).tolist()
        table = np.array([self._at(step).margins_db(reliability) for step in steps])
        margins_db = np.array([np.interp(position, steps, np.minimum(c, 1e30)) for c in table.T])
        return np.where(margins_db > 1e6, np.inf, margins_db)

    def chance_bounds(self, chance: Array, gmax_db: Array | None) -> tuple[Array, Array]:
        return self._at(round(float(self._position(gmax_db).mean()))).chance_bounds(chance, None)

    def influence(self, below: Histogram, gmax_db: float) -> Array:
        return self._at(round(float(self._position(np.array(gmax_db))))).influence(below, gmax_db)


@dataclass(frozen=True)
class FadeRecipe:
    """What a fade is made from. It travels to workers, which each build the fade once."""

    sigma_db: float
    fading: FlatFading | Channels | None
    strongest_path: bool
    capture: Capture | None = field(compare=False)

    @classmethod
    def of(cls, point: Point, captures: dict[Channels, Capture]) -> "FadeRecipe":
        capture = captures[point.fading] if isinstance(point.fading, Channels) else None
        return cls(point.sigma_db, point.fading, point.path.strongest_path, capture)


@lru_cache(maxsize=64)
def build_fade(recipe: FadeRecipe) -> Fade:
    if isinstance(recipe.fading, Channels):
        assert recipe.capture is not None
        sampled = recipe.fading.seed is not None
        if recipe.strongest_path:
            return StrongestPathFade(recipe.sigma_db, recipe.capture, sampled)
        return ChannelFade(recipe.sigma_db, recipe.capture.gain, sampled)
    return FlatFade(recipe.sigma_db, recipe.fading) if recipe.fading else Fade(recipe.sigma_db)
