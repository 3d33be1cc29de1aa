"""The doubts that a derived trace takes over from its sources, since its own curve no longer shows them."""

from collections.abc import Sequence

import numpy as np

from oscfit.spectrum import Trace
from oscfit.spectrum.acquisition import Acquisition, Pairs
from oscfit.spectrum.arithmetic import Noise, Term, in_steps
from oscfit.spectrum.curve.ranges import hidden_spur_dbc, reads_low_db
from oscfit.units import from_db, to_db


def inherited_facts(terms: Sequence[Term], noise: Noise, bounded_spurs_hz: Pairs) -> Acquisition:
    offset_hz, traces = noise.offset_hz, [term.trace for term in terms]
    added = [term.trace for term in terms if term.is_added]
    most, hidden, is_upper_bound = noise.mean.copy(), np.zeros_like(offset_hz), False
    for term in terms:
        trace, facts = term.trace, term.trace.acquisition
        mean, low_by_db = term.power(trace.averaged.level_dbc_hz, offset_hz), reads_low_db(trace.curve)
        # What makes a subtracted trace read high makes the result read low, and the other way round.
        if term.is_added:
            most += mean * (from_db(low_by_db) - 1)
            is_upper_bound |= facts.is_upper_bound
            hidden += 0 if trace.is_sparse else term.power(hidden_spur_dbc(trace.curve), offset_hz)
        else:
            most += mean * facts.is_upper_bound
            is_upper_bound |= low_by_db > 0
    low_by_db = round(to_db(float(np.max(most / noise.mean))), 2)
    rbws = {(trace.acquisition.rbw_steps_hz, trace.acquisition.rbw_percent) for trace in added}
    rbw_steps_hz, rbw_percent = rbws.pop() if len(rbws) == 1 else ((), 0.0)
    return Acquisition(
        derived=True,
        is_upper_bound=is_upper_bound,
        may_read_low=low_by_db > 0,
        low_by_db=low_by_db,
        smoothed=any(trace.acquisition.smoothed for trace in added),
        smoothing_percent=0 if all(trace.acquisition.smoothing_percent == 0 for trace in added) else None,
        spurs_removed=any(trace.acquisition.spurs_removed for trace in added),
        may_miss_spurs=any(map(_may_miss_spurs, added)),
        from_table=any(trace.acquisition.from_table or (trace.is_sparse and not trace.spurs) for trace in added),
        wrong_input_level=any(trace.acquisition.wrong_input_level for trace in traces),
        rbw_steps_hz=rbw_steps_hz,
        rbw_percent=rbw_percent,
        attempt=max(trace.acquisition.attempt for trace in traces),
        gaps_hz=tuple(sorted({gap_hz for trace in traces for gap_hz in trace.gaps_hz})),
        bounded_hz=tuple(sorted(noise.bounded_hz + bounded_spurs_hz)),
        error_steps_db=in_steps(offset_hz, noise.error_db) if noise.error_db.any() else (),
        hidden_spur_steps_db=in_steps(offset_hz, 10 * np.log10(hidden / noise.mean)) if hidden.all() else (),
    )


def _may_miss_spurs(trace: Trace) -> bool:
    """Smoothing can be undone in a source, but no longer in the result."""
    facts = trace.acquisition
    return facts.may_miss_spurs or ((facts.spurs_removed or trace.curve.is_smoothed) and not trace.spurs)
