"""The layouts that the IEEE 802.15 committees' generators write. Times are in ns."""

import numpy as np

from sim.errors import InputError
from sim.formats.channels.reading import NS_PER, Reading, has_phase
from sim.formats.table import Table
from sim.multipath.recorded import Recorded
from sim.units import Array


def read_matrices(arrays: dict[str, Array], reading: Reading) -> Recorded | None:
    """``t_ct`` and ``h_ct`` as rays × realisations, padded with zeros; ``np`` counts the rays."""
    if "h_ct" not in arrays:
        return None
    if "t_ct" not in arrays:
        raise InputError("there is 'h_ct' but no 't_ct' with its times. Is the file truncated?")
    times, gains = arrays["t_ct"], arrays["h_ct"]
    if times.shape != gains.shape or times.ndim > 2 or np.iscomplexobj(times):
        raise InputError(f"t_ct {times.shape} and h_ct {gains.shape} must be matrices of one size.")
    if times.ndim < 2 or (len(times) == 1 and arrays.get("np", np.ones(1)).size == 1):
        times, gains = times.reshape(-1, 1), gains.reshape(-1, 1)
    rows, columns = times.shape
    counts = arrays.get("np", np.full(columns, rows)).ravel()
    if len(counts) != columns or not ((counts >= 0) & (counts <= rows) & (counts % 1 == 0)).all():
        raise InputError(f"np must hold {columns} counts from 0 to {rows}, one for each column.")
    return _recorded(times, gains, counts.astype(np.intp), reading)


def read_pairs(table: Table, reading: Reading) -> Recorded | None:
    """No header, and a (time, amplitude) pair of columns for each realisation."""
    if table.has_header:
        return None
    values = np.column_stack([table.finite(i) for i in range(len(table.names))])
    times, gains = values[:, ::2], values[:, 1::2]
    if times.shape != gains.shape or len(times) < 2:
        raise InputError(
            "with no header, a table must be rows of (time, amplitude) pairs. Add a header such "
            "as 'realisation, delay_ns, re, im'."
        )
    for row, pair in np.argwhere((np.diff(times, axis=0) < 0) & (gains[1:] != 0))[:1]:
        raise InputError(
            f"{table.place(row + 1, 2 * pair)}: the time falls, so this is not the committee's "
            "layout. Add a header that names each column and its unit."
        )
    if times.shape[1] == 1:  # any table of two columns looks like this
        reading.need("delay_unit", "no header gives the unit of the delays")
    return _recorded(times, gains, np.full(times.shape[1], len(times)), reading)


def _recorded(times: Array, gains: Array, counts: Array, reading: Reading) -> Recorded:
    held = np.arange(len(times)) < counts[:, None]
    delay_ns, gain = times.T[held] * NS_PER[reading.option("delay_unit", "ns")], gains.T[held]
    # Signs hold no carrier; complex gains are baseband, and hold one.
    rays = reading.rays(delay_ns, gain, counts, holds_carrier=bool(np.imag(gain).any()))
    return Recorded(rays.from_first_ray(), "phased" if has_phase(gain) else "unphased")
