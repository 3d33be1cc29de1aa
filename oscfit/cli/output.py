"""Everything that a command prints: results on stdout; warnings, errors and progress on stderr."""

import codecs
import io
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from oscfit.errors import Caveat
from oscfit.files import Kept
from oscfit.jobs.flags import warning_with_flags, with_flags
from oscfit.progress import Progress, no_progress
from oscfit.ranking import by_cause, gravest
from oscfit.text import Table, json_document, printable

if TYPE_CHECKING:
    from oscfit.formats.paths import PassedOver

_PLAIN_SPELLINGS = {
    "ℓ": "l", "∞": "inf", "σ": "sigma", "β": "beta", "τ": "tau", "φ": "phi", "ρ": "rho", "η": "eta", "µ": "u",
    "−": "-", "–": "-", "≤": "<=", "≥": ">=", "→": "->", "°": " deg", "²": "^2", "±": "+/-", "·": "*",
}  # fmt: skip
shows_all_warnings = ContextVar("shows_all_warnings", default=False)


class Status(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INCONCLUSIVE = 3
    INSTRUMENT_FAILED = 4
    INTERRUPTED = 130


def survive_narrow_encodings() -> None:
    """Spell out what the console's code page lacks, such as ℓ∞ in cp1252."""
    codecs.register_error("oscfit", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="oscfit")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_PLAIN_SPELLINGS.get(character, ascii(character)[1:-1]) for character in missing), error.end


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200  # a pipe has no width, and wrapped cells defeat grep
    return console


def print_line(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    _console(stderr=stderr).print(Text(printable(text), style=style), soft_wrap=True)


def print_tables(*tables: Table, spaced: bool = True) -> None:
    for title, header, rows in (table for table in tables if table.rows):
        if title:
            print_line(title, "bold")
        grid = rich.table.Table(
            show_header=bool(header),
            box=box.SIMPLE_HEAD if header else None,
            show_edge=False,
            padding=(0, 1 if spaced else 0, 0, 1),
        )
        for heading in header or [""] * len(rows[0]):
            grid.add_column(_cell(heading), overflow="fold")
        for row in rows:
            grid.add_row(*(_cell(cell) for cell in row))
        _console().print(grid)
        if spaced:
            print_line()


def _cell(text: str) -> Text:
    """Spelt out before the table is laid out, so that its columns line up in any code page."""
    encoding, errors = sys.stdout.encoding or "utf-8", sys.stdout.errors or "strict"
    return Text(printable(text).encode(encoding, errors).decode(encoding))


def print_json(body: Mapping[str, Any], warnings: Iterable[Caveat]) -> None:
    print(json_document(body, map(warning_with_flags, warnings)))


def print_warnings(warnings: Collection[Caveat], unasked: Collection[Caveat] = ()) -> None:
    """The few that matter most, or with --all-warnings every one. Only that shows the `unasked` ones."""
    every = [warning for cause in by_cause(warnings, unasked) for warning in cause]
    shown = every if shows_all_warnings.get() else gravest(warnings, unasked)
    for warning in shown:
        print_line(f"Warning ({warning.code}): {with_flags(warning.message)}", "yellow", stderr=True)
    if rest := sum(each not in shown and each not in unasked for each in every):
        print_line(
            f"Add --all-warnings to see {rest} more {'warning' if rest == 1 else 'warnings'}.", "dim", stderr=True
        )


def print_error(message: str) -> None:
    print_line(f"Error: {with_flags(message)}", "red", stderr=True)


def print_passed_over(files: Iterable["PassedOver"], *, json: bool) -> None:
    for file, reason in files:
        print_line(f"Passed over {file}: {reason}", stderr=json)


@contextmanager
def naming_kept(*, json: bool) -> Iterator[list[Kept]]:
    """A list for the earlier files that a command keeps. They are named at the end, also after an error."""
    kept: list[Kept] = []
    stderr = True
    try:
        yield kept
        stderr = json
    finally:
        for file, kept_as in kept:
            print_line(f"The earlier {file} is kept as {kept_as}", stderr=stderr)


def kept_json(kept: Iterable[Kept]) -> dict[str, Any]:
    return {"kept": [{"file": str(file), "kept_as": str(kept_as)} for file, kept_as in kept]}


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A callback that draws a bar while stderr is a terminal."""
    console = _console(stderr=True)
    if not console.is_terminal:
        yield no_progress
        return
    from rich import progress as bars

    label = bars.TextColumn("{task.description}", markup=False)
    columns = label, bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn()
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(description), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
