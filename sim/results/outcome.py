"""What a finished point hands over."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sim.units import Array


@dataclass
class Outcome:
    summary: dict[str, Any]
    budget: dict[str, float]
    tables: dict[str, dict[str, Array]]  # this point's rows of each long table

    def to_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        arrays = {f"{t}.{c}": v for t, columns in self.tables.items() for c, v in columns.items()}
        return {"summary": self.summary, "budget": self.budget}, arrays

    @classmethod
    def from_parts(cls, facts: dict[str, Any], arrays: dict[str, Array]) -> "Outcome":
        tables: dict[str, dict[str, Array]] = defaultdict(dict)
        for name, values in arrays.items():
            table, _, column = name.partition(".")
            tables[table][column] = values
        return cls(facts["summary"], facts["budget"], dict(tables))
