"""Fitting path-loss models to users' measurements."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sim.api import warn_of
from sim.calibration import checks
from sim.calibration.models import candidates, fit_model, weigh
from sim.calibration.result import Fit
from sim.calibration.spots import survey
from sim.errors import InputError, blame, counted
from sim.formats.measurements import Columns, read_measurements
from sim.scenario.inputs import Inputs
from sim.scenario.values import FINITE
from sim.units import geometric_mhz

_NOMINAL_MHZ = 1000.0  # what an offset refers to when the frequency is unknown


def fit(
    files: str | Path | Sequence[str | Path],
    *,
    distance: str | int,
    power: str | int | None = None,
    loss: str | int | None = None,
    distance_unit: str | None = None,
    missing: float | None = None,
    where: str | Sequence[str] = (),
    group: str | int | None = None,
    sheet: str | None = None,
    frequency_mhz: float | None = None,
    band_mhz: tuple[float, float] | None = None,
    eirp_dbm: float | None = None,
    free_offset: bool = False,
    ceiling: float | None = None,
    floor: float | None = None,
) -> Fit:
    """Fit free space, log-distance and the dual slope to ``power`` or ``loss`` by ``distance``.

    Columns are names, or numbers from 1. Readings at or beyond ``ceiling`` and ``floor``, in dBm
    for a power and dB for a loss, are censored. ``group`` names a column that tells spots apart.
    """
    if (power is None) == (loss is None):
        raise InputError("name one column: the received power (--power) or the loss (--loss).")
    if loss is not None and eirp_dbm is not None:
        raise InputError("a loss needs no EIRP. Remove it, or give the column as a power.")
    frequency_mhz = geometric_mhz(frequency_mhz, band_mhz)
    for name, value in (("eirp_dbm", eirp_dbm), ("ceiling", ceiling), ("floor", floor)):
        with blame(name):
            FINITE.check(float(value or 0))
    limits = -math.inf if floor is None else floor, math.inf if ceiling is None else ceiling
    if limits[0] >= limits[1]:
        raise InputError(f"the floor, {floor:g}, must be below the ceiling, {ceiling:g}.")
    at_mhz = frequency_mhz or _NOMINAL_MHZ
    columns = Columns(
        str(distance),
        str(loss if power is None else power),
        power is not None,
        distance_unit,
        missing,
        [where] if isinstance(where, str) else where,
        None if group is None else str(group),
        sheet,
    )
    if isinstance(files, pd.DataFrame):
        raise InputError("fit reads files. Save the DataFrame with to_parquet, and give its path.")
    names = [files] if isinstance(files, str | Path) else files
    data = read_measurements(Inputs(Path()).paths([str(name) for name in names]), columns)
    notes = [
        *data.notes,
        *(f"Left out {counted(n, 'row')} {why}." for why, n in data.left_out.items()),
    ]
    if not len(data.spot):
        raise InputError(" ".join(["no rows are left to fit.", *notes]))

    sign, level_db = (-1, eirp_dbm or 0.0) if columns.is_power else (1, 0.0)
    loss_db = level_db + sign * data.value_db
    low_db, high_db = sorted(level_db + sign * limit for limit in limits)
    grouped = survey(data.distance_m, loss_db, data.spot, (low_db, high_db))
    spots = grouped.spots
    if (usable := len(np.unique(spots.distance_m[spots.side == 0]))) < 3:
        cause = f"a fit needs uncensored readings at three or more distances, and has {usable}."
        raise InputError(" ".join([cause, *notes]))
    absolute = not columns.is_power or eirp_dbm is not None
    free_offset = free_offset or not absolute or frequency_mhz is None
    models = candidates(spots, at_mhz, free_offset)
    evidence = weigh(grouped, models["log_distance"])
    fits = {name: found for name, m in models.items() if (found := fit_model(m, grouped, evidence))}
    best = min((name for name in fits if fits[name].identifiable), key=lambda n: fits[n].aicc)

    if not absolute or frequency_mhz is None:
        notes.append("Without both the frequency and a true loss or the EIRP, the offset is free.")
    notes += checks.suspect_readings(
        data, spots, sign * (spots.loss_db - level_db), limits, columns.is_power
    )
    if group is None and checks.residuals_cling(spots, data.spot, fits[best]):
        notes.append(
            "Warning: neighbouring rows scatter alike, so the intervals are too narrow. If they "
            "are readings of one spot, name a column that tells spots apart with --group."
        )
    notes += checks.verdicts(fits, spots)
    warn_of(notes)
    censored = grouped.readings.side != 0
    return Fit(
        fits,
        best,
        data.left_out,
        notes,
        absolute,
        at_mhz if frequency_mhz is None else None,
        pd.DataFrame({"distance_m": data.distance_m, "loss_db": loss_db, "censored": censored}),
        pd.DataFrame(
            {"distance_m": spots.distance_m, "loss_db": spots.loss_db, "censored": spots.side != 0}
        ),
    )
