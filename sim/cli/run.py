"""``uwbsim run`` and ``uwbsim report``."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import sim
from sim.cli.output import JobsOption, ScenarioArgument, SetOption, WidthOption, print_note
from sim.errors import InputError

_PRINTED_ROWS = 40


def run(
    scenario: ScenarioArgument,
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: results/NAME]")] = None,
    jobs: JobsOption = None,
    changes: SetOption = None,
    force: Annotated[bool, Option("--force", help="Replace the results in the folder.")] = False,
    no_report: Annotated[bool, Option("--no-report", help="Skip figures and page.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="Print only warnings and errors.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask cluster.")] = None,
) -> None:
    """Simulate a scenario, store the results and print the summary."""
    from sim.api.run import run_to_folder
    from sim.engine.workers import Workers
    from sim.report.tables import range_table, summary_table
    from sim.scenario.scenario import load_with
    from sim.scenario.study import expand

    study = expand(load_with(scenario, changes or ()))
    for note in study.notes:  # now, so that nobody waits out a run that they would have stopped
        print_note(note)
    try:
        with Workers(jobs, scheduler) as workers:
            results = run_to_folder(
                study, out, workers, force, not no_report, not quiet, print_note
            )
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes the run.", file=sys.stderr)
        raise Exit(130) from None
    for note in results.notes:
        if note not in study.notes:
            print_note(note)
    if not quiet:
        for table in (summary_table(results, _PRINTED_ROWS), range_table(results)):
            if table:
                print(table.as_table())
        print(f"Results are in {results.folder}" + "; open report.html there." * (not no_report))


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A results folder.")],
    file_format: Annotated[str, Option("--format", help="png, pdf or svg.")] = "png",
    width: WidthOption = "two-column",
    metric: Annotated[
        list[str] | None,
        Option(help="outage, coverage, range_m or a margin column. Repeatable."),
    ] = None,
    x: Annotated[str | None, Option(metavar="KEY", help="The swept key on the x axis.")] = None,
    by: Annotated[
        str | None,
        Option(metavar="KEY", help="The swept key of the lines, or a heat map's y axis."),
    ] = None,
    at: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="Hold another swept key here. Repeatable."),
    ] = None,
) -> None:
    """Draw the figures and the report again from stored results."""
    if any("=" not in item for item in at or ()):
        raise InputError("--at takes KEY=VALUE, such as shadowing.sigma_db=4.")
    held = dict(item.split("=", 1) for item in at or ())
    page = sim.write_report(
        folder, file_format=file_format, width=width, metrics=metric or (), x=x, by=by, at=held
    )
    print(f"Wrote {page} and the figures beside it.")
