"""The one rule behind every verdict: bound the true value, and hold both bounds against the limit."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from oscfit.estimate import Estimate

Verdict = Literal["pass", "fail", "inconclusive"]
Remedy = Literal["longer", "finer"]
_ROUNDING = 1e-9


class Again(NamedTuple):
    """Advice to measure again, with more averages or a finer RBW.

    Words that are a function get the factor by which the doubt must shrink.
    """

    remedies: tuple[Remedy, ...]
    words: str | Callable[[float], str]


Advice = str | Again


@dataclass(frozen=True, kw_only=True)
class Check:
    """One limit of a spec, applied. `value` and `limit` are in `unit`, and `margin` is positive on the good side.

    The true value lies between `low` and `high`; an end that the trace leaves open is None. All of these belong to
    `offset_hz`, the worst of the offsets that give the verdict. If the data give no value but only a bound, `bound`
    holds that, and the margin is the bound's. `band_hz` is the band of a spur limit or a jitter limit. If only scatter
    or resolution leaves the check inconclusive, `remedies` says how to measure again.
    """

    name: str
    title: str
    verdict: Verdict
    value: float | None
    bound: Estimate | None = None
    limit: float
    is_minimum: bool = False
    unit: str
    margin: float | None
    margin_unit: str
    offset_hz: float | None = None
    reason: str = ""
    low: float | None = None
    high: float | None = None
    band_hz: tuple[float, float] | None = None
    remedies: tuple[Remedy, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        nested = {"bound": self.bound and self.bound.to_dict(), "band_hz": self.band_hz and list(self.band_hz)}
        return vars(self) | nested | {"remedies": list(self.remedies)}

    def __repr__(self) -> str:
        margin = "" if self.margin is None else f", margin {self.margin:+.3g} {self.margin_unit}"
        return f"<Check {self.name!r}: {self.verdict}{margin}>"


@dataclass(frozen=True)
class Doubt:
    """One reason why the truth may lie `below_db` under a result or `above_db` over it, and what would remove it."""

    below_db: float
    above_db: float
    advice: Advice


@dataclass(frozen=True, kw_only=True)
class Limit:
    """A limit that awaits its result. `name` is for programs and `title` for people."""

    name: str
    title: str
    limit: float
    unit: str
    is_minimum: bool = False
    band_hz: tuple[float, float] | None = None

    def judge(
        self,
        result_db: float,
        doubts: Sequence[Doubt],
        *,
        in_unit: Callable[[float], float] = float,
        is_bound: bool = False,
        offset_hz: float | None = None,
    ) -> Check:
        """Pass if the worst true value meets the limit, and fail if the best one misses it.

        The doubts widen `result_db`, a level in dB that `in_unit` turns into the limit's unit. With `is_bound` the
        result is no value, but only the most that the trace could hide.
        """
        ends_db = result_db - sum(d.below_db for d in doubts), result_db + sum(d.above_db for d in doubts)
        value, ends = in_unit(result_db), [in_unit(min(max(end_db, -1000), 1000)) for end_db in ends_db]
        worst_margin, best_margin = sorted(map(self._margin, ends))
        # An interval that touches the limit does not clear it, but an exact value at the limit meets it.
        clearance = -_ROUNDING if ends[0] == ends[1] else _ROUNDING
        verdict: Verdict = (
            "pass" if worst_margin > clearance else "fail" if best_margin < -_ROUNDING else "inconclusive"
        )
        by_size = sorted(zip(ends, ends_db, strict=True))
        low, high = (end if math.isfinite(end_db) else None for end, end_db in by_size)
        return Check(
            **vars(self),
            verdict=verdict,
            value=None if is_bound else value,
            bound=Estimate(None, None, value) if is_bound else None,
            margin=self._margin(value),
            margin_unit=self._margin_unit,
            offset_hz=offset_hz,
            reason=self._advice(result_db, doubts, in_unit) if verdict == "inconclusive" else "",
            low=low,
            high=high,
            remedies=self._remedies(result_db, doubts, in_unit) if verdict == "inconclusive" else (),
        )

    def unjudged(self, reason: str) -> Check:
        return Check(
            **vars(self),
            verdict="inconclusive",
            value=None,
            margin=None,
            margin_unit=self._margin_unit,
            reason=reason,
        )

    @property
    def _margin_unit(self) -> str:
        return "Hz" if self.unit == "Hz" else "dB"

    def _margin(self, value: float) -> float:
        # Times, angles and the EVM are amplitudes, so their margin in dB is the room that L(f) has.
        is_amplitude = self.unit in ("s", "deg", "%")
        room = 20 * math.log10(self.limit / max(value, 1e-300)) if is_amplitude else self.limit - value
        return -room if self.is_minimum else room

    def _advice(self, result_db: float, doubts: Sequence[Doubt], in_unit: Callable[[float], float]) -> str:
        """What to do about the largest doubt on the side of the limit.

        Doubts that measuring again would not remove come first, if they reach the limit by themselves.
        """
        room_db = self._in_db(in_unit) - result_db
        sized = [(doubt.above_db if room_db >= 0 else doubt.below_db, doubt) for doubt in doubts]
        lasting = [(size_db, doubt) for size_db, doubt in sized if isinstance(doubt.advice, str)]
        causes = lasting if sum(size_db for size_db, _ in lasting) > abs(room_db) else sized
        size_db, cause = max(causes, key=lambda pair: (pair[0], pair[1].below_db + pair[1].above_db))
        words = cause.advice if isinstance(cause.advice, str) else cause.advice.words
        left_db = abs(room_db) - sum(other_db for other_db, other in sized if other is not cause)
        return words if isinstance(words, str) else words(size_db / left_db if left_db > 0 else math.inf)

    def _remedies(
        self, result_db: float, doubts: Sequence[Doubt], in_unit: Callable[[float], float]
    ) -> tuple[Remedy, ...]:
        """There are none if the doubts that no new measurement removes would reach the limit by themselves."""
        room_db = self._in_db(in_unit) - result_db
        sizes_db = [(doubt.above_db if room_db >= 0 else doubt.below_db, doubt.advice) for doubt in doubts]
        if sum(size_db for size_db, advice in sizes_db if isinstance(advice, str)) > abs(room_db):
            return ()
        curable = [(size_db, advice) for size_db, advice in sizes_db if isinstance(advice, Again)]
        largest_db = max((size_db for size_db, _ in curable), default=0)
        return tuple(
            sorted({way for size_db, advice in curable if size_db >= largest_db / 3 for way in advice.remedies})
        )

    def _in_db(self, in_unit: Callable[[float], float]) -> float:
        """The limit on the scale of the doubts, by bisection."""
        low_db, high_db = -1000.0, 1000.0
        for _ in range(50):
            middle_db = (low_db + high_db) / 2
            is_past = (in_unit(middle_db) > self.limit) == (in_unit(1000) > in_unit(-1000))
            low_db, high_db = (low_db, middle_db) if is_past else (middle_db, high_db)
        return high_db


def combined(verdicts: Iterable[Verdict | None]) -> Verdict:
    """Any fail fails. Otherwise anything but a pass makes the whole inconclusive."""
    found = set(verdicts)
    return "fail" if "fail" in found else "pass" if found == {"pass"} else "inconclusive"
