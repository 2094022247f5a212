"""Band-limited responses: a matrix of samples, a DecaRanging log, a Touchstone sweep."""

import io
import re
from pathlib import Path

import numpy as np

from sim.errors import InputError, counted, import_extra, suggestion
from sim.formats.channels.reading import Reading
from sim.formats.channels.responses import from_samples
from sim.formats.text import parsing
from sim.multipath.recorded import Recorded
from sim.units import Array

_DW1000_MHZ = 499.2  # its accumulator runs at twice this rate
_FRAME = re.compile(r"^RX (OK|E)(.*)\n\s*(?:Accum Len (\d+)\s*\n)?", re.MULTILINE)
_SAMPLES = re.compile(r"(?: *-?\d+, *-?\d+ *(?:\n|\Z))*")
_OPTION_LINE = re.compile(
    r"^\s*#\s*([kmg]?hz|s\s+(ri|ma|db))\b.*\br\s+\d", re.MULTILINE | re.IGNORECASE
)


def read_matrix(arrays: dict[str, Array], reading: Reading) -> Recorded:
    names = [name for name, values in arrays.items() if values.size > 1]
    if not names:
        raise InputError("the file holds no numeric matrix. Save one outside any struct or cell.")
    name = reading.option("variable", names[0] if len(names) == 1 else None)
    name = name or reading.need("variable", f"any of {', '.join(names)} may be the responses")
    if name not in names:
        raise InputError(f"there is no matrix '{name}'. {suggestion(name, names)}")
    samples = arrays[name]
    if samples.ndim > 2:
        raise InputError(f"'{name}' has the shape {samples.shape}. Reshape it to two dimensions.")
    step_ns = reading.need("sample_step_ns", "a matrix of samples does not give its time step")
    axis = reading.option("delay_axis")
    if samples.size == max(samples.shape):
        samples = samples.reshape(1, -1)
    else:
        why = f"either axis of the {samples.shape} matrix may be the delay (0 or 1)"
        samples = samples if (axis or reading.need("delay_axis", why)) else samples.T
    measured_mhz = reading.option("measured_bandwidth_mhz", 1e3 / step_ns)
    if measured_mhz > 1e3 / step_ns * 1.001:
        raise InputError(f"samples {step_ns:g} ns apart cannot hold {measured_mhz:g} MHz.")
    if not 1e-4 <= step_ns <= 1e5:
        raise InputError(f"a sample step of {step_ns:g} ns makes sense only in another unit.")
    return from_samples(samples, step_ns, measured_mhz, reading)


def read_decaranging(text: str, reading: Reading) -> Recorded | None:
    if "Accum Len" not in text:
        return None
    responses, first_paths, failed = [], [], 0
    for frame in _FRAME.finditer(text):
        first_path = re.search(r"HLP\(([\d.]+)\)", frame[2])
        if frame[1] != "OK":
            failed += 1
        elif frame[3] and first_path:
            lines = _SAMPLES.match(text, frame.end())
            values = np.array((lines[0] if lines else "").replace(",", " ").split(), dtype=float)
            if len(values) != 2 * int(frame[3]):
                raise InputError(
                    f"line {text.count(chr(10), 0, frame.start()) + 1}: this frame has "
                    f"{len(values) // 2} of its {frame[3]} samples. The log is truncated or "
                    "damaged; remove the frame."
                )
            responses.append(values.view(complex))
            first_paths.append(float(first_path[1]))
    if len({len(response) for response in responses}) != 1:
        raise InputError("the log needs 'RX OK' frames with accumulators, all of one length.")
    if failed:
        reading.notes.append(f"skipped {counted(failed, 'frame')} that failed")
    return from_samples(np.array(responses), 500 / _DW1000_MHZ, _DW1000_MHZ, reading, first_paths)


def read_touchstone(path: Path, text: str, reading: Reading) -> Recorded | None:
    ports = re.fullmatch(r"\.(s\d+p|ts)", path.suffix.lower())
    if not ports and not _OPTION_LINE.search(text[:100_000]):
        return None
    # Not skrf.Network, which tries to unpickle a file first.
    touchstone = import_extra("skrf.io.touchstone", "touchstone", "Reading a Touchstone file")
    file = io.StringIO(text)
    file.name = "sweep" + (ports[0] if ports else ".ts" if "[version]" in text.lower() else ".s2p")
    with parsing("Touchstone"):
        frequency_hz, matrices = touchstone.Touchstone(file).get_sparameter_arrays()
    name = reading.option("s_parameter", "S21").upper()
    to_port, from_port = int(name[1]) - 1, int(name[2]) - 1
    if len(frequency_hz) < 8 or max(to_port, from_port) >= matrices.shape[1]:
        raise InputError(f"the sweep must hold {name} at eight or more frequencies.")
    response, count = matrices[:, to_port, from_port], len(frequency_hz)
    for point in np.flatnonzero(~np.isfinite(response))[:1]:
        raise InputError(f"at {frequency_hz[point] / 1e6:g} MHz, {name} is NaN or infinite.")
    even_mhz, step_mhz = np.linspace(
        frequency_hz[0] / 1e6, frequency_hz[-1] / 1e6, count, retstep=True
    )
    if not np.abs(frequency_hz / 1e6 - even_mhz).max() < step_mhz / 100:
        raise InputError("the frequencies must rise in equal steps. Sweep linearly.")

    # The delay axis is a circle; cut it in the middle of its quietest stretch.
    tapered = np.fft.ifft(response * np.hanning(count + 2)[1:-1])
    power, stretch = np.abs(tapered) ** 2, max(1, count // 4)
    running = np.cumsum(np.r_[power, power[:stretch]] + 1e-9 * power.max())
    index = np.arange(count) + np.argmin(running[stretch:] - running[:-stretch]) + stretch // 2
    samples = np.fft.ifft(response)[index % count] * np.exp(-1j * np.pi * index * (1 - 1 / count))
    width_mhz, centre_mhz = float(np.ptp(even_mhz)), float(even_mhz.mean())
    return from_samples(
        samples[None], 1e3 / (count * step_mhz), width_mhz, reading, None, centre_mhz
    )
