"""A tag that needs ``k`` of its anchors. Arrays are (anchors, tags)."""

import numpy as np

from sim.units import Array


def kth_smallest(values: Array, k: int) -> Array:
    """Return each column's ``k``-th smallest. With few rows this beats a sort by far."""
    smallest: list[Array] = []
    for row in values:
        for i, held in enumerate(smallest):
            smallest[i], row = np.minimum(held, row), np.maximum(held, row)
        if len(smallest) < k:
            smallest.append(row)
    return smallest[-1]


def _heard(failure: Array, k: int) -> list[Array]:
    """Return, before each anchor and after the last, the chances that 0 … k − 1 are heard."""
    steps = [np.zeros((k, failure.shape[1]))]
    steps[0][0] = 1
    for chance in failure:
        after = steps[-1] * chance
        after[1:] += steps[-1][:-1] * (1 - chance)
        steps.append(after)
    return steps


def too_few(failure: Array, k: int) -> Array:
    """Return the chance that fewer than ``k`` of the independent links close."""
    return np.asarray(failure[0] if len(failure) == 1 else _heard(failure, k)[-1].sum(axis=0))


def pivotal(failure: Array, k: int) -> Array:
    """Return the chance that each link decides: that exactly k − 1 of the others close."""
    before, after = _heard(failure, k)[:-1], _heard(failure[::-1], k)[-2::-1]
    return np.array([(a * b[::-1]).sum(axis=0) for a, b in zip(before, after, strict=True)])
