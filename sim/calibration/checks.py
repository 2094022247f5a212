"""What the data say about themselves, in plain words."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from sim.calibration.result import ModelFit
from sim.calibration.spots import Sample
from sim.formats.measurements import Measurements
from sim.units import Array

_PILE_DB = 1.0


def _is_piled(values_db: Array, spot: Array, spot_db: Array, spot_m: Array) -> bool:
    """Whether the highest values crowd together as if something stopped them."""
    _, counts = np.unique(values_db, return_counts=True)
    at_top = len(np.unique(spot[values_db == values_db.max()]))
    if at_top >= 3 and counts[-1] > 3 * counts[-4:-1].max(initial=1):
        return True
    top = spot_db > spot_db.max() - _PILE_DB
    piled, below = int(top.sum()), int((spot_db > spot_db.max() - 2 * _PILE_DB).sum() - top.sum())
    # Scatter thins out toward its extreme, so a denser top is no accident.
    if piled > 2 * below and special.bdtr(below, piled + below, 0.5) < 0.002:
        return True
    # Nor is the same reading from most spots over a span that free space would change by 5 dB.
    near_m, far_m = spot_m[top].min(), spot_m[top].max()
    among = ((spot_m >= near_m) & (spot_m <= far_m)).sum()
    return bool(piled >= 4 and far_m > 1.8 * near_m and piled >= 0.5 * among)


def suspect_readings(
    data: Measurements, spots: Sample, spot_db: Array, limits: tuple[float, float], is_power: bool
) -> list[str]:
    """Warn of readings that are no measurement: a code for none, or a pile against a limit."""
    notes, values_db, unit = [], data.value_db, "dBm" if is_power else "dB"
    typical_db = float(np.median(values_db[values_db != 0])) if values_db.any() else 0
    odd = values_db[
        (np.abs(values_db - typical_db) > 100) | ((values_db == 0) & (abs(typical_db) > 30))
    ]
    if len(odd):
        notes.append(
            f"Warning: {len(odd):,} readings such as {odd[0]:g} {unit} lie far from the rest. If "
            f"that means 'not measured', give --missing {odd[0]:g}."
        )
    for name, sign, limit in (("floor", -1, limits[0]), ("ceiling", 1, limits[1])):
        if math.isfinite(limit):
            count = int((sign * values_db >= sign * limit).sum())
            notes.append(f"{count:,} readings at the {name} of {limit:g} {unit} are censored.")
        elif not len(odd) and _is_piled(
            sign * values_db, data.spot, sign * spot_db, spots.distance_m
        ):
            edge_db = float(np.median(spot_db[sign * spot_db > (sign * spot_db).max() - 1]))
            cause = "saturates" if (sign > 0) == is_power else "loses weaker signals"
            notes.append(
                f"Warning: readings pile up against a {name} near {edge_db:.1f} {unit}. If the "
                f"receiver {cause} there, the fit is too flat: give --{name} to treat them as "
                "censored."
            )
    return notes


def residuals_cling(spots: Sample, spot: Array, model: ModelFit) -> bool:
    """Whether spots that follow each other in the file scatter alike."""
    order = np.argsort(np.unique(spot, return_index=True)[1])
    residual_db = (spots.loss_db - model.loss_db(spots.distance_m))[order][spots.side[order] == 0]
    if len(residual_db) < 30 or residual_db.std() < 0.05:
        return False
    return bool(np.corrcoef(residual_db[1:], residual_db[:-1])[0, 1] > 0.6)


def verdicts(models: dict[str, ModelFit], spots: Sample) -> Iterator[str]:
    line, dual = models["log_distance"], models.get("dual_slope")
    exponent, (low, high) = line.parameters["exponent"], line.intervals["exponent"]
    if high < 0:
        yield "Warning: the loss falls with distance. Is a power given as a loss, or the reverse?"
    elif exponent < 1.995:
        sure = "" if high < 2 else ", though free space is within the interval"
        yield (
            f"The loss grows more slowly than in free space: the exponent is {exponent:.2f} "
            f"({low:.2f} to {high:.2f}){sure}. The dual slope cannot describe that. Saturated "
            "readings and corridors that guide the wave both cause it."
        )
    if dual is None:
        yield "There are too few spots to fit the dual slope: γ and d_t cannot be identified."
    elif not dual.identifiable:
        seen_m, breakpoint_m = spots.distance_m[spots.side == 0], dual.parameters["breakpoint_m"]
        why = "very different values fit about as well"
        if not seen_m.min() <= breakpoint_m <= seen_m.max():
            why = f"they show no breakpoint between {seen_m.min():.3g} and {seen_m.max():.3g} m"
        yield f"γ and d_t cannot be identified from these data: {why}. Do not quote them."
