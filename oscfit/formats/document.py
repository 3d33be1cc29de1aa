"""A file that is being read: its text, the user's options, and a record of what was decided."""

import copy
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from oscfit.errors import Caveat, InputError
from oscfit.formats.options import ReadOptions
from oscfit.formats.parsing.cells import is_number, plain
from oscfit.formats.parsing.dialect import Dialect, detect_dialect, is_comment
from oscfit.formats.parsing.scan import Block, Line, scan
from oscfit.formats.parsing.settings import LONGEST_HEADING, HeaderSettings, parse_setting
from oscfit.spectrum.acquisition import Acquisition

_HEAD_CHARACTERS = 4000
_ROW = re.compile(r'[" \t]*\+?\.?\d[\w.,+-]*(?: [kmg]?hz)?[",; \t]+-\d', re.IGNORECASE)


@dataclass
class Document:
    text: str
    options: ReadOptions
    choices: dict[str, str] = field(default_factory=dict)
    warnings: list[Caveat] = field(default_factory=list)
    facts: list[Acquisition] = field(default_factory=list)

    @cached_property
    def head(self) -> str:
        """The start of the text, by which a format is recognised."""
        return self.text[:_HEAD_CHARACTERS]

    @cached_property
    def dialect(self) -> Dialect:
        return detect_dialect(self.text, self.options.decimal_mark)

    @cached_property
    def parts(self) -> list[Line | Block]:
        self.choices.setdefault("cells", str(self.dialect))
        return scan(self.text, self.dialect)

    def settings(self, parts: Iterable[Line | Block]) -> HeaderSettings:
        return HeaderSettings(parse_setting(part, self.dialect.decimal) for part in parts if isinstance(part, Line))

    def is_damaged_row(self, line: Line) -> bool:
        """Whether a line of text looks like a damaged row of data: it starts with a number or holds a level."""
        if looks_like_row(line):
            return True
        cells = [] if is_comment(line.text) else self.dialect.split(line.text[:LONGEST_HEADING])
        if self.dialect.separator == " " and len(cells) > 3:
            return False  # a sentence
        return any(is_number(cell) and (place == 0 or cell.startswith("-")) for place, cell in enumerate(cells))

    def require_no_damaged_row(self, lines: Iterable[Line]) -> None:
        for line in lines:
            if self.is_damaged_row(line):
                raise damaged(line)

    def rewritten(self, text: str, dialect: Dialect) -> "Document":
        """A document with another text, which shares this one's options, choices, warnings and facts."""
        document = Document(text, self.options, self.choices, self.warnings, self.facts)
        document.dialect = dialect
        return document

    def asking_for(self, trace: int) -> "Document":
        """A copy for a trial reading of another trace. It shares the parsed text, and keeps its own record."""
        trial = copy.copy(self)
        trial.options = replace(self.options, trace=trace)
        trial.choices, trial.warnings, trial.facts = {}, [], []
        return trial

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Caveat(code, message))

    def leave_out(self, what: str, *, warn: bool = True) -> None:
        self.choices["left out"] = "; ".join(filter(None, [self.choices.get("left out"), what]))
        if warn:
            self.warn("rows-left-out", f"Left out of the trace: {what}.")


def looks_like_row(line: Line) -> bool:
    """Whether a line opens with an offset and a level, whatever separates them."""
    return _ROW.match(plain(line.text[:200])) is not None


def cut_off(evidence: str) -> InputError:
    return InputError(f"The file is cut off: {evidence}. Copy or save it again.")


def damaged(line: Line) -> InputError:
    return InputError(f"Line {line.number} is cut off or damaged: {line.text.strip()[:60]!r}. Correct or delete it.")
