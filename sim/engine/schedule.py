"""Cutting the work that is left into tasks. How points are grouped changes no result."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from sim.engine.sampling import Plan, power_of_two
from sim.engine.tally import Tally
from sim.engine.tasks import Job, LinkTask, SaveTask
from sim.results.outcome import Outcome
from sim.scenario.point import Point

_TASK_S = 1.0
_FIRST_LINKS = 1 << 14
_SAVE_BLOCKS = 4
_LINK_S = 1.2e-8


@dataclass
class Progress:
    """How far a point has come. Parts are added in order, so that rounding never differs."""

    links: int
    parts: int = 0
    tally: Tally | None = None
    early: dict[int, Tally] = field(default_factory=dict)

    @classmethod
    def first(cls, point: Point) -> "Progress":
        return cls(min(point.links, _FIRST_LINKS) if point.precision else point.links)

    def plan(self, point: Point) -> Plan:
        return Plan(point.site, point.method, self.links, point.seed)

    def add(self, part: int, tally: Tally) -> None:
        self.early[part] = tally
        while self.parts in self.early:
            tally = self.early.pop(self.parts)
            self.tally = tally if self.tally is None else self.tally + tally
            self.parts += 1


def next_links(point: Point, outcome: Outcome) -> int | None:
    """Return the links of the next try at ``run.precision``; or None, and note why it stops."""
    row = outcome.summary
    half_width = (row["outage_hi"] - row["outage_lo"]) / 2
    if point.precision and half_width <= point.precision * row["outage"]:
        row["stopped_by"] = "precision"
    elif not point.precision or row["links"] >= point.links:
        row["stopped_by"] = "links"
    else:
        miss = half_width / point.precision / row["outage"] if row["outage"] else math.inf
        growth = min(1.2 * min(miss, 100) ** 2, 64 if point.method == "plain" else 8)
        return min(point.links, power_of_two(row["links"] * growth))
    return None


class LinkTasks:
    """One round of tasks. They are made as they are asked for: a long run has very many."""

    def __init__(self, points: Sequence[Point], pending: Mapping[int, Progress]) -> None:
        sharing: dict[tuple[Plan, int], dict[object, list[int]]] = defaultdict(dict)
        for index, progress in pending.items():
            point = points[index]
            sharing[progress.plan(point), progress.parts].setdefault(point.path, []).append(index)
        self._groups: list[tuple[Plan, range, tuple[int, ...], float]] = []
        for (plan, done), by_path in sharing.items():
            links = min(plan.links, plan.part_blocks * plan.block_links)
            shared_s = _LINK_S * links * plan.effort * (2 if plan.conditional else 1)
            chosen: list[int] = []
            seconds = shared_s
            for indices in by_path.values():
                for index in sorted(indices, key=lambda i: points[i].sigma_db):
                    if seconds > max(_TASK_S, 6 * shared_s):
                        self._groups.append((plan, range(done, plan.parts), tuple(chosen), seconds))
                        chosen, seconds = [], shared_s
                    new_path = not chosen or points[chosen[-1]].path != points[index].path
                    seconds += _point_seconds(points[index], links, new_path)
                    chosen.append(index)
            self._groups.append((plan, range(done, plan.parts), tuple(chosen), seconds))
        self.count = sum(len(parts) for _, parts, _, _ in self._groups)
        self.seconds = sum(len(parts) * seconds for _, parts, _, seconds in self._groups)

    def tasks(self, jobs: Mapping[int, Job]) -> Iterator[LinkTask]:
        for plan, parts, indices, seconds in self._groups:
            for part in parts:
                yield LinkTask(indices, seconds, [jobs[i] for i in indices], plan, part)


def _point_seconds(point: Point, links: int, new_path: bool) -> float:
    anchors = point.site.tx.count
    if point.method == "plain":
        per_link = anchors * (0.4 + 0.2 * new_path + bool(point.fading) + (anchors > 1))
    elif anchors > 1 or point.path.strongest_path:
        per_link = anchors * (3 + 4 * point.path.strongest_path)
    else:
        per_link = 2 * new_path
    return _LINK_S * links * per_link + (0.01 if point.fading else 0.0008)


def save_tasks(index: int, job: Job) -> Iterator[SaveTask]:
    plan = Plan(job.point.site, "plain", job.point.save_links, job.point.seed)
    for first in range(0, plan.blocks, _SAVE_BLOCKS):
        blocks = range(plan.blocks)[first : first + _SAVE_BLOCKS]
        seconds = 10 * _LINK_S * min(plan.links, len(blocks) * plan.block_links) * plan.effort
        yield SaveTask((index,), seconds, job, plan, blocks)
