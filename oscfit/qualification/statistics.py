"""How a lot spreads against each limit."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean, stdev
from typing import Any

from oscfit.qualification.unit import Unit
from oscfit.qualification.verdicts import Check


@dataclass(frozen=True, kw_only=True)
class LimitStatistics:
    """The mean and the standard deviation of `count` units, in `unit`, and how many units each limit costs.

    Cpk is the distance from the mean to the limit, over three standard deviations. A mask's limit changes with the
    offset, so for a mask they are those of the margin.
    """

    name: str
    title: str
    unit: str
    count: int
    mean: float | None
    standard_deviation: float | None
    cpk: float | None
    failed: int
    inconclusive: int

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def limit_statistics(units: Iterable[Unit]) -> list[LimitStatistics]:
    return [_of(checks) for checks in zip(*(unit.checks for unit in units), strict=True)]


def _of(checks: Sequence[Check]) -> LimitStatistics:
    first, verdicts = checks[0], Counter(check.verdict for check in checks)
    is_mask = first.name == "mask"
    # A value that could be worse without bound would make the lot look better than it is.
    known = [c for c in checks if c.verdict != "inconclusive" or (c.low if c.is_minimum else c.high) is not None]
    values = [value for c in known if c.value is not None and (value := c.margin if is_mask else c.value) is not None]
    mean, deviation = fmean(values) if values else None, stdev(values) if len(values) > 1 else None
    cpk = None
    if mean is not None and deviation:
        room = mean if is_mask else mean - first.limit if first.is_minimum else first.limit - mean
        cpk = room / (3 * deviation)
    return LimitStatistics(
        name=first.name,
        title=first.title,
        unit="dB" if is_mask else first.unit,
        count=len(values),
        mean=mean,
        standard_deviation=deviation,
        cpk=cpk,
        failed=verdicts["fail"],
        inconclusive=verdicts["inconclusive"],
    )
