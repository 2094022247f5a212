"""Channels that come from a file, as a source of realisations."""

import dataclasses
import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sim.errors import InputError
from sim.multipath.rays import BATCH, Rays, Source, turn
from sim.multipath.taps import tap_energies
from sim.units import Array, Band

NORMALISATIONS = ("each", "ensemble", "none")


@dataclass(frozen=True, eq=False, repr=False)
class Recorded(Source):
    """Rays with their phases, rays without phases, or power delay profiles."""

    rays: Rays
    kind: Literal["phased", "unphased", "profile"] = "phased"
    specular: Array | None = None  # which rays of a profile do not fade
    measured_mhz: float | None = None  # the width of a band-limited response

    @cached_property
    def _digest(self) -> str:
        rays = self.rays
        digest = hashlib.sha256(repr((self.kind, rays.carrier_mhz, self.measured_mhz)).encode())
        for array in (rays.delay_ns, rays.gain, rays.counts, self.specular):
            digest.update(b"" if array is None else array.tobytes())
        return digest.hexdigest()

    def __repr__(self) -> str:
        return f"Recorded({self._digest})"

    @property
    def size(self) -> tuple[float, float]:
        return float(self.rays.counts.mean()), float(self.rays.delay_ns.max())

    def energy(self) -> Array:
        """Return each realisation's energy: of its rays, or the mean |H|² of its measured band."""
        if self.measured_mhz is None or self.kind != "phased":
            return self.rays.total(self.rays.power)
        # Levels of 1e-20 and less occur, whose squares single precision cannot hold.
        level = self.rays.total(self.rays.power)
        blocks = tap_energies(
            self.rays.scaled(level), self.rays.carrier_mhz or 0, self.measured_mhz
        )
        return np.asarray(level * np.concatenate([taps.sum(axis=1) for taps, _ in blocks]))

    def normalised(self, how: str) -> "Recorded":
        energy = self.energy()
        rays = dataclasses.replace(
            self.rays, oversampling=float(np.mean(energy / self.rays.total(self.rays.power)))
        )
        if how != "none":
            rays = rays.scaled(energy if how == "each" else np.full(len(energy), energy.mean()))
        return dataclasses.replace(self, rays=rays)

    def check_band(self, band: Band) -> None:
        """Refuse a radio that would see frequencies which were not measured."""
        if self.measured_mhz is None:
            return
        carrier_mhz = self.rays.carrier_mhz
        offset_mhz = 0 if carrier_mhz is None else abs(band.centre_mhz - carrier_mhz)
        if offset_mhz + band.width_mhz / 2 <= self.measured_mhz / 2 * (1 + 1e-4):
            return
        if carrier_mhz is None:
            raise InputError(
                f"the radio is {band.width_mhz:g} MHz wide, but the measured band is only "
                f"{self.measured_mhz:g} MHz wide. Use a narrower radio or a wider measurement."
            )
        low_mhz, high_mhz = (carrier_mhz + side * self.measured_mhz / 2 for side in (-1, 1))
        raise InputError(
            f"the radio's band, {band}, is outside the measured band, {low_mhz:g}–{high_mhz:g} MHz."
            " Choose a band inside it."
        )

    def for_batch(self, batch: int) -> "Recorded":
        indices = (batch * BATCH + np.arange(BATCH)) % len(self.rays)
        specular = self.specular
        if specular is not None:
            specular = self.rays.with_gain(specular).take(indices).gain
        return dataclasses.replace(self, rays=self.rays.take(indices), specular=specular)

    def draw(self, count: int, rng: np.random.Generator) -> Rays:
        assert count == len(self.rays)
        if self.kind == "phased":
            return self.rays
        gain = self.rays.gain * turn(rng.random(len(self.rays.gain)))
        if self.kind == "profile":
            fade = np.sqrt(rng.standard_exponential(len(gain)))
            gain *= fade if self.specular is None else np.where(self.specular, 1, fade)
        return self.rays.with_gain(gain)

    def count_for(self, wanted: int) -> int:
        """Return how many draws give every realisation of the file the same weight."""
        held = len(self.rays)
        return held if self.kind == "phased" else held * math.ceil(wanted / held)
