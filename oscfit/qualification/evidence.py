"""Which verdicts a measurement can support, given how it was made."""

from collections.abc import Iterable
from dataclasses import dataclass

from oscfit.analysis.scatter import Scatter
from oscfit.errors import Caveat
from oscfit.estimate import Estimate
from oscfit.spectrum import Trace
from oscfit.units import from_db

SCATTER_DECIDES = "Within the trace's scatter of the limit: average longer."
_UPPER_BOUNDS = {"peak-detector", "unknown-detector", "carrier-between-points", "mixed-averaging", "includes-am"}
_MAY_READ_LOW = {"smoothed-in-db", "unknown-detector", "unknown-averaging"}
_HIDE_SPURS = {"processed-trace", "smoothed-in-db"}
_LOG_AVERAGING_LOSS_DB = 2.51
_STANDARD_ERRORS = 2
_NO_SCATTER = Scatter()


@dataclass(frozen=True)
class Evidence:
    """The true noise lies within `below_db` under a trace and `above_db` over it. The texts are empty or a reason."""

    below_db: float
    above_db: float
    no_fail: str
    spurs_hidden: str
    too_sparse_for_spurs: str
    no_verdict: str
    scatter: Scatter = _NO_SCATTER

    @classmethod
    def of(cls, trace: Trace, warnings: Iterable[Caveat], uncertainty_db: float) -> "Evidence":
        codes = {warning.code for warning in warnings}
        hidden, sparse = (found & codes and not trace.spurs for found in (_HIDE_SPURS, {"sparse-trace"}))
        return cls(
            below_db=uncertainty_db,
            above_db=uncertainty_db + (_LOG_AVERAGING_LOSS_DB if codes & _MAY_READ_LOW else 0),
            no_fail="The trace is only an upper bound." if codes & _UPPER_BOUNDS else "",
            spurs_hidden="Smoothing or spur removal in the analyzer may hide spurs." if hidden else "",
            too_sparse_for_spurs="The trace has too few points to show spurs." if sparse else "",
            no_verdict="The analyzer reported a wrong input level." if "input-level" in codes else "",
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
