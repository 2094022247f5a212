"""The sums that an estimator keeps. Their size does not grow with the number of links."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sim.engine.grids import Histogram
from sim.engine.sampling import REPLICATES
from sim.geometry.site import DISTANCE_BINS
from sim.units import Array

LEVEL_STEP_DB = 1 / 64
DEEPEST_DB = -2000.0  # keeps the histograms small behind absurd walls
_NOTHING = Histogram(LEVEL_STEP_DB, 0, np.zeros(0))
_HISTOGRAMS = ("levels", "exposure")


def exposure_step_db(sigma_db: float) -> float:
    return max(1 / 16, sigma_db / 8)


@dataclass
class Tally:
    """A level is a margin less the radio's allowed loss, so points of any power can share one."""

    links: Array = field(default_factory=lambda: np.zeros((REPLICATES, DISTANCE_BINS)))
    failed: Array = field(default_factory=lambda: np.zeros((REPLICATES, DISTANCE_BINS)))
    squares: Array = field(
        default_factory=lambda: np.zeros(DISTANCE_BINS)
    )  # of the links' chances of failure
    covered: Array = field(
        default_factory=lambda: np.zeros((REPLICATES, 3))
    )  # for the fade margin and its two bounds
    levels: Histogram = _NOTHING
    level_sum_db: float = 0.0
    lowest_db: float = np.inf
    highest_db: float = -np.inf
    short: float = 0.0
    # With generated channels: by distance bin, the weight of the links at each mean margin.
    exposure: Histogram = _NOTHING
    gmax_sum_db: Array = field(default_factory=lambda: np.zeros(DISTANCE_BINS))

    def __add__(self, other: "Tally") -> "Tally":
        sums = {name: value + getattr(other, name) for name, value in vars(self).items()}
        sums["lowest_db"] = min(self.lowest_db, other.lowest_db)
        sums["highest_db"] = max(self.highest_db, other.highest_db)
        return Tally(**sums)

    def to_arrays(self) -> dict[str, Array]:
        arrays = {k: np.asarray(v) for k, v in vars(self).items() if k not in _HISTOGRAMS}
        for name in _HISTOGRAMS:
            arrays |= {f"{name}.{k}": np.asarray(v) for k, v in vars(getattr(self, name)).items()}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> "Tally":
        values: dict[str, Any] = {
            name: array if array.ndim else array.item() for name, array in arrays.items()
        }
        for name in _HISTOGRAMS:
            values[name] = Histogram(
                *(values.pop(f"{name}.{k}") for k in ("step", "start", "counts"))
            )
        return cls(**values)
