"""Both estimators, link by link. This serves every site, channel and receiver.

Plain sampling counts the links whose drawn margin is negative. The conditional method adds up each
tag's exact chance of failure instead, and draws only for the margin's distribution.
"""

import numpy as np

from sim.engine.fades import Fade
from sim.engine.grids import Histogram
from sim.engine.sampling import Block, Paths
from sim.engine.tally import DEEPEST_DB, LEVEL_STEP_DB, Tally, exposure_step_db
from sim.geometry.anchors import kth_smallest, pivotal, too_few
from sim.geometry.site import DISTANCE_BINS
from sim.scenario.point import Point
from sim.units import Array


def _draw(block: Block, paths: Paths, fade: Fade) -> tuple[Array, Array | None]:
    """Return each link's level, and the multipath gain drawn for it."""
    level_db = block.normal * paths.net_loss_db.dtype.type(fade.sigma_db)
    level_db -= paths.net_loss_db
    gain_db = fade.draw_gain_db(block.gain_rng, level_db.shape, paths.gmax_db)
    if gain_db is not None:
        level_db += gain_db
    return level_db, gain_db


def add_block(tally: Tally, point: Point, fade: Fade, block: Block) -> None:
    paths, bins, needed = block.paths(point.path), block.bins, point.site.min_anchors
    allowed_db, single = point.radio.allowed_loss_db, point.site.tx.count == 1
    level_db = _draw(block, paths, fade)[0]
    level_db = level_db[0] if single else -kth_smallest(-level_db, needed)
    _add_levels(tally, level_db)
    tally.short += paths.short

    if block.plan.conditional or not single:
        failure = fade.cdf(paths.net_loss_db - allowed_db, paths.gmax_db)
        outage = too_few(failure, needed)
    if block.plan.conditional:
        tally.links[block.replicate] += np.bincount(bins, minlength=DISTANCE_BINS)
        tally.failed[block.replicate] += np.bincount(bins, outage, DISTANCE_BINS)
        tally.squares += np.bincount(bins, outage * outage, DISTANCE_BINS)
    else:
        cells = bins + bins
        cells += (level_db < -allowed_db).view(np.uint8)
        counts = np.bincount(cells, minlength=2 * DISTANCE_BINS)
        tally.links[block.replicate] += counts[::2] + counts[1::2]
        tally.failed[block.replicate] += counts[1::2]

    cases = 3 if fade.sampled else 1  # the estimate, then its lower and upper bounds
    if single:
        most_db = allowed_db - fade.margins_db(point.reliability, paths.gmax_db)[:cases]
        covered = [paths.net_loss_db <= db for db in most_db.astype(paths.net_loss_db.dtype)]
    else:
        moved = (
            too_few(f, needed) for f in fade.chance_bounds(failure, paths.gmax_db)[: cases - 1]
        )
        covered = [chance <= 1 - point.reliability + 1e-12 for chance in (outage, *moved)]
    tally.covered[block.replicate] += [np.count_nonzero(tags) for tags in covered]

    if fade.sampled:
        weights = np.ones((1, block.links)) if single else pivotal(failure, needed)
        margin_db = np.maximum(allowed_db - paths.net_loss_db, DEEPEST_DB)
        step_db = exposure_step_db(fade.sigma_db)
        tally.exposure += Histogram.of(margin_db, step_db, weights.ravel(), bins, DISTANCE_BINS)
        if paths.gmax_db is not None:
            tally.gmax_sum_db += np.bincount(bins, (weights * paths.gmax_db).sum(0), DISTANCE_BINS)


def _add_levels(tally: Tally, level_db: Array) -> None:
    tally.level_sum_db += float(level_db.sum())
    if level_db.min() < DEEPEST_DB:
        level_db = np.maximum(level_db[np.isfinite(level_db)], DEEPEST_DB)
    tally.lowest_db = min(tally.lowest_db, float(level_db.min(initial=np.inf)))
    tally.highest_db = max(tally.highest_db, float(level_db.max(initial=-np.inf)))
    tally.levels += Histogram.of(level_db, LEVEL_STEP_DB)


def drawn_links(point: Point, fade: Fade, block: Block) -> dict[str, Array]:
    """Return a row for each tag: its link to the weakest anchor that it needs."""
    at, paths = block.placement, block.paths(point.path)
    level_db, gain_db = _draw(block, paths, fade)
    anchor = np.argsort(-level_db, axis=0, kind="stable")[point.site.min_anchors - 1]
    columns = vars(at) | {
        "path_loss_db": paths.path_loss_db,
        "walls_db": block.walls_db,
        "shadowing_db": block.normal.astype(float) * fade.sigma_db,
        "multipath_gain_db": paths.rake_gain_db if gain_db is None else gain_db,
        "margin_db": level_db + point.radio.allowed_loss_db,
    }
    chosen = anchor, np.arange(block.links)
    return {"anchor": anchor} | {
        name: np.broadcast_to(0.0 if values is None else values, level_db.shape)[chosen]
        for name, values in columns.items()
    }
