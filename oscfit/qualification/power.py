"""Weighted integrals of a trace's noise and spurs, and the least and the most that they may truly be."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oscfit.metrics.integrals import is_measured, offset_grid, segment_integrals
from oscfit.metrics.scatter import IntegralError
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.acquisition import Pairs, touches
from oscfit.spectrum.curve.ranges import SpurRange, errors_to_pass, spur_ranges
from oscfit.units import from_db

Weight = Callable[[FloatArray], FloatArray]
Band = tuple[float, float]


class Power(NamedTuple):
    """∫ L·weight df with the spurs. Each range after `value` adds one more doubt to the range before it."""

    value: float  # over what was measured of the band
    with_scatter: tuple[float, float]
    with_resampling: tuple[float, float]
    with_edges: tuple[float, float]  # of the band and of the trace, which a spur may straddle
    bounded: float  # the part of `value` that is only an upper bound
    extrapolated: float  # over the rest of the band

    @classmethod
    def of(cls, trace: Trace, weight: Weight, band_hz: Band, ignored_hz: Pairs = ()) -> "Power":
        offset_hz, facts = offset_grid(trace, band_hz), trace.acquisition
        if ignored_hz:
            offset_hz = np.union1d(offset_hz, np.clip(ignored_hz, *band_hz))
        middles_hz = np.sqrt(offset_hz[1:] * offset_hz[:-1])
        powers = segment_integrals(offset_hz, trace.density_at(offset_hz) * weight(offset_hz))
        powers *= ~touches(ignored_hz, middles_hz, middles_hz)
        measured = is_measured(trace, middles_hz)
        noise = float(powers @ measured)
        error = IntegralError.of(
            trace, lambda hz: weight(hz) * np.where(touches(ignored_hz, hz, hz), 1e-30, 1), band_hz
        )
        reach_db = errors_to_pass(facts) * error.error_db
        least, most = noise * from_db(-reach_db), noise * from_db(error.loss_db + reach_db)

        spurs = SpurRange(*np.reshape(judged_spurs(trace, ignored_hz), (-1, len(SpurRange._fields))).T)
        at_hz, gain = np.asarray(spurs.offset_hz), weight(np.asarray(spurs.offset_hz))
        counted, may_count = (gain * touches([band_hz], at_hz - hz, at_hz + hz) for hz in (0, spurs.reach_hz))
        must_count = gain * (band_hz[0] <= at_hz - spurs.reach_hz) * (at_hz + spurs.reach_hz <= band_hz[1])
        stretches_hz = [each for each in facts.bounded_hz if each[0] < each[1]]
        bounded = (powers * measured) @ touches(stretches_hz, offset_hz[:-1], offset_hz[1:])

        def total(noise: float, gains: FloatArray, spur_powers: float) -> float:
            return noise + float(np.sum(gains * spur_powers))

        return cls(
            value=total(noise, counted, spurs.power),
            with_scatter=(total(least, counted, spurs.least), total(most, counted, spurs.most)),
            with_resampling=(total(least, counted, spurs.least), total(most, counted, spurs.most * spurs.resampled)),
            with_edges=(
                total(least, must_count, spurs.least),
                total(most, may_count, spurs.most * spurs.resampled * spurs.cut),
            ),
            bounded=total(float(bounded), counted * touches(facts.bounded_hz, at_hz, at_hz), spurs.power),
            extrapolated=float(powers @ ~measured),
        )


def judged_spurs(trace: Trace, ignored_hz: Pairs) -> list[SpurRange]:
    return [spur for spur in spur_ranges(trace.curve) if not is_ignored(trace, spur.offset_hz, ignored_hz)]


def is_ignored(trace: Trace, spur_hz: float, ignored_hz: Pairs) -> bool:
    """A spur's offset is known to half a step, so one that close to an ignored band counts as in it."""
    if not ignored_hz:
        return False
    reach_hz = 0 if trace.is_sparse else np.interp(spur_hz, trace.offset_hz, trace.step_hz) / 2
    return bool(touches(ignored_hz, spur_hz - reach_hz, spur_hz + reach_hz))
