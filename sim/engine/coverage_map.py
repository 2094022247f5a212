"""A tag's chance of success on a grid over the area. It is computed, not sampled."""

import math
from dataclasses import replace

import numpy as np

from sim.engine.fades import Fade
from sim.engine.sampling import Paths
from sim.geometry.anchors import too_few
from sim.geometry.site import End, Placement, Site
from sim.geometry.walls import WALL_COLUMNS
from sim.scenario.point import Point
from sim.units import Array

_CELLS = 15_000
_HEIGHT_NODES = 12


def has_map(site: Site) -> bool:
    return bool(site.size_m and site.tx.positions_m)


def _heights(end: End) -> list[tuple[float, float]]:
    """Return heights in metres with weights that average over them."""
    nodes, weights = np.polynomial.legendre.leggauss(_HEIGHT_NODES if end.random_height else 1)
    return list(zip(np.interp(nodes, (-1, 1), end.height_m), weights / 2, strict=True))


def map_tables(point: Point, fade: Fade) -> dict[str, dict[str, Array]]:
    """Return the map, and the anchors and walls to draw on it."""
    site = point.site
    assert site.size_m is not None
    cell_m = math.sqrt(math.prod(site.size_m) / _CELLS)
    counts = [min(max(2, round(side_m / cell_m)), _CELLS // 2) for side_m in site.size_m]
    centres_m = [
        (np.arange(n) + 0.5) * side_m / n for n, side_m in zip(counts, site.size_m, strict=True)
    ]
    x_m, y_m = (grid.reshape(1, -1) for grid in np.meshgrid(*centres_m))
    anchor_x_m, anchor_y_m = np.array(site.tx.positions_m).T[..., None]
    ground_m = np.hypot(x_m - anchor_x_m, y_m - anchor_y_m)

    def placed(tx_m: float, rx_m: float) -> Placement:
        distance_m = np.hypot(ground_m, tx_m - rx_m)
        return Placement(
            anchor_x_m, anchor_y_m, np.array(tx_m), x_m, y_m, np.array(rx_m), distance_m
        )

    everywhere = replace(site, rx=End(site.rx.height_m))
    walls_db = everywhere.walls_db([placed(0, 0)])
    outage = np.zeros(x_m.size)
    for rx_m, rx_weight in _heights(site.rx):
        failure = np.zeros(ground_m.shape)
        for tx_m, tx_weight in _heights(site.tx):  # each anchor has a height of its own
            paths = Paths.of(point.path, placed(tx_m, rx_m), walls_db)
            failure += tx_weight * fade.cdf(
                paths.net_loss_db - point.radio.allowed_loss_db, paths.gmax_db
            )
        outage += rx_weight * too_few(failure, site.min_anchors)
    tables = {
        "coverage_map": {"x_m": x_m[0], "y_m": y_m[0], "success": np.clip(1 - outage, 0, 1)},
        "anchors": {"x_m": anchor_x_m[:, 0], "y_m": anchor_y_m[:, 0]},
    }
    if site.walls:
        tables["walls"] = dict(zip(WALL_COLUMNS, site.walls.rows.T, strict=True))
    return tables
