"""Numbers as engineers type and read them."""

import math
import re
import unicodedata
from decimal import Decimal

from oscfit.errors import InputError

DB = 10 / math.log(10)  # dB per unit of natural logarithm
_PREFIX_EXPONENTS = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "g": 9, "t": 12}
_PREFIX_SYMBOLS = dict(zip(range(-18, 13, 3), ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"], strict=True))
# Lower case and without blanks, longest first.
_SPELLINGS = {
    "Hz": ("hertz", "hz"),
    "Bd": ("symbols/s", "sym/s", "baud", "sps", "s/s", "bd", "hz"),
    "s": ("seconds", "second", "secs", "sec", "s"),
    "dB": ("db",),
    "dBm": ("dbm",),
    "dBc": ("dbc", "db"),
    "dBc/Hz": ("dbc/hz", "dbchz", "db/hz", "dbc", "db"),
    "%": ("percent", "%"),
    "deg": ("degrees", "degree", "deg", "°"),
    "": (),
}
PREFIXED_UNITS = ("Hz", "Bd", "s")
_MINUS_SIGNS = str.maketrans(dict.fromkeys("−‐‑‒–—", "-"))
_NUMBER = re.compile(r"([+-]?)\s*([.,]?\d[\d.,'’_ ]*)([eE][+-]?\d{1,3})?\s*(.*)", re.DOTALL | re.ASCII)


def parse_quantity(text: str, unit: str) -> float:
    """The value of `text`, such as `10M`, `10 MHz`, `1,5 kHz`, `1e7` or `−90 dBc/Hz`, in `unit` without a prefix."""
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS).strip())
    if not match:
        raise InputError(f"{text!r} is not a number" + (f" in {unit}." if unit else "."))
    sign, digits, exponent, suffix = match.groups()
    number = Decimal(sign + _plain_digits(digits.strip(), text) + (exponent or ""))
    value = float(number.scaleb(_prefix_exponent(suffix, unit, text)))
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large.")
    return value


def _plain_digits(digits: str, text: str) -> str:
    """`digits` with a decimal point and no thousands separators."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise InputError(f"{text!r} is ambiguous: write {digits.replace(',', '')} or {digits.replace(',', '.')}.")
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"(\d{1,3}([.,'’_ ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", digits)
    if not grouped:
        raise InputError(f"{text!r} is not a number.")
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"


def _prefix_exponent(suffix: str, unit: str, text: str) -> int:
    suffix = "".join(suffix.split())
    spelling = next((s for s in _SPELLINGS[unit] if suffix.lower().endswith(s)), "")
    prefix = suffix[: len(suffix) - len(spelling)]
    if not prefix:
        return 0
    if unit not in PREFIXED_UNITS or prefix.lower() not in _PREFIX_EXPONENTS:
        expected = f"a value in {unit}" if unit else "a plain number"
        raise InputError(f"{text!r} has the wrong unit: expected {expected}.")
    if prefix.lower() != "m" or unit == "s":
        return _PREFIX_EXPONENTS[prefix.lower()]
    if unit == "Hz" and suffix == "m":
        raise InputError(f"{text!r} is ambiguous: write MHz or mHz.")
    # Whoever means millihertz spells it with care; "mhz" and "MHZ" are megahertz.
    return -3 if unit == "Hz" and suffix == "mHz" else 6


def parse_band(text: str) -> tuple[float, float]:
    """The two offsets of `12k:20M`, in Hz."""
    ends = text.split(":")
    if len(ends) != 2:
        raise InputError(f"{text!r} is not a band: write it as LOW:HIGH, such as 12k:20M.")
    return checked_band((parse_quantity(ends[0], "Hz"), parse_quantity(ends[1], "Hz")))


def checked_band(band_hz: tuple[float, float]) -> tuple[float, float]:
    """`band_hz` as two floats, if it is a band."""
    low_hz, high_hz = map(float, band_hz)
    if not (low_hz > 0 and math.isfinite(high_hz)):
        raise InputError(f"The band {format_band(band_hz)} must be finite and start above 0 Hz.")
    if low_hz >= high_hz:
        raise InputError(f"The band {format_band(band_hz)} is reversed or empty: put the lower offset first.")
    return low_hz, high_hz


def require_within(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a `value` outside `low` to `high`, or one that is not a number."""
    if not low <= value <= high:
        unit = f" {unit}" if unit else ""
        raise InputError(f"{name} must be between {low:g} and {high:g}{unit}, not {value:g}.")


def format_si(value: float, unit: str, digits: int = 3) -> str:
    """`value` with an SI prefix and at most `digits` significant digits: `93.1 kHz`."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g} {unit}".strip()
    rounded = Decimal(f"{value:.{digits - 1}e}")
    exponent = 3 * (rounded.adjusted() // 3)
    if exponent not in _PREFIX_SYMBOLS:
        return f"{value:.{digits}g} {unit}".strip()
    return f"{rounded.scaleb(-exponent).normalize():f} {_PREFIX_SYMBOLS[exponent]}{unit}".strip()


def format_band(band_hz: tuple[float, float]) -> str:
    return f"{format_si(band_hz[0], 'Hz', 4)} to {format_si(band_hz[1], 'Hz', 4)}"


def to_db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def from_db(level_db: float) -> float:
    return math.pow(10, level_db / 10)


def rounded_up(value: float, digits: int) -> float:
    step = 10.0 ** (math.floor(math.log10(abs(value))) - digits + 1)
    return float(f"{math.ceil(value / step - 1e-9) * step:.{digits}g}")
