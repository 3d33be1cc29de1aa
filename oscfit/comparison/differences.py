"""How traces differ from the first of them, and which differences exceed their scatter.

A standard error or a margin that is not known is NaN here, so that whatever rests on it is not judged either.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.arguments.kinds import kind_of
from oscfit.comparison.compared_trace import ComparedTrace, Reading
from oscfit.errors import Caveat, InputError
from oscfit.files import PathLike
from oscfit.formats.given import as_trace
from oscfit.metrics.integrals import is_measured
from oscfit.spectrum import Spur, Trace
from oscfit.spectrum.base import SAME_CARRIER
from oscfit.units import checked_band, format_band, format_si

STANDARD_ERRORS = 2.2  # 95% of Student's t, since an error may itself rest on only a dozen points
_SAME_OFFSET, _WIDEST_MATCH = 0.01, 0.1  # of a spur's offset
_PARAMETERS = ("l100", "f3db", "linf")


@dataclass(frozen=True)
class Difference:
    """One quantity in the first trace and in another. `note` says why a difference or its margin is missing."""

    quantity: str
    offset_hz: float | None
    unit: str
    first: float | None
    other: float | None
    difference_db: float | None
    margin_db: float | None
    note: str

    @classmethod
    def of(cls, quantity: str, first: Reading, other: Reading, offset_hz: float | None = None) -> "Difference":
        difference_db = other.level_db - first.level_db
        margin_db = STANDARD_ERRORS * math.hypot(first.error_db, other.error_db) + abs(other.loss_db - first.loss_db)
        known = (None if math.isnan(each) else each for each in (difference_db, margin_db))
        note = "; ".join(each.note for each in (first, other) if each.note)
        return cls(quantity, offset_hz, first.unit, first.value, other.value, next(known), next(known), note)

    @property
    def exceeds_scatter(self) -> bool | None:
        if self.difference_db is None or self.margin_db is None:
            return None
        return abs(self.difference_db) > self.margin_db

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"exceeds_scatter": self.exceeds_scatter, "note": self.note or None}


@dataclass(frozen=True)
class TraceComparison:
    """`differences` holds those of each trace but the first. Both mappings go by the names given to `compare`."""

    traces: Mapping[str, Trace]
    shared_hz: tuple[float, float]
    band_hz: tuple[float, float]
    differences: Mapping[str, tuple[Difference, ...]]
    warnings: tuple[Caveat, ...]

    def to_dict(self) -> dict[str, Any]:
        first, *others = (
            {"file": file, "name": trace.name, "origin": trace.origin, "carrier_hz": trace.carrier_hz}
            for file, trace in self.traces.items()
        )
        return {
            "shared_hz": list(self.shared_hz),
            "band_hz": list(self.band_hz),
            "first": first,
            "others": [
                other | {"differences": [row.to_dict() for row in rows]}
                for other, rows in zip(others, self.differences.values(), strict=True)
            ],
        }


_GIVEN = Mapping[str, Trace | PathLike] | Sequence[Trace | PathLike]
Traces = Annotated[_GIVEN, kind_of(_GIVEN)._replace(words="a list of traces or paths, or a dict of them by name")]


@checked
def compare(traces: Traces, *, band_hz: tuple[float, float] | None = None) -> TraceComparison:
    """Compare traces with the first one, over the offsets that all share, and say what exceeds the scatter.

    Parameters
    ----------
    traces : list of traces or paths, or a dict of them by name
        Two or more, at one carrier.
    band_hz : (float, float), optional
        The offsets for the jitter, in Hz.

    Returns
    -------
    TraceComparison
        Its `differences` hold spot noise, jitter, spurs and the three parameters, for each trace but the first.

    Examples
    --------
    >>> found = compare({"before": "data/lot/SN0006.csv", "after": "data/lot/SN0007.csv"})
    >>> any(row.exceeds_scatter for row in found.differences["after"])
    True
    """
    if isinstance(traces, Mapping):
        return _compared({name: as_trace(each, "compare") for name, each in traces.items()}, band_hz)
    read = [as_trace(each, "compare") for each in traces]
    names = [trace.name for trace in read]
    if not all(names) or len(set(names)) < len(names):
        names = [f"{name or 'Trace'} ({place})" for place, name in enumerate(names, 1)]
    return _compared(dict(zip(names, read, strict=True)), band_hz)


def _compared(traces: Mapping[str, Trace], band_hz: tuple[float, float] | None) -> TraceComparison:
    if len(traces) < 2:
        given = f"only {min(traces)}" if traces else "none"
        raise InputError(f"A comparison needs at least two different traces, and was given {given}.")
    _require_one_carrier(traces)
    shared_hz = _shared_hz(traces)
    band_hz = shared_hz if band_hz is None else _band_within(checked_band(band_hz), shared_hz)
    in_seconds = all(trace.carrier_hz for trace in traces.values())
    first, *others = compared = [
        ComparedTrace(name, trace, shared_hz, band_hz, in_seconds) for name, trace in traces.items()
    ]
    differences = {other.name: tuple(_differences(first, other)) for other in others}
    warnings = (replace(w, message=f"{each.name}: {w.message}") for each in compared for w in each.warnings)
    return TraceComparison(traces, shared_hz, band_hz, differences, tuple(warnings))


def _require_one_carrier(traces: Mapping[str, Trace]) -> None:
    known = sorted((trace.carrier_hz, name) for name, trace in traces.items() if trace.carrier_hz)
    if known and not math.isclose(known[0][0], known[-1][0], rel_tol=SAME_CARRIER):
        low, high = (f"{name} is at {format_si(hz, 'Hz', 6)}" for hz, name in (known[0], known[-1]))
        raise InputError(
            f"The carriers differ: {low}, and {high}. Phase noise grows with the carrier, so bring all traces to one "
            "carrier with `scaled_to`."
        )


def _shared_hz(traces: Mapping[str, Trace]) -> tuple[float, float]:
    starts_last = max(traces, key=lambda name: traces[name].span_hz[0])
    ends_first = min(traces, key=lambda name: traces[name].span_hz[1])
    low_hz, high_hz = traces[starts_last].span_hz[0], traces[ends_first].span_hz[1]
    in_gap = [name for name, trace in traces.items() for gap in trace.gaps_hz if gap[0] <= low_hz < high_hz <= gap[1]]
    if low_hz >= high_hz or in_gap:
        spans = (
            f"{name} covers {format_band(traces[name].span_hz)}" for name in dict.fromkeys([ends_first, starts_last])
        )
        gaps = (f"{name} has a gap there" for name in in_gap)
        raise InputError(
            f"The traces share no offsets: {', and '.join([*spans, *gaps])}. Measure them over the same offsets."
        )
    return low_hz, high_hz


def _band_within(band_hz: tuple[float, float], shared_hz: tuple[float, float]) -> tuple[float, float]:
    low_hz, high_hz = max(band_hz[0], shared_hz[0]), min(band_hz[1], shared_hz[1])
    if low_hz >= high_hz or not np.allclose((low_hz, high_hz), band_hz, rtol=_SAME_OFFSET, atol=0):
        raise InputError(
            f"The band {format_band(band_hz)} reaches outside the offsets that all the traces share, "
            f"{format_band(shared_hz)}. Choose a band within those."
        )
    return low_hz, high_hz


def _differences(first: ComparedTrace, other: ComparedTrace) -> Iterator[Difference]:
    for offset_hz in sorted(first.spots.keys() & other.spots.keys()):
        yield Difference.of("spot_noise", first.spots[offset_hz], other.spots[offset_hz], offset_hz)
    yield Difference.of("jitter", first.jitter, other.jitter)
    yield Difference.of("random_jitter", first.random_jitter, other.random_jitter)
    for offset_hz, in_first, in_other in _paired_spurs(first, other):
        row = Difference.of("spur", first.spur(in_first), other.spur(in_other), offset_hz)
        if not (in_first and in_other):
            has, lacks = (first, other) if in_first else (other, first)
            could_show = not lacks.trace.is_sparse and is_measured(lacks.trace, np.array([offset_hz]))[0]
            row = replace(
                row, note=f"only in {has.name}" + ("" if could_show else f"; {lacks.name} lacks points there")
            )
        yield row
    for name in _PARAMETERS:
        yield Difference.of(name, first.parameter(name), other.parameter(name))


def _paired_spurs(first: ComparedTrace, other: ComparedTrace) -> list[tuple[float, Spur | None, Spur | None]]:
    """By offset. The closest pairs are made first, and no spur is in two."""
    candidates = []
    other_hz = np.array([spur.offset_hz for spur in other.spurs])
    for index, spur in enumerate(first.spurs):
        hz = spur.offset_hz
        step_hz = max(float(np.interp(hz, each.trace.offset_hz, each.trace.step_hz)) for each in (first, other))
        apart = np.abs(other_hz / hz - 1)
        near = np.flatnonzero(apart <= np.clip(1.5 * step_hz / hz, _SAME_OFFSET, _WIDEST_MATCH))
        candidates += [(apart[match], index, int(match)) for match in near]
    partners: dict[int, int] = {}
    unpaired = dict(enumerate(other.spurs))
    for _, index, match in sorted(candidates):
        if index not in partners and match in unpaired:
            del unpaired[match]
            partners[index] = match
    pairs: list[tuple[float, Spur | None, Spur | None]] = [
        (spur.offset_hz, spur, other.spurs[partners[index]] if index in partners else None)
        for index, spur in enumerate(first.spurs)
    ]
    pairs += [(spur.offset_hz, None, spur) for spur in unpaired.values()]
    return sorted(pairs, key=lambda pair: pair[0])
