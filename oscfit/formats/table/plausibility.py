"""Whether a column's numbers can be in the unit that its words state."""

from dataclasses import replace

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.densities import Form, LevelUnit, Quantity
from oscfit.formats.points import LineNumbers
from oscfit.spectrum import FloatArray


def require_plausible(
    unit: LevelUnit, values: FloatArray, offset_hz: FloatArray, lines: LineNumbers, *, stated: bool
) -> None:
    """Refuse linear numbers for dB or the reverse, and levels that lack their minus sign."""
    if unit.is_linear:
        if np.sum(values < 0) > np.sum(values > 0):
            raise InputError(
                f"The levels are negative, which is impossible in {unit.name}. If they are in dB, give "
                f"`level_unit={replace(unit, form=Form.DB).name!r}`."
            )
    elif unit.form is Form.DB and unit.quantity in (Quantity.SIDEBAND, Quantity.PHASE) and unit.size_db >= 0:
        _require_decibels(unit, values, offset_hz, lines, stated=stated)


def _require_decibels(
    unit: LevelUnit, values: FloatArray, offset_hz: FloatArray, lines: LineNumbers, *, stated: bool
) -> None:
    """Above 0 dBc/Hz, only a smooth fall (a laser) passes."""
    if not np.any((values >= 0) & (values < 300) & (offset_hz > 0)):
        return
    known = (np.abs(values) < 300) & (offset_hz > 0)
    values, offset_hz, lines = values[known], offset_hz[known], lines[known]
    if values.min() >= 0 and np.median(values) < 1:
        raise InputError(
            "The levels are all positive and small, so they are not in dB. Name their unit with `level_unit`: "
            "rad2/Hz for Sφ(f), or 1/Hz for L(f) as a ratio."
        )
    falls = values[np.argmin(offset_hz)] > values[np.argmax(offset_hz)]
    if values.min() >= 0 and not (stated and falls and values.min() < 60):
        negated = replace(unit, form=Form.NEGATED_DB).name
        advice = f"give `level_unit={negated!r}`" if unit.quantity is Quantity.SIDEBAND else "correct the file"
        raise InputError(
            f"The levels are all positive, such as {values[0]:g}. If their minus sign was left out, {advice}; if "
            f"they are right, give `level_unit={unit.name!r}`."
        )
    neighbour = np.minimum(np.r_[values[1:], np.inf], np.r_[np.inf, values[:-1]])
    if np.any(stray := (values >= 0) & (values - neighbour > 75) & (neighbour < -35)):
        raise InputError(
            f"Line {lines[stray][0]} has the level {values[stray][0]:g} beside {neighbour[stray][0]:g}. "
            f"Correct its sign or delete it; if it is right, give `level_unit={unit.name!r}`."
        )
