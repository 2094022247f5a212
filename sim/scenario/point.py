"""One point of a sweep, resolved. Its result depends on these values and nothing else."""

import math
from dataclasses import dataclass

import numpy as np

from sim.geometry.site import Site
from sim.multipath.flat import FlatFading
from sim.propagation import DualSlope, Law
from sim.radio.budget import Radio
from sim.radio.receivers import Receiver
from sim.units import Array, wavelength_m


@dataclass(frozen=True)
class Channels:
    """A finite set of realisations, as one receiver sees it."""

    source: str  # names the source, whose arrays need not travel with the point
    count: int
    seed: int | None  # None for a file's own realisations, which have no sampling error
    receiver: Receiver


@dataclass(frozen=True)
class MeanPath:
    """The part of a link's loss that distance and heights decide."""

    law: Law
    siwiak_fingers: float | None = None  # infinite for all
    strongest_path: bool = False

    @property
    def shortest_m(self) -> float:
        """A link shorter than this, one wavelength, is evaluated at it."""
        return wavelength_m(self.law.band.geometric_mhz)

    def losses_db(
        self, distance_m: Array, height_product_m2: Array | float
    ) -> tuple[Array, Array | None, Array | None]:
        """Return the path loss, the `siwiak` rake's gain and Gmax; None for what is not used."""
        if distance_m.min() < self.shortest_m:
            distance_m = np.maximum(distance_m, self.shortest_m)
        loss_db = self.law.loss_db(distance_m, height_product_m2)
        if self.siwiak_fingers is None and not self.strongest_path:
            return loss_db, None, None
        assert isinstance(self.law, DualSlope)
        gmax_db = self.law.max_rake_gain_db(distance_m, height_product_m2)
        if self.siwiak_fingers is None:
            return loss_db, None, gmax_db
        if math.isinf(self.siwiak_fingers):
            return loss_db, gmax_db, None
        left_db = self.law.max_rake_gain_db(distance_m, height_product_m2, self.siwiak_fingers)
        return loss_db, gmax_db - left_db, None


@dataclass(frozen=True)
class Point:
    site: Site
    path: MeanPath
    radio: Radio
    sigma_db: float
    fading: FlatFading | Channels | None
    reliability: float
    method: str
    links: int
    seed: int
    precision: float | None
    save_links: int

    @property
    def range_varies(self) -> bool:
        """Whether random heights leave the range with no single value."""
        return self.site.random_heights and self.path.law.uses_heights
