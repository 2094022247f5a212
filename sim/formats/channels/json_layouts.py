"""The two JSON layouts: NIST's quasi-deterministic ray tracer, and 3GPP's TDL tables."""

import json
import re
from typing import Any

import numpy as np

from sim.errors import InputError
from sim.formats.channels.reading import NS_PER, Reading
from sim.formats.text import parsing
from sim.multipath.recorded import Recorded

_BLANK = re.compile(r"\s*")


def read(text: str, reading: Reading) -> Recorded | None:
    if not re.match(r"\s*\[?\s*\{", text):
        return None
    objects: list[dict[str, Any]] = []
    with parsing("JSON"):
        end, text = 0, text.rstrip()
        while end < len(text):
            blank = _BLANK.match(text, end)
            value, end = json.JSONDecoder().raw_decode(text, blank.end() if blank else end)
            objects += value if isinstance(value, list) else [value]
        if {"delays", "powers"} <= set(objects[0]) and len(objects) == 1:
            return _tdl(objects[0], reading)
        if "Delay" in objects[0]:
            return _nist(objects, reading)
    raise InputError(
        "this JSON has neither NIST Q-D's 'Delay', 'Gain' and 'Phase' nor a TDL table's 'delays' "
        "and 'powers'."
    )


def _time_steps(values: Any) -> list[Any]:
    """Return one list of rays for each time step. MATLAB drops the brackets around one value."""
    nested = isinstance(values, list) and any(isinstance(step, list) for step in values)
    return [np.atleast_1d(np.array(step, dtype=float)) for step in (values if nested else [values])]


def _nist(links: list[dict[str, Any]], reading: Reading) -> Recorded:
    columns: dict[str, list[Any]] = {"Delay": [], "Gain": [], "Phase": []}
    for number, link in enumerate(links, 1):
        found = [_time_steps(link.get(name, [])) for name in columns]
        if len({tuple(map(len, steps)) for steps in found}) > 1:
            raise InputError(f"link {number}: Delay, Gain and Phase must have the same lengths.")
        for column, steps in zip(columns.values(), found, strict=True):
            column += steps
    delay_s, gain_db, phase_rad = map(np.concatenate, columns.values())
    gain = 10 ** (np.minimum(gain_db, 3000) / 20) * np.exp(1j * phase_rad)
    counts = np.array([len(step) for step in columns["Delay"]])
    return Recorded(reading.rays(delay_s * NS_PER["s"], gain, counts, False).from_first_ray())


def _tdl(table: dict[str, Any], reading: Reading) -> Recorded:
    delay_ns, power_db = (np.array(table[name], dtype=float) for name in ("delays", "powers"))
    if delay_ns.shape != power_db.shape or delay_ns.ndim != 1:
        raise InputError("'delays' and 'powers' must be lists of the same length.")
    if table.get("scale_delays"):
        delay_ns *= reading.need("delay_spread_ns", "the delays are in units of a delay spread")
    gain = 10 ** (np.clip(power_db, -1000, 3000) / 20)
    rays = reading.rays(delay_ns, gain, np.array([len(gain)]), False)
    specular = np.arange(len(gain)) < bool(table.get("los"))
    return Recorded(rays.from_first_ray(), "profile", specular)
