"""The points of the plot of L(f), which the report's figures and the page both draw."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oscfit.qualification.curve_checks import judged_levels
from oscfit.qualification.masks import Mask
from oscfit.qualification.power import is_ignored
from oscfit.qualification.unit import Unit
from oscfit.qualification.verdicts import Check
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.curve.grid import runs_of

IGNORED_LABEL = "Ignored by the spec"
MARK_LABELS = {"fail": "Over the limit", "inconclusive": "Not settled"}
_MOST_DRAWN_POINTS = 3000


class Mark(NamedTuple):
    """Where a limit is missed, or not settled."""

    offset_hz: float
    level_dbc_hz: float
    verdict: str
    excess_db: float


class AgainstMask(NamedTuple):
    offset_hz: FloatArray
    level_db: FloatArray
    limit_db: FloatArray
    is_over: NDArray[np.bool_]


def envelope(trace: Trace) -> tuple[FloatArray, FloatArray]:
    """The trace, or if it has more points than a page can show, the lowest and highest of each sliver."""
    if len(trace.offset_hz) <= _MOST_DRAWN_POINTS:
        return trace.offset_hz, trace.level_dbc_hz
    edges_hz = np.geomspace(*trace.span_hz, _MOST_DRAWN_POINTS // 2)
    starts = np.unique(np.searchsorted(trace.offset_hz, edges_hz).clip(max=len(trace.offset_hz) - 1))
    extremes = [pick.reduceat(trace.level_dbc_hz, starts) for pick in (np.minimum, np.maximum)]
    return np.repeat(trace.offset_hz[starts], 2), np.column_stack(extremes).ravel()


def broken_at_gaps(trace: Trace, offset_hz: FloatArray, level_db: FloatArray) -> FloatArray:
    """Offsets and levels, with a NaN in each of the trace's gaps so that no line crosses it."""
    gaps_at = np.searchsorted(offset_hz, [low_hz for low_hz, _ in trace.gaps_hz], side="right")
    return np.insert([offset_hz, level_db], gaps_at, np.nan, axis=1)


def bound_arrows(trace: Trace) -> tuple[FloatArray, FloatArray]:
    """A few points on the curve in each stretch where it is only an upper bound."""
    stretches = [
        np.geomspace(lo, hi, 3 + int(8 * math.log10(hi / lo)))[1:-1] for lo, hi in trace.acquisition.bounded_hz
    ]
    at_hz = np.concatenate(stretches)
    return at_hz, trace.averaged.at(at_hz)[0]


def spur_tops(trace: Trace, spur_hz: FloatArray) -> FloatArray:
    """A spur's dBc is not on the scale of L(f), so its mark stands just over the curve."""
    after = np.clip(np.searchsorted(trace.offset_hz, spur_hz), 1, len(trace.offset_hz) - 1)
    level_db = trace.level_dbc_hz
    return np.asarray(np.maximum(level_db[after - 1], level_db[after]) + np.ptp(level_db) / 40)


def mask_line(mask: Mask, last_hz: float) -> tuple[FloatArray, FloatArray]:
    """The mask, for a trace that ends at `last_hz`."""
    mask_hz = np.append(mask.offset_hz, [last_hz] if mask.holds_beyond and last_hz > mask.offset_hz[-1] else [])
    return mask_hz, mask.level_at(mask_hz)


def against_mask(unit: Unit) -> AgainstMask | None:
    """None unless the unit has a mask that it did not pass."""
    check = next((check for check in unit.checks if check.name == "mask" and check.verdict != "pass"), None)
    if not (check and unit.spec and unit.spec.mask):
        return None
    trace, mask = unit.trace, unit.spec.mask.to_mask()
    corners_hz = [*mask.offset_hz, check.offset_hz or mask.offset_hz[0]]
    corners_hz += [trace.offset_hz[peak.top] for peak in trace.curve.separation.peaks if mask.includes_spurs]
    offset_hz = np.union1d(np.geomspace(*mask.band_hz(trace), 1000), np.clip(corners_hz, *mask.band_hz(trace)))
    level_db, limit_db = judged_levels(trace, mask, offset_hz, unit.spec.ignored_hz), mask.level_at(offset_hz)
    return AgainstMask(offset_hz, np.maximum(level_db, limit_db), limit_db, level_db > limit_db)


def marks_of(unit: Unit, against: AgainstMask | None) -> Iterator[Mark]:
    """`against` is what `against_mask` gave for this unit."""
    for check in (check for check in unit.checks if check.verdict != "pass"):
        if check.name == "mask" and against and unit.spec:
            yield from _mask_marks(against, check, unit.spec.uncertainty_db * unit.spec.is_guarded)
        elif check.unit == "dBc":
            yield from spur_marks(unit, check)
        elif check.name.startswith("spot") and check.offset_hz and check.value is not None:
            yield Mark(check.offset_hz, check.value, check.verdict, check.value - check.limit)


def missed_jitter_limits(unit: Unit) -> list[Check]:
    """They have a band, but no place on the level axis."""
    return [check for check in unit.checks if check.verdict != "pass" and check.band_hz and check.unit != "dBc"]


def spur_marks(unit: Unit, check: Check) -> Iterator[Mark]:
    low_hz, high_hz = check.band_hz or (0, np.inf)
    for spur in (spur for spur in unit.measurement.spurs if low_hz <= spur.offset_hz <= high_hz):
        if spur.level_dbc > check.limit and not (
            unit.spec and is_ignored(unit.trace, spur.offset_hz, unit.spec.ignored_hz)
        ):
            top = float(spur_tops(unit.trace, np.array([spur.offset_hz]))[0])
            yield Mark(spur.offset_hz, top, check.verdict, spur.level_dbc - check.limit)


def _mask_marks(found: AgainstMask, check: Check, uncertainty_db: float) -> Iterator[Mark]:
    # Scatter about the mask is one violation, not dozens.
    for run in runs_of(np.convolve(found.is_over, np.ones(25), "same") > 0):
        excess_db = np.where(found.is_over[run], found.level_db[run] - found.limit_db[run], -np.inf)
        worst = run.start + int(np.argmax(excess_db))
        verdict = check.verdict if excess_db.max() > uncertainty_db else "inconclusive"
        yield Mark(float(found.offset_hz[worst]), float(found.level_db[worst]), verdict, float(excess_db.max()))
