"""The units of offsets: Hz or rad/s with any prefix, or the logarithm of either."""

import math
import re
from dataclasses import dataclass

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.spelling import PREFIX, PREFIX_EXPONENTS, prefix_symbol, respelled
from oscfit.spectrum import FloatArray

_UNIT = rf"(?P<prefix>{PREFIX}|[kmg] )??(?:(?P<angular>rad(?:ian)?s?[/ ]s(?:ec(?:ond)?)?|rad s\^?-1)|(?P<hz>hz)"
_UNIT += r"|cps|cycles/s(?:ec(?:ond)?)?|1/s|s\^-1)"
_IN_HEADING = re.compile(rf"(?<![a-zμ])(?<![\d.])(?<![\d.] ){_UNIT}(?![a-z^/])", re.IGNORECASE)
_NAME = re.compile(rf"(?P<log>log10\W*)?{_UNIT}\)?", re.IGNORECASE)
LOG10 = re.compile(r"\b(?:log ?10|lg)(?!\d)", re.IGNORECASE)


@dataclass(frozen=True)
class OffsetUnit:
    name: str
    size_hz: float
    is_log10: bool = False

    def to_hertz(self, values: FloatArray) -> FloatArray:
        """Rounded, so that 1.1 kHz is just 1100 Hz."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self.is_log10:
                return np.asarray(10.0**values * self.size_hz)
            if self.size_hz == 1:
                return values
            return np.round(values * self.size_hz, 6 if self.size_hz > 1 else 9 - math.floor(math.log10(self.size_hz)))


def named_offset_unit(name: str) -> OffsetUnit:
    match = _NAME.fullmatch(respelled(name[:200]))
    if match is None:
        raise InputError(f"Unknown `offset_unit` {name!r}. Give a unit such as Hz, kHz, MHz, GHz, rad/s or log10(Hz).")
    unit = _unit(match)
    return OffsetUnit(f"log10({unit.name})", unit.size_hz, is_log10=True) if match["log"] else unit


def offset_unit_in(heading: str) -> str | None:
    """The unit of `Offset (µHz)` or `omega_rad_s`, but not that of `10 MHz OCXO`."""
    match = _IN_HEADING.search(LOG10.sub("log ", respelled(heading)))
    return _unit(match).name if match else None


def _unit(match: re.Match[str]) -> OffsetUnit:
    # Whoever means millihertz spells it with care; "mhz" and "MHZ" are megahertz.
    prefix = prefix_symbol(match["prefix"] or "", match["hz"] or match["angular"] or "Hz")
    prefix = "M" if prefix is None else prefix
    size = 10.0 ** PREFIX_EXPONENTS[prefix]
    return OffsetUnit(f"{prefix}rad/s", size / (2 * math.pi)) if match["angular"] else OffsetUnit(f"{prefix}Hz", size)
