"""What a multipath description holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.api import warn_of
from sim.errors import InputError, blame, choose
from sim.formats.channels import ray_table
from sim.multipath import RAY_MODELS
from sim.multipath.rays import BATCH, Rays, Source, draw_batch, join
from sim.multipath.recorded import Recorded
from sim.radio.rake import SELECTIONS, Rake, rake_energies
from sim.scenario.inputs import Inputs
from sim.scenario.multipath import resolve_source
from sim.scenario.settings import Settings, flatten
from sim.scenario.study import check_all_used
from sim.units import LOWEST_MHZ, Band, to_db

_CHANNEL_5 = Band(6240, 6739.2)
_FINGERS = (1, 2, 4, 8, 16, 32, 64, None)
_DRAWS, _PROFILE_BINS = 1000, 200
_MOST_RAYS = 50_000_000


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


def channel(
    model_or_file: str | Path | Sequence[str | Path],
    *,
    band_mhz: tuple[float, float] | None = None,
    seed: int = 1,
    **options: Any,
) -> ChannelSummary:
    """Describe a ray model or channel files. ``options`` are keys of [multipath].

    The default band is a file's measured band, else UWB channel 5.
    """
    given = {"multipath": options | _model_or_file(model_or_file), "run.seed": seed}
    settings = Settings(flatten(given | ({"radio.band_mhz": band_mhz} if band_mhz else {})))
    inputs = Inputs(Path.cwd())
    source = resolve_source(settings, inputs)
    band = Band(*settings.get("radio.band_mhz")) if band_mhz else _own_band(source)
    seed = settings.get("run.seed")
    if isinstance(source, Recorded):
        with blame(model_or_file):
            source.check_band(band)
        found, scaled = source, source.normalised(settings.get("multipath.normalise", "each"))
        wanted = 0 if source.kind == "phased" else settings.get("multipath.realisations", _DRAWS)
        drawn = _draw(scaled, source.count_for(wanted), seed)
    else:
        drawn = _draw(source, settings.get("multipath.realisations", _DRAWS), seed)
        found = Recorded(drawn)
    check_all_used(settings.own.keys() - settings.used, settings.used)
    mean_ns, rms_ns = found.rays.delay_moments_ns()
    energy = found.energy()
    warn_of(inputs.notes)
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


def _model_or_file(given: str | Path | Sequence[str | Path]) -> dict[str, Any]:
    if isinstance(given, str) and not Path(given).is_file() and not set(given) & set("./\\*?"):
        try:
            return {"model": choose(given, RAY_MODELS, "ray model")}
        except InputError as error:
            raise InputError(f"there is no such file, and it is an {error}") from None
    return {"file": given}


def _own_band(source: Source) -> Band:
    if not isinstance(source, Recorded) or source.measured_mhz is None:
        return _CHANNEL_5
    half_mhz, centre_mhz = source.measured_mhz / 2, source.rays.carrier_mhz
    if centre_mhz is None:
        centre_mhz = max(_CHANNEL_5.centre_mhz, LOWEST_MHZ + half_mhz)
    return Band(max(LOWEST_MHZ, centre_mhz - half_mhz), centre_mhz + half_mhz)


def _draw(source: Source, count: int, seed: int) -> Rays:
    if count * source.size[0] > _MOST_RAYS:
        raise InputError(
            f"{count:,} realisations pass the limit of {_MOST_RAYS:,} rays. Use fewer."
        )
    batches = range(math.ceil(count / BATCH))
    return next(join([draw_batch(source.for_batch(b), seed, b) for b in batches]).blocks(count))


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
