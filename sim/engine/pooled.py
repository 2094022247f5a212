"""The conditional method for points that differ only in their budget and their fade.

With one anchor, a link's chance of failure is a function of its loss alone. So the losses are
reduced once to a few thousand weighted nodes, and each point costs those rather than its links.
A point run alone takes the same way, and so gets the same numbers.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, sparse

from sim.engine.fades import Fade
from sim.engine.grids import NODES_PER_SCALE, Histogram, spread_to_nodes
from sim.engine.sampling import REPLICATES, Block
from sim.engine.tally import DEEPEST_DB, LEVEL_STEP_DB, Tally, exposure_step_db
from sim.geometry.site import DISTANCE_BINS
from sim.scenario.point import Point
from sim.units import Array

_LEAST_SMOOTH_DB = 0.25  # a sharper fade would need more nodes than there are links
_BIN_DB = 4096.0  # sorting by bin · this + loss groups the links by distance bin


def can_pool(point: Point, fade: Fade) -> bool:
    simple = point.site.tx.count == 1 and not point.path.strongest_path
    smooth = fade.smooth_db >= _LEAST_SMOOTH_DB or fade.constant
    return point.method == "conditional" and simple and smooth


def _node_step_db(fade: Fade) -> float:
    """A power of two, so that fades of similar width share their nodes."""
    return float(2.0 ** min(-3, math.floor(math.log2(fade.smooth_db / NODES_PER_SCALE))))


class Pool:
    """The sums for points that share a plan and a mean path."""

    def __init__(self, members: Sequence[tuple[Point, Fade]]) -> None:
        self._members = members
        self._allowed_db = np.array([point.radio.allowed_loss_db for point, _ in members])
        margins_db = np.array([fade.margins_db(point.reliability) for point, fade in members])
        self._covered_up_to_db = self._allowed_db[:, None] - margins_db
        self._constant = [i for i, (_, fade) in enumerate(members) if fade.constant]
        self._common = Tally()
        self._covered = np.zeros((len(members), REPLICATES, 3))
        self._failed = np.zeros((len(self._constant), REPLICATES, DISTANCE_BINS))
        self._entries: dict[float, list[tuple[Array, Array, Array]]] = {
            _node_step_db(fade): [] for _, fade in members if not fade.constant
        }

    def add_block(self, block: Block) -> None:
        paths, common = block.paths(self._members[0][0].path), self._common
        common.short += paths.short
        common.level_sum_db -= float(paths.net_loss_db.sum())
        # At a fixed site one link stands for all.
        used, weight = (1, block.links) if block.site.fixed else (block.links, 1)
        bins, loss_db = block.bins[:used], np.minimum(paths.net_loss_db[0, :used], -DEEPEST_DB)
        rising_db = np.sort(loss_db)
        common.lowest_db = min(common.lowest_db, -rising_db[-1])
        common.highest_db = max(common.highest_db, -rising_db[0])
        common.levels += _shared_between_bins(-loss_db, weight)
        covered = np.searchsorted(rising_db, self._covered_up_to_db, side="right")
        self._covered[:, block.replicate] += weight * covered

        counts = np.bincount(bins, minlength=DISTANCE_BINS)
        common.links[block.replicate] += weight * counts
        keys = np.sort(bins * _BIN_DB + loss_db)
        edges = np.arange(DISTANCE_BINS) * _BIN_DB + self._allowed_db[self._constant, None]
        working = np.searchsorted(keys, edges, side="right")
        self._failed[:, block.replicate] += weight * np.clip(np.cumsum(counts) - working, 0, counts)
        for step_db, entries in self._entries.items():
            nodes, weights = spread_to_nodes(keys / step_db)
            per_bin = int(_BIN_DB / step_db)
            node_bins = (nodes + per_bin // 2) // per_bin
            rows = block.replicate * DISTANCE_BINS + node_bins
            entries.append(_merged(weight * weights, rows, nodes - node_bins * per_bin))

    def tallies(self) -> Iterator[Tally]:
        nodes = {step_db: _Nodes(step_db, entries) for step_db, entries in self._entries.items()}
        exact = dict(zip(self._constant, self._failed, strict=True))
        faded: dict[Fade, Histogram] = {}
        common, links = self._common, self._common.links.sum()
        for i, (_, fade) in enumerate(self._members):
            if fade not in faded:
                faded = {fade: _with_fade(common.levels, fade)}
            tally = Tally(
                links=common.links,
                covered=self._covered[i],
                levels=faded[fade],
                level_sum_db=common.level_sum_db + links * fade.mean_db,
                lowest_db=common.lowest_db + fade.span_db[0],
                highest_db=common.highest_db + fade.span_db[1],
                short=common.short,
            )
            if fade.constant:
                tally.failed, tally.squares = exact[i], exact[i].sum(axis=0)
            else:
                nodes[_node_step_db(fade)].fill(tally, fade, self._allowed_db[i])
            yield tally


def _merged(weights: Array, rows: Array, nodes: Array) -> tuple[Array, Array, Array]:
    """Add up the weights of equal (row, node) pairs, which are nearly in order already."""
    order = np.argsort(rows * (1 << 32) + nodes, kind="stable")
    rows, nodes = rows[order], nodes[order]
    starts = np.flatnonzero(np.r_[True, (np.diff(rows) != 0) | (np.diff(nodes) != 0)])
    return np.add.reduceat(weights[order], starts), rows[starts], nodes[starts]


class _Nodes:
    """Weights on a grid of losses, a row for each replicate and distance bin."""

    def __init__(self, step_db: float, entries: list[tuple[Array, Array, Array]]) -> None:
        weights, rows, nodes = map(np.concatenate, zip(*entries, strict=True))
        distinct, columns = np.unique(nodes, return_inverse=True)
        self._loss_db = distinct * step_db
        self._by_replicate, self._by_bin = (
            sparse.csr_array((weights, (rows % count, columns)), shape=(count, len(distinct)))
            for count in (REPLICATES * DISTANCE_BINS, DISTANCE_BINS)
        )

    def fill(self, tally: Tally, fade: Fade, allowed_db: float) -> None:
        failure = fade.cdf(self._loss_db - allowed_db)
        tally.failed = (self._by_replicate @ failure).reshape(REPLICATES, DISTANCE_BINS)
        tally.squares = self._by_bin @ (failure * failure)
        if fade.sampled:
            cells, step_db = self._by_bin.tocoo(), exposure_step_db(fade.sigma_db)
            margin_db = allowed_db - self._loss_db[cells.col]
            tally.exposure = Histogram.of(margin_db, step_db, cells.data, cells.row, DISTANCE_BINS)


def _shared_between_bins(level_db: Array, weight: int) -> Histogram:
    """Split each level between its two nearest bins, which keeps the mean."""
    position = level_db / LEVEL_STEP_DB
    start = math.floor(position.min())
    position -= start
    index = position.astype(np.intp)
    upper = np.bincount(index, position - index)
    counts = np.append(np.bincount(index) - upper, 0) + np.append(0, upper)
    return Histogram(LEVEL_STEP_DB, start, weight * counts)


def _with_fade(levels: Histogram, fade: Fade) -> Histogram:
    """Convolve mean levels with the fade's finite part."""
    first, last = (round(end_db / LEVEL_STEP_DB) for end_db in fade.span_db)
    edges_db = (np.arange(first, last) + 0.5) * LEVEL_STEP_DB
    shares = np.diff(fade.cdf(edges_db), prepend=fade.no_link, append=1)
    size = len(levels.counts) + len(shares) - 1
    padded = fft.next_fast_len(size, real=True)
    counts = fft.irfft(fft.rfft(levels.counts, padded) * fft.rfft(shares, padded), padded)[:size]
    return Histogram(LEVEL_STEP_DB, levels.start + first, np.maximum(counts, 0))
