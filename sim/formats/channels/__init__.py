"""Users' channel files, recognised by their content."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sim.errors import InputError, blame
from sim.formats.channels import committee, json_layouts, ray_table, sampled, sionna
from sim.formats.channels.containers import read_arrays
from sim.formats.channels.reading import Reading
from sim.formats.table import read_table
from sim.formats.text import MAX_BINARY_MB, read_bytes, read_text
from sim.multipath.rays import join
from sim.multipath.recorded import Recorded


def _read_one(path: Path, reading: Reading) -> Recorded:
    """Try each reader in turn. One that does not know the layout returns None."""
    start = read_bytes(path, MAX_BINARY_MB, 1024)
    if start[:1] == b"\x80" and start[1:2] in b"\x02\x03\x04\x05":
        raise InputError("this is a pickle, which is never loaded. Save plain arrays as .npz.")
    if (arrays := read_arrays(path, start)) is not None:
        return (
            committee.read_matrices(arrays, reading)
            or sionna.read(arrays, reading)
            or sampled.read_matrix(arrays, reading)
        )
    text = "" if start.startswith((b"PAR1", b"PK")) else read_text(path)
    recorded = (
        sampled.read_decaranging(text, reading)
        or json_layouts.read(text, reading)
        or sampled.read_touchstone(path, text, reading)
    )
    if recorded:
        return recorded
    table = read_table(path)
    reading.notes += table.notes
    return committee.read_pairs(table, reading) or ray_table.read(table, reading)


def read_channels(paths: Sequence[Path], reading: Reading) -> Recorded:
    """Read files of one kind as one set, at the level that they hold."""
    parts: list[Recorded] = []
    for path in paths:
        said = len(reading.notes)
        with blame(path):
            parts.append(_read_one(path, reading))
            reading.check_span(parts[-1].rays)
            if (
                len({(p.kind, p.rays.carrier_mhz, p.measured_mhz) for p in (parts[0], parts[-1])})
                > 1
            ):
                raise InputError(
                    f"it differs from {paths[0].name} in its phases, carrier or measured band, so "
                    "they cannot form one set. Sweep multipath.file to compare them."
                )
        reading.notes[said:] = [f"{path.name}: {note}." for note in reading.notes[said:]]
    specular = None
    if parts[0].kind == "profile":
        flags = [
            np.zeros(len(p.rays.gain), bool) if p.specular is None else p.specular for p in parts
        ]
        specular = np.concatenate(flags)
    return dataclasses.replace(parts[0], rays=join([p.rays for p in parts]), specular=specular)
