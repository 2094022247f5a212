"""Received power or loss against distance, from users' tables."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sim.errors import InputError, blame, choose
from sim.formats.numbers import is_number, parse_number
from sim.formats.table import METRES_PER, Table, column_key, read_table
from sim.units import Array, to_db

_CONDITION = re.compile(r"\s*(.+?)\s*(<=|>=|!=|==|=|<|>)\s*(.*?)\s*")
_COMPARISONS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DBM_AT_UNIT = {"dbm": 0, "dbw": 30, "mw": 0, "w": 30}


@dataclass(frozen=True)
class Columns:
    """Which cells to take. Columns are names, or numbers from 1."""

    distance: str
    value: str
    is_power: bool
    distance_unit: str | None = None
    missing: float | None = None
    where: Sequence[str] = ()
    group: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Measurements:
    distance_m: Array
    value_db: Array  # dBm for a power
    spot: Array  # equal for the readings of one spot
    left_out: dict[str, int]
    notes: list[str]


def _matches(table: Table, condition: str) -> Array:
    parts = _CONDITION.fullmatch(condition)
    if not parts:
        raise InputError(f"cannot read the filter '{condition}'. Write it like label=LOS or d<30.")
    column, sign, wanted = table.select(parts[1].strip("\"'")), parts[2], parts[3].strip("\"'")
    if is_number(wanted):
        return np.asarray(_COMPARISONS[sign](table.numbers(column), parse_number(wanted, set())))
    if "<" in sign or ">" in sign:
        raise InputError(f"the filter '{condition}' compares with '{wanted}', which is no number.")
    return np.array(
        [_COMPARISONS[sign](t.casefold(), wanted.casefold()) for t in table.texts(column)]
    )


def _unit(table: Table, column: int) -> str:
    return column_key(table.names[column]).rpartition("_")[2]


def _metres_per(table: Table, column: int, stated: str | None, notes: list[str]) -> float:
    named = _unit(table, column) if "_" in column_key(table.names[column]) else ""
    stated = stated and choose(stated, METRES_PER, "distance unit")
    if stated and named in METRES_PER and stated != named:
        raise InputError(f"the column '{table.names[column]}' is in {named}, not {stated}.")
    if not stated and named not in METRES_PER:
        if named in ("in", "inch", "inches", "yd", "yards", "mi", "miles", "dm", "ns"):
            raise InputError(f"convert '{table.names[column]}' to one of: {', '.join(METRES_PER)}.")
        notes.append("No option or header gives the distance's unit, so it is taken as metres.")
    return METRES_PER.get(stated or named, 1.0)


def _in_db(table: Table, column: int, values: Array, is_power: bool, notes: list[str]) -> Array:
    unit = _unit(table, column)
    if unit in ("dbuv", "dbmv", "dbv", "v", "mv", "uv", "uw", "nw"):
        raise InputError(f"convert '{table.names[column]}' to dBm, dBW, mW or W.")
    if unit in _DBM_AT_UNIT and not is_power:
        raise InputError(f"'{table.names[column]}' is a power. Give it as the power, not the loss.")
    if unit in _DBM_AT_UNIT:
        in_db = values if unit.startswith("db") else to_db(np.maximum(values, 0))
        return in_db + _DBM_AT_UNIT[unit]
    if is_power or unit != "db":
        what, assumed = ("power", "dBm") if is_power else ("loss", "dB")
        notes.append(f"No header gives the {what} in {assumed}, so it is taken as {assumed}.")
    return values


def read_measurements(paths: Sequence[Path], columns: Columns) -> Measurements:
    parts, notes, left_out = [], list[str](), dict[str, int]()
    for number, path in enumerate(paths):
        with blame(path):
            table = read_table(path, columns.sheet)
            at, of = table.select(columns.distance), table.select(columns.value)
            if at == of:
                raise InputError("the distance and the reading are the same column.")
            distance, reading = table.numbers(at), table.numbers(of)
            distance_m = distance * _metres_per(table, at, columns.distance_unit, notes)
            value_db = _in_db(table, of, reading, columns.is_power, notes)
            tests = {f"outside the filter {c}": _matches(table, c) for c in columns.where}
            labels = (
                table.texts(table.select(columns.group)) if columns.group else [""] * len(distance)
            )
        if columns.missing is not None:
            present = (reading != columns.missing) & (distance != columns.missing)
            tests[f"holding the missing-value code {columns.missing:g}"] = present
        tests["with no number for the distance"] = np.isfinite(distance_m)
        tests["with no number for the reading"] = np.isfinite(value_db)
        tests["with a distance of 0 or less"] = distance_m > 0
        kept = np.ones(len(distance), bool)
        for reason, passed in tests.items():
            if lost := int((kept & ~passed).sum()):
                left_out[reason] = left_out.get(reason, 0) + lost
            kept &= passed
        notes += [f"{path.name}: {note}." for note in table.notes]
        names = np.array([f"{number} {label}" if columns.group else "" for label in labels])
        parts.append((distance_m[kept], value_db[kept], names[kept]))
    distance_m, value_db, names = map(np.concatenate, zip(*parts, strict=True))
    # Without a column to tell spots apart, readings at one distance count as one spot.
    keys = names if columns.group else distance_m
    spot = np.unique(keys, return_inverse=True)[1]
    return Measurements(distance_m, value_db, spot, left_out, list(dict.fromkeys(notes)))
