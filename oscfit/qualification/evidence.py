"""Which verdicts a measurement can support, given how it was made."""

from dataclasses import dataclass

from oscfit.estimate import Estimate
from oscfit.metrics.scatter import IntegralError
from oscfit.spectrum import Trace
from oscfit.units import from_db

SCATTER_DECIDES = "Within the trace's scatter of the limit: average longer."
_LOG_AVERAGING_LOSS_DB = 2.51
_STANDARD_ERRORS = 2
_NO_SCATTER = IntegralError()


@dataclass(frozen=True)
class Evidence:
    """The true noise lies within `below_db` under a trace and `above_db` over it. The texts are empty or a reason."""

    below_db: float
    above_db: float
    no_fail: str
    spurs_hidden: str
    too_sparse_for_spurs: str
    no_verdict: str
    scatter: IntegralError = _NO_SCATTER

    @classmethod
    def of(cls, trace: Trace, uncertainty_db: float, *, smoothed_in_db: bool) -> "Evidence":
        facts = trace.acquisition
        hidden = (facts.smoothed or facts.spurs_removed or smoothed_in_db) and not trace.spurs
        return cls(
            below_db=uncertainty_db,
            above_db=uncertainty_db + (_LOG_AVERAGING_LOSS_DB if facts.may_read_low or smoothed_in_db else 0),
            no_fail="The trace is only an upper bound." if facts.is_upper_bound else "",
            spurs_hidden="Smoothing or spur removal in the analyzer may hide spurs." if hidden else "",
            too_sparse_for_spurs="The trace has too few points to show spurs." * (trace.is_sparse and not trace.spurs),
            no_verdict="The analyzer reported a wrong input level." if facts.wrong_input_level else "",
        )

    @property
    def doubt(self) -> str:
        """Why a result near its limit settles nothing."""
        if self.above_db > self.below_db:
            return f"Too close to the limit, since the trace may read {self.above_db:.1f} dB low."
        if self.scatter.loss_db + _STANDARD_ERRORS * self.scatter.error_db > self.below_db:
            return SCATTER_DECIDES
        stated = f" of {self.below_db:g} dB" if self.below_db else ""
        return f"Within the measurement's uncertainty{stated} of the limit."

    def widened(self, level: Estimate) -> Estimate:
        """A level in dB, with the analyzer's uncertainty added to its interval."""
        low = None if level.low is None else level.low - self.below_db
        return Estimate(level.value, low, None if level.high is None else level.high + self.above_db)

    def power_range(self, share_outside: float, rise: float = 0.0) -> tuple[float, float]:
        """The least and the most that a power may be, relative to its value. The least is the measured part."""
        reach_db = _STANDARD_ERRORS * self.scatter.error_db
        least_db, most_db = -self.below_db - reach_db, self.above_db + self.scatter.loss_db + reach_db
        return max(1 - share_outside, 1e-30) * from_db(least_db), (1 + rise) * from_db(most_db)
