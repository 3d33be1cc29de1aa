"""A trace file in memory, with the results that were last computed from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any, Literal, TypeVar

from oscfit.formats.reader import named_after
from oscfit.jobs.flags import error_message
from oscfit.jobs.reading import ReadingOptions
from oscfit.qualification.unit import Unit, UnreadUnit, assessments, chosen_link, judged
from oscfit.spectrum import Trace
from oscfit.web.entries import Errors, Texts, beside, whole_number
from oscfit.web.limits import Asked

Result = TypeVar("Result")
Source = Literal["file", "example", "analyzer"]


@dataclass(eq=False)
class Upload:
    """With a `refusal`, the content was not kept. The file is still a unit of the lot, which cannot pass without it."""

    name: str
    content: bytes
    source: Source = "file"
    refusal: str = ""
    is_renamed: bool = False  # another file had its name
    is_downloaded: bool = False
    _last: dict[str, tuple[object, Any]] = field(default_factory=dict)

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name)

    @property
    def is_unsaved(self) -> bool:
        return self.source == "analyzer" and not self.is_downloaded

    def remembered(self, what: str, inputs: object, compute: Callable[[], Result]) -> Result:
        """`compute` runs again only if the `inputs` differ from the last time."""
        last = self._last.get(what)
        if last is None or last[0] != inputs:
            last = self._last[what] = inputs, compute()
        result: Result = last[1]
        return result

    def trace(self, answers: Texts) -> Trace | UnreadUnit:
        def read() -> Trace:
            return named_after(self.path, reading_options(answers).read(self.content))

        if self.refusal or answer_errors(answers):
            return self._unread(self.refusal or "An answer about this file cannot be used.")
        return self.remembered("trace", answers, lambda: self._attempt(read))

    def unit(self, answers: Texts, asked: Asked, bands_hz: Sequence[tuple[float, float]] = ()) -> Unit | UnreadUnit:
        trace = self.trace(answers)
        if isinstance(trace, UnreadUnit):
            return trace
        link = chosen_link(asked.spec, asked.link)[0]

        def judge() -> Unit:
            assessed = self.remembered("assessments", (answers, link), lambda: assessments(trace, link))
            return judged(trace, asked.spec, asked.link, assessed, bands_hz)

        inputs = answers, asked.file, asked.link, list(bands_hz)
        return self.remembered("unit", inputs, lambda: self._attempt(judge))

    def _attempt(self, compute: Callable[[], Result]) -> Result | UnreadUnit:
        try:
            return compute()
        except Exception as error:  # even a fault of oscfit's own must leave the other files alone
            return self._unread(error_message(error))

    def _unread(self, error: str) -> UnreadUnit:
        return UnreadUnit(name=self.path.stem, file=self.path.name, error=error)


def reading_options(answers: Texts) -> ReadingOptions:
    given: dict[str, Any] = dict(answers)
    if "trace" in answers:
        given["trace"] = whole_number(answers["trace"])
    return ReadingOptions(**given)


def answer_errors(answers: Texts) -> Errors:
    """What is wrong with the answers themselves, whatever the file holds."""
    errors: Errors = {}
    for key, text in answers.items():
        with beside(f"reading.{key}", errors):
            reading_options({key: text}).require_valid()
    return errors
