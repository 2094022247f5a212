"""What a multipath description holds."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sim.api import warn_of
from sim.errors import InputError, blame, choose
from sim.formats.channels.summary import ChannelSummary, summarise
from sim.multipath import RAY_MODELS
from sim.multipath.rays import BATCH, Rays, Source, draw_batch, join
from sim.multipath.recorded import Recorded
from sim.scenario.inputs import Inputs
from sim.scenario.multipath import resolve_source
from sim.scenario.settings import Settings, flatten
from sim.scenario.study import check_all_used
from sim.units import LOWEST_MHZ, Band

_CHANNEL_5 = Band(6240, 6739.2)
_DRAWS = 1000
_MOST_RAYS = 50_000_000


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
    warn_of(inputs.notes)
    return summarise(found, drawn, band)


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
