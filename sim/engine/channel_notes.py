"""What a run has to say once it has seen its channels."""

from collections.abc import Iterator, Mapping

from sim.multipath.recorded import Recorded
from sim.radio.rake import Rake
from sim.radio.receivers import Capture
from sim.scenario.point import Channels
from sim.scenario.study import Study
from sim.units import to_db


def band_notes(study: Study, captures: Mapping[Channels, Capture]) -> Iterator[str]:
    """Warn where a radio finds almost none of a measured response's energy, or far too much."""
    levels = {
        name: source.energy().mean()
        for name, source in study.sources.items()
        if isinstance(source, Recorded) and source.measured_mhz
    }
    for channels, capture in captures.items():
        if channels.source in levels and capture.all_taps.any():
            share_db = float(to_db(capture.all_taps.mean() / levels[channels.source]))
            if abs(share_db) > 10:
                yield (
                    f"Warning: on {channels.receiver.band} the measured response is "
                    f"{share_db:+.0f} dB from its mean level. Check that the samples are at "
                    "baseband, and multipath.measured_bandwidth_mhz."
                )


def delay_notes(study: Study, captures: Mapping[Channels, Capture]) -> list[str]:
    """Warn where echoes outlast a bit, since a rake's interference is not modelled."""
    worst: dict[float, float] = {}
    spreads_ns = {channels: float(c.rms_delay_ns.mean()) for channels, c in captures.items()}
    for point in study.points:
        rate_mbps, channels = point.radio.bit_rate_mbps, point.fading
        if rate_mbps and isinstance(channels, Channels) and isinstance(channels.receiver, Rake):
            worst[rate_mbps] = max(worst.get(rate_mbps, 0), spreads_ns.get(channels, 0))
    return [
        f"Warning: an RMS delay spread of {spread_ns:.1f} ns exceeds the bit period of "
        f"{1e3 / rate_mbps:.1f} ns at {rate_mbps:g} Mb/s. Inter-symbol interference is not "
        "modelled, so the rake's results are optimistic."
        for rate_mbps, spread_ns in worst.items()
        if spread_ns > 1e3 / rate_mbps
    ]
