"""Over many seeds, about 95 % of the intervals must hold the truth, and not by being wide."""

import numpy as np
import pytest

import sim
from tests.support import exact
from tests.support.cases import field, link, office, room, row


def over_seeds(scenario, count):
    return sim.run(scenario.set({"sweep.run.seed": range(count)}), jobs=1).summary


def assert_honest(rows, truth, names=("outage", "outage_lo", "outage_hi"), least=0.92):
    value, low, high = (rows[name] for name in names)
    assert least <= ((low <= truth) & (truth <= high)).mean() <= 0.99
    assert (high - low).median() < 1.5 * 3.92 * value.std()


@pytest.mark.parametrize(
    ("method", "sensitivity_dbm", "links"),
    [
        ("conditional", -93, 8192),
        ("conditional", -120, 16384),
        ("plain", -93, 1e4),
        ("plain", -112, 2e5),
    ],
)
def test_office(method, sensitivity_dbm, links):
    rows = over_seeds(office(sensitivity_dbm, run={"method": method, "links": links}), 200)
    assert_honest(rows, exact.office_outage(sensitivity_dbm))


def test_a_disc_which_has_one_dimension():
    assert_honest(over_seeds(field(run__links=4096), 200), 0.39959473)


@pytest.mark.parametrize(
    "scenario",
    [
        office(-102, radio__fingers=16, shadowing__sigma_db=3),
        link(20, -96, radio__fingers=4, shadowing__sigma_db=0),
        link(40, -102, multipath__mean_is="strongest_path", shadowing__sigma_db=3),
    ],
    ids=["office", "unshadowed", "strongest path"],
)
def test_with_only_256_channels(scenario):
    scenario = scenario.set({"multipath.model": "tg3a-cm1", "run.links": 4096})
    truth = row(
        scenario.set({"multipath.realisations": 60_000, "run": {"seed": 999, "links": 1e5}})
    )
    rows = over_seeds(scenario.set({"multipath.realisations": 256}), 100)
    least = 0.95 - 3 * np.sqrt(0.95 * 0.05 / 100)
    assert_honest(rows, truth.outage, least=least)
    assert_honest(rows, truth.range_m, ("range_m", "range_lo_m", "range_hi_m"), least)


@pytest.mark.parametrize("method", ["conditional", "plain"])
def test_no_failure_seen_is_not_zero(method):
    scenario = office(-130, shadowing__sigma_db=0, run={"method": method, "links": 1e4})
    r = row(scenario)
    assert (r.outage, r.outage_lo) == (0, pytest.approx(0))
    assert 3 / r.links <= r.outage_hi <= 4 / r.links
    few = {"multipath": {"model": "tg3a-cm1", "realisations": 200}}
    assert row(scenario.set(few)).outage_hi >= 3 / 200


def test_a_tail_that_the_channels_have_not_shown():
    """A narrow band fades much as Rayleigh does, far deeper than any of 256 draws."""
    narrow = {"radio.bandwidth_mhz": 0.1, "multipath": {"model": "tg3a-cm2", "realisations": 256}}
    rows = over_seeds(link(10, -135, run__links=1).set(narrow), 20)
    assert (rows.outage_hi > exact.faded_failure(120.7 - exact.loss_db(10), 4)).all()


def test_a_nook_that_the_first_placements_miss():
    nook = [{"from_m": [0, 0.3], "to_m": [0.3, 0], "loss_db": 60}]
    scenario = room(
        -110, geometry__tx__position_m=[20, 12.5], geometry__walls=nook, run__links=8192
    )
    assert (over_seeds(scenario, 10).outage_hi > 0.3**2 / 2 / 1000).all()


def test_coverage_by_several_anchors_when_one_link_alone_has_no_range():
    corners = [[0, 0], [3, 0], [0, 3], [3, 3]]
    tables = {
        "radio.preset": "mb-ofdm-480",
        "multipath": {"model": "tg3a-cm4", "realisations": 512},
    }
    tables |= {"geometry": {"size_m": [4, 4], "tx.positions_m": corners}, "run.links": 4096}
    rows = over_seeds(sim.Scenario(tables).set({"run.reliability": 0.95}), 8)
    assert (rows.range_m == 0).all()
    assert (rows.coverage_hi - rows.coverage_lo).min() > 2 * rows.coverage.std() > 0
