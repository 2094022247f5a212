"""What the channel readers share: their options, and the checks on what they find."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sim.errors import InputError
from sim.multipath.rays import MAX_DELAY_NS, Rays
from sim.units import Array

NS_PER = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1.0, "ps": 1e-3}
_SHORTEST_SPAN_NS = 0.01


@dataclass
class Reading:
    """The user's options, which of them a reader asked for, and what it has to say."""

    options: Mapping[str, Any]
    asked: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def option(self, name: str, default: Any = None) -> Any:
        self.asked.add(name)
        return self.options.get(name, default)

    def need(self, name: str, why: str) -> Any:
        if self.option(name) is None:
            flag = name.replace("_", "-")
            raise InputError(f"{why}. State it with multipath.{name}, or --{flag}.")
        return self.option(name)

    def rays(self, delay_ns: Array, gain: Array, counts: Array, holds_carrier: bool) -> Rays:
        """Check rays from a file. Those of no power are padding, and go."""
        gain = gain.astype(complex if np.iscomplexobj(gain) else float)
        owner = np.repeat(np.arange(len(counts)), counts)
        for what, values in (("delay", delay_ns), ("gain", gain)):
            for ray in np.flatnonzero(~np.isfinite(values))[:1]:
                raise InputError(
                    f"realisation {owner[ray] + 1}, entry {ray - counts[: owner[ray]].sum() + 1}: "
                    f"the {what} is NaN or infinite. Mend or remove it."
                )
        if np.abs(gain).max(initial=0) > 1e100:
            raise InputError("a gain is above 2,000 dB. Were linear values labelled as dB?")
        kept = has_power(gain)
        counts = np.bincount(owner[kept], minlength=len(counts))
        empty = np.flatnonzero(counts == 0)
        if not counts.any():
            raise InputError("realisation 1 has no energy, and neither has any other.")
        if self.option("skip_empty", False) and len(empty):
            self.notes.append(
                f"left out {len(empty)} of {len(counts)} realisations, with no energy"
            )
        elif len(empty):
            raise InputError(
                f"realisation {empty[0] + 1} has no energy. Remove it, or leave out all "
                f"{len(empty)} such with multipath.skip_empty, or --skip-empty."
            )
        carrier_mhz = self.option("carrier_mhz") if holds_carrier else 0.0
        return Rays(delay_ns[kept].astype(float), gain[kept], counts[counts > 0], carrier_mhz)

    def check_span(self, rays: Rays) -> None:
        """Refuse delays that make sense only in another unit."""
        last_ns, first_ns = (
            f.reduceat(rays.delay_ns, rays.starts) for f in (np.maximum, np.minimum)
        )
        span_ns = float((last_ns - first_ns).max())
        if span_ns > MAX_DELAY_NS or 0 < span_ns < _SHORTEST_SPAN_NS:
            factor = 1e3 ** round(np.log10(100 / span_ns) / 3)
            raise InputError(
                f"the delays span {span_ns:.3g} ns, outside {_SHORTEST_SPAN_NS} to "
                f"{MAX_DELAY_NS:,.0f} ns. Check their unit: {span_ns * factor:.3g} ns would make "
                f"sense, if it is off by {factor:.0e} (seconds and nanoseconds differ by 1e+09)."
            )
        if span_ns > MAX_DELAY_NS / 10:
            self.notes.append(f"the delays span {span_ns:,.0f} ns, which is long: check their unit")


def has_power(gain: Array) -> Array:
    """Return which gains are rays rather than padding."""
    return np.asarray(np.abs(gain) > 1e-100)


def has_phase(gain: Array) -> bool:
    """Whether gains are more than magnitudes."""
    return bool(np.iscomplexobj(gain) and gain.imag.any()) or bool((gain.real < 0).any())


def check_not_db(amplitude: Array, message: str) -> None:
    """Refuse amplitudes that are all negative and large, as levels in dB are."""
    values = amplitude.real[~np.isnan(amplitude)]
    if values.size > 1 and not np.imag(amplitude).any() and values.max() <= 0 and values.min() < -2:
        raise InputError(message)
