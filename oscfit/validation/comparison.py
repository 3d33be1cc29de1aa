"""A prediction beside its simulation, and the rule that says whether they agree."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from oscfit.errors import Caveat
from oscfit.reprs import showing
from oscfit.units import from_db, to_db

Quantity = Literal[
    "sir_db", "residual_variance_rad2", "best_symbol_rate_hz", "loop_best_variance_rad2", "loop_variance_rad2", "ici_db"
]
TOLERANCE_DB = 0.5
# The best rate is simulated this far to each side. It beats both neighbours just when it is within half a step.
RATE_STEP_DB = 1.5
RATE_TOLERANCE_DB = RATE_STEP_DB / 2
ICI_TOLERANCE_DB = 0.2
_TOLERANCES_DB = {"best_symbol_rate_hz": RATE_TOLERANCE_DB, "ici_db": ICI_TOLERANCE_DB}
NO_FIT = "the trace could not be fitted"


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One quantity on one basis. `low` and `high` bound `simulated` at 95%.

    What could not be simulated has `simulated` and `agrees` None, and a `reason`. `points` holds each
    (symbol rate in Hz, value) that was simulated. For the best rate that value is the EVM in percent.
    """

    quantity: Quantity
    basis: Literal["model", "trace"]
    predicted: float | None
    simulated: float | None = None
    low: float | None = None
    high: float | None = None
    agrees: bool | None = None
    reason: str | None = None
    points: tuple[tuple[float, float], ...] = ()

    @property
    def tolerance_db(self) -> float:
        return _TOLERANCES_DB.get(self.quantity, TOLERANCE_DB)

    @property
    def difference_db(self) -> float | None:
        """How far the simulated value lies above the predicted one."""
        if self.simulated is None or self.predicted is None:
            return None
        return self._in_db(self.simulated) - self._in_db(self.predicted)

    def judged(self, value_db: float, low_db: float, high_db: float) -> Self:
        """With a simulated value and its interval, all in dB, and the verdict.

        They agree if they differ by no more than the tolerance, and the whole interval is no wider than it either.
        A wider interval can only show disagreement, by lying wholly outside the tolerance.
        """
        assert self.predicted is not None
        predicted_db, tolerance_db = self._in_db(self.predicted), self.tolerance_db
        outside = low_db > predicted_db + tolerance_db or high_db < predicted_db - tolerance_db
        if high_db - low_db > tolerance_db and not outside:
            return self.skipped(
                f"even the longest simulation leaves an uncertainty of ±{(high_db - low_db) / 2:.2g} dB"
            )
        value, low, high = (db if self.quantity.endswith("_db") else from_db(db) for db in (value_db, low_db, high_db))
        return replace(self, simulated=value, low=low, high=high, agrees=abs(value_db - predicted_db) <= tolerance_db)

    def skipped(self, reason: str) -> Self:
        return replace(self, reason=reason)

    def to_dict(self) -> dict[str, Any]:
        names = "quantity", "basis", "predicted", "simulated", "low", "high", "agrees", "difference_db", "tolerance_db"
        return {name: getattr(self, name) for name in (*names, "reason")} | {"points": [list(p) for p in self.points]}

    def _in_db(self, value: float) -> float:
        return value if self.quantity.endswith("_db") else to_db(value)

    __repr__ = showing("quantity", "basis", "predicted", "simulated", "agrees")


@dataclass(frozen=True)
class Validation:
    comparisons: tuple[Comparison, ...]
    warnings: tuple[Caveat, ...] = ()

    @property
    def agrees(self) -> bool | None:
        """False if anything disagrees, None if nothing could be simulated, else True."""
        verdicts = [comparison.agrees for comparison in self.comparisons if comparison.agrees is not None]
        return all(verdicts) if verdicts else None

    def to_dict(self) -> dict[str, Any]:
        """The keys of the command's JSON. Each quantity under `validation` is also a key of a prediction."""
        rows = [comparison.to_dict() for comparison in self.comparisons]
        return {
            "agrees": self.agrees,
            "validation": [row for row in rows if not row["quantity"].startswith("loop")],
            "loop_validation": [row for row in rows if row["quantity"].startswith("loop")],
        }

    __repr__ = showing("agrees", "comparisons", "warnings")
