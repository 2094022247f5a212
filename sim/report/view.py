"""Choosing a readable slice of a sweep of any size."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sim.errors import InputError, blame, choose
from sim.report.labels import key_label, setting_label, value_label
from sim.results.results import Results
from sim.scenario.sweep import spread

METRICS = {
    "outage": "Outage probability",
    "coverage": "Coverage (%)",
    "range_m": "Range (m)",
    "margin_mean_db": "Mean margin (dB)",
    **{f"margin_p{p:02}_db": f"Margin at the {p} % point (dB)" for p in (1, 10, 50, 90)},
}


def metric_name(word: str) -> str:
    return choose("range_m" if word == "range" else word, METRICS, "metric")


@dataclass(frozen=True)
class View:
    """``x`` runs along the horizontal axis, ``by`` tells lines apart, other axes are held."""

    results: Results
    x: str | None
    by: str | None
    held: dict[str, int]

    @classmethod
    def of(
        cls,
        results: Results,
        x: str | None = None,
        by: str | None = None,
        at: Mapping[str, Any] | None = None,
    ) -> "View":
        axes = results.manifest["axes"]
        if not axes and (x or by or at):
            raise InputError("this run has no sweep, so there are no axes to choose.")
        x, by = (key and choose(key, axes, "swept key") for key in (x, by))
        held = {}
        for name, value in (at or {}).items():
            key = choose(name, axes, "swept key")
            with blame(key):
                held[key] = _position(axes[key], value)
        if len({x, by, *held} - {None}) < bool(x) + bool(by) + len(held):
            raise InputError("x, by and at must name different keys.")
        free = [key for key in axes if key not in {x, by, *held} and len(axes[key]) > 1]
        numeric = sorted(
            (k for k in free if not isinstance(axes[k][0], str)), key=lambda k: -len(axes[k])
        )
        x = x or next(iter(numeric + free), None)
        by = by or next((key for key in free if key != x), None)
        middles = {key: len(axes[key]) // 2 for key in free if key not in (x, by)}
        return cls(results, x, by, middles | held)

    @property
    def axes(self) -> dict[str, list[Any]]:
        return dict(self.results.manifest["axes"])

    def named(self, key: str) -> bool:
        return isinstance(self.axes[key][0], str)

    def point(self, positions: Mapping[str, int]) -> int:
        index = 0
        for key, labels in self.axes.items():
            index = index * len(labels) + positions.get(key, self.held.get(key, 0))
        return index

    def along(self, key: str, positions: Mapping[str, int]) -> pd.DataFrame:
        """Return the summary's rows along one axis. A point that failed is a row of NaN."""
        points = [self.point({**positions, key: i}) for i in range(len(self.axes[key]))]
        return self.results.summary.set_index("point").reindex(points)

    def caption(self, positions: Mapping[str, int] | None = None) -> str:
        """Say where the axes that a figure does not show are held."""
        held = self.held | dict(positions or {})
        return ", ".join(setting_label(key, self.axes[key][i]) for key, i in held.items())

    def some_points(self, most: int) -> tuple[dict[int, str], str, str]:
        """Return a few points with their labels, the legend's title, and a caption."""
        if not self.x:
            return {self.point({}): ""}, "", self.caption()
        key, other = self.x, {}
        if self.by:
            if not self.named(self.x):
                key = self.by
            rest = self.by if key == self.x else self.x
            other = {rest: len(self.axes[rest]) // 2}
        labels = self.axes[key]
        points = {
            self.point({**other, key: i}): value_label(labels[i])
            for i in spread(range(len(labels)), most)
        }
        return points, key_label(key), self.caption(other)

    def tell_apart(self, points: Iterable[int]) -> tuple[dict[int, str], str]:
        """Label points by the swept keys in which they differ; return the legend's title too."""
        rows = self.results.summary.set_index("point").loc[list(points)]
        keys = [key for key in self.axes if rows[key].nunique() > 1]
        labels = {
            int(point): ", ".join(value_label(rows.at[point, key]) for key in keys)
            for point in rows.index
        }
        return labels, ",\n".join(map(key_label, keys))


def _position(labels: list[Any], value: Any) -> int:
    texts = [value_label(label) for label in labels]
    with suppress(ValueError):
        value = value if isinstance(labels[0], str) else float(value)
    if value in labels:  # close values can share a label
        return labels.index(value)
    if value_label(value) not in texts:
        raise InputError(f"'{value}' is not in the sweep. Choose from: {', '.join(texts[:50])}.")
    return texts.index(value_label(value))


def rows_of(table: pd.DataFrame, point: int) -> pd.DataFrame:
    return table[table["point"] == point]


def has_several_anchors(results: Results) -> bool:
    return len(results.anchors) > 0 and bool(results.anchors["point"].duplicated().any())
