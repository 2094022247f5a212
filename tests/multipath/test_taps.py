import numpy as np
import pytest

from sim.multipath import RAY_MODELS
from sim.multipath.rays import draw_batch
from sim.multipath.taps import subcarrier_powers
from sim.radio.rake import Rake, rake_energies
from sim.units import Band
from tests.support import exact


@pytest.mark.parametrize("band", [(2440, 2440.1), (2400, 2420), (6240, 6739.2), (3100, 10600)])
@pytest.mark.parametrize("name", ["tg3a-cm1", "tg3a-cm3", "tg4a-cm1", "tg4a-cm9"])
def test_the_fast_path_against_the_exact_sinc_sum(name, band):
    rays = next(draw_batch(RAY_MODELS[name], 3, 0).blocks(6))
    rakes = [Rake(Band(*band), n, how) for how in ("strongest", "first") for n in (1, 4, 16, None)]
    ours = np.array([energies[0] for energies in rake_energies(rays, rakes)])
    carrier_mhz = sum(band) / 2 if rays.carrier_mhz is None else rays.carrier_mhz
    for i, one in enumerate(rays.blocks(1)):
        taps, zero = exact.sinc_taps(one.delay_ns, one.gain, *band, carrier_mhz)
        orders = np.sort(taps)[::-1], taps[zero:]
        expected = [
            order[:n].sum() if n else taps.sum() for order in orders for n in (1, 4, 16, None)
        ]
        assert np.abs(10 * np.log10(ours[:, i] / expected)).max() < 0.1


def response(rays, mhz):
    return np.exp(-2j * np.pi * mhz[:, None] * rays.delay_ns / 1e3) @ rays.gain


def test_all_taps_hold_the_mean_of_the_response_over_the_band():
    rays = next(draw_batch(RAY_MODELS["tg3a-cm2"], 3, 0).blocks(1))
    mhz, weights = exact.legendre(6240, 6739.2, 600)
    energy = rake_energies(rays, [Rake(Band(6240, 6739.2))])[0][0, 0]
    assert energy == pytest.approx(np.abs(response(rays, mhz)) ** 2 @ weights, rel=5e-3)


@pytest.mark.parametrize("count", [1, 15, 384])
def test_subcarriers_against_a_direct_sum(count):
    rays = next(draw_batch(RAY_MODELS["tg3a-cm4"], 3, 0).blocks(1))
    expected = np.abs(response(rays, 3960 + 4.125 * (np.arange(count) - (count - 1) / 2))) ** 2
    ours = np.fft.fftshift(next(subcarrier_powers(rays, 3960, 4.125, count))[0])
    assert ours == pytest.approx(expected, abs=1e-3)
