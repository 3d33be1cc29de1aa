"""From what a text says about levels to one unit. What is unknown or contradictory is refused."""

import re
from dataclasses import replace

from oscfit.errors import InputError
from oscfit.formats.densities import (
    DBC_HZ,
    DBM,
    DSB,
    ONE_SIDED,
    PER_RBW,
    SPHI_DB,
    SSB,
    TWO_SIDED,
    Form,
    LevelUnit,
    Quantity,
)
from oscfit.formats.grammar import Statement, parse

__all__ = ["DBC_HZ", "DBM", "SPHI_DB", "LevelUnit", "foreign_unit_in", "named_unit", "says_bare_dbc", "unit_in"]

EXAMPLES = "dBc/Hz, dBc/kHz, DSB dBc/Hz, dBrad2/Hz, mrad/rtHz, two-sided Hz2/Hz, dBm/Hz, dBV/rtHz, below-carrier or dBm"
_UNITS_OF = {  # a quantity that words name, and the units that can hold it besides its own
    Quantity.SIDEBAND: (Quantity.PHASE, Quantity.POWER, Quantity.VOLTAGE),
    Quantity.PHASE: (Quantity.VOLTAGE,),
    Quantity.FREQUENCY: (Quantity.FRACTIONAL,),
    Quantity.TIME: (Quantity.PHASE,),
}
_OPPOSITES = ((SSB, DSB), (ONE_SIDED, TWO_SIDED), (SSB, TWO_SIDED), (DSB, TWO_SIDED))
_FILLER = re.compile(r"\b(?:phase|noise|[pa]sd|in|an?|f|r?bw|bandwidth|linear|rms)\b|\W", re.IGNORECASE)


def resolve(said: Statement) -> LevelUnit:
    """The unit that `said` amounts to. Where it names none, the levels are taken to be in dB."""
    if said.unknown:
        raise unknown_unit(said.unknown)
    if len(said.units) > 1:
        raise _contradiction(said.units[0].name, said.units[1].name)
    unit = said.unit or LevelUnit(Quantity.RATIO, per="")
    if said.bandwidth and unit.per in ("", PER_RBW):
        unit = replace(unit, per=said.bandwidth[0], bandwidth_hz=said.bandwidth[1])
    if unit == DBM or (unit.quantity is Quantity.POWER and said.unit == DBM and unit.per == PER_RBW):
        return DBM
    if unit.quantity is Quantity.RATIO:
        unit = _ratio_of(unit, said)
    for named in sorted(said.quantities - {unit.quantity}, key=list(Quantity).index):
        is_both_sidebands = (named, unit.quantity) == (Quantity.PHASE, Quantity.SIDEBAND) and DSB in said.sides
        if unit.quantity not in _UNITS_OF.get(named, ()) and not is_both_sidebands:
            raise _contradiction(named.value, unit.name)
    unit = replace(unit, per=unit.per or (PER_RBW if unit.is_absolute else "Hz"))
    return replace(unit, sides=_sides(unit, said))


def _ratio_of(unit: LevelUnit, said: Statement) -> LevelUnit:
    """Plain dB, 1/Hz and 1/√Hz take their quantity from the words beside them."""
    named = next((quantity for quantity in Quantity if quantity in said.quantities), None)
    named = Quantity.FRACTIONAL if Quantity.FRACTIONAL in said.quantities else named
    if unit.form is Form.ROOT and named in (None, Quantity.FREQUENCY) and "phase" not in said.rest.lower():
        named = Quantity.FRACTIONAL
    if named is None and (not unit.is_linear or said.sides & {SSB, DSB}):
        named = Quantity.PHASE if TWO_SIDED in said.sides else Quantity.SIDEBAND
    if named is Quantity.PHASE:
        return replace(unit, quantity=named, symbol="rad")
    if named is Quantity.FRACTIONAL and (said.unit is not None):
        return replace(unit, quantity=named)
    if named is Quantity.SIDEBAND and unit.form is not Form.ROOT:
        return replace(unit, quantity=named)
    found = f"The levels are {named.value} without a full unit" if named else f"The unit {unit.name} names no quantity"
    raise InputError(
        f"{found}. Give `level_unit`, such as 1/Hz for L(f) as a ratio, rad2/Hz for Sφ(f), Hz2/Hz or dBHz2/Hz for "
        "frequency noise, or Sy 1/Hz for fractional frequency noise."
    )


def _sides(unit: LevelUnit, said: Statement) -> str:
    """The sidedness, if it is not the usual one: SSB for a sideband, and one-sided for a density."""
    for first, second in _OPPOSITES:
        if {first, second} <= said.sides:
            raise _contradiction(first, second, unit)
    if unit.quantity in (Quantity.SIDEBAND, Quantity.POWER):
        if TWO_SIDED in said.sides:  # a two-sided Sφ equals L, but many write two-sided for DSB
            raise _open_sides(TWO_SIDED, unit)
        return DSB if DSB in said.sides else ""
    if unit.quantity is Quantity.PHASE and (
        SSB in said.sides or (Quantity.SIDEBAND in said.quantities and not said.sides)
    ):
        if ONE_SIDED in said.sides or Quantity.PHASE in said.quantities:
            raise _open_sides(SSB, unit)
        return SSB
    if SSB in said.sides or (DSB in said.sides and unit.quantity not in (Quantity.PHASE, Quantity.VOLTAGE)):
        raise _open_sides(SSB if SSB in said.sides else DSB, unit)
    return TWO_SIDED if TWO_SIDED in said.sides else ""


def both_readings(unit: LevelUnit) -> str:
    """Advice that names the two readings of `unit`, which are 3.01 dB apart."""
    if unit.quantity in (Quantity.SIDEBAND, Quantity.POWER):
        higher, lower = (replace(unit, sides=sides).name for sides in (SSB, DSB))
        return f"`level_unit={higher!r}` for one sideband, or `level_unit={lower!r}` for the sum of both"
    lower, higher = (replace(unit, sides=sides).name for sides in (ONE_SIDED, TWO_SIDED))
    return (
        f"`level_unit={lower!r}` if positive offsets hold all the noise, or `level_unit={higher!r}` if they hold half"
    )


def _open_sides(sides: str, unit: LevelUnit) -> InputError:
    return InputError(
        f"{sides} with {unit.name} has two readings, which are 3.01 dB apart. Give {both_readings(unit)}."
    )


def _contradiction(first: str, second: str, unit: LevelUnit | None = None) -> InputError:
    advice = (
        both_readings(unit)
        if unit
        else "the right unit with `level_unit`, such as dBc/Hz for L(f) or dBrad2/Hz for Sφ(f)"
    )
    return InputError(f"The levels are called both {first} and {second}, which contradict each other. Give {advice}.")


def unknown_unit(written: str) -> InputError:
    written = re.sub(r"(?i)\bdb", "dB", written[:40])
    return InputError(
        f"The levels are in {written!r}, which is not a unit of phase noise that oscfit knows. Convert them to dBc/Hz. "
        f"If this is only another spelling or a label, name the unit with `level_unit`, such as {EXAMPLES}."
    )


def named_unit(name: str) -> LevelUnit:
    """The unit that the user names. Every word must be understood."""
    said = parse(name[:200])
    if said.unit and said.unit.quantity is Quantity.RATIO and said.unit.form is Form.POWER and not said.quantities:
        said = replace(said, quantities=frozenset({Quantity.SIDEBAND}))
    is_plain_db = said.leaves_unit_open and not (said.quantities or said.sides or (said.unit and said.unit.is_linear))
    if said.unit is None or said.unknown or is_plain_db or _FILLER.sub("", said.rest):
        raise InputError(f"Unknown `level_unit` {name[:200]!r}. Give a unit such as {EXAMPLES}.")
    return resolve(said)


def unit_in(heading: str) -> LevelUnit | None:
    """The unit by which a heading marks a column of levels. Plain dB is none, unless the heading names a quantity.

    This is for choosing columns, so it refuses nothing: `resolve` does that for the column that is chosen.
    """
    said = parse(heading)
    if said.unit is None or said.unknown:
        return None
    if said.leaves_unit_open and not (said.quantities or said.sides or said.unit.form is Form.ROOT):
        return None
    try:
        return resolve(said)
    except InputError:
        return said.unit


def foreign_unit_in(heading: str) -> str | None:
    """What keeps a column of levels from being plain phase noise: an unknown unit, dBm/Hz, V/√Hz, or intensity."""
    said, unit = parse(heading), unit_in(heading)
    if said.is_amplitude:
        return "amplitude noise"
    if unit is None:
        return said.unknown or (said.unit.name if said.unit and said.unit.is_linear else None)
    return unit.name if unit.is_absolute and unit is not DBM else None


def says_bare_dbc(heading: str) -> bool:
    """Whether a heading says dBc and nothing of a density."""
    said = parse(heading)
    is_bare = said.unit == replace(DBC_HZ, per="") and not said.bandwidth
    return is_bare and SSB not in said.sides and not re.search(r"(?i)hz|noise", heading)
