"""The summary and the budget as tables of text, and their formats. Users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sim.report import labels
from sim.results.results import Results

_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break it would start an option
    "*": "{*}",
    "γ": r"$\gamma$",
    "σ": r"$\sigma$",
}
_SIGNED_NUMBER = re.compile(r"-(inf|[\d.]+(e[-+]?\d+)?)")
_BUDGET_ROWS = {
    "bit_rate_mbps": "Bit rate (Mb/s)",
    "tx_power_dbm": "Transmit power (dBm)",
    "tx_gain_dbi": "Transmit antenna gain (dBi)",
    "frequency_mhz": "Geometric centre frequency (MHz)",
    "distance_m": "Distance (m)",
    "path_loss_1m_db": "Path loss at 1 m (dB)",
    "path_loss_beyond_1m_db": "Path loss beyond 1 m (dB)",
    "path_loss_db": "Path loss (dB)",
    "rake_gain_db": "Rake gain (dB)",
    "extra_loss_db": "Extra loss (dB)",
    "rx_gain_dbi": "Receive antenna gain (dBi)",
    "received_dbm": "Received power (dBm)",
    "noise_per_bit_dbm": "Noise per bit (dBm)",
    "noise_figure_db": "Noise figure (dB)",
    "required_ebn0_db": "Required Eb/N0 (dB)",
    "implementation_loss_db": "Implementation loss (dB)",
    "margin_db": "Link margin (dB)",
    "sensitivity_dbm": "Sensitivity (dBm)",
    "reliability": "Reliability",
    "fade_margin_db": "Fade margin (dB)",
}


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]
    left: int = 1  # how many columns are names, set flush left
    title: str = ""

    def _escaped(self, escape: Callable[[str], str]) -> list[list[str]]:
        rows = (self.header, *self.rows)
        return [[escape(" ".join(cell.split())) for cell in row] for row in rows]

    def as_table(self) -> str:
        """Aligned columns, in which no cell is cut or wrapped."""
        cells = self._escaped(str)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        lines = (
            "  ".join(
                cell.ljust(width) if i < self.left else cell.rjust(width)
                for i, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in cells
        )
        return "\n".join(filter(None, (self.title, *lines))) + "\n"

    def as_csv(self) -> str:
        def escape(cell: str) -> str:  # a spreadsheet would run these as formulas
            formula = cell.startswith(("=", "+", "-", "@")) and not _SIGNED_NUMBER.fullmatch(cell)
            return "'" * formula + cell

        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(self._escaped(escape))
        return text.getvalue()

    def as_markdown(self) -> str:
        entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
        special = re.compile(r"[\\`*_|$~<>&]|\](?=[(\[])")
        cells = self._escaped(lambda c: special.sub(lambda m: entities.get(m[0], "\\" + m[0]), c))
        cells.insert(1, [":--" if i < self.left else "--:" for i in range(len(self.header))])
        return "".join(f"| {' | '.join(row)} |\n" for row in cells)

    def as_latex(self) -> str:
        special = str.maketrans(_LATEX)
        cells = self._escaped(lambda c: re.sub(r"^-(?=\d)", "$-$", c.translate(special)))
        header, *rows = (" & ".join(row) + r" \\" for row in cells)
        columns = "l" * self.left + "r" * (len(self.header) - self.left)
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
        return "\n".join([*lines, r"\end{tabular}", ""])

    def render(self, file_format: str) -> str:
        return str(getattr(self, f"as_{file_format}")())


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    columns = {str(name): frame[name].tolist() for name in frame}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def exact_table(frame: pd.DataFrame) -> TextTable:
    """Every column under its own name, with all of its digits."""
    rows = [["" if v != v else str(v) for v in row.values()] for row in records(frame)]
    return TextTable([str(name) for name in frame], rows)


def interval_columns(metric: str) -> tuple[str, str, str]:
    stem, unit = ("range", "_m") if metric == "range_m" else (metric, "")
    return metric, f"{stem}_lo{unit}", f"{stem}_hi{unit}"


def interval(row: dict[str, Any], metric: str) -> list[float]:
    return [row[name] for name in interval_columns(metric)]


def reliability_label(results: Results) -> str:
    """Return '90 %', or a phrase for a reliability that is swept."""
    values = results.budget["reliability"].unique()
    return labels.percent(float(values[0])) if len(values) == 1 else "the swept"


def summary_table(results: Results, most: int | None = None) -> TextTable:
    keys = list(results.manifest["axes"])
    rows = [
        [
            *(labels.value_label(row[key]) for key in keys),
            labels.outage_text(*interval(row, "outage")),
            labels.coverage_text(*interval(row, "coverage")),
            labels.range_text(*interval(row, "range_m")),
            labels.db_text(row["margin_mean_db"]),
            labels.db_text(row["margin_p10_db"]),
        ]
        for row in records(results.summary[:most])
    ]
    metrics = ["Outage", "Coverage (%)", "Range (m)", "Mean margin (dB)", "10 % margin (dB)"]
    title = f"Coverage and range are at {reliability_label(results)} reliability; [95 % intervals]."
    if len(rows) < len(results.summary):
        title += (
            f" The first {len(rows)} of {len(results.summary):,} points; summary.parquet has all."
        )
    return TextTable([*map(labels.key_label, keys), *metrics], rows, len(keys), title)


def range_table(results: Results) -> TextTable | None:
    """Return the range against two axes, as proposals print it, if the sweep is of that shape."""
    axes = results.manifest["axes"]
    if len(axes) != 2 or not results.manifest["complete"]:
        return None
    (down_key, down), (_, across) = axes.items()
    if (
        len(across) > 8
        or len(down) > 40
        or not (isinstance(down[0], str) and isinstance(across[0], str))
    ):
        return None
    cells = iter(labels.range_text(*[value] * 3) for value in results.summary["range_m"])
    rows = [[label, *(next(cells) for _ in across)] for label in down]
    title = f"{reliability_label(results).capitalize()} link success distance (m)"
    return TextTable([labels.key_label(down_key), *across], rows, 1, title)


def budget_table(budget: pd.DataFrame) -> TextTable:
    """Return the link budget with a column for each point."""
    points = records(budget)
    keys = list(budget.columns[1 : list(budget.columns).index("bit_rate_mbps")])
    rows = [[labels.key_label(key), *(labels.value_label(p[key]) for p in points)] for key in keys]
    for name, label in _BUDGET_ROWS.items():
        if f"radio.{name}" not in keys and not all(math.isnan(point[name]) for point in points):
            in_db = name.rpartition("_")[2].startswith("db")
            values = (point[name] for point in points)
            rows.append(
                [label, *(labels.db_text(v) if in_db or v != v else f"{v:.6g}" for v in values)]
            )
    rows.append(["Range (m)", *(labels.range_text(*interval(p, "range_m")) for p in points)])
    header = rows.pop(0) if keys else ["Term", "Value"]
    return TextTable(header, rows)
