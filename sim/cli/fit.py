"""``uwbsim fit``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import sim
from sim.cli import output


def _column(what: str) -> object:
    return Option(metavar="COL", help=what)


def fit(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="CSV, text, Excel or Parquet.")],
    distance: Annotated[str, _column("The distance: a column's name, or its number from 1.")],
    power: Annotated[str | None, _column("The received power.")] = None,
    loss: Annotated[str | None, _column("The path loss, in place of a power.")] = None,
    distance_unit: Annotated[str | None, Option(help="m, cm, mm, km or ft.")] = None,
    missing: Annotated[float | None, Option(help="The value that means 'not measured'.")] = None,
    where: Annotated[
        list[str] | None, Option(help="Keep rows such as label=LOS or 'd<30'. Repeatable.")
    ] = None,
    group: Annotated[str | None, _column("Tells spots apart.  [default: the distance]")] = None,
    sheet: Annotated[str | None, Option(help="Of an Excel file.")] = None,
    frequency_mhz: output.FrequencyOption = None,
    band_mhz: output.BandOption = None,
    eirp_dbm: Annotated[float | None, Option(help="EIRP plus the receive antenna's gain.")] = None,
    free_offset: Annotated[bool, Option("--free-offset", help="Fit an offset even so.")] = False,
    ceiling: Annotated[float | None, Option(help="Readings at or above it are censored.")] = None,
    floor: Annotated[float | None, Option(help="Readings at or below it are censored.")] = None,
    as_json: output.JsonOption = False,
    out: output.FigureOption = None,
    width: output.WidthOption = "two-column",
) -> None:
    """Fit path-loss models to measurements."""
    from sim.report.tables import TextTable

    found = sim.fit(
        files,
        distance=distance,
        power=power,
        loss=loss,
        distance_unit=distance_unit,
        missing=missing,
        where=where or (),
        group=group,
        sheet=sheet,
        frequency_mhz=frequency_mhz,
        band_mhz=band_mhz,
        eirp_dbm=eirp_dbm,
        free_offset=free_offset,
        ceiling=ceiling,
        floor=floor,
    )
    if out:
        output.save_figure(out, width, found, sim.plot_fit, sim.plot_residuals)
    if as_json:
        output.print_json(found.to_dict())
        return
    rows = []
    for name, model in found.models.items():
        mark = (
            " (best)" if name == found.best else "" if model.identifiable else " (not identifiable)"
        )
        excess = model.aicc - found.models[found.best].aicc
        first = [name + mark, f"{excess:.1f}" if abs(excess) < 1e300 else "too few spots"]
        for key, value in (model.parameters | {"sigma_db": model.sigma_db}).items():
            low, high = model.intervals[key]
            rows.append([first[0], key, f"{value:.3f}", f"{low:.3f} to {high:.3f}", first[1]])
            first = ["", ""]
    title = f"{len(found.readings):,} rows at {len(found.spots):,} spots. A ΔAICc under 2 is a tie."
    print(TextTable(["Model", "Key", "Value", "95 % interval", "ΔAICc"], rows, 2, title).as_table())
    print(found.to_toml(), end="")
