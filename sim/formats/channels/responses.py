"""Turning sampled responses into rays: the span that is signal, timed from its first path."""

import math
from collections.abc import Sequence

import numpy as np

from sim.errors import InputError, counted
from sim.formats.channels.noise import LONGEST_GAP, clear_span, floors
from sim.formats.channels.reading import Reading, check_not_db, has_phase, has_power
from sim.multipath.rays import Rays
from sim.multipath.recorded import Recorded
from sim.units import Array

_DEFAULT_MARGIN_DB = 10.0
_WEAKEST_PATH = 10 ** (-25 / 10)  # of the peak; the taper's own sidelobes are at −31 dB
_ABOVE_NOISE = 8  # floors; the taper leaves noise well below this
_SIDELOBE = 10 ** (-8 / 10)  # a sidelobe is at least 9.5 dB below the samples that follow it


def tapered_power(row: Array, oversampling: float) -> Array:
    """Return a response's power with a Hann taper across its band, which stills its sidelobes."""
    cycles = np.fft.fftfreq(2 * len(row)) * oversampling
    taper = np.cos(np.pi * cycles) ** 2 * (np.abs(cycles) < 0.5)
    return np.asarray(np.abs(np.fft.ifft(np.fft.fft(row, 2 * len(row)) * taper)[: len(row)]) ** 2)


def _first_path(row: Array, oversampling: float, floor: float) -> int:
    """Return the sample nearest the first arrival.

    A clean record stands clear of its floor long before that, by the sidelobes alone. Timing from
    there would spend the first fingers, or the whole OFDM guard, on nothing.
    """
    power, tapered = np.abs(row) ** 2, tapered_power(row, oversampling)
    ahead = math.ceil(1.5 * oversampling)
    weakest = max(_WEAKEST_PATH * tapered.max(), min(_ABOVE_NOISE * floor, tapered.max() / 4))
    for index in np.flatnonzero(tapered >= weakest).tolist():
        if power[index] >= _SIDELOBE * power[index : index + ahead + 1].max():
            return int(index + np.argmax(power[index : index + max(1, round(oversampling))]))
    return int(np.argmax(power))


def from_samples(
    samples: Array,
    step_ns: float,
    measured_mhz: float,
    reading: Reading,
    first_paths: Sequence[float] | None = None,
    sweep_centre_mhz: float | None = None,
) -> Recorded:
    """Keep the span of each row that stands clear of the noise, and say what was kept."""
    (rows, length), sweep = samples.shape, sweep_centre_mhz is not None
    check_not_db(samples, "no sample is above 0. If they are in dB, save linear amplitudes.")
    delays = np.tile(np.arange(length, dtype=float), rows)
    whole = reading.rays(delays, samples.ravel(), np.full(rows, length), holds_carrier=not sweep)
    if whole.carrier_mhz == 0 and not sweep:
        raise InputError("samples must be at baseband. Mix them down, and state their carrier.")
    oversampling, real = 1e3 / (step_ns * measured_mhz), not samples.imag.any()
    # Zeros at the ends are padding, not a floor.
    held = {
        number: slice(int(row.delay_ns[0]), int(row.delay_ns[-1]) + 1)
        for number, row in zip(
            np.flatnonzero(has_power(samples).any(axis=1)).tolist(), whole.blocks(1), strict=True
        )
    }
    records = [samples[number, part].astype(complex) for number, part in held.items()]
    # A sweep's sharp band edges leak far above its noise, unless it is tapered.
    powers = [tapered_power(r, oversampling) if sweep else np.abs(r) ** 2 for r in records]
    margin_db = reading.option("noise_margin_db", _DEFAULT_MARGIN_DB)
    levels = [None] * len(powers) if margin_db == "none" else floors(powers, oversampling)

    places = []
    for (number, part), record, power, floor in zip(
        held.items(), records, powers, levels, strict=True
    ):
        stated = None if first_paths is None else first_paths[number] - part.start
        if stated is not None:
            power[: max(0, int(stated) - LONGEST_GAP)] = 0  # nothing arrives before the first path
        span = clear_span(power, floor, margin_db, real) if floor else (0, len(power) - 1)
        if span is None:
            raise InputError(
                f"realisation {number + 1}: no sample stands {margin_db:g} dB above the noise "
                "floor. Lower multipath.noise_margin_db, or set it to 'none' if there is no noise."
            )
        origin = _first_path(record, oversampling, floor or 0) if stated is None else stated
        skirt = LONGEST_GAP * sweep  # the leakage that the taper hid is signal
        places.append(part.start + np.array([span[0] - skirt, span[1] + skirt, origin]))
    first, last, zero = (whole.spread(column) for column in np.transpose(places))
    keep = (whole.delay_ns >= first) & (whole.delay_ns <= last)
    delay_ns, counts = (whole.delay_ns - zero) * step_ns, whole.total(keep.astype(np.intp))
    rays = Rays(delay_ns[keep], whole.gain[keep], counts, sweep_centre_mhz or whole.carrier_mhz)

    if any(levels):
        share = float(np.mean(rays.total(rays.power) / whole.total(whole.power)))
        doubt = "; if the rest is not noise, set multipath.noise_margin_db to 'none'" * (
            share < 0.9
        )
        reading.notes.append(
            f"kept the delays that stand {margin_db:g} dB above the noise floor: on average "
            f"{counts.mean():.0f} of {length} samples ({counts.mean() * step_ns:.3g} ns), with "
            f"{share:.1%} of the recorded energy{doubt}"
        )
    if None in levels and margin_db != "none":
        reading.notes.append(
            f"kept {counted(levels.count(None), 'response')} whole: no noise floor shows"
        )
    return Recorded(rays, "phased" if has_phase(rays.gain) else "unphased", None, measured_mhz)
