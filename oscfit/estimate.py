"""A number with its 95% interval, written with the digits that the interval supports."""

import math
from dataclasses import asdict, dataclass

from oscfit.units import format_si


@dataclass(frozen=True)
class Estimate:
    """A value between `low` and `high`, at 95% confidence.

    Where the data give only a bound, `value` is None and so is the open end. Where they give nothing, all three are.
    """

    value: float | None
    low: float | None
    high: float | None

    def to_dict(self) -> dict[str, float | None]:
        return asdict(self)


def format_estimate(estimate: Estimate, unit: str) -> tuple[str, str]:
    """The value and its interval in words, such as `-90.12 dBc/Hz` and `-90.25 to -89.99`, or `< 120 Hz` and ``."""
    value, low, high = estimate.value, estimate.low, estimate.high
    if value is None:
        return _format_bound(low, high, unit), ""
    if low is None or high is None or low == high:
        return _format_number(value, unit, None), "" if low == high else _format_bound(low, high, unit)
    step = (high - low) / 4
    ends = (_format_number(end, unit, step) for end in (low, high))
    return _format_number(value, unit, step), " to ".join(
        end.removesuffix(f" {unit}") if "dB" in unit else end for end in ends
    )


def _format_bound(low: float | None, high: float | None, unit: str) -> str:
    if low is None:
        return "unknown" if high is None else f"< {_format_number(high, unit, None)}"
    if high is None:
        return f"> {_format_number(low, unit, None)}"
    return f"{_format_number(low, unit, None)} to {_format_number(high, unit, None)}"


def _format_number(value: float, unit: str, step: float | None) -> str:
    """`value` rounded at the leading digit of `step`, or to everyday precision without one."""
    last_digit = math.floor(math.log10(step)) if step else None
    if "dB" in unit:
        decimals = 1 if last_digit is None else min(max(-last_digit, 0), 2)
        return f"{value:.{decimals}f} {unit}"
    digits = 3
    if last_digit is not None and value:
        digits = min(max(math.floor(math.log10(abs(value))) - last_digit + 1, 2), 4)
    if unit in ("Hz", "Bd", "s"):
        return format_si(value, unit, digits)
    text = f"{value:#.{digits}g}".rstrip(".") if abs(value) < 10**digits else f"{value:.0f}"
    return text + (unit if unit in ("°", "") else f" {unit}")
