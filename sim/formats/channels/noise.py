"""Turning sampled responses into rays, without taking measured noise for signal."""

import math
from collections.abc import Sequence

import numpy as np

from sim.errors import InputError
from sim.formats.channels.reading import Reading, has_phase
from sim.multipath.rays import Rays
from sim.multipath.recorded import Recorded
from sim.units import Array

_DEFAULT_MARGIN_DB = 10.0
_SEGMENTS = 8
_SHORTEST_RECORD = 64
_DEEPEST_FLOOR = 1e-7  # of the peak; what lies lower is rounding or leakage
_LONGEST_GAP = 16  # samples of noise that may lie between a weak echo and the rest


def _floor(power: Array) -> float | None:
    """Return the mean noise power, if two or more stretches of the record show the same floor."""
    if len(power) < _SHORTEST_RECORD:
        return None
    means = np.array([segment.mean() for segment in np.array_split(power, _SEGMENTS)])
    means = np.maximum(means, _DEEPEST_FLOOR * power.max())
    quiet = means[means <= 2.5 * means.min()]
    return float(np.median(quiet)) if len(quiet) > 1 else None


def _span(power: Array, floor: float, margin_db: float, real: bool) -> tuple[int, int] | None:
    """Return the first and last samples of the response, if any stands clear of the floor.

    Over a long record noise alone passes 10 dB now and then, so the span grows from samples that
    noise would reach in one record of 10,000.
    """
    clear = np.flatnonzero(power > floor * 10 ** (margin_db / 10))
    if not len(clear):
        return None
    beyond_chance = floor * math.log(1e4 * len(power)) * (2 if real else 1)
    sure = power[clear] >= min(beyond_chance, power.max())
    run = np.cumsum(np.r_[0, np.diff(clear) > _LONGEST_GAP])
    kept = clear[(run >= run[sure][0]) & (run <= run[sure][-1])]
    return int(kept[0]), int(kept[-1])


def from_samples(
    samples: Array,
    step_ns: float,
    measured_mhz: float,
    reading: Reading,
    first_paths: Sequence[float] | None = None,
    tapered: Array | None = None,
    carrier_mhz: float | None = None,
) -> Recorded:
    """Keep the span of each row that stands clear of the noise, and say what was kept.

    ``tapered`` is the same rows with less leakage, in which to look for the span.
    """
    rows, length = samples.shape
    whole = reading.rays(
        np.tile(np.arange(length, dtype=float), rows),
        samples.ravel(),
        np.full(rows, length),
        holds_carrier=carrier_mhz is None,
    )
    margin_db = reading.option("noise_margin_db", _DEFAULT_MARGIN_DB)
    kept, origins, gated = [], [], 0
    for number, row in zip(
        np.flatnonzero(abs(samples).max(1) > 1e-100), whole.blocks(1), strict=True
    ):
        index = row.delay_ns.astype(np.intp)
        power = np.zeros(index[-1] - index[0] + 1)  # zeros at the ends are padding, not a floor
        power[index - index[0]] = row.power if tapered is None else abs(tapered[number, index]) ** 2
        floor = None if margin_db == "none" else _floor(power)
        span = _span(power, floor, margin_db, not samples.imag.any()) if floor else (0, length)
        if span is None:
            raise InputError(
                f"realisation {number + 1}: no sample stands {margin_db:g} dB above the noise "
                "floor. Lower multipath.noise_margin_db, or set it to 'none' if there is no noise."
            )
        gated += floor is not None
        first, last = index[0] + np.array(span)
        skirt = 0 if tapered is None else _LONGEST_GAP  # the leakage that the taper hid is signal
        kept.append((index >= first - skirt) & (index <= last + skirt))
        origins.append(first if first_paths is None else first_paths[int(number)])
    keep = np.concatenate(kept)
    delay_ns = (whole.delay_ns - whole.spread(np.array(origins))) * step_ns
    rays = Rays(
        delay_ns[keep],
        whole.gain[keep],
        whole.total(keep.astype(np.intp)),
        carrier_mhz or whole.carrier_mhz,
    )
    if gated:
        share = np.mean(rays.total(rays.power) / whole.total(whole.power))
        reading.notes.append(
            f"kept the delays that stand {margin_db:g} dB above the noise floor: on average "
            f"{rays.counts.mean():.0f} of {length} samples ({rays.counts.mean() * step_ns:.3g} ns),"
            f" with {share:.1%} of the recorded energy"
        )
    if gated < len(rays) and margin_db != "none":
        reading.notes.append(
            f"found no noise floor in {len(rays) - gated} responses; kept them whole"
        )
    return Recorded(rays, "phased" if has_phase(rays.gain) else "unphased", None, measured_mhz)
