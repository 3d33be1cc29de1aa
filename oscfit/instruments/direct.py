"""The direct-spectrum method on a live analyzer: find the carrier, sweep each decade, and join the pieces."""

import math
import operator
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from oscfit.errors import Caveat, InputError, InstrumentError, merged
from oscfit.instruments.driver import Request, no_carrier
from oscfit.progress import Progress
from oscfit.spectrum import Spur, Trace
from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.sweep import CARRIER_PROMINENCE_DB, CLOSEST_RBWS, WIDEST_FRACTION, Sweep
from oscfit.units import format_band, format_si

_START_HZ, _STOP_HZ = 1e3, 10e6
_SEARCH_EDGES_HZ = (2e6, 100e6)  # two sweeps, since one point of a full span could reach the analyzer's line at 0 Hz
_SEARCH_RBW_HZ = 300e3
_WIDEST_RBW_HZ = 1e6
_OVERLAP = 1.1  # each piece reaches into the next, so that a spur at a round offset is seen whole
_MAX_SWEEPS = 10  # by default; fewer if the scatter is already as low as ten would make it
_QUIET_SCATTER_DB = 1.4
_DRIFT_RBWS = 3
_POINTS_PER_RBW = 2  # with fewer, a spur can fall between two points


class SweepSource(Protocol):
    """What the method needs of a spectrum analyzer."""

    def highest_hz(self) -> float: ...
    def set_reference_level(self, carrier_dbm: float) -> None: ...
    def detect_peaks(self) -> None: ...
    def detect_noise(self) -> None: ...
    def tune(self, centre_hz: float, span_hz: float, rbw_hz: float) -> float: ...  # gives the RBW that it took
    def sweep(self) -> Sweep: ...


class _Piece(NamedTuple):
    trace: Trace
    rbw_hz: float
    sweeps: int


def measure_directly(source: SweepSource, request: Request, progress: Progress) -> Trace:
    carrier_hz, carrier_dbm, points = _find_carrier(source, request)
    stop_hz = min(request.stop_hz or max(_STOP_HZ, 10 * (request.start_hz or 0)), WIDEST_FRACTION * carrier_hz)
    start_hz = request.start_hz or min(_START_HZ, stop_hz / 10)
    if start_hz >= stop_hz:
        raise InstrumentError(
            f"The start offset is more than half the carrier frequency of {format_si(carrier_hz, 'Hz', 6)}. A "
            "spectrum analyzer cannot measure phase noise that far out. Lower `start_hz`."
        )
    source.detect_noise()
    edges_hz, pieces, caveats = _lower_edges_hz(start_hz, stop_hz), [], []
    for index, low_hz in enumerate(reversed(edges_hz)):  # from far to near, each sweep centring the next
        progress(index, len(edges_hz))
        reach_hz = min(_OVERLAP * max(min(10 * low_hz, stop_hz), 2 * low_hz), 1.04 * WIDEST_FRACTION * carrier_hz)
        rbw_hz = min(low_hz / CLOSEST_RBWS, _WIDEST_RBW_HZ)
        if request.rbw_percent and (wanted_hz := _step_below(low_hz * request.rbw_percent / 100)) < rbw_hz:
            sweeps = _in_parts(source, carrier_hz, 2 * reach_hz, wanted_hz, points, request.averages)
        else:
            source.tune(carrier_hz, 2 * reach_hz, rbw_hz)
            sweeps = _repeat(source, request.averages)
        try:
            pieces.append(_piece(sweeps, carrier_dbm))
        except InputError:
            if not pieces and index == len(edges_hz) - 1:
                raise
            caveats.append(_out_of_reach(low_hz, min(10 * low_hz, stop_hz), sweeps[0].rbw_hz))
        else:
            carrier_hz = pieces[-1].trace.carrier_hz or carrier_hz
    joined = _joined(pieces[::-1], start_hz, stop_hz)
    return replace(joined, warnings=merged(joined.warnings, caveats))


def _find_carrier(source: SweepSource, request: Request) -> tuple[float, float, int]:
    """The strongest line's frequency and power, and the number of points in a sweep.

    The power is read with the peak detector, in a filter that holds all of it.
    """
    source.detect_peaks()
    if request.carrier_hz:
        edges_hz = [0.95 * request.carrier_hz, 1.05 * request.carrier_hz]
    else:
        edges_hz = [*_SEARCH_EDGES_HZ, source.highest_hz()]
    sweep = max((_look(source, *band_hz) for band_hz in pairwise(edges_hz)), key=lambda s: s.level_dbm.max())
    peak_dbm = float(sweep.level_dbm.max())
    if peak_dbm - np.median(sweep.level_dbm) < CARRIER_PROMINENCE_DB:
        searched = format_band((edges_hz[0], edges_hz[-1]))
        raise no_carrier(
            f"no signal from {searched} is {CARRIER_PROMINENCE_DB} dB above the noise (`carrier_hz` says where to look)"
        )
    source.set_reference_level(peak_dbm)
    powers_dbm = []
    for _ in range(8):
        reach_hz = max(5 * sweep.step_hz, 2 * sweep.rbw_hz)
        sweep = _look(source, max(sweep.peak_hz - reach_hz, edges_hz[0]), sweep.peak_hz + reach_hz)
        powers_dbm.append(float(sweep.level_dbm.max()))
        if sweep.step_hz <= min(sweep.rbw_hz / 4, (request.stop_hz or _STOP_HZ) / 50):
            break
    if powers_dbm[0] < peak_dbm - CARRIER_PROMINENCE_DB:
        raise no_carrier(f"a signal near {format_si(sweep.peak_hz, 'Hz', 6)} was gone in a narrower sweep")
    return sweep.peak_hz, max(powers_dbm), len(sweep.level_dbm)


def _look(source: SweepSource, low_hz: float, high_hz: float) -> Sweep:
    source.tune((low_hz + high_hz) / 2, high_hz - low_hz, min(_step_below((high_hz - low_hz) / 30), _SEARCH_RBW_HZ))
    return source.sweep()


def _step_below(value: float) -> float:
    """The largest of 1, 3, 10, 30 … that does not exceed `value`: the RBWs that every analyzer has."""
    decade = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return 3 * decade if value >= 3 * decade * (1 - 1e-9) else decade


def _lower_edges_hz(start_hz: float, stop_hz: float) -> list[float]:
    first_hz = _step_below(start_hz)
    return [first_hz * 10**k for k in range(max(math.ceil(math.log10(stop_hz / first_hz / 1.05)), 1))]


def _repeat(source: SweepSource, averages: int | None) -> list[Sweep]:
    sweeps = [source.sweep()]
    while len(sweeps) < (averages or _MAX_SWEEPS) and (averages or _mean(sweeps).scatter_db > _QUIET_SCATTER_DB):
        sweeps.append(source.sweep())
    return sweeps


def _in_parts(
    source: SweepSource, centre_hz: float, span_hz: float, rbw_hz: float, points: int, averages: int | None
) -> list[Sweep]:
    """Sweeps of a span that may need more points than the analyzer has, each made of narrower ones side by side."""
    taken_hz = source.tune(centre_hz, span_hz, rbw_hz)
    each_side = math.ceil((span_hz * _POINTS_PER_RBW / taken_hz / (points - 1) - 1) / 2)
    part_hz = 2 * math.ceil(span_hz / (2 * each_side + 1) / 2)  # some analyzers tune in whole hertz
    parts: dict[int, list[Sweep]] = {}
    for place in sorted(range(-each_side, each_side + 1), key=abs):  # the carrier's part sets the number of sweeps
        source.tune(round(centre_hz) + place * part_hz, part_hz, rbw_hz)
        parts[place] = _repeat(source, len(parts[0]) if parts else averages)
    return [_side_by_side(row) for row in zip(*(parts[place] for place in sorted(parts)), strict=True)]


def _side_by_side(parts: tuple[Sweep, ...]) -> Sweep:
    for left, right in pairwise(parts):
        if abs(right.frequency_hz[0] - left.frequency_hz[-1]) > left.step_hz / 2 or right.rbw_hz != left.rbw_hz:
            raise InstrumentError(
                "The analyzer did not take the centre and span that a narrow RBW needs. If the carrier is near the end "
                "of its range, lower `stop_hz`. Otherwise raise `rbw_percent`."
            )
    return replace(
        parts[0],
        frequency_hz=np.concatenate([parts[0].frequency_hz[:1], *(part.frequency_hz[1:] for part in parts)]),
        level_dbm=np.concatenate([parts[0].level_dbm[:1], *(part.level_dbm[1:] for part in parts)]),
    )


def _mean(sweeps: list[Sweep]) -> Sweep:
    """The sweeps averaged on the scale that the analyzer itself averages on, so that one correction covers both."""
    levels_dbm = np.array([sweep.level_dbm for sweep in sweeps])
    if sweeps[0].averaged == "log":
        return replace(sweeps[0], level_dbm=levels_dbm.mean(axis=0))
    per_decade_db = 20 if sweeps[0].averaged == "voltage" else 10
    return replace(sweeps[0], level_dbm=per_decade_db * np.log10(np.mean(10 ** (levels_dbm / per_decade_db), axis=0)))


def _piece(sweeps: list[Sweep], carrier_dbm: float) -> _Piece:
    mean = _mean(sweeps)
    trace = mean.to_trace(carrier_dbm=carrier_dbm)
    wander_hz = np.ptp([sweep.peak_hz for sweep in sweeps])
    if wander_hz > max(_DRIFT_RBWS * mean.rbw_hz, 2 * mean.step_hz):
        drift = Caveat(
            "carrier-drift",
            f"The carrier moved by {format_si(float(wander_hz), 'Hz')} between the sweeps for "
            f"{format_band(trace.span_hz)}, so the noise and the spurs at those offsets are blurred. Let the source "
            "settle, and measure again.",
        )
        trace = replace(trace, warnings=(*trace.warnings, drift))
    return _Piece(trace, mean.rbw_hz, len(sweeps))


def _out_of_reach(low_hz: float, high_hz: float, rbw_hz: float) -> Caveat:
    return Caveat(
        "offsets-left-out",
        f"The sweep for {format_band((low_hz, high_hz))} was left out: at an RBW of {format_si(rbw_hz, 'Hz')} the "
        "carrier was not far enough above the noise. The analyzer's RBW is too wide, or the carrier drifts too much.",
    )


def _joined(pieces: list[_Piece], start_hz: float, stop_hz: float) -> Trace:
    """One trace from `pieces`, nearest first. Where two overlap, the narrower filter wins."""
    offset_hz, level_dbc_hz = np.empty(0), np.empty(0)
    spurs: list[Spur] = []
    for trace, rbw_hz, _ in pieces:
        new = trace.offset_hz > offset_hz.max(initial=0)
        offset_hz, level_dbc_hz = np.r_[offset_hz, trace.offset_hz[new]], np.r_[level_dbc_hz, trace.level_dbc_hz[new]]
        spurs += [s for s in trace.spurs if all(abs(s.offset_hz - known.offset_hz) > rbw_hz for known in spurs)]
    # Both ends fall on the offsets asked for, so that a limit which reaches them can be judged.
    first_hz = start_hz if offset_hz[0] < 1.05 * start_hz else offset_hz[0]
    ends_hz = first_hz, min(stop_hz, offset_hz[-1])
    if ends_hz[0] >= ends_hz[1]:
        raise InstrumentError(
            f"The analyzer's narrowest RBW is too wide for {format_band((start_hz, stop_hz))}. Measure at higher "
            "offsets."
        )
    kept_hz = np.r_[ends_hz[0], offset_hz[(offset_hz > ends_hz[0]) & (offset_hz < ends_hz[1])], ends_hz[1]]
    starts_hz = [0.0, *(piece.trace.span_hz[1] * (1 + 1e-9) for piece in pieces[:-1])]
    rbws_hz = (piece.trace.acquisition.rbw_steps_hz[0][1] for piece in pieces)
    stated = Acquisition(rbw_steps_hz=tuple(zip(starts_hz, rbws_hz, strict=True)))
    return replace(
        pieces[0].trace,
        offset_hz=kept_hz,
        level_dbc_hz=np.asarray(np.interp(kept_hz, offset_hz, level_dbc_hz)),
        spurs=tuple(spur for spur in spurs if ends_hz[0] * 0.98 <= spur.offset_hz <= ends_hz[1] * 1.02),
        settings={
            "rbw_hz": " ".join(f"{piece.rbw_hz:g}" for piece in pieces),
            "sweeps": " ".join(str(piece.sweeps) for piece in pieces),
        },
        warnings=merged(*(piece.trace.warnings for piece in pieces)),
        acquisition=reduce(operator.or_, (piece.trace.acquisition for piece in pieces), stated),
    )
