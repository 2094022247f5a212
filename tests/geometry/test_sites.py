import itertools

import numpy as np
import pytest
from scipy import stats

import sim
from sim.geometry.anchors import kth_smallest, pivotal, too_few
from tests.support import exact
from tests.support.cases import field, link, office, room, row

ANCHORS_M = [[2, 3], [38, 2], [20, 24], [35, 20]]
WALL = [{"from_m": [15, -100], "to_m": [15, 100], "loss_db": 5}]


def by_enumeration(failure, k):
    total = 0
    for heard in itertools.product((0, 1), repeat=len(failure)):
        if sum(heard) < k:
            total = total + np.prod(
                [1 - f if h else f for f, h in zip(failure, heard, strict=True)], axis=0
            )
    return total


def tag_outage(x_m, y_m, k):
    failure = []
    for ax, ay in ANCHORS_M:
        loss_db = exact.loss_db(np.hypot(x_m - ax, y_m - ay)) + 5 * ((ax < 15) != (x_m < 15))
        failure.append(stats.norm.cdf((loss_db - 83.7) / 4))
    return by_enumeration(failure, k)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_counting_anchors(k):
    failure = np.random.default_rng(k).random((5, 40))
    assert too_few(failure, k) == pytest.approx(by_enumeration(failure, k))
    assert (kth_smallest(failure, k) == np.sort(failure, axis=0)[k - 1]).all()
    nudged = failure + 0.1 * (np.arange(5) == 3)[:, None]
    assert pivotal(failure, k)[3] == pytest.approx((too_few(nudged, k) - too_few(failure, k)) / 0.1)


@pytest.mark.parametrize("method", ["conditional", "plain"])
@pytest.mark.parametrize("k", [1, 3])
def test_anchors_and_a_wall_against_quadrature(method, k):
    changes = {
        "geometry.tx.positions_m": ANCHORS_M,
        "geometry.min_anchors": k,
        "geometry.walls": WALL,
    }
    results = sim.run(room(-98, run__method=method, run__links=2e5).set(changes), jobs=1)
    (y, wy), outage, coverage = exact.legendre(0, 25, 300), 0, 0
    for low, high in ((0, 15), (15, 40)):
        x, wx = exact.legendre(low, high, 300)
        weights, chance = np.outer(wx, wy) * (high - low) / 40, tag_outage(x[:, None], y, k)
        outage, coverage = (
            outage + (weights * chance).sum(),
            coverage + weights[chance <= 0.1].sum(),
        )
    r = results.summary.iloc[0]
    assert r.outage == pytest.approx(outage, abs=r.outage_hi - r.outage_lo)
    assert r.coverage == pytest.approx(coverage, abs=r.coverage_hi - r.coverage_lo + 5e-4)
    at_zero = results.margin_cdf.query("margin_db == 0").cdf.item()
    assert at_zero == pytest.approx(outage, abs=4 * np.sqrt(outage / 2e5))
    cells = results.coverage_map
    assert cells.success.to_numpy() == pytest.approx(
        1 - tag_outage(cells.x_m, cells.y_m, k), abs=1e-9
    )


@pytest.mark.parametrize("method", ["conditional", "plain"])
def test_each_anchor_fades_on_its_own(method):
    ends = {"tx": {"positions_m": [[10, 0], [-10, 0], [0, 10]]}, "rx": {"position_m": [0, 0]}}
    tables = link(1, multipath__model="rayleigh", run__method=method, run__links=2e5).to_dict()
    r = row(tables | {"geometry": ends | {"min_anchors": 2}})
    expected = stats.binom.cdf(1, 3, 1 - exact.faded_failure(78.7 - exact.loss_db(10), 4))
    assert r.outage == pytest.approx(expected, abs=r.outage_hi - r.outage_lo)


def test_a_wall_between_two_uniform_ends():
    opaque = [WALL[0] | {"loss_db": 300}]
    r = row(office(-200, geometry__walls=opaque, run__links=5e4))
    assert r.outage == pytest.approx(2 * 15 / 40 * 25 / 40, abs=r.outage_hi - r.outage_lo)


def test_a_wall_across_a_circle():
    wall = [{"from_m": [5, -50], "to_m": [5, 50], "loss_db": 300}]
    r = row(link(10, -200, geometry__walls=wall, run__links=5e4))
    assert r.outage == pytest.approx(1 / 3, abs=r.outage_hi - r.outage_lo)


def test_a_ring_with_random_heights_over_plane_earth():
    r = row(
        field(geometry__rx__radius_m=[100, 400], geometry__rx__height_m=[0.5, 3], run__links=1e5)
    )
    (radius, wr), (height, wh) = exact.legendre(100, 400), exact.legendre(0.5, 3)
    mhz = np.sqrt(2439 * 2441)
    breakpoint_m = 4 * np.pi * 1.5 * height * mhz * 1e6 / exact.C
    loss_db = exact.loss_db(np.hypot(radius[:, None], height - 1.5), mhz, 4, breakpoint_m)
    expected = (wr * radius / 250) @ stats.norm.cdf((loss_db - 95) / 6) @ wh
    assert r.outage == pytest.approx(expected, abs=r.outage_hi - r.outage_lo)
    assert np.isnan(r.range_m)


def test_the_map_averages_over_random_heights():
    heights = {"geometry__tx__height_m": [2, 9], "geometry__rx__height_m": [0, 2]}
    results = sim.run(room(geometry__tx__position_m=[10, 10], run__links=1e5, **heights), jobs=1)
    assert 1 - results.coverage_map.success.mean() == pytest.approx(
        results.summary.outage[0], abs=2e-4
    )


@pytest.mark.parametrize("method", ["conditional", "plain"])
def test_coinciding_ends_are_taken_at_one_wavelength(method):
    with pytest.warns(sim.UwbsimWarning, match="shorter than one wavelength"):
        r = row(link(0, shadowing__sigma_db=0, run__method=method, run__links=5000))
    assert r.short_links == r.links
    assert r.margin_p01_db == pytest.approx(78.7 - 20 * np.log10(4 * np.pi), abs=1e-4)
