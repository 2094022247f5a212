"""Textbook formulas and quadrature, written without any of uwbsim's code."""

import numpy as np
from scipy import stats

C = 299_792_458
CHANNEL_5_MHZ = np.sqrt(6240 * 6739.2)


def free_space_db(distance_m, frequency_mhz=CHANNEL_5_MHZ):
    return 20 * np.log10(4 * np.pi * distance_m * frequency_mhz * 1e6 / C)


def loss_db(distance_m, frequency_mhz=CHANNEL_5_MHZ, gamma=3, breakpoint_m=10):
    share = 1 - np.exp(-((breakpoint_m / distance_m) ** (gamma - 2)))
    return free_space_db(distance_m, frequency_mhz) - 10 * np.log10(share)


def legendre(low, high, count=200):
    """Nodes, and weights that average over the span."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return low + (high - low) * (nodes + 1) / 2, weights / 2


def office_mean(function, count=200):
    """Average a function of distance. The gap between two uniform points is triangular."""
    (x, wx), (y, wy) = legendre(0, 40, count), legendre(0, 25, count)
    weights = np.outer(wx * 2 * (1 - x / 40), wy * 2 * (1 - y / 25))
    return np.sum(weights * function(np.sqrt(x[:, None] ** 2 + y**2 + 1.5**2)))


def office_outage(sensitivity_dbm, sigma_db=4):
    return office_mean(lambda d: stats.norm.cdf((loss_db(d) + 14.3 + sensitivity_dbm) / sigma_db))


def faded_failure(margin_db, sigma_db, power=stats.expon):
    """The chance of failure under shadowing and a fading power of the given distribution."""
    z, weights = np.polynomial.hermite_e.hermegauss(80)
    needed = 10 ** (-(np.asarray(margin_db)[..., None] + sigma_db * z) / 10)
    return power.cdf(needed) @ weights / weights.sum()


def sinc_taps(delay_ns, gain, low_mhz, high_mhz, carrier_mhz=0.0, skirt=400):
    """The exact sum for one realisation: |h_k|², and the index of k = 0."""
    position = (high_mhz - low_mhz) * delay_ns / 1e3
    turned = gain * np.exp(-2j * np.pi * ((low_mhz + high_mhz) / 2 - carrier_mhz) * delay_ns / 1e3)
    k = np.arange(-skirt, int(position.max()) + skirt)
    return np.abs(np.sinc(k[:, None] - position) @ turned) ** 2, skirt
