"""Telling a sampled response from the noise around it. Arguments are powers, one a sample."""

import math
from collections.abc import Sequence

import numpy as np

from sim.units import Array

LONGEST_GAP = 16  # samples of noise that may lie between a weak echo and the rest
_SEGMENTS = 8
_SHORTEST_RECORD = 64
_DEEPEST_FLOOR = 1e-7  # of the peak; what lies lower is rounding or leakage


def floors(records: Sequence[Array], oversampling: float) -> list[float | None]:
    """Return each record's mean noise power, where two stretches of it show the same floor."""
    means = {
        i: np.maximum([s.mean() for s in np.array_split(p, _SEGMENTS)], _DEEPEST_FLOOR * p.max())
        for i, p in enumerate(records)
        if len(p) >= _SHORTEST_RECORD
    }
    found: list[float | None] = [None] * len(records)
    if not means:
        return found
    # Over all the records, a channel's own slow decay shows through the scatter. Noise is level.
    typical = np.sort(np.median([m / np.median(m) for m in means.values()], axis=0))
    independent = sum(len(records[i]) for i in means) / _SEGMENTS / oversampling
    if typical[1] > typical[0] * (1.1 + 7 / math.sqrt(independent)):
        return found
    for i, segments in means.items():
        quiet = segments[segments <= 2.5 * segments.min()]
        found[i] = float(np.median(quiet)) if len(quiet) > 1 else None
    return found


def clear_span(power: Array, floor: float, margin_db: float, real: bool) -> tuple[int, int] | None:
    """Return the first and last samples of the response, if any stands clear of the floor.

    Over a long record noise alone passes 10 dB now and then, so the span grows from samples that
    noise would reach in one record of 10,000.
    """
    clear = np.flatnonzero(power > floor * 10 ** (margin_db / 10))
    if not len(clear):
        return None
    beyond_chance = floor * math.log(1e4 * len(power)) * (2 if real else 1)
    sure = power[clear] >= min(beyond_chance, power.max())
    run = np.cumsum(np.r_[0, np.diff(clear) > LONGEST_GAP])
    kept = clear[(run >= run[sure][0]) & (run <= run[sure][-1])]
    return int(kept[0]), int(kept[-1])
