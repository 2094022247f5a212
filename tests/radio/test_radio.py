import numpy as np
import pytest
from scipy import optimize, special, stats

import sim
from sim.multipath import RAY_MODELS
from sim.multipath.rays import Rays, draw_batch
from sim.radio.error_rates import BIT_ERROR_RATES
from sim.radio.masks import MASKS
from sim.radio.ofdm import CONSTELLATIONS, Ofdm
from sim.units import Band
from tests.support import exact
from tests.support.cases import link, row

NOISE_TERMS = {"bit_rate_mbps": 1, "noise_figure_db": 6, "implementation_loss_db": 2}


def test_the_table_and_the_simulator_count_every_term():
    terms = {"tx_gain_dbi": 3, "rx_gain_dbi": 1.5, "extra_loss_db": 2.25, "required_ebn0_db": 9}
    scenario = link(12, radio=terms | NOISE_TERMS, path_loss__offset_db=0.5, run__links=1)
    expected_db = -14.3 + 3 + 1.5 - 2.25 - exact.loss_db(12) - 0.5 - (-173.975 + 60 + 6 + 9 + 2)
    budget, r = sim.budget(scenario, 12).iloc[0], row(scenario)
    assert (budget.margin_db, r.margin_mean_db) == pytest.approx((expected_db, expected_db))
    assert r.outage == pytest.approx(stats.norm.cdf(-expected_db / 4), rel=1e-6)
    at_range = sim.budget(scenario, r.range_m).iloc[0]
    assert (at_range.margin_db, at_range.fade_margin_db) == pytest.approx(
        [4 * stats.norm.ppf(0.9)] * 2
    )


@pytest.mark.parametrize(
    ("mask", "band", "level"),
    [
        ("fcc-indoor", (3000, 4000), -51.3),
        ("fcc-handheld", (10000, 11000), -61.3),
        ("eu-generic", (6000, 8500), -41.3),
        ("eu-generic", (3168, 4752), -80),
        ("eu-mitigated", (3168, 4752), -41.3),
        ("eu-mitigated", (8000, 9001), -65),
    ],
)
def test_a_mask_gives_its_lowest_level_in_the_band(mask, band, level):
    assert MASKS[mask].eirp_dbm(Band(*band)) == pytest.approx(
        level + 10 * np.log10(band[1] - band[0])
    )


def test_antenna_gain_adds_nothing_under_a_mask():
    scenario = link(10, radio={"mask": "fcc-indoor", "backoff_db": 2, "tx_gain_dbi": 6})
    assert sim.budget(scenario).received_dbm[0] == pytest.approx(
        -16.317 - exact.loss_db(10), abs=1e-3
    )


def test_a_checked_mask_warns_only_when_it_is_broken(recwarn):
    sim.budget(link(10, radio__check_mask="fcc-indoor"))
    assert not recwarn
    with pytest.warns(sim.UwbsimWarning, match="exceeds the fcc-indoor mask"):
        sim.budget(link(10, radio__check_mask="fcc-indoor", radio__tx_gain_dbi=1))


def test_error_rates_against_independent_forms():
    assert BIT_ERROR_RATES["ppm-energy"](20, 7.5) == pytest.approx(stats.ncf.cdf(1, 15, 15, 40))
    levels, bits = np.array([-3, -1, 1, 3]), np.array([[0, 0], [0, 1], [1, 1], [1, 0]])
    sigma = np.sqrt(10 / 4 / 3 / 2)  # Es = 10, four bits, Eb/N0 = 3
    decided = np.diff(stats.norm.cdf([-np.inf, -2, 0, 2, np.inf], levels[:, None], sigma))
    wrong = (bits[:, None] != bits).mean(axis=2)
    assert BIT_ERROR_RATES["16qam"](3) == pytest.approx((decided * wrong).sum() / 4)


def test_required_ebn0_from_a_packet_error_rate():
    radio = NOISE_TERMS | {"modulation": "BPSK", "packet_bytes": 20, "target_per": 0.01}
    ebn0 = 10 ** (sim.budget(link(10, radio=radio)).required_ebn0_db[0] / 10)
    assert 1 - stats.norm.cdf(np.sqrt(2 * ebn0)) ** 160 == pytest.approx(0.01)


def test_a_per_table_is_interpolated_in_log_and_never_extrapolated(tmp_path):
    (tmp_path / "per.csv").write_text("Eb/N0 (dB);PER (%)\n8;0\n2;50\n4;10\n6;0,1\n")
    scenario = link(10, radio=NOISE_TERMS | {"per_table": tmp_path / "per.csv", "target_per": 0.01})
    assert sim.budget(scenario).required_ebn0_db[0] == pytest.approx(5)
    for target in (1e-4, 0.6):
        with pytest.raises(sim.InputError, match="never extrapolated"):
            sim.budget(scenario.set({"radio.target_per": target}))


def information(sinr, order, axes):
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    levels = np.arange(order) - (order - 1) / 2
    gaps = (levels[:, None] - levels)[..., None] / levels.std()
    gaps = gaps * np.sqrt(2 * np.asarray(sinr) / axes)[..., None, None, None]
    return -(special.logsumexp(-gaps * (gaps / 2 + z), axis=-2) @ weights).mean()


@pytest.mark.parametrize(("constellation", "snr_db"), [("bpsk", -3), ("qpsk", 5), ("16qam", 9)])
def test_ofdm_against_the_rule_written_out(constellation, snr_db):
    rays = next(draw_batch(RAY_MODELS["tg3a-cm4"], 2, 0).blocks(3))
    gains = Ofdm(Band(3168, 3696), 4.125, 60.6, constellation, snr_db).gain(rays)
    flat, shape = 10 ** (snr_db / 10), CONSTELLATIONS[constellation]
    for gain, one in zip(gains, rays.blocks(1), strict=True):
        kept = np.clip(1 - (one.delay_ns - 60.6) * 4.125e-3, 0, 1)
        mhz = 3168 + 4.125 * (np.arange(128) + 0.5)
        power = (
            np.abs(np.exp(-2e-3j * np.pi * mhz[:, None] * one.delay_ns) @ (one.gain * kept)) ** 2
        )
        lost = (one.gain**2 * (1 - kept**2)).sum()

        def excess(rho, power=power, lost=lost):
            return information(rho * power / (1 + rho * lost), *shape) - information(flat, *shape)

        assert gain == pytest.approx(flat / optimize.brentq(excess, 1e-3, 1e5), rel=2e-3)


@pytest.mark.parametrize("constellation", CONSTELLATIONS)
@pytest.mark.parametrize("snr_db", [-20, 3, 25])
def test_ofdm_gains_nothing_on_a_flat_channel_and_fails_on_a_late_one(constellation, snr_db):
    rays = Rays(np.array([0, 0, 500.0]), np.array([0.5, 0.001, 1]), np.array([1, 2]), 0.0)
    gains = Ofdm(Band(3168, 4752), 4.125, 60.6, constellation, snr_db).gain(rays)
    assert gains == pytest.approx([0.25, 0], abs=1e-4)
