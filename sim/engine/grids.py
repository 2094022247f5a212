"""Distributions on even grids."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sim.units import Array

NODES_PER_SCALE = 32  # with `spread_to_nodes`, this keeps nine digits of a smooth function
TAIL_SIGMAS = 14  # a normal tail beyond this is under 1e-44
_OFFSETS = np.arange(-2, 4)
_WEIGHTS_FROM_MOMENTS = np.linalg.inv(np.vander(_OFFSETS.astype(float), increasing=True))


@dataclass(frozen=True, eq=False)
class Histogram:
    """Counts along the last axis, in bins centred on (start + i) · step."""

    step: float
    start: int
    counts: Array

    @classmethod
    def of(
        cls,
        values: Array,
        step: float,
        weights: Array | None = None,
        rows: Array | None = None,
        row_count: int = 1,
    ) -> "Histogram":
        """Count finite values, into ``row_count`` rows if each has one of ``rows``."""
        if not values.size:
            return cls(step, 0, np.zeros(0))
        start = math.floor(float(values.min()) / step) - 1
        size = math.ceil(float(values.max()) / step) - start + 2
        position = values * (1 / step)
        position -= start - 0.5
        index = position.astype(np.intp)
        if rows is None:
            return cls(step, start, np.bincount(index, weights, size))
        counts = np.bincount(
            (index + rows.astype(np.intp) * size).ravel(), weights, size * row_count
        )
        return cls(step, start, counts.reshape(row_count, size))

    @property
    def end(self) -> int:
        return self.start + int(self.counts.shape[-1])

    @property
    def centres(self) -> Array:
        return np.arange(self.start, self.end) * self.step

    def __add__(self, other: "Histogram") -> "Histogram":
        if not self.counts.size or not other.counts.size:
            return self if self.counts.size else other
        start = min(self.start, other.start)
        counts = np.zeros((*self.counts.shape[:-1], max(self.end, other.end) - start))
        for part in (self, other):
            counts[..., part.start - start : part.end - start] += part.counts
        return Histogram(self.step, start, counts)

    def blurred_cdf(self, sigma: float) -> "Histogram":
        """Return the weight below each node once normal noise is added, exact in the low tail."""
        from scipy.ndimage import convolve1d

        reach = math.ceil(TAIL_SIGMAS * sigma / self.step) + 1
        lags = np.arange(-reach - 1, reach + 1) * self.step
        kernel = np.diff(special.ndtr(lags / max(sigma, 1e-30)))
        padding = [(0, 0)] * (self.counts.ndim - 1) + [(reach, reach)]
        below = np.cumsum(np.pad(self.counts.astype(float), padding), axis=-1)
        return Histogram(self.step, self.start - reach, convolve1d(below, kernel, mode="nearest"))


def spread_to_nodes(positions: Array) -> tuple[Array, Array]:
    """Replace rising positions by whole-number nodes and weights, six to each occupied cell.

    The weighted sum of any polynomial up to degree five equals its sum over the positions.
    """
    cells = np.floor(positions)
    starts = np.flatnonzero(np.concatenate([[True], cells[1:] != cells[:-1]]))
    moments = [np.diff(starts, append=len(positions)).astype(float)]
    fraction, power = positions - cells, np.ones(len(positions))
    for _ in _OFFSETS[1:]:
        power *= fraction
        moments.append(np.add.reduceat(power, starts))
    weights = np.einsum("pn,pc->cn", _WEIGHTS_FROM_MOMENTS, np.array(moments))
    return (cells[starts].astype(np.intp)[:, None] + _OFFSETS).ravel(), weights.ravel()


class TabulatedCdf:
    """A distribution function, as a cubic spline through its logarithm."""

    def __init__(self, table: Histogram, at_minus_infinity: float = 0.0) -> None:
        from scipy.interpolate import CubicSpline

        first = max(0, int(np.argmax(table.counts > 1e-38)) - 1)
        values = np.maximum(table.counts[first:], 1e-45)
        self._logs = np.log(at_minus_infinity + (1 - at_minus_infinity) * values)
        self._floor = at_minus_infinity
        self._start, self._step = table.start + first, table.step
        self._cubics = CubicSpline(np.arange(len(values)), self._logs).c

    def __call__(self, x: Array) -> Array:
        position = np.asarray(x, dtype=float) / self._step - self._start
        inside = np.clip(position, 0, len(self._logs) - 1.000001)
        index = inside.astype(np.intp)
        inside -= index
        log = self._cubics[0].take(index)
        for coefficients in self._cubics[1:]:
            log *= inside
            log += coefficients.take(index)
        return np.where(position < 0, self._floor, np.exp(np.minimum(log, 0)))

    def quantile(self, chance: float) -> float:
        from scipy.optimize import brentq

        if chance <= math.exp(self._logs[0]):
            return -math.inf
        low, high = self._start * self._step, (self._start + len(self._logs)) * self._step
        if chance >= self(np.array(high)):
            return high
        return float(brentq(lambda x: math.log(self(x) / chance + 1e-300), low, high, xtol=1e-10))
