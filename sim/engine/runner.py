"""Running a study: channels, then links, then saved links, skipping what the journal holds."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from sim.engine.channel_fades import FadeRecipe
from sim.engine.channel_notes import band_notes, delay_notes
from sim.engine.channel_sets import ChannelSets
from sim.engine.coverage_map import has_map
from sim.engine.schedule import LinkTasks, Progress, next_links, save_tasks
from sim.engine.tally import Tally
from sim.engine.tasks import Failure, Job, attempt
from sim.engine.workers import T, Workers, WorkersLost
from sim.errors import RunError
from sim.radio.receivers import Capture
from sim.results.journal import Journal
from sim.results.outcome import Outcome
from sim.scenario.point import Channels
from sim.scenario.study import Study
from sim.scenario.sweep import spread

OnProgress: TypeAlias = Callable[[float, float], None]  # the work done, and all of it
_MOST_MAPS, _MOST_CURVES = 100, 16


class Runner:
    def __init__(
        self,
        study: Study,
        journal: Journal,
        workers: Workers,
        on_progress: OnProgress | None = None,
    ) -> None:
        self.study, self._journal, self._workers = study, journal, workers
        self.outcomes: dict[int, Outcome] = {}
        self.failures: dict[int, str] = {}
        self.notes: list[str] = []
        self._on_progress = on_progress
        self._done_s = self._later_s = 0.0

    def _map(self, tasks: Iterable[T], count: int, seconds: float) -> Iterator[tuple[T, Any]]:
        total_s = self._done_s + seconds + self._later_s
        try:
            for task, result in self._workers.map(tasks, count, seconds + self._later_s):
                if isinstance(result, Failure):
                    self.failures |= dict.fromkeys(task.points, result.reason)
                else:
                    yield task, result
                    self._journal.commit()
                self._done_s += task.seconds
                if self._on_progress:
                    self._on_progress(self._done_s, total_s)
        except WorkersLost as lost:
            raise RunError(
                f"a worker died while computing {self._name_points(lost.points)}. ({lost})"
            ) from None

    def describe_failures(self) -> str:
        failed = sorted(self.failures)
        return f"could not compute {self._name_points(failed)}. ({self.failures[failed[0]]})"

    def _name_points(self, indices: list[int]) -> str:
        more = f" and {len(indices) - 8:,} more" if len(indices) > 8 else ""
        return "; ".join(map(self.study.describe, indices[:8])) + more

    def captures(self) -> dict[Channels, Capture]:
        """Generate each set of channels, or take it from the journal."""
        sets = ChannelSets(self.study)
        kept = {task.name: self._journal.get(task.name) for task in sets.tasks}
        results = {name: list(entry[1].values()) for name, entry in kept.items() if entry}
        tasks = [task for task in sets.tasks if task.name not in results]
        for task, rows in self._map(tasks, len(tasks), sum(task.seconds for task in tasks)):
            results[task.name] = rows
            self._journal.put(task.name, None, {str(i): array for i, array in enumerate(rows)})
        captures = sets.captures(results)
        self.notes += delay_notes(self.study, captures)
        self.notes += dict.fromkeys(band_notes(self.study, captures))
        return captures

    def run(self) -> None:
        points = self.study.points
        pending = self._recall()
        self._later_s = LinkTasks(points, pending).seconds
        jobs = self._jobs(self.captures())
        self._later_s = 0.0
        while pending := {i: p for i, p in pending.items() if i not in self.failures}:
            work = LinkTasks(points, pending)
            for task, results in self._map(work.tasks(jobs), work.count, work.seconds):
                for index, result in zip(task.points, results, strict=True):
                    if isinstance(result, Tally):
                        pending[index].add(task.part, result)
                        if pending[index].parts == task.plan.parts:
                            result = attempt(jobs[index].finish, pending[index].tally)
                    self._record(index, result, pending)
        saves = [
            task
            for index in self.outcomes
            for task in save_tasks(index, jobs[index])
            if not self._journal.has_links(index, task.blocks.start)
        ]
        for save, columns in self._map(saves, len(saves), sum(task.seconds for task in saves)):
            self._journal.put_links(save.points[0], save.blocks.start, columns)

    def _recall(self) -> dict[int, Progress]:
        pending = {}
        for index, point in enumerate(self.study.points):
            facts, arrays = self._journal.get(f"point {index}") or (None, {})
            if facts is None:
                pending[index] = Progress.first(point)
            elif "summary" in facts:
                self.outcomes[index] = Outcome.from_parts(facts, arrays)
            else:
                pending[index] = Progress(
                    **facts, tally=Tally.from_arrays(arrays) if arrays else None
                )
        return pending

    def _record(
        self, index: int, result: Tally | Outcome | Failure, pending: dict[int, Progress]
    ) -> None:
        if isinstance(result, Failure):
            self.failures[index] = result.reason
            return
        if isinstance(result, Outcome):
            links = next_links(self.study.points[index], result)
            if links is None:
                del pending[index]
                self.outcomes[index] = result
                self._journal.put(f"point {index}", *result.to_parts())
                return
            pending[index] = Progress(links)
        progress = pending[index]
        arrays = progress.tally.to_arrays() if progress.tally else {}
        self._journal.put(
            f"point {index}", {"links": progress.links, "parts": progress.parts}, arrays
        )

    def _jobs(self, captures: dict[Channels, Capture]) -> dict[int, Job]:
        points = self.study.points
        mapped = [i for i, point in enumerate(points) if has_map(point.site)]
        if len(mapped) > _MOST_MAPS:
            self.notes.append(
                f"Coverage maps are kept for {_MOST_MAPS} points, spread over the sweep."
            )
        curves: dict[object, int] = {}
        for i, p in enumerate(points):
            heights = p.path.law.uses_heights and p.site.height_product_m2
            curves.setdefault((p.path, heights, p.path.strongest_path and p.fading), i)
        with_map = set(spread(mapped, _MOST_MAPS))
        with_curves = set(spread(list(curves.values()), _MOST_CURVES))
        return {
            i: Job(point, FadeRecipe.of(point, captures), i in with_map, i in with_curves)
            for i, point in enumerate(points)
            if i not in self.failures
        }
