"""A number with its 95% interval, written with the digits that the interval supports."""

import math
from dataclasses import dataclass

from oscfit.units import PREFIXED_UNITS, format_si

MISSING = "–"


@dataclass(frozen=True)
class Estimate:
    """A value between `low` and `high`, at 95% confidence.

    Where the data give only a bound, `value` is None and so is the open end. Where they give nothing, all three are.
    """

    value: float | None
    low: float | None
    high: float | None

    def to_dict(self) -> dict[str, float | None]:
        return dict(vars(self))


UNKNOWN = Estimate(None, None, None)


def format_estimate(estimate: Estimate, unit: str, *, decimals: int = 1) -> tuple[str, str]:
    """The value and its interval in words, such as `-90.12 dBc/Hz` and `-90.25 to -89.99`, or `< 120 Hz` and ``.

    A level in dB that has no interval to go by gets `decimals`.
    """
    value, low, high = estimate.value, estimate.low, estimate.high
    step = (high - low) / 4 if low is not None and high is not None else 0

    def words(number: float) -> str:
        return _format_number(number, unit, step, decimals)

    if low is None:
        interval = "" if high is None else f"< {words(high)}"
    elif high is None:
        interval = f"> {words(low)}"
    else:
        unit_once = unit not in PREFIXED_UNITS
        interval = f"{words(low).removesuffix(f' {unit}') if unit_once else words(low)} to {words(high)}"
    if value is None:
        return interval or "unknown", ""
    return words(value), "" if low is None or high is None or words(low) == words(high) else interval


def format_value(value: float | None, unit: str) -> str:
    return MISSING if value is None else _format_number(value, unit, 0, 1)


def _format_number(value: float, unit: str, step: float, decimals: int) -> str:
    """`value` rounded at the leading digit of `step`, or to everyday precision if that is 0."""
    last_digit = math.floor(math.log10(step)) if step else None
    if "dB" in unit:
        return f"{value:.{decimals if last_digit is None else min(max(-last_digit, 0), max(decimals, 2))}f} {unit}"
    digits = 3
    if last_digit is not None and value:
        digits = min(max(math.floor(math.log10(abs(value))) - last_digit + 1, 2), 4)
    if unit in PREFIXED_UNITS:
        return format_si(value, unit, digits)
    if unit == "rad²":
        return f"{value:.{digits - 1}e} {unit}"
    text = f"{value:#.{digits}g}".rstrip(".") if abs(value) < 10**digits - 1 else f"{value:.0f}"
    return text + (unit if unit in ("°", "%", "") else f" {unit}")
