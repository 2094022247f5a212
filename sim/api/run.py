"""Running a scenario, with or without a results folder."""

import platform
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from sim import __version__
from sim.api import warn_of
from sim.engine.runner import OnProgress, Runner
from sim.engine.workers import Workers
from sim.errors import RunError
from sim.results import layout
from sim.results.folder import claimed, default_folder, drop_journal
from sim.results.journal import DiskJournal, Journal
from sim.results.results import Results, assemble, open_results, store
from sim.scenario.scenario import ScenarioLike, as_scenario
from sim.scenario.study import Study, expand

_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "joblib", "matplotlib")


def run(
    scenario: ScenarioLike,
    *,
    jobs: int | None = None,
    out: str | Path | None = None,
    force: bool = False,
    report: bool = True,
    scheduler: str | None = None,
    progress: bool = False,
) -> Results:
    """Simulate a scenario: a path, a bundled name, a dict or a `Scenario`.

    With ``out`` the results are stored there, with figures and a page unless ``report`` is false,
    and the same call resumes an interrupted run. ``force`` replaces what uwbsim wrote there.
    ``jobs`` defaults to all cores, and ``scheduler`` is the address of a Dask cluster.
    """
    study = expand(as_scenario(scenario))
    with Workers(jobs, scheduler) as workers:
        if out is None:
            results = _simulate(study, _manifest(study), Journal(), workers, progress, None)
        else:
            results = run_to_folder(study, Path(out), workers, force, report, progress)
    warn_of(results.notes)
    return results


def run_to_folder(
    study: Study,
    folder: Path | None,
    workers: Workers,
    force: bool,
    report: bool,
    progress: bool,
    say: Callable[[str], None] = lambda text: None,
) -> Results:
    """Run into ``folder``, or with None into the default one. ``say`` is told what happens."""
    manifest = _manifest(study)
    if folder is None:
        folder = default_folder(study.name, manifest, force)
        if folder.name != study.name:
            say(f"{folder.with_name(study.name)} holds other results, so these go to {folder}.")
    try:
        with claimed(folder, manifest, force) as finished:
            if finished:
                say(f"{folder} already holds these results; --force computes them again.")
                results = open_results(folder)
            else:
                if (folder / layout.JOURNAL).exists():
                    say(f"Resuming the run in {folder}.")
                with closing(DiskJournal(folder)) as journal:
                    results = _simulate(study, manifest, journal, workers, progress, folder)
            drop_journal(folder)
            if report and not (finished and (folder / layout.REPORT).exists()):
                from sim.report.page import publish

                publish(results, folder)
    except (OSError, sqlite3.Error) as error:
        raise RunError(
            f"cannot write to {folder} ({error}). Is the disk full? Finished work is kept, and "
            "the same command resumes."
        ) from None
    return results


def _manifest(study: Study) -> dict[str, Any]:
    versions = {"uwbsim": __version__, "python": platform.python_version()}
    return {
        "format_version": layout.FORMAT_VERSION,
        "name": study.name,
        "complete": False,
        "fingerprint": f"{__version__}-{study.fingerprint}",
        "scenario": study.resolved,
        "axes": study.axes,
        "input_hashes": study.input_hashes,
        "versions": versions | {name: metadata.version(name) for name in _PACKAGES},
    }


def _simulate(
    study: Study,
    manifest: dict[str, Any],
    journal: Journal,
    workers: Workers,
    progress: bool,
    folder: Path | None,
) -> Results:
    kept = " Finished work is kept, and the same command resumes." if folder else ""
    with _progress_bar(study.name, progress) as on_progress:
        runner = Runner(study, journal, workers, on_progress)
        try:
            runner.run()
        except RunError as error:
            raise RunError(f"{error}{kept}") from None
    failed = {study.describe(i): reason for i, reason in sorted(runner.failures.items())}
    manifest |= {"complete": not failed, "failed": failed}
    if runner.outcomes:
        results = assemble(manifest, runner.outcomes)
        manifest["notes"] = study.notes + runner.notes + _result_notes(study, results.summary)
        if folder:
            store(results, folder)
    if failed:
        raise RunError(f"{runner.describe_failures()}{kept}")
    if journal.links:
        parts = (pd.DataFrame(journal.links[key]) for key in sorted(journal.links))
        results.links = pd.concat(parts, ignore_index=True)
    return results


def _result_notes(study: Study, summary: pd.DataFrame) -> list[str]:
    notes = []
    points = [study.points[i] for i in summary["point"]]
    if short := int(summary["short_links"].sum()):
        links = (summary["links"] * [point.site.tx.count for point in points]).sum()
        notes.append(
            f"{short:,} of {links:,} links were shorter than one wavelength, and were evaluated "
            "at one wavelength."
        )
    if asked := sum(point.precision is not None for point in points):
        reached = int((summary["stopped_by"] == "precision").sum())
        spent = f"; at the other {asked - reached:,}, run.links was spent first" * (reached < asked)
        notes.append(f"run.precision was reached at {reached:,} of {asked:,} points{spent}.")
    loose = (summary["outage_hi"] > 3 * summary["outage"]) & (summary["outage_hi"] > 1e-20)
    for key, these in (
        ("run.links", loose & (summary["realisations"] == 0)),
        ("multipath.realisations or run.links", loose & (summary["realisations"] > 0)),
    ):
        if these.any():
            notes.append(
                f"At {these.sum():,} of {len(summary):,} points the sample has too few failures "
                f"to fix the outage. Quote its upper bound, or raise {key}."
            )
    return notes


@contextmanager
def _progress_bar(name: str, shown: bool) -> Iterator[OnProgress | None]:
    if not shown:
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    with progress.Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task(name, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
        bar.update(task, completed=1, total=1)
