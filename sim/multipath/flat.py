"""Flat fading of unit mean power, with distributions that are exact in the tail."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from sim.units import DB_PER_LN, Array


class FlatFading(ABC):
    @abstractmethod
    def cdf(self, power: Array) -> Array: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Return powers."""

    @property
    @abstractmethod
    def mean_db(self) -> float:
        """The mean of the gain in dB, which is below 0."""

    @property
    @abstractmethod
    def depth(self) -> float:
        """The standard deviation of the power."""


@dataclass(frozen=True)
class Nakagami(FlatFading):
    """Gamma-distributed power of shape ``m``; Rayleigh fading is m = 1."""

    m: float

    def cdf(self, power: Array) -> Array:
        return np.asarray(special.gammainc(self.m, self.m * power))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return rng.standard_gamma(self.m, shape) / self.m

    @property
    def mean_db(self) -> float:
        return DB_PER_LN * (float(special.digamma(self.m)) - math.log(self.m))

    @property
    def depth(self) -> float:
        return 1 / math.sqrt(self.m)


@dataclass(frozen=True)
class Rice(FlatFading):
    """A steady ray with ``k`` times the power of a Rayleigh part."""

    k: float

    def cdf(self, power: Array) -> Array:
        from scipy.stats import ncx2

        return np.asarray(ncx2.cdf(2 * (self.k + 1) * power, 2, 2 * self.k))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return rng.noncentral_chisquare(2, 2 * self.k, shape) / (2 * (self.k + 1))

    @property
    def mean_db(self) -> float:
        return DB_PER_LN * (math.log(self.k / (self.k + 1)) + float(special.exp1(self.k)))

    @property
    def depth(self) -> float:
        return math.sqrt(2 * self.k + 1) / (self.k + 1)
