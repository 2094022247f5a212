"""What a fit found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sim.formats.toml_text import to_toml
from sim.units import Array


@dataclass(frozen=True, eq=False)
class ModelFit:
    """``parameters`` are keys of [path_loss]. ``intervals`` are 95 %, and include ``sigma_db``."""

    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    sigma_db: float
    aicc: float
    loss_db: Callable[[Array], Array] = field(repr=False)
    identifiable: bool = True


@dataclass(frozen=True, eq=False)
class Fit:
    """``best`` names the identifiable model of the lowest AICc."""

    models: dict[str, ModelFit]
    best: str
    left_out: dict[str, int]
    notes: list[str]
    absolute: bool  # whether the losses are true ones, rather than counted from 0 dBm
    offset_frequency_mhz: float | None  # what the offsets refer to, if the radio's is unknown
    readings: pd.DataFrame = field(repr=False)
    spots: pd.DataFrame = field(repr=False)

    def _keys(self, name: str) -> dict[str, float]:
        keys = dict(self.models[name].parameters)
        if "offset_db" in keys and self.offset_frequency_mhz:
            keys["offset_frequency_mhz"] = self.offset_frequency_mhz
        return keys

    def to_toml(self, model: str | None = None) -> str:
        """Return the tables that make a scenario predict the fitted loss."""
        name = model or self.best
        keys = {key: float(f"{value:.6g}") for key, value in self._keys(name).items()}
        shadowing = {"sigma_db": round(self.models[name].sigma_db, 2)}
        advice = (
            "# The EIRP was not given, so this loss counts from 0 dBm. Use it with\n"
            "# radio.tx_power_dbm = 0 and no antenna gains, or fit again with the EIRP.\n"
        )
        tables = {"path_loss": {"model": name} | keys, "shadowing": shadowing}
        return advice * (not self.absolute) + to_toml(tables)

    def to_dict(self) -> dict[str, Any]:
        models = {
            name: self._keys(name)
            | {"sigma_db": model.sigma_db, "intervals": model.intervals, "aicc": model.aicc}
            | ({"identifiable": model.identifiable} if name == "dual_slope" else {})
            | {"toml": self.to_toml(name)}
            for name, model in self.models.items()
        }
        return {
            "rows": len(self.readings),
            "spots": len(self.spots),
            "censored_rows": int(self.readings["censored"].sum()),
            "left_out": self.left_out,
            "best": self.best,
            "models": models,
            "toml": self.to_toml(),
            "notes": self.notes,
        }
