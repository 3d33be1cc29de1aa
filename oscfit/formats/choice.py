"""Which of a file's traces to take."""

import contextlib
import enum
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from oscfit.errors import InputError
from oscfit.formats import signals
from oscfit.formats.document import Document
from oscfit.spectrum import Trace
from oscfit.spectrum.acquisition import Acquisition
from oscfit.units import format_si

Data = TypeVar("Data")

SMOOTHED, SPUR_FREE, HELD = "smoothed", "spurs removed", "peak or minimum hold"
_PROCESSING = {
    SMOOTHED: r"(?<!un)(?<!not )(?<!no )(?:smooth|geglättet|lissé)(?!\w* off)",
    SPUR_FREE: r"spur\w*[ -]?(?:free|less|remov|omit|off|suppr)|(?:no|without|w/o) ?spur",
    HELD: r"m(?:ax|in)\w* ?hold",
}
_MAX_LISTED = 8
_MAX_COMPARED = 32


class Role(enum.IntEnum):
    """What a trace stands for. Those after `DEVICE` are taken only on request, or if there is no other."""

    TOTAL = 0  # the sum of the file's other traces
    DEVICE = 1
    REFERENCE = 2
    GUIDE = 3  # a floor, a limit or a fit


@dataclass(frozen=True)
class Candidate(Generic[Data]):
    """One trace of a file. Among those equally processed, the lowest `rank` is taken, and then the first."""

    number: int
    data: Data
    processing: tuple[str, ...] = ()
    label: str = ""
    rank: int = 0
    role: Role = Role.DEVICE

    def __str__(self) -> str:
        details = ", ".join(filter(None, (self.label[:60], *self.processing)))
        return f"{self.number} ({details})" if details else str(self.number)


def processing_in(words: str) -> tuple[str, ...]:
    """What a trace's label or mode says was done to it."""
    return tuple(name for name, pattern in _PROCESSING.items() if re.search(pattern, words.lower().replace("_", " ")))


def choose(
    document: Document, candidates: Sequence[Candidate[Data]], read: Callable[[Document], Trace] | None = None
) -> Candidate[Data]:
    """The trace that the user asked for, or else the least processed.

    With `read`, which reads the trace that a document asks for, the traces are compared with each other.
    """
    best_first = sorted(candidates, key=lambda c: (max(c.role, Role.DEVICE), len(c.processing), c.role, c.rank))
    wanted = document.options.trace
    chosen = next((candidate for candidate in best_first if wanted in (None, candidate.number)), None)
    if chosen is None:
        raise InputError(f"There is no phase-noise trace {wanted}: `trace` can be {_listed(candidates)}.")
    document.choices["trace"] = str(chosen)
    rest = [candidate for candidate in candidates if candidate is not chosen]
    others = _listed(rest)
    if others:
        document.choices["other traces"] = _listed(rest, ", ")
    if wanted is None and others:
        are_different = read is not None and _warn_of_different_signals(document, chosen, rest, read)
        why = "" if are_different else _reason(chosen, candidates)
        document.warn(
            "several-traces", f"The file holds several traces. Trace {chosen} was taken{why}; `trace` picks {others}."
        )
    if chosen.role is Role.GUIDE and wanted is None:
        message = f"Trace {chosen} is named as a limit, a floor or a fit, so it may not be a measurement."
        document.warn("limit-mask", message)
    facts = Acquisition(smoothed=SMOOTHED in chosen.processing, spurs_removed=SPUR_FREE in chosen.processing)
    document.facts.append(facts)
    if facts.smoothed or facts.spurs_removed:
        document.warn(
            "processed-trace",
            f"Trace {chosen} is not raw. Smoothing and spur removal hide spurs, so jitter and link errors may be "
            "understated, even several times. Save the raw trace if you can.",
        )
    return chosen


def _reason(chosen: Candidate[Data], candidates: Sequence[Candidate[Data]]) -> str:
    if len({candidate.processing for candidate in candidates if candidate.role <= max(chosen.role, Role.DEVICE)}) > 1:
        return " as the least processed"
    return " as the total" if chosen.role is Role.TOTAL else " as the first that fits best"


def _warn_of_different_signals(
    document: Document, chosen: Candidate[Data], rest: Sequence[Candidate[Data]], read: Callable[[Document], Trace]
) -> bool:
    """A total's parts, a floor and a limit are meant to differ, and a peak detector reads higher than any other."""
    roles = (Role.TOTAL,) if chosen.role is Role.TOTAL else (Role.DEVICE, Role.REFERENCE)
    peers = [c for c in rest if c.role in roles and (HELD in c.processing) == (HELD in chosen.processing)]
    if not peers or (taken := _trial(document, chosen, read)) is None:
        return False
    trials = ((peer, _trial(document, peer, read)) for peer in peers[:_MAX_COMPARED])
    traces = [(peer, trial[0]) for peer, trial in trials if trial and trial[1] == taken[1]]
    different = {peer.number: trace for peer, trace in traces if signals.differ(taken[0], trace)}
    if not different:
        return False
    offset_hz = signals.telling_offset_hz(taken[0], next(iter(different.values())))
    shown = [(chosen, taken[0]), *sorted(traces, key=lambda each: each[0].number not in different)[:_MAX_LISTED]]
    levels = [(c, signals.level_near(trace, offset_hz)) for c, trace in sorted(shown, key=lambda each: each[0].number)]
    listed = "; ".join(f"trace {c}: {level:.1f} dBc/Hz" for c, level in levels if not math.isnan(level))
    document.warn(
        "different-signals",
        f"The file's traces are different signals, not copies of one measurement. Their levels at "
        f"{format_si(offset_hz, 'Hz')} are {listed}. The results hold for trace {chosen.number} only. Check that it "
        "is your device, and choose with `trace`.",
    )
    return True


def _trial(
    document: Document, candidate: Candidate[Data], read: Callable[[Document], Trace]
) -> tuple[Trace, bool] | None:
    """A candidate's trace and whether it is only an upper bound. None if it cannot be read."""
    trial = document.asking_for(candidate.number)
    with contextlib.suppress(InputError):
        trace = read(trial)
        return trace, any(facts.is_upper_bound for facts in (trace.acquisition, *trial.facts))
    return None


def _listed(candidates: Sequence[Candidate[Data]], joint: str = " or ") -> str:
    more = len(candidates) - _MAX_LISTED
    return joint.join(map(str, candidates[:_MAX_LISTED])) + (f"{joint}{more} more" if more > 0 else "")


def am_noise() -> InputError:
    return InputError("The file holds AM noise, not phase noise. Save the analyzer's phase-noise (PM) trace.")
