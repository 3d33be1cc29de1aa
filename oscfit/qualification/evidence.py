"""What widens the bounds of every check, given how a trace was measured, and what would narrow them again."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from oscfit.metrics.integrals import covered_hz
from oscfit.qualification.power import Band, Power, Weight
from oscfit.qualification.spec import Spec
from oscfit.qualification.verdicts import Advice, Again, Check, Doubt, Limit
from oscfit.spectrum import Trace
from oscfit.spectrum.acquisition import Pairs
from oscfit.spectrum.base import SAME_CARRIER
from oscfit.spectrum.curve.ranges import RESAMPLING_LOSS_DB, reads_low_db
from oscfit.units import format_band, format_si, to_db

UNSMOOTH = "The trace was smoothed, which flattens spurs and peaks: save it without smoothing."
ONLY_A_BOUND = "The difference is only an upper bound there: measure against something quieter."
RESAMPLED = f"A spur may read {RESAMPLING_LOSS_DB} dB low in the curve: save the trace with the analyzer's spur list."
AT_AN_EDGE = "A spur lies at the edge of the band or of the trace: widen whichever ends there."
_MOST_AVERAGING = 100  # times as long as before. A result that needs more is as good as on its limit.

Step = tuple[float, float, Advice]  # the lowest and the highest level in dB, and what would bring them together


@dataclass(frozen=True)
class Evidence:
    trace: Trace
    spec: Spec

    @cached_property
    def unsmoothed(self) -> list[Trace]:
        """The trace before it was smoothed in dB, if it may have been."""
        raw = self.trace.curve.unsmoothed
        return [self.trace.with_curve(raw)] if raw and self.spec.is_guarded else []

    def judge(
        self,
        limit: Limit,
        result_db: float,
        doubts: Sequence[Doubt],
        *,
        in_unit: Callable[[float], float] = float,
        is_bound: bool = False,
        offset_hz: float | None = None,
    ) -> Check:
        """By the spec's rule. As measured, the only doubts are the unbounded ones, where nothing valid was measured."""
        if self.spec.is_guarded:
            return limit.judge(result_db, doubts, in_unit=in_unit, is_bound=is_bound, offset_hz=offset_hz)
        # The guard band moves the result towards the limit, at both ends of its range.
        guard_db = self.spec.uncertainty_db * (limit.unit != "Hz")
        kept = [doubt for doubt in doubts if math.isinf(doubt.below_db + doubt.above_db)]
        moved = limit.judge(result_db + guard_db, kept, in_unit=in_unit)
        check = limit.judge(result_db, [], in_unit=in_unit, is_bound=is_bound, offset_hz=offset_hz)
        too_close = f"Its margin is less than the uncertainty of {guard_db:g} dB."
        reason = too_close if (check.verdict, moved.verdict) == ("pass", "fail") else moved.reason
        return replace(check, verdict=moved.verdict, reason=reason, low=None, high=None)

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
        facts, stated_db, low_db = self.trace.acquisition, self.spec.uncertainty_db, reads_low_db(self.trace.curve)
        calibration = f"It is too close to the limit for an uncertainty of {stated_db:g} dB: use a better analyzer."
        doubts = [*self.invalid, Doubt(stated_db, stated_db, calibration)]
        if facts.is_upper_bound and self.spec.is_guarded:
            doubts.append(Doubt(math.inf, 0, "The trace is only an upper bound: use the RMS detector, without AM."))
        if facts.low_by_db:
            sources = f"Its sources may make the trace read {low_db:.1f} dB low: measure them as RMS, raw."
            doubts.append(Doubt(0, low_db, sources))
        elif low_db:
            reads_low = "Averaging or smoothing in dB may make the trace read 2.5 dB low: average in power, unsmoothed."
            doubts.append(Doubt(0, low_db, reads_low))
        return doubts

    @cached_property
    def about_unseen_spurs(self) -> list[Doubt]:
        """Why a spur of any size may have left no mark. A spur list stands in for what the analyzer took out."""
        facts, advice = self.trace.acquisition, ""
        if facts.may_miss_spurs and facts.derived:
            advice = "A source may have lost spurs: combine raw traces, with a point for each RBW."
        elif facts.may_miss_spurs:
            advice = "A spur could lie between the points: measure with a point for each RBW."
        elif facts.spurs_removed and not self.trace.spurs:
            advice = "The analyzer may have removed spurs: save the raw trace."
        elif self.trace.curve.smoothing_is_unknown and not self.trace.spurs and self.spec.is_guarded:
            advice = UNSMOOTH
        return [Doubt(0, math.inf, advice)] if advice else []

    def about_coverage(self, band_hz: Band) -> Iterator[Doubt]:
        """Anything may lie where nothing was measured, unless the spec ignores it."""
        first_hz, last_hz = covered_hz(self.trace)
        parts_hz = self.spec.judged_parts_hz(band_hz)
        low_hz, high_hz = (parts_hz[0][0], parts_hz[-1][1]) if parts_hz else (first_hz, last_hz)
        ends = {"down": low_hz * (low_hz < first_hz), "up": high_hz * (high_hz > last_hz)}
        if wanted := " and ".join(f"{way} to {format_si(hz, 'Hz', 4)}" for way, hz in ends.items() if hz):
            yield Doubt(0, math.inf, f"The trace covers only {format_band(self.trace.span_hz)}: measure {wanted}.")
        yield from self.about_gaps(*parts_hz)

    def about_gaps(self, *bands_hz: Band) -> Iterator[Doubt]:
        if gaps := [gap for gap in self.trace.gaps_hz if any(gap[0] < hi and gap[1] > lo for lo, hi in bands_hz)]:
            where = format_band((gaps[0][0], gaps[-1][1]))
            count = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
            yield Doubt(0, math.inf, f"The trace has {count} from {where}: measure with points there.")

    def about_power(self, weight: Weight, band_hz: Band, ignored_hz: Pairs = ()) -> list[Doubt]:
        """The doubts about a weighted integral of the noise and the spurs."""
        shown = Power.of(self.trace, weight, band_hz, ignored_hz)
        if not shown.value:
            return self.about_level
        ranges: list[tuple[tuple[float, float], Advice]] = [
            (shown.with_scatter, AVERAGE_LONGER),
            (shown.with_resampling, RESAMPLED),
            (shown.with_edges, AT_AN_EDGE),
            *((Power.of(raw, weight, band_hz, ignored_hz).with_edges, UNSMOOTH) for raw in self.unsmoothed),
        ]
        steps = [(level_db(least), level_db(most), advice) for (least, most), advice in ranges if self.spec.is_guarded]
        if shown.bounded:
            steps.append((level_db(shown.with_edges[0] - shown.bounded), -math.inf, ONLY_A_BOUND))
        unseen = self.about_unseen_spurs if self.spec.is_guarded else []
        return [*self.about_level, *unseen, *widening(to_db(shown.value), steps)]

    def _wrong_carrier(self) -> str:
        if self.spec.carrier is None:
            return ""
        (low_hz, high_hz), own_hz = self.spec.carrier, self.trace.carrier_hz
        meant = " to ".join(dict.fromkeys(format_si(hz, "Hz", 10) for hz in (low_hz, high_hz)))
        if own_hz is None:
            return f"The limits are meant for a carrier of {meant}, and the trace's is unknown: give `carrier_hz`."
        slack = SAME_CARRIER if low_hz == high_hz else 0  # a range states its own tolerance
        if low_hz * (1 - slack) <= own_hz <= high_hz * (1 + slack):
            return ""
        return (
            f"The limits are meant for a carrier of {meant}, and the trace's is {format_si(own_hz, 'Hz', 10)}. "
            "Measure there, or move the trace there with `scaled_to`."
        )


def _average_longer(factor: float) -> str:
    """Scatter falls with the square root of the time."""
    if factor**2 > _MOST_AVERAGING:
        return "The result is as good as on the limit: average much longer."
    return f"The trace is too noisy to tell: average {max(math.ceil(factor**2), 2)} times longer."


AVERAGE_LONGER = Again(("longer",), _average_longer)


def level_db(power: float) -> float:
    return to_db(power) if power > 0 else -math.inf


def widening(result_db: float, steps: Iterable[Step]) -> Iterator[Doubt]:
    """A doubt for each of several ranges around a result, as far as it reaches beyond the ranges before it."""
    low_db = high_db = result_db
    for least_db, most_db, advice in steps:
        yield Doubt(low_db - least_db if least_db < low_db else 0, max(most_db - high_db, 0), advice)
        low_db, high_db = min(low_db, least_db), max(high_db, most_db)
