"""The SIR and the trackers' errors at the link's own symbol rate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oscfit.simulation.measurement import Bench, Record
from oscfit.simulation.resolution import Sketch
from oscfit.spectrum import FloatArray
from oscfit.units import to_db
from oscfit.validation.comparison import Comparison
from oscfit.validation.sampling import half_width_db, plan, repeat, require_above_rounding

_LONGEST_RECORD = 2**19
_TRACKED_SYMBOLS = 2**20
# Interference needs no tracker, so it is quick, and at roll-off 0 it scatters widely.
_UNTRACKED_SYMBOLS = 6 * 2**20


def check_error(
    comparison: Comparison, sketch: Sketch, measure: Callable[[Record], float], rng: np.random.Generator
) -> Comparison:
    """Judge `comparison` by the mean of `measure` over records that are long enough for `sketch`."""
    is_sir = comparison.quantity == "sir_db"
    length, misplaced_db = plan([[sketch]], _LONGEST_RECORD)
    bench = Bench(sketch.spectrum, sketch.link, length)

    def measured() -> FloatArray:
        error = measure(bench.record(rng))
        require_above_rounding(error, bench.rounding)
        return np.array(error)

    errors = repeat(measured, (_UNTRACKED_SYMBOLS if is_sir else _TRACKED_SYMBOLS) // length, _spread_db)
    value_db, reach_db = to_db(errors.mean()) * (-1 if is_sir else 1), _spread_db(errors) + misplaced_db
    judged = comparison.judged(value_db, value_db - reach_db, value_db + reach_db)
    if judged.simulated is None:
        return judged
    return replace(judged, points=((sketch.link.symbol_rate_hz, judged.simulated),))


def _spread_db(errors: FloatArray) -> float:
    return half_width_db(errors / errors.mean())
