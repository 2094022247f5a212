"""A user's own curve of packet error rate against Eb/N0: ``ebn0_db, per``."""

from pathlib import Path

import numpy as np

from sim.errors import InputError, counted
from sim.formats.table import read_table
from sim.units import Array


def read_per_table(path: Path) -> tuple[tuple[Array, Array], list[str]]:
    """Return Eb/N0 in rising order with its PER, and notes."""
    table = read_table(path)
    ebn0_column, ebn0_unit = table.require(["ebn0", "ebno"], ["db"], "ebn0_db")
    per_column, per_unit = table.require(["per", "packeterrorrate", "fer"], ["percent"], "per")
    ebn0_db, per = table.finite(ebn0_column), table.finite(per_column, {"percent": 0.01}, per_unit)
    notes = table.notes
    if not ebn0_unit:
        notes.append("Eb/N0 names no unit, and was taken as dB")
    for row in np.flatnonzero((per < 0) | (per > 1))[:1]:
        raise InputError(
            f"{table.place(row, per_column)}: {per[row]:g} is not from 0 to 1. For percentages, "
            "name the column 'PER (%)'."
        )
    order = np.argsort(ebn0_db, kind="stable")
    for row in order[1:][np.diff(ebn0_db[order]) == 0][:1]:
        raise InputError(f"{table.place(row)}: {ebn0_db[row]:g} dB is there twice. Keep one curve.")
    order = order[per[order] > 0]
    if len(order) < len(per):
        notes.append(f"left out {counted(len(per) - len(order), 'row')} with a PER of 0")
    if len(order) < 2:
        raise InputError("a curve needs two or more rows with a PER above 0.")
    return (ebn0_db[order], per[order]), notes
