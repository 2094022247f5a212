"""95 % intervals of a probability. Each is given as the distances (down, up) from the estimate."""

import math
from typing import TypeAlias

import numpy as np
from scipy import special

from sim.units import Array

Errors: TypeAlias = tuple[Array, Array]
_Z = 1.959963984540054
_ENOUGH_LINKS, _ENOUGH_CHANNELS = 30, 10  # fewer that matter, and their spread cannot be trusted


def wilson(share: Array, trials: Array | float) -> Errors:
    """Wilson's score interval, which stays above zero when nothing was seen."""
    weight = _Z**2 / trials
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return share - centre + half, centre + half - share


def replicates(totals: Array, links: Array, squares: Array, smooth: bool) -> Errors:
    """The interval of totals/links from independent replicates, which are the first axis.

    ``squares`` sums each link's contribution squared. It shows when few links carry the total, so
    that the replicates may all have missed what matters; plain sampling's bound then applies.
    """
    ran = links.reshape(len(links), -1).any(axis=1)
    totals, links = totals[ran], links[ran]
    count, total = links.sum(axis=0), totals.sum(axis=0)
    share, runs = np.clip(total / count, 0, 1), len(totals)
    error = np.sqrt(((totals - share * links) ** 2).sum(axis=0) * runs / (runs - 1)) / count
    half = special.stdtrit(runs - 1, 0.975) * error
    # Every replicate can agree by chance on a link at a step, or at the edge of a distance bin.
    at_edge = 2 * np.sqrt(np.maximum(squares / count - share**2, 0)) * (count < count.max())
    half = np.maximum(half, _Z**2 / count * (at_edge if smooth else 1))
    # On the logit scale, which follows the skew of a rare event.
    stretch = np.exp(np.minimum(half / np.maximum(share * (1 - share), 1e-300), 30))
    down = share - share / (share + (1 - share) * stretch)
    up = share * stretch / (share * stretch + 1 - share) - share
    carrying = total**2 / np.maximum(squares, 1e-300)
    enough = np.clip(0.3 * count, 3, _ENOUGH_LINKS) if smooth else _ENOUGH_LINKS
    thin = (carrying < enough) | (count - total < enough)
    plain_down, plain_up = wilson(share, count)
    return np.where(thin, plain_down, down), np.where(thin, plain_up, up)


def finite_set(share: float, influence: Array) -> tuple[float, float]:
    """The error that comes from drawing a finite set of channels, from each one's influence."""
    count = len(influence)
    centred = influence - influence.mean()
    squares = centred * centred
    error = math.sqrt(squares.sum() / max(1, count - 1) / count)
    down = up = 0.0
    if error > 1e-100:
        # Hall's transformation (1992) takes out the skew that a few bad channels bring.
        skew = float((squares * centred).sum()) / count**3 / error**3
        skew = math.copysign(min(max(abs(skew), 1e-6), 0.4), skew)
        t = float(special.stdtrit(count - 1, 0.975))
        down, up = (
            side * error * 3 / skew * (math.cbrt(1 + skew * (side * t - skew / 6)) - 1)
            for side in (1, -1)
        )
    # The rarer the failure against the size of the set, the more a missing bad channel would add.
    rare = min(share, 1 - share)
    enough = _ENOUGH_CHANNELS + 20 * min(max(-math.log10(rare * count / 3 + 1e-30), 0), 4)
    if count < _ENOUGH_CHANNELS or rare <= max(error, 1e-100) * math.sqrt(enough):
        # The set has not shown the tail: any channel that it lacks might fail every link.
        unseen_down, unseen_up = wilson(np.array(share), count)
        down, up = max(down, float(unseen_down)), max(up, float(unseen_up))
    return down, up


def bounds(share: Array, *errors: Errors) -> tuple[Array, Array]:
    """Return the interval's ends, with independent errors added in quadrature."""
    down, up = (np.hypot.reduce(np.array(side)) for side in zip(*errors, strict=True))
    return np.clip(share - down, 0, 1), np.clip(share + up, 0, 1)
