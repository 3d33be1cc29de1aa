"""The units in which phase noise is written, and their conversion to L(f).

L = Sφ/2, Sν = f²·Sφ and Sy = Sν/f0² (IEEE Std 1139).
"""

import re
from dataclasses import dataclass

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.parsing.cells import plain
from oscfit.spectrum import FloatArray
from oscfit.units import to_db

_SPHI = re.compile(r"\bs[ _]?\{?\\?(?:phi|[φϕθ])", re.IGNORECASE)
_L = re.compile(r"[lℒ£] ?\(f|ssb|single.side", re.IGNORECASE)


@dataclass(frozen=True)
class LevelUnit:
    """`pattern` finds the unit in a heading, after `_normalized` has removed blanks and unified the spelling."""

    name: str
    pattern: str
    meaning: str
    per_decade_db: int = 0  # 10 for a power density, 20 for its root, 0 if already in dB
    shift_db: float = 0.0
    of_frequency: bool = False

    def to_dbc_hz(self, offset_hz: FloatArray, values: FloatArray, carrier_hz: float | None) -> FloatArray:
        """L(f), with NaN where a linear value is not positive."""
        if self is BELOW_CARRIER:
            return -np.abs(values)
        level_db = values
        with np.errstate(all="ignore"):
            if self.per_decade_db:
                level_db = self.per_decade_db * np.log10(np.where(values > 0, values, np.nan))
            if self.of_frequency:
                level_db = level_db - 20 * np.log10(offset_hz)
        if self is SY_ROOT:
            if carrier_hz is None:
                raise InputError("The levels are fractional frequency noise, so give the carrier with `carrier_hz`.")
            level_db = level_db + 2 * to_db(carrier_hz)
        return np.asarray(level_db + self.shift_db) if self.shift_db else level_db


_HALF_DB = to_db(0.5)
DBC_HZ = LevelUnit("dBc/Hz", "dbc", "L(f)")
SPHI_DB = LevelUnit("dBrad2/Hz", r"db(?:re1?)?rad", "Sφ(f), lowered by 3.01 dB to give L(f)", 0, _HALF_DB)
SY_ROOT = LevelUnit("1/rtHz", r"1/rthz", "√Sy(f), converted to L(f)", 20, _HALF_DB, of_frequency=True)
L_LINEAR = LevelUnit("1/Hz", r"1/hz", "L(f) as a ratio, converted to dB", 10)
BELOW_CARRIER = LevelUnit("below-carrier", r"belowcarrier|[(\[,]-dbc", "L(f) without its minus sign")
DBM = LevelUnit("dBm", r"dbm(?![/v])", "power in a spectrum sweep")
UNITS = (
    BELOW_CARRIER,
    DBC_HZ,
    SPHI_DB,
    LevelUnit("rad2/Hz", r"(?<![mμ])rad2/hz", "Sφ(f), converted to L(f)", 10, _HALF_DB),
    LevelUnit("rad/rtHz", r"(?<![mμ])rad/rthz", "√Sφ(f), converted to L(f)", 20, _HALF_DB),
    LevelUnit("Hz2/Hz", r"(?<![kmμ])hz2/hz", "Sν(f), converted to L(f)", 10, _HALF_DB, of_frequency=True),
    LevelUnit("Hz/rtHz", r"(?<![kmμ])hz/rthz", "√Sν(f), converted to L(f)", 20, _HALF_DB, of_frequency=True),
    SY_ROOT,
    L_LINEAR,
    DBM,
)
_FOREIGN = re.compile(
    r"\bdb ?(?:m ?/ ?hz|[umμ]?v|w|fs|c ?/ ?(?:[\d.]* ?[km]|(?!1 ?h)[\d.]+ ?)hz|hz)\b"
    r"|\bdbc\W* (?:in|per) (?:an? )?(?:[\d.]+ ?[km]|(?!1 ?h)[\d.]+ ?)hz"
    r"|\b(?:[numμ]?[vwa]|deg|[umμ]rad|[kmμ]hz)(?:\^?2)? ?/ ?(?:√|sqrt|rt|hz)"
    r"|[(\[] ?(?:[numμ]?[vw]|deg|°c?|[fpnumμ]?s|rad|%) ?[)\]]|\bdb\b.*\b[umμ]?v\^?2? ?/",
    re.IGNORECASE,
)


def _normalized(text: str) -> str:
    text = re.sub(r"[\s_^*${}\\]", "", plain(text).lower().replace("per", "/"))
    text = re.sub(r"(?:√|sqrt|root)\(?hz\)?|hz\(?(?:0\.5|1/2)\)?", "rthz", text)
    return re.sub(r"(?<=db)[(\[](?=r)|(?<=/)\(", "", text).replace("rad2hz", "rad2/hz").replace("rad2rel", "rad2")


def named_unit(name: str) -> LevelUnit:
    """The unit that the user names."""
    for unit in UNITS:
        if _normalized(name) == _normalized(unit.name):
            return unit
    raise InputError(f"Unknown `level_unit` {name!r}: choose from {', '.join(unit.name for unit in UNITS)}.")


def unit_in(heading: str) -> LevelUnit | None:
    """The unit that a heading states. Plain dB counts as no unit, unless the heading says L(f) or Sφ."""
    if foreign_unit_in(heading):
        return None
    normalized = _normalized(heading)
    unit = next((unit for unit in UNITS if re.search(unit.pattern, normalized)), None)
    if "db" in normalized and (unit is None or unit.per_decade_db):
        if says_sphi(heading) or "rad" in (unit.name if unit else ""):
            return SPHI_DB
        return DBC_HZ if _L.search(heading) else None
    return None if unit is L_LINEAR and not _L.search(heading) else unit


def says_bare_dbc(heading: str) -> bool:
    """Whether a heading says dBc and nothing of a density."""
    return "dbc" in heading.lower() and not re.search(r"(?i)hz|noise", heading) and not _L.search(heading)


def says_sphi(heading: str) -> bool:
    return _SPHI.search(plain(heading)) is not None and not _L.search(heading)


def foreign_unit_in(heading: str) -> str | None:
    """A unit that is not relative to the carrier, such as dBm/Hz or V/√Hz."""
    match = _FOREIGN.search(plain(heading).replace("_", " "))
    return match[0].strip("([ ])") if match else None
