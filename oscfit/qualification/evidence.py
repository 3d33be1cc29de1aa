"""What widens the bounds of every check, given how a trace was measured, and what would narrow them again."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oscfit.metrics.integrals import covered_hz
from oscfit.qualification.bounds import ERRORS_TO_FAIL, Range, Weight, bounded_power, measured_power, noise_range
from oscfit.qualification.spec import Spec
from oscfit.qualification.unsmoothing import Unsmoothing
from oscfit.qualification.verdicts import Advice, Again, Doubt
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.base import SAME_CARRIER
from oscfit.units import format_band, format_si, to_db

UNSMOOTH = "The trace was smoothed, which flattens spurs and peaks: save it without smoothing."
MAYBE_SMOOTHED = "The trace may be smoothed, which flattens peaks: save it raw, and state its RBW with `rbw_percent`."
ONLY_A_BOUND = "The difference is only an upper bound there: average longer, or measure against something quieter."
_LOG_AVERAGING_LOSS_DB = 2.51
_MOST_AVERAGING = 1000


@dataclass(frozen=True)
class Evidence:
    trace: Trace
    spec: Spec

    @cached_property
    def unsmoothing(self) -> Unsmoothing:
        return Unsmoothing.of(self.trace)

    @cached_property
    def noise_ranges(self) -> list[Range]:
        """Of the trace, and then of each that it may have been before smoothing."""
        return [noise_range(each) for each in (self.trace, *self.unsmoothing.traces)]

    def before_smoothing_dbc_hz(self, least_width: float) -> FloatArray:
        """How high a peak at each point may have been, if it was at least this fraction of its offset wide."""
        trace, smoothing = self.trace, self.unsmoothing
        area_db = np.full_like(trace.level_dbc_hz, -np.inf)
        if smoothing.is_certain:
            area_db = ERRORS_TO_FAIL * trace.separation.scatter_db * smoothing.points
        for bump in smoothing.bumps:
            area_db[bump.top] = max(area_db[bump.top], bump.area_db)
        width = np.maximum(least_width * trace.offset_hz / trace.step_hz, 1)
        return np.asarray(trace.separation.trend_db + np.minimum(area_db / width, 300))

    @cached_property
    def invalid(self) -> list[Doubt]:
        """Why the trace settles nothing at all."""
        reasons = [self._wrong_carrier()]
        if self.trace.acquisition.wrong_input_level:
            reasons.append("The analyzer reported a wrong input level: adjust the level and measure again.")
        return [Doubt(math.inf, math.inf, reason) for reason in reasons if reason]

    @cached_property
    def about_level(self) -> list[Doubt]:
        """The doubts that move the whole curve up or down."""
        facts, stated_db = self.trace.acquisition, self.spec.uncertainty_db
        calibration = f"It is closer to the limit than the uncertainty of {stated_db:g} dB: use a better analyzer."
        doubts = [*self.invalid, Doubt(stated_db, stated_db, calibration)]
        if facts.is_upper_bound:
            doubts.append(Doubt(math.inf, 0, "The trace is only an upper bound: use the RMS detector, without AM."))
        if facts.low_by_db:
            sources = f"Its sources may make the trace read {facts.low_by_db:.1f} dB low: measure them as RMS, raw."
            doubts.append(Doubt(0, self.reads_low_db, sources))
        elif self.reads_low_db:
            reads_low = "Averaging or smoothing in dB may make the trace read 2.5 dB low: average in power, unsmoothed."
            doubts.append(Doubt(0, _LOG_AVERAGING_LOSS_DB, reads_low))
        return doubts

    @cached_property
    def reads_low_db(self) -> float:
        """How far the whole curve may lie under the truth."""
        facts = self.trace.acquisition
        is_low = facts.may_read_low or self.unsmoothing.is_certain or self._smoothed_beyond_repair
        return facts.low_by_db or _LOG_AVERAGING_LOSS_DB * is_low

    @cached_property
    def about_unseen_spurs(self) -> list[Doubt]:
        """Why a spur of any size may have left no mark. A spur list stands in for what the analyzer took out."""
        if self.trace.acquisition.may_miss_spurs and self.trace.acquisition.derived:
            return [Doubt(0, math.inf, "A source may have lost spurs: combine raw traces, with a point for each RBW.")]
        if self.trace.acquisition.may_miss_spurs:
            return [Doubt(0, math.inf, "A spur could lie between the points: measure with a point for each RBW.")]
        if self.trace.spurs:
            return []
        if self.trace.acquisition.spurs_removed:
            return [Doubt(0, math.inf, "The analyzer may have removed spurs: save the raw trace, or its spur list.")]
        return [Doubt(0, math.inf, UNSMOOTH)] if self._smoothed_beyond_repair else []

    def about_coverage(self, band_hz: tuple[float, float]) -> Iterator[Doubt]:
        """Anything may lie where nothing was measured."""
        first_hz, last_hz = covered_hz(self.trace)
        ends = {"down": band_hz[0] * (band_hz[0] < first_hz), "up": band_hz[1] * (band_hz[1] > last_hz)}
        if wanted := " and ".join(f"{way} to {format_si(hz, 'Hz', 4)}" for way, hz in ends.items() if hz):
            yield Doubt(0, math.inf, f"The trace covers only {format_band(self.trace.span_hz)}: measure {wanted}.")
        yield from self.about_gaps(band_hz)

    def about_gaps(self, band_hz: tuple[float, float]) -> Iterator[Doubt]:
        if gaps := [gap_hz for gap_hz in self.trace.gaps_hz if gap_hz[0] < band_hz[1] and gap_hz[1] > band_hz[0]]:
            where = format_band((gaps[0][0], gaps[-1][1]))
            count = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
            yield Doubt(0, math.inf, f"The trace has {count} from {where}: measure there, or with more points.")

    def about_power(self, weight: Weight, band_hz: tuple[float, float]) -> list[Doubt]:
        """The doubts about a weighted integral of the noise and the spurs."""
        shown = measured_power(self.trace, weight, band_hz)
        if not shown.value:
            return self.about_level
        others = [measured_power(each, weight, band_hz).range for each in self.unsmoothing.traces]
        peak = "A peak at the edge of the band or of the trace is in doubt: measure a wider span with a finer RBW."
        steps: list[tuple[tuple[float, float], Advice]] = [
            (shown.within_scatter, AVERAGE_LONGER),
            (shown.range, Again(("longer", "finer"), peak)),
        ]
        steps += [(each, UNSMOOTH) for each in others]
        if self.trace.acquisition.bounded_hz:
            steps.append(((shown.range[0] - bounded_power(self.trace, weight, band_hz), shown.value), ONLY_A_BOUND))
        offset_hz = self.trace.offset_hz
        inside = weight(offset_hz) * (offset_hz > band_hz[0] / 1.05) * (offset_hz < band_hz[1] * 1.05)
        flattened = np.max(10 ** (self.before_smoothing_dbc_hz(0) / 10) * self.trace.step_hz * inside)
        steps.append(((shown.value, shown.range[1] + flattened), MAYBE_SMOOTHED))
        in_db = [(level_db(least), level_db(most), advice) for (least, most), advice in steps]
        return [*self.about_level, *self.about_unseen_spurs, *widening(to_db(shown.value), in_db)]

    @property
    def _smoothed_beyond_repair(self) -> bool:
        """The file says that it is smoothed, and not by a moving average. A median filter removes spurs entirely."""
        return self.trace.acquisition.smoothed and not self.unsmoothing.traces

    def _wrong_carrier(self) -> str:
        if self.spec.carrier is None:
            return ""
        (low_hz, high_hz), own_hz = self.spec.carrier, self.trace.carrier_hz
        meant = " to ".join(dict.fromkeys(format_si(hz, "Hz", 7) for hz in (low_hz, high_hz)))
        if own_hz is None:
            return f"The limits are meant for a carrier of {meant}, and the trace's is unknown: give `carrier_hz`."
        if low_hz * (1 - SAME_CARRIER) <= own_hz <= high_hz * (1 + SAME_CARRIER):
            return ""
        return (
            f"The limits are meant for a carrier of {meant}, and the trace's is {format_si(own_hz, 'Hz', 7)}. "
            "Measure there, or move the trace there with `scaled_to`."
        )


def _average_longer(factor: float) -> str:
    """Scatter falls with the square root of the time."""
    times = f" {max(math.ceil(factor**2), 2)} times" if factor**2 < _MOST_AVERAGING else ""
    return f"The trace is too noisy to tell: average{times} longer."


AVERAGE_LONGER = Again(("longer",), _average_longer)


def level_db(power: float) -> float:
    return to_db(power) if power > 0 else -math.inf


def widening(result_db: float, steps: Iterable[tuple[float, float, Advice]]) -> Iterator[Doubt]:
    """A doubt for each of several ranges around a result, as far as it reaches beyond the ranges before it."""
    low_db = high_db = result_db
    for least_db, most_db, advice in steps:
        yield Doubt(low_db - least_db if least_db < low_db else 0, max(most_db - high_db, 0), advice)
        low_db, high_db = min(low_db, least_db), max(high_db, most_db)
