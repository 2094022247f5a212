"""Keys and numbers in the words that a reader of a report expects."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

NO_LINK = "no link"
_UNITS = {
    "m": "m",
    "db": "dB",
    "dbm": "dBm",
    "dbi": "dBi",
    "mhz": "MHz",
    "ns": "ns",
    "mbps": "Mb/s",
    "msps": "Msymbol/s",
}
_NAMES = {
    "geometry.tx.height_m": "Transmitter height",
    "geometry.rx.height_m": "Receiver height",
    "radio.tx_power_dbm": "Transmit power",
    "radio.tx_gain_dbi": "Transmit antenna gain",
    "radio.rx_gain_dbi": "Receive antenna gain",
    "radio.preset": "Radio",
    "radio.fingers": "Rake fingers",
    "radio.required_ebn0_db": "Required Eb/N0",
    "radio.target_per": "Target PER",
    "geometry.min_anchors": "Anchors needed",
    "path_loss.model": "Path loss",
    "path_loss.gamma": "Far exponent γ",
    "shadowing.sigma_db": "Shadowing σ",
    "multipath.model": "Multipath",
    "multipath.m": "Nakagami m",
    "multipath.k_factor_db": "Rice K factor",
}


def _name_and_unit(key: str) -> tuple[str, str]:
    leaf = key.rpartition(".")[2]
    stem, _, last = leaf.rpartition("_")
    unit = _UNITS.get(last, "") if stem else ""
    if stem.endswith("_per"):
        stem, unit = stem.removesuffix("_per"), f"1/{unit}"
    return _NAMES.get(key, (stem if unit else leaf).replace("_", " ").capitalize()), unit


def key_label(key: str) -> str:
    """Return 'Transmit power (dBm)' for ``radio.tx_power_dbm``."""
    name, unit = _name_and_unit(key)
    return f"{name} ({unit})" if unit else name


def value_label(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def setting_label(key: str, value: Any) -> str:
    """Return 'transmit power: -10 dBm' for a key and its value."""
    name, unit = _name_and_unit(key)
    name = name if name.startswith(("Rice", "Nakagami")) else name[0].lower() + name[1:]
    return f"{name}: {value_label(value)} {unit}".rstrip()


def percent(share: float) -> str:
    return f"{100 * share:.8g} %"


def _digits(value: float, digits: int, rounding: str | None = None) -> str:
    # Twelve digits first, so that a bound which is 0.25 to rounding stays 0.25.
    rounded = float(Context(prec=digits, rounding=rounding).create_decimal(f"{value:.12g}"))
    if rounded and abs(rounded) < 1e-3:
        return f"{rounded:.{digits - 1}e}".replace("e-0", "e-")
    if not rounded or not math.isfinite(rounded):
        return f"{rounded:g}"
    return f"{rounded:.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def with_interval(value: float, low: float, high: float, digits: int = 3) -> str:
    """Return 'value [low, high]'. The bounds round outwards, so they never claim too much."""
    ends = f" [{_digits(low, digits, ROUND_FLOOR)}, {_digits(high, digits, ROUND_CEILING)}]"
    return _digits(value, digits) + ends * (low != high)


def outage_text(value: float, low: float, high: float) -> str:
    return with_interval(value, low, high, 4 if value >= 0.01 else 3)


def coverage_text(value: float, low: float, high: float) -> str:
    if low == high:
        return f"{100 * value:.2f}"
    ends = math.floor(low * 1e4 + 1e-9) / 100, math.ceil(high * 1e4 - 1e-9) / 100
    return f"{100 * value:.2f} [{ends[0]:.2f}, {ends[1]:.2f}]"


def range_text(value_m: float, low_m: float, high_m: float) -> str:
    if math.isnan(value_m):
        return "varies"
    return with_interval(value_m, low_m, high_m) if value_m else NO_LINK


def db_text(value_db: float) -> str:
    if math.isnan(value_db):
        return ""
    return NO_LINK if math.isinf(value_db) else f"{round(value_db, 2) + 0.0:.2f}"
