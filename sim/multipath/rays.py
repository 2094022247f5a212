"""Realisations as rays, and what every source of them provides."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from sim.errors import InputError, suggestion
from sim.units import Array

BATCH = 128  # realisations to a random stream
_MAX_MEAN_RAYS = 100_000
MAX_DELAY_NS = 100_000.0


@dataclass(frozen=True, eq=False)
class Rays:
    """Realisations laid end to end: ``counts[i]`` rays each, in any order of delay."""

    delay_ns: Array
    gain: Array
    counts: Array
    carrier_mhz: float | None  # the carrier that the gains hold; None for the radio's own
    oversampling: float = 1.0  # for samples, their energy in the band over the sum of their powers

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> Array:
        starts: Array = np.cumsum(self.counts) - self.counts
        return starts

    def total(self, per_ray: Array) -> Array:
        """Sum a value of the rays within each realisation."""
        return np.add.reduceat(per_ray, self.starts)

    def spread(self, per_realisation: Array) -> Array:
        """Give each ray its realisation's value."""
        return np.repeat(per_realisation, self.counts)

    @property
    def power(self) -> Array:
        return np.asarray(np.abs(self.gain) ** 2)

    def with_gain(self, gain: Array) -> "Rays":
        return dataclasses.replace(self, gain=gain)

    def scaled(self, energy: Array) -> "Rays":
        """Divide each realisation's power by its ``energy``."""
        return self.with_gain(self.gain * self.spread(energy**-0.5))

    def from_first_ray(self) -> "Rays":
        first_ns = np.minimum.reduceat(self.delay_ns, self.starts)
        return dataclasses.replace(self, delay_ns=self.delay_ns - self.spread(first_ns))

    def _part(self, rays: Array | slice, counts: Array) -> "Rays":
        return dataclasses.replace(
            self, delay_ns=self.delay_ns[rays], gain=self.gain[rays], counts=counts
        )

    def take(self, indices: Array) -> "Rays":
        counts = self.counts[indices]
        rays = np.repeat(self.starts[indices], counts) + ranks(counts)
        return self._part(rays, counts)

    def blocks(self, size: int) -> Iterator["Rays"]:
        for first in range(0, len(self), size):
            counts = self.counts[first : first + size]
            rays = slice(self.starts[first], self.starts[first] + counts.sum())
            yield self._part(rays, counts)

    def delay_moments_ns(self) -> tuple[Array, Array]:
        """Return each realisation's mean excess delay and RMS delay spread."""
        power = self.power
        weighted, energy = power * self.delay_ns, self.total(power)
        mean_ns = self.total(weighted) / energy
        variance_ns2 = self.total(weighted * self.delay_ns) / energy - mean_ns**2
        return mean_ns, np.sqrt(np.maximum(variance_ns2, 0))


def join(parts: Sequence[Rays]) -> Rays:
    """Lay several sets of realisations end to end. They must hold the same carrier."""
    fields = ("delay_ns", "gain", "counts")
    delay_ns, gain, counts = (np.concatenate([getattr(p, f) for p in parts]) for f in fields)
    return Rays(delay_ns, gain, counts, parts[0].carrier_mhz)


def ranks(counts: Array) -> Array:
    """Return 0, 1, … counts[0] − 1, then 0, 1, … counts[1] − 1, and so on."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))


def turn(cycles: Array) -> Array:
    """Return exp(j2π·cycles). Whole cycles go first, so that single precision is enough."""
    angle = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(math.tau)
    phasor = np.empty(len(angle), np.complex64)
    phasor.real, phasor.imag = np.cos(angle), np.sin(angle)
    return phasor


class Source(ABC):
    """Where realisations come from. Its ``repr`` identifies its content."""

    @property
    @abstractmethod
    def size(self) -> tuple[float, float]:
        """Roughly how many rays a realisation has, and how many ns it lasts."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Rays:
        """Return ``count`` realisations."""

    def for_batch(self, batch: int) -> "Source":
        """Return as much of the source as one batch needs, to send to a worker."""
        return self


def draw_batch(source: Source, seed: int, batch: int) -> Rays:
    """Return the `BATCH` realisations of ``source.for_batch(batch)``, from their own stream."""
    stream = np.random.SeedSequence(seed, spawn_key=(0, batch))
    return source.draw(BATCH, np.random.Generator(np.random.SFC64(stream)))


@dataclass(frozen=True)
class RayModel(Source):
    """A statistical model whose fields are its parameter table. None marks one it does not use."""

    may_be_zero: ClassVar[tuple[str, ...]] = ()

    @property
    def parameters(self) -> dict[str, float]:
        return {k: v for k, v in dataclasses.asdict(self).items() if v is not None}

    def override(self, changes: Mapping[str, float]) -> Self:
        """Return the model with some parameters changed, after checking them."""
        for name, value in changes.items():
            if name not in self.parameters:
                raise InputError(f"no parameter '{name}'. {suggestion(name, self.parameters)}")
            self.check(name, value)
        model = dataclasses.replace(self, **changes)
        rays, length_ns = model.size
        if not (rays <= _MAX_MEAN_RAYS and 0.01 <= length_ns <= MAX_DELAY_NS):
            raise InputError(
                f"these parameters give about {rays:.3g} rays over {length_ns:.3g} ns; the limits "
                f"are {_MAX_MEAN_RAYS:,} rays and 0.01 to {MAX_DELAY_NS:,.0f} ns. Rates are per ns "
                "and decays are in ns."
            )
        return model

    def check(self, name: str, value: float) -> None:
        if name.endswith("_db"):
            if not 0 <= value <= 30:
                raise InputError(f"{name} must be from 0 to 30, not {value:g}.")
        elif not (value > 0 or (value == 0 and name in self.may_be_zero)):
            raise InputError(f"{name} must be above 0, not {value:g}.")
