"""How one result is held against one limit, and how verdicts combine."""

import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

from oscfit.estimate import UNKNOWN, Estimate

Verdict = Literal["pass", "fail", "inconclusive"]
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Check:
    """One limit of a spec, applied. `value` and `limit` are in `unit`, and `margin` is positive on the good side.

    `offset_hz` is where the margin is worst. If the data only bound the value, `bound` holds that bound, `value` is
    None and the margin is the bound's.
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

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class Limit:
    """A limit that awaits its result. `name` is for programs and `title` for people."""

    name: str
    title: str
    limit: float
    unit: str
    is_minimum: bool = False

    def judge(
        self,
        result: Estimate,
        *,
        doubt: str,
        widen: Callable[[Estimate], Estimate] = lambda result: result,
        no_pass: str = "",
        no_fail: str = "",
        offset_hz: float | None = None,
    ) -> Check:
        """Pass if all of `result`'s interval meets the limit, fail if none of it does, and else give `doubt`.

        `widen` adds the analyzer's uncertainty. `no_pass` and `no_fail` say why the data cannot support that verdict.
        """
        worst, best = self._worst_and_best(widen(result))
        worst_margin, best_margin = self._margin(worst), self._margin(best)
        # An interval that touches the limit does not clear it, but an exact value at the limit meets it.
        clearance = -_ROUNDING if worst == best else _ROUNDING
        verdict: Verdict = "inconclusive"
        reason = no_pass or doubt
        if worst_margin is not None and worst_margin > clearance and not no_pass:
            verdict, reason = "pass", ""
        elif best_margin is not None and best_margin < -_ROUNDING:
            verdict, reason = ("inconclusive", no_fail) if no_fail else ("fail", "")
        stated = next((value for value in (result.value, *self._worst_and_best(result)) if value is not None), None)
        return Check(
            **asdict(self),
            verdict=verdict,
            value=result.value,
            bound=result if result.value is None and stated is not None else None,
            margin=self._margin(stated),
            margin_unit="Hz" if self.unit == "Hz" else "dB",
            offset_hz=offset_hz,
            reason=reason,
        )

    def unjudged(self, reason: str) -> Check:
        return self.judge(UNKNOWN, doubt=reason)

    def _worst_and_best(self, result: Estimate) -> tuple[float | None, float | None]:
        return (result.low, result.high) if self.is_minimum else (result.high, result.low)

    def _margin(self, value: float | None) -> float | None:
        if value is None:
            return None
        # Times and angles are amplitudes, so their margin in dB is the room that L(f) has.
        is_amplitude = self.unit in ("s", "deg")
        room = 20 * math.log10(self.limit / max(value, 1e-300)) if is_amplitude else self.limit - value
        return -room if self.is_minimum else room


def combined(verdicts: Iterable[Verdict | None]) -> Verdict:
    """Any fail fails. Otherwise anything but a pass makes the whole inconclusive."""
    found = set(verdicts)
    return "fail" if "fail" in found else "pass" if found == {"pass"} else "inconclusive"
