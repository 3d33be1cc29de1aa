"""Weighted sums and differences of traces, in power, with what their scatter leaves of a difference."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oscfit.spectrum.acquisition import Pairs, touches
from oscfit.spectrum.base import FloatArray, Spur
from oscfit.spectrum.curve.average import WINDOW_DECADES
from oscfit.spectrum.curve.grid import runs_of
from oscfit.spectrum.curve.scatter import rise_db
from oscfit.spectrum.trace import Trace
from oscfit.units import DB, from_db

_ERRORS = 3  # a difference under so many standard errors is lost, and its bound lies as far above it
_ERRORS_OF_A_PEAK = 4
_LEAST_ERROR_DB, _SPUR_ERROR_DB = 0.1, 0.25  # no two measurements repeat better, however smooth they look
_SAME_SPUR = 1.01
_NOTABLE_SHARE = 0.01
_COARSEST_DECADES, _TABLE_DECADES = 0.0501, 0.0201


class Term(NamedTuple):
    """A trace, and the factor on its power at each offset. A trace that is subtracted has a negative one."""

    trace: Trace
    weight: Callable[[FloatArray], FloatArray]

    @property
    def is_added(self) -> bool:
        return bool(self.weight(self.trace.offset_hz).min() >= 0)

    def power(self, level_db: FloatArray, offset_hz: FloatArray) -> FloatArray:
        """Levels at the trace's own points, as weighted power at other offsets."""
        return np.asarray(np.abs(self.weight(offset_hz)) * 10 ** (self.between(level_db, offset_hz) / 10))

    def between(self, values: FloatArray, offset_hz: FloatArray) -> FloatArray:
        return np.asarray(np.interp(np.log(offset_hz), np.log(self.trace.offset_hz), values))


def shared_offsets_hz(traces: Sequence[Trace]) -> FloatArray:
    """Where all traces were measured: at each offset the points of the finest. Empty if there is no such stretch."""
    low_hz, high_hz = max(each.span_hz[0] for each in traces), min(each.span_hz[1] for each in traces)
    gaps_hz = [gap_hz for trace in traces for gap_hz in trace.gaps_hz]
    are_tables = all(trace.is_sparse for trace in traces)
    chosen = [np.array([low_hz, high_hz]), np.ravel(gaps_hz)]
    for index, trace in enumerate(traces):
        # An earlier trace is preferred a little, so that two like grids do not take turns.
        steps_hz = [np.interp(trace.offset_hz, t.offset_hz, t.step_hz) * 1.1**rank for rank, t in enumerate(traces)]
        chosen.append(trace.offset_hz[(np.argmin(steps_hz, axis=0) == index) | are_tables])
    offset_hz = np.unique(np.concatenate(chosen))
    offset_hz = offset_hz[(low_hz <= offset_hz) & (offset_hz <= high_hz)]
    offset_hz = offset_hz[np.diff(np.log(offset_hz), prepend=-np.inf) > 1e-9]
    if len(traces) > 1:  # a sum of straight lines in dB is curved
        counts = np.ceil(np.diff(np.log10(offset_hz)) / (_TABLE_DECADES if are_tables else _COARSEST_DECADES))
        filled = (
            np.geomspace(offset_hz[at], offset_hz[at + 1], int(counts[at]) + 1) for at in np.flatnonzero(counts > 1)
        )
        offset_hz = np.unique(np.concatenate([offset_hz, *filled]))
    for first_hz, last_hz in gaps_hz:
        offset_hz = offset_hz[(offset_hz <= first_hz) | (offset_hz >= last_hz)]
    middles_hz = np.sqrt(offset_hz[1:] * offset_hz[:-1])
    return offset_hz[:0] if touches(gaps_hz, middles_hz, middles_hz).all() else offset_hz


@dataclass(frozen=True)
class Noise:
    """The noise of a weighted sum, as ratios per Hz. Where it `is_bound`, the truth may be anything less."""

    offset_hz: FloatArray
    density: FloatArray
    mean: FloatArray  # without the scatter of single points
    error_db: FloatArray  # of `mean`, from the scatter of all terms
    is_bound: NDArray[np.bool_]

    @classmethod
    def of(cls, terms: Sequence[Term], offset_hz: FloatArray) -> "Noise":
        added, taken, ripple, peaks, variance, least_variance = np.zeros((6, len(offset_hz)))
        inherited = np.zeros_like(added)
        for term in terms:
            trace, averaged = term.trace, term.trace.averaged
            mean, error_db = term.power(averaged.level_dbc_hz, offset_hz), term.between(averaged.error_db, offset_hz)
            variance += (mean * error_db / DB) ** 2
            least_variance += (mean * np.maximum(error_db, _LEAST_ERROR_DB) / DB) ** 2
            is_bound = touches(trace.acquisition.bounded_hz, offset_hz, offset_hz)
            inherited += mean * is_bound
            usual, excess = (mean * term.between(part, offset_hz) for part in _about_the_mean(trace))
            if term.is_added:
                added, ripple, peaks = added + mean, ripple + usual, peaks + excess
            else:  # neither a bound nor a doubtful peak is sure to be there, so they stay in
                taken += mean * ~is_bound
                inherited += excess * (excess > mean)
        net, reach = added - taken, _ERRORS * np.sqrt(least_variance) * (taken > 0)
        is_lost = _widened(net < reach, offset_hz)
        reach = _level_at_ends(reach / (added + taken), offset_hz) * (added + taken)
        # A clearly negative difference shows that the traces do not belong together there, so nothing is taken off.
        bound = np.where(_widened(net < -reach, offset_hz), np.maximum(added, net + reach), np.maximum(net, 0) + reach)
        mean = np.where(is_lost, bound, net)
        # Single points would give negative differences. So the means are subtracted, and the ripple is put back.
        density = mean * ripple / added + peaks
        error_db = DB * np.sqrt(variance) / mean * ~is_lost
        return cls(offset_hz, density, mean, error_db, is_lost | (inherited > _NOTABLE_SHARE * mean))

    @property
    def bounded_hz(self) -> Pairs:
        last = len(self.offset_hz) - 1
        ends = ((max(run.start - 1, 0), min(run.stop, last)) for run in runs_of(self.is_bound))
        return tuple((float(self.offset_hz[start]), float(self.offset_hz[stop])) for start, stop in ends)


def _about_the_mean(trace: Trace) -> tuple[FloatArray, FloatArray]:
    """Each point as a multiple of the mean noise: its usual scatter, and what stands out of that but is no spur."""
    noise = 10 ** ((trace.noise_dbc_hz - trace.averaged.level_dbc_hz) / 10)
    usual = np.minimum(noise, 10 ** (rise_db(trace.curve.scatter.sigma_db, _ERRORS_OF_A_PEAK) / 10))
    return usual, noise - usual


def _level_at_ends(values: FloatArray, offset_hz: FloatArray) -> FloatArray:
    """An average is least sure at an end of the trace. A bound that rose only there would look like a spur."""
    values = values.copy()
    for end_hz in offset_hz[[0, -1]]:
        near = np.abs(np.log10(offset_hz / end_hz)) < 2 * WINDOW_DECADES
        values[near] = values[near].max()
    return values


def _widened(flags: NDArray[np.bool_], offset_hz: FloatArray) -> NDArray[np.bool_]:
    """With the neighbours that share the flagged points' average."""
    reach = 10 ** (WINDOW_DECADES / 2)
    stretches = [(offset_hz[run.start], offset_hz[run.stop - 1]) for run in runs_of(flags)]
    return touches(stretches, offset_hz / reach, offset_hz * reach)


def combined_spurs(terms: Sequence[Term], *, share_a_source: bool) -> tuple[tuple[Spur, ...], Pairs]:
    """The spurs of a weighted sum, and the offsets of those that are only upper bounds.

    If the added terms `share_a_source`, its spur counts in full even where the noise of one of them hides it.
    """
    found = sorted((spur, index) for index, term in enumerate(terms) for spur in term.trace.all_spurs)
    groups: list[dict[int, Spur]] = []
    for spur, index in found:
        if not groups or index in groups[-1] or spur.offset_hz > _SAME_SPUR * min(groups[-1].values()).offset_hz:
            groups.append({})
        groups[-1][index] = spur
    spurs, bounded_hz = [], []
    for group in groups:
        powers = np.array(
            [terms[i].weight(np.array([s.offset_hz]))[0] * from_db(s.level_dbc) for i, s in group.items()]
        )
        if powers.max() <= 0:
            continue
        at_hz, net = list(group.values())[int(np.argmax(powers))].offset_hz, float(powers.sum())
        reach = _ERRORS * _SPUR_ERROR_DB / DB * math.hypot(*powers)
        if is_bound := net < reach:
            net = float(powers[powers > 0].sum()) if net < -reach else max(net, 0) + reach
        elif is_bound := share_a_source and len(powers) == 1:
            net *= 2
        spurs.append(Spur(at_hz, float(np.clip(10 * math.log10(net), -400, 300))))
        bounded_hz += [(at_hz, at_hz)] * is_bound
    return tuple(spurs), tuple(bounded_hz)


def in_steps(offset_hz: FloatArray, values_db: FloatArray) -> Pairs:
    """The largest value of each twentieth of a decade, after the offset from which it holds."""
    starts = np.unique(np.floor(20 * np.log10(offset_hz)), return_index=True)[1]
    steps = zip(offset_hz[starts].tolist(), np.maximum.reduceat(values_db, starts).round(3).tolist(), strict=True)
    return tuple(next(alike) for _, alike in itertools.groupby(steps, key=lambda step: step[1]))
