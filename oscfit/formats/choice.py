"""Which of a file's traces to take."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from oscfit.errors import InputError
from oscfit.formats.document import Document
from oscfit.spectrum.acquisition import Acquisition

Data = TypeVar("Data")

SMOOTHED, SPUR_FREE, HELD = "smoothed", "spurs removed", "peak or minimum hold"
_PROCESSING = {
    SMOOTHED: r"(?<!un)(?<!not )(?<!no )(?:smooth|geglättet|lissé)(?!\w* off)",
    SPUR_FREE: r"spur\w*[ -]?(?:free|less|remov|omit|off|suppr)|(?:no|without|w/o) ?spur",
    HELD: r"m(?:ax|in)\w* ?hold",
}
_MAX_LISTED = 8


@dataclass(frozen=True)
class Candidate(Generic[Data]):
    """One trace of a file. Among those equally processed, the lowest `rank` is taken, and then the first."""

    number: int
    data: Data
    processing: tuple[str, ...] = ()
    label: str = ""
    rank: int = 0

    def __str__(self) -> str:
        details = ", ".join(filter(None, (self.label[:60], *self.processing)))
        return f"{self.number} ({details})" if details else str(self.number)


def processing_in(words: str) -> tuple[str, ...]:
    """What a trace's label or mode says was done to it."""
    return tuple(name for name, pattern in _PROCESSING.items() if re.search(pattern, words.lower().replace("_", " ")))


def choose(document: Document, candidates: Sequence[Candidate[Data]]) -> Candidate[Data]:
    """The trace that the user asked for, or else the least processed."""
    best_first = sorted(candidates, key=lambda candidate: (len(candidate.processing), candidate.rank))
    wanted = document.options.trace
    chosen = next((candidate for candidate in best_first if wanted in (None, candidate.number)), None)
    if chosen is None:
        raise InputError(f"There is no phase-noise trace {wanted}: `trace` can be {_listed(candidates)}.")
    document.choices["trace"] = str(chosen)
    others = _listed([candidate for candidate in candidates if candidate is not chosen])
    if others:
        document.choices["other traces"] = others.replace(" or ", ", ")
    if wanted is None and others:
        why = "the least processed" if len({c.processing for c in candidates}) > 1 else "the first that fits best"
        document.warn(
            "several-traces",
            f"The file holds several traces. Trace {chosen} was taken as {why}; `trace` picks {others}.",
        )
    facts = Acquisition(smoothed=SMOOTHED in chosen.processing, spurs_removed=SPUR_FREE in chosen.processing)
    document.facts.append(facts)
    if facts.smoothed or facts.spurs_removed:
        document.warn(
            "processed-trace",
            f"Trace {chosen} is not raw. Smoothing and spur removal hide spurs, so jitter and link errors may be "
            "understated, even several times. Save the raw trace if you can.",
        )
    return chosen


def _listed(candidates: Sequence[Candidate[Data]]) -> str:
    return " or ".join(map(str, candidates[:_MAX_LISTED])) + (" and so on" if len(candidates) > _MAX_LISTED else "")


def am_noise() -> InputError:
    return InputError("The file holds AM noise, not phase noise. Save the analyzer's phase-noise (PM) trace.")
