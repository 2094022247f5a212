"""Generating each set of channels once, for every receiver that any point puts on it."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from sim.engine.tasks import ChannelTask
from sim.multipath.rays import BATCH
from sim.radio.ofdm import Ofdm
from sim.radio.rake import Rake
from sim.radio.receivers import Capture, Receiver
from sim.scenario.point import Channels
from sim.scenario.study import Study
from sim.units import Array

_TASK_S = 0.3


class ChannelSets:
    """The tasks that make a study's sets, and the captures that come of them."""

    def __init__(self, study: Study) -> None:
        users: dict[tuple[str, int], dict[int, Channels]] = defaultdict(dict)
        for index, point in enumerate(study.points):
            if isinstance(point.fading, Channels):
                users[point.fading.source, point.fading.seed or 0][index] = point.fading
        self.tasks: list[ChannelTask] = []
        self._sets: dict[Channels, list[tuple[str, int]]] = defaultdict(list)
        for number, ((name, seed), sets) in enumerate(users.items()):
            source = study.sources[name]
            distinct = list(dict.fromkeys(sets.values()))
            receivers = list(dict.fromkeys(channels.receiver for channels in distinct))
            batch_s = BATCH * _seconds_each(*source.size, receivers)
            batches = range(math.ceil(max(channels.count for channels in distinct) / BATCH))
            step = max(1, int(_TASK_S / batch_s))
            for first in batches[::step]:
                parts = {batch: source.for_batch(batch) for batch in batches[first : first + step]}
                label = f"channels {number} {first}"
                self.tasks.append(
                    ChannelTask(tuple(sets), batch_s * len(parts), label, parts, seed, receivers)
                )
                for channels in distinct:
                    self._sets[channels].append((label, receivers.index(channels.receiver)))

    def captures(self, results: Mapping[str, list[Array]]) -> dict[Channels, Capture]:
        """Return the sets whose tasks all have a result."""
        return {
            channels: Capture(*np.hstack([results[n][i] for n, i in parts])[:, : channels.count])
            for channels, parts in self._sets.items()
            if all(name in results for name, _ in parts)
        }


def _seconds_each(rays: float, length_ns: float, receivers: list[Receiver]) -> float:
    bands = {receiver.band for receiver in receivers if isinstance(receiver, Rake)}
    taps = sum(200 + band.width_mhz * length_ns / 500 for band in bands)
    ofdm = sum(isinstance(receiver, Ofdm) for receiver in receivers)
    return 3e-8 * rays * (1 + len(bands) + ofdm) + 4e-8 * taps + 5e-5 * ofdm
