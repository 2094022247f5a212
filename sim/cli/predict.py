"""``uwbsim budget`` and ``uwbsim pathloss``."""

from typing import Annotated

from typer import Option

import sim
from sim.cli import output
from sim.errors import choose

_PATH_LOSS_COLUMNS = {
    "path_loss_db": "Path loss (dB)",
    "free_space_db": "Free space (dB)",
    "far_asymptote_db": "Far asymptote (dB)",
    "max_rake_gain_db": "Gmax (dB)",
    "dual_slope_db": "Dual slope (dB)",
}


def budget(
    scenario: output.ScenarioArgument,
    distance_m: Annotated[
        float | None, Option(help="The 3-D distance.  [default: 10, or 100 over plane earth]")
    ] = None,
    file_format: output.FormatOption = "table",
    changes: output.SetOption = None,
    jobs: output.JobsOption = None,
) -> None:
    """Print the link budget, a column for each sweep point."""
    from sim.report.tables import budget_table, records
    from sim.scenario.scenario import load_with

    file_format = choose(file_format, output.TABLE_FORMATS, "format")
    rows = sim.budget(load_with(scenario, changes or ()), distance_m, jobs=jobs)
    if file_format == "json":
        output.print_json(records(rows))
    else:
        print(budget_table(rows).render(file_format), end="")


def pathloss(
    distance_m: Annotated[
        list[float] | None, Option(help="A row of the table. Repeatable.")
    ] = None,
    model: Annotated[
        str, Option(help="dual_slope, free_space, log_distance, two_ray.")
    ] = "dual_slope",
    frequency_mhz: output.FrequencyOption = None,
    band_mhz: output.BandOption = None,
    gamma: Annotated[float | None, Option(help="[default: 3, or 4 over plane earth]")] = None,
    breakpoint_m: Annotated[float | None, Option(help="[default: 3, or from the heights]")] = None,
    exponent: Annotated[float | None, Option(help="For log_distance.")] = None,
    reference_loss_db: Annotated[float | None, Option(help="For log_distance, at 1 m.")] = None,
    tx_height_m: Annotated[float | None, Option(help="Puts the link over plane earth.")] = None,
    rx_height_m: Annotated[float | None, Option(help="Likewise.")] = None,
    file_format: output.FormatOption = "table",
    out: output.FigureOption = None,
    width: output.WidthOption = "two-column",
) -> None:
    """Show path loss and the rake limit; by default, the paper's Figure 1 (4700 MHz)."""
    from functools import partial

    from sim.report.labels import db_text
    from sim.report.tables import TextTable, exact_table, records

    file_format = choose(file_format, output.TABLE_FORMATS, "format")
    curves_at = partial(
        sim.path_loss_curves,
        model=model,
        frequency_mhz=frequency_mhz,
        band_mhz=band_mhz,
        gamma=gamma,
        breakpoint_m=breakpoint_m,
        exponent=exponent,
        reference_loss_db=reference_loss_db,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
    )
    curves = curves_at()
    if out:
        output.save_figure(out, width, curves, sim.plot_path_loss)
        if not distance_m:
            return
    usual_m = [step * 10.0**decade for decade in range(8) for step in (1, 3)]
    table = curves_at(distance_m or [d for d in usual_m if d <= curves["distance_m"].max()])
    if file_format == "json":
        output.print_json(records(table))
    elif file_format == "csv":
        print(exact_table(table).as_csv(), end="")
    else:
        names = [name for name in _PATH_LOSS_COLUMNS if name in table]
        rows = [[f"{r['distance_m']:g}", *(db_text(r[n]) for n in names)] for r in records(table)]
        header = ["Distance (m)", *(_PATH_LOSS_COLUMNS[name] for name in names)]
        title = f"Breakpoint: {table['breakpoint_m'][0]:g} m" if "breakpoint_m" in table else ""
        print(TextTable(header, rows, 0, title).render(file_format), end="")
