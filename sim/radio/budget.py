"""The link budget. It is added up here and nowhere else."""

import math
from dataclasses import dataclass

from sim.units import THERMAL_NOISE_DBM_PER_HZ, Band


@dataclass(frozen=True)
class Radio:
    """Both ends of a link. It has a stated sensitivity, or else all of the noise terms."""

    band: Band
    tx_power_dbm: float
    tx_gain_dbi: float = 0.0
    rx_gain_dbi: float = 0.0
    extra_loss_db: float = 0.0
    stated_sensitivity_dbm: float | None = None
    bit_rate_mbps: float | None = None
    noise_figure_db: float | None = None
    required_ebn0_db: float | None = None
    implementation_loss_db: float | None = None

    @property
    def noise_per_bit_dbm(self) -> float | None:
        if self.bit_rate_mbps is None:
            return None
        return THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(self.bit_rate_mbps * 1e6)

    @property
    def sensitivity_dbm(self) -> float:
        if self.stated_sensitivity_dbm is not None:
            return self.stated_sensitivity_dbm
        total_dbm = 0.0
        for term in (
            self.noise_per_bit_dbm,
            self.noise_figure_db,
            self.required_ebn0_db,
            self.implementation_loss_db,
        ):
            assert term is not None
            total_dbm += term
        return total_dbm

    def received_dbm(self, loss_db: float) -> float:
        """Return the power that arrives after the channel's net loss."""
        gains_db = self.tx_gain_dbi + self.rx_gain_dbi
        return self.tx_power_dbm + gains_db - self.extra_loss_db - loss_db

    @property
    def allowed_loss_db(self) -> float:
        """The channel loss that leaves a margin of 0 dB; a margin is this less the loss."""
        return self.received_dbm(0.0) - self.sensitivity_dbm
