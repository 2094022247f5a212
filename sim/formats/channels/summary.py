"""What a multipath description holds, in numbers."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from sim.formats.channels import ray_table
from sim.multipath.rays import Rays
from sim.multipath.recorded import Recorded
from sim.radio.rake import SELECTIONS, Rake, rake_energies
from sim.units import Band, to_db

_FINGERS = (1, 2, 4, 8, 16, 32, 64, None)
_PROFILE_BINS = 200


@dataclass(frozen=True, eq=False)
class ChannelSummary:
    """Delays are means over realisations. ``level_db`` is the mean energy found, before scaling."""

    realisations: int
    rays: float
    mean_excess_delay_ns: float
    rms_delay_ns: float
    rms_delay_std_ns: float
    level_db: float
    level_spread_db: float
    band_mhz: tuple[float, float]
    capture: pd.DataFrame = field(repr=False)  # linear energy by selection and fingers
    profile: pd.DataFrame = field(repr=False)  # the mean power delay profile
    _recorded: Recorded = field(repr=False)

    def export(self, path: str | Path) -> None:
        """Write the rays, at the level found, as uwbsim's own table in CSV or Parquet."""
        ray_table.write(self._recorded, Path(path))


def summarise(found: Recorded, drawn: Rays, band: Band) -> ChannelSummary:
    """Describe rays as ``found``, and what a rake collects of those ``drawn`` from them."""
    mean_ns, rms_ns = found.rays.delay_moments_ns()
    energy = found.energy()
    return ChannelSummary(
        len(found.rays),
        float(found.rays.counts.mean()),
        float(mean_ns.mean()),
        float(rms_ns.mean()),
        float(rms_ns.std()),
        float(to_db(energy.mean())),
        float(to_db(energy).std()),
        (band.low_mhz, band.high_mhz),
        _capture(drawn, band),
        _profile(found.rays),
        found,
    )


def _capture(rays: Rays, band: Band) -> pd.DataFrame:
    rakes = [Rake(band, fingers, selection) for selection in SELECTIONS for fingers in _FINGERS]
    rows = [
        {
            "selection": rake.selection,
            "fingers": str(rake.fingers or "all"),
            "mean": energy[0].mean(),
        }
        | dict(zip(("p10", "p50", "p90"), np.percentile(energy[0], (10, 50, 90)), strict=True))
        for rake, energy in zip(rakes, rake_energies(rays, rakes), strict=True)
    ]
    return pd.DataFrame(rows)


def _profile(rays: Rays) -> pd.DataFrame:
    share = rays.power / rays.spread(rays.total(rays.power)) / len(rays)
    # Bins no finer than the rays' own spacing, and no further than the power reaches.
    first_ns, last_ns = rays.delay_ns.min(), rays.delay_ns[share > 1e-5 * share.max()].max()
    gaps_ns = np.diff(np.sort(rays.delay_ns[: rays.counts[0]]))
    step_ns = max((last_ns - first_ns) / _PROFILE_BINS, 1e-3)
    if (
        len(gaps_ns)
        and (spacing_ns := float(np.median(gaps_ns)))
        and np.allclose(gaps_ns, spacing_ns)
    ):
        step_ns = spacing_ns * math.ceil(step_ns / spacing_ns)
    bins = ((rays.delay_ns - first_ns) / step_ns + 1e-6).astype(np.intp)
    power = np.bincount(bins, share)[: _PROFILE_BINS + 1]
    return pd.DataFrame(
        {"delay_ns": first_ns + step_ns * np.arange(len(power)), "power_db": to_db(power)}
    )
