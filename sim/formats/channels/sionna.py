"""Sionna's ``a`` and ``tau``. Each pair of antennas at each time step is a realisation."""

import numpy as np

from sim.errors import InputError
from sim.formats.channels.reading import NS_PER, Reading
from sim.multipath.recorded import Recorded
from sim.units import Array


def read(arrays: dict[str, Array], reading: Reading) -> Recorded | None:
    if not {"a", "tau"} <= set(arrays):
        return None
    gain, delay_s = arrays["a"], arrays["tau"].astype(float)
    if delay_s.ndim == gain.ndim - 3 >= 3:  # the antennas of an array share their delays
        delay_s = delay_s[..., :, None, :, None, :]
    fits = gain.ndim == delay_s.ndim + 1 >= 6
    if not fits or any(n not in (1, m) for n, m in zip(delay_s.shape, gain.shape, strict=False)):
        raise InputError(
            f"a {gain.shape} and tau {arrays['tau'].shape} must be [rx, rx_ant, tx, tx_ant, path, "
            "time] and [rx, tx, path]."
        )
    delay_s = np.broadcast_to(delay_s[..., None], gain.shape).swapaxes(-1, -2)
    used = ~(delay_s < 0)  # unused paths have a delay of −1
    rays = reading.rays(
        delay_s[used] * NS_PER["s"], gain.swapaxes(-1, -2)[used], used.sum(-1).ravel(), True
    )
    return Recorded(rays.from_first_ray())
