"""[radio], resolved."""

import math

from sim.errors import InputError, blame
from sim.formats.per_table import read_per_table
from sim.radio.budget import Radio
from sim.radio.error_rates import ebn0_from_table_db, required_ebn0_db
from sim.radio.masks import MASKS
from sim.radio.ofdm import Ofdm
from sim.radio.rake import Rake
from sim.radio.receivers import Receiver
from sim.scenario.inputs import Inputs
from sim.scenario.settings import Settings, has_ofdm
from sim.units import Band

_MASK_ROUNDING_DB = 0.05  # masks are stated to 0.1 dB


def resolve_band(settings: Settings) -> Band:
    if "radio.frequency_mhz" not in settings:
        edges_mhz = settings.get(
            "radio.band_mhz",
            cure="Give [low, high], frequency_mhz with bandwidth_mhz, or a preset.",
        )
        with blame("radio.band_mhz"):
            return Band(*edges_mhz)
    centre_mhz, width_mhz = settings.get("radio.frequency_mhz"), settings.get("radio.bandwidth_mhz")
    if width_mhz >= 2 * centre_mhz:
        raise InputError(
            f"radio.bandwidth_mhz: {width_mhz:g} MHz about {centre_mhz:g} MHz reaches below 0. If "
            f"that is in Hz, write {width_mhz / 1e6:g}."
        )
    with blame("radio.frequency_mhz with radio.bandwidth_mhz"):
        return Band(centre_mhz - width_mhz / 2, centre_mhz + width_mhz / 2)


def resolve_radio(settings: Settings, inputs: Inputs) -> Radio:
    band = resolve_band(settings)
    tx_gain_dbi = settings.get("radio.tx_gain_dbi", 0.0)
    if mask := settings.get("radio.mask", None):
        with blame("radio.mask"):
            eirp_dbm = MASKS[mask].eirp_dbm(band) - settings.get("radio.backoff_db", 0.0)
        power_dbm = eirp_dbm - tx_gain_dbi
        if tx_gain_dbi:
            settings.notes.append(
                "The mask fixes the EIRP, so radio.tx_gain_dbi changes nothing. To fix the power "
                "into the antenna, give radio.tx_power_dbm."
            )
    elif "radio.backoff_db" in settings and "radio.tx_power_dbm" not in settings:
        raise InputError("radio.backoff_db needs radio.mask. Without one, lower tx_power_dbm.")
    else:
        power_dbm = settings.get("radio.tx_power_dbm", cure="Give it, or a mask, or a preset.")
    if check := settings.get("radio.check_mask", None):
        with blame("radio.check_mask"):
            limit_dbm = MASKS[check].eirp_dbm(band)
        if power_dbm + tx_gain_dbi > limit_dbm + _MASK_ROUNDING_DB:
            settings.notes.append(
                f"Warning: an EIRP of {power_dbm + tx_gain_dbi:.2f} dBm exceeds the {check} mask, "
                f"which allows {limit_dbm:.2f} dBm on {band}."
            )

    sensitivity_dbm = settings.get("radio.sensitivity_dbm", None)
    noise_figure_db = implementation_loss_db = ebn0_db = None
    if sensitivity_dbm is None:
        noise_figure_db = settings.get(
            "radio.noise_figure_db",
            cure="Give it with bit_rate_mbps and required_ebn0_db, or give radio.sensitivity_dbm.",
        )
        implementation_loss_db = settings.get("radio.implementation_loss_db", 0.0)
    elif sensitivity_dbm > 0:
        settings.notes.append("radio.sensitivity_dbm is above 0 dBm. Is its minus sign missing?")
    if sensitivity_dbm is None or has_ofdm(settings.values):
        bit_rate_mbps = settings.get("radio.bit_rate_mbps")
        ebn0_db = _ebn0_db(settings, inputs)
    else:
        bit_rate_mbps = settings.get("radio.bit_rate_mbps", None)
    from_preset = sensitivity_dbm is not None and "radio.sensitivity_dbm" not in settings.own
    if from_preset and settings.preset.get("radio.bit_rate_mbps", bit_rate_mbps) != bit_rate_mbps:
        settings.notes.append(
            "The preset's sensitivity holds for its own bit rate, and does not follow "
            "radio.bit_rate_mbps. Give sensitivity_dbm or the noise terms too."
        )
    if bit_rate_mbps and bit_rate_mbps > 20 * band.width_mhz:
        settings.notes.append(f"{bit_rate_mbps:g} Mb/s cannot fit in {band}. Is the rate in Mb/s?")
    return Radio(
        band,
        power_dbm,
        tx_gain_dbi,
        settings.get("radio.rx_gain_dbi", 0.0),
        settings.get("radio.extra_loss_db", 0.0),
        sensitivity_dbm,
        bit_rate_mbps,
        noise_figure_db,
        ebn0_db,
        implementation_loss_db,
    )


def _ebn0_db(settings: Settings, inputs: Inputs) -> float:
    if name := settings.get("radio.per_table", None):
        target_per = settings.get("radio.target_per")
        with blame("radio.per_table"):
            curve = inputs.read(name, read_per_table)
            with blame(name):
                return ebn0_from_table_db(*curve, target_per)
    if modulation := settings.get("radio.modulation", None):
        code_rate = settings.get("radio.code_rate", "none")
        product = settings.get("radio.time_bandwidth", 1.0) if modulation == "ppm-energy" else None
        packet = settings.get("radio.packet_bytes"), settings.get("radio.target_per")
        with blame("radio.modulation"):
            return required_ebn0_db(
                modulation, *packet, None if code_rate == "none" else code_rate, product
            )
    cure = "Give it, or modulation with packet_bytes and target_per, or a per_table."
    return float(settings.get("radio.required_ebn0_db", cure=cure))


def resolve_fingers(settings: Settings) -> int | None:
    fingers = settings.get("radio.fingers", "all")
    return None if fingers == "all" else int(fingers)


def resolve_receiver(settings: Settings, radio: Radio) -> Receiver:
    if not has_ofdm(settings.values):
        fingers = resolve_fingers(settings)
        return Rake(radio.band, fingers, settings.get("radio.finger_selection", "strongest"))
    assert radio.required_ebn0_db is not None and radio.bit_rate_mbps is not None
    bits_per_symbol = radio.bit_rate_mbps / settings.get("radio.ofdm.symbol_rate_msps")
    spacing_mhz, guard_ns = (
        settings.get("radio.ofdm.spacing_mhz"),
        settings.get("radio.ofdm.guard_ns"),
    )
    flat_snr_db = radio.required_ebn0_db + 10 * math.log10(bits_per_symbol)
    with blame("radio.ofdm"):
        constellation = settings.get("radio.ofdm.constellation", "qpsk")
        return Ofdm(radio.band, spacing_mhz, guard_ns, constellation, flat_snr_db)
