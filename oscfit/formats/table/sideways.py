"""Tables that run along a line: a data sheet's row of offsets over a row of levels, or all pairs on one line.

Both are rewritten as columns and read as plain tables.
"""

import itertools
import re
from collections.abc import Iterable

from oscfit.errors import InputError
from oscfit.formats.document import Document, cut_off
from oscfit.formats.parsing.cells import is_number, numbers_in, parse_cell
from oscfit.formats.parsing.dialect import Dialect, is_comment, is_monotonic
from oscfit.formats.parsing.scan import Line
from oscfit.formats.table import reader as table
from oscfit.formats.table.headings import names_offset
from oscfit.formats.table.strays import leave_out_rows
from oscfit.spectrum import Trace

_MAX_LINES = 40
_STARTS_AS_DATA = re.compile(r"""[ \t"(\[]*+[+.\d].*?[\s,;"][-−][\d.]""")

_Row = tuple[int, list[str]]


def _few_lines(document: Document) -> list[str]:
    """The lines of the text, or none if it has too many to be sideways."""
    beyond = next(itertools.islice(re.finditer(r"\n[^\n]", document.text), _MAX_LINES, None), None)
    return [] if beyond else document.text.split("\n")


def _rows(document: Document) -> list[_Row]:
    """The lines that hold two numbers or more, by their place in the text."""
    lines = enumerate(_few_lines(document))
    rows = ((place, document.dialect.split(line)) for place, line in lines if not is_comment(line))
    return [(place, cells) for place, cells in rows if sum(map(is_number, cells)) >= 2]


def _named_rows(document: Document) -> list[_Row]:
    """Like `_rows`, but a carrier or a serial number at the start of a row of levels becomes that row's name."""
    rows, decimal = _rows(document), document.dialect.decimal
    if len(rows) < 2 or is_number(rows[0][1][0]) or not all(is_number(cells[0]) for _, cells in rows[1:]):
        return rows
    across, down = numbers_in(rows[0][1], decimal), numbers_in([cells[0] for _, cells in rows[1:]], decimal)
    # The numbers across may name carriers or temperatures instead. Offsets span decades, below any carrier.
    spans_decades = len(across) > 2 and min(across) < 1e6 and max(across) >= max(100 * min(across), 1e4)
    if not (spans_decades and (min(down) > max(across) or max(down) < 100 * min(down))):
        return rows
    return [rows[0], *((place, [f"row {cells[0]}", *cells[1:]]) for place, cells in rows[1:])]


def _read_as_table(document: Document, first_place: int, rows: Iterable[Iterable[str]]) -> Trace:
    document.choices["cells"] = str(document.dialect)
    above = document.text.split("\n", first_place)[:first_place]
    ending = "\n" if document.text.endswith("\n") else ""
    text = "\n".join([*above, *("\t".join(cell.replace("\t", " ") for cell in row) for row in rows)]) + ending
    return table.read(document.rewritten(text, Dialect("\t", document.dialect.decimal)))


def _leave_out_other_rows(document: Document, places: list[int]) -> None:
    """Name the lines with a level that stand between or below those that were read."""
    lines = [(place, text) for place, text in enumerate(_few_lines(document)) if place > places[0]]
    unread = [Line(place + 1, text) for place, text in lines if place not in places]
    leave_out_rows(document, [line for line in unread if re.search(r"(?<![\w.])[-−]\d\d", line.text)])


def is_transposed(document: Document) -> bool:
    """A row of offsets, and under it a row of nothing but levels."""
    rows = [cells for _, cells in _named_rows(document)]
    if len(rows) < 2:
        return False
    offsets, levels = (numbers_in(cells, document.dialect.decimal) for cells in rows[:2])
    named = names_offset(rows[0][0]) and not is_number(rows[0][0]) and not is_number(rows[1][0])
    return is_monotonic(offsets) and min(offsets) >= 0 and (max(levels) < 0 or (named and len(offsets) > 2))


def read_transposed(document: Document) -> Trace:
    rows = _named_rows(document)
    columns = [_labelled(cells) for _, cells in rows]
    for (place, _), column in zip(rows, columns, strict=True):
        if len(column) != len(columns[0]):
            raise InputError(
                f"Line {place + 1} has {len(column) - 1} levels for the {len(columns[0]) - 1} offsets of line "
                f"{rows[0][0] + 1}. "
                + (
                    "The file is cut off, or a level is missing or mistyped. Write n/a where there is none."
                    if len(column) < len(columns[0])
                    else "An offset is missing or mistyped. Correct it, or delete its level."
                )
            )
    _leave_out_other_rows(document, [place for place, _ in rows])
    return _read_as_table(document, rows[0][0], zip(*columns, strict=True))


def _labelled(cells: list[str]) -> list[str]:
    """A row's words as one heading, then its values."""
    valued = [place for place, cell in enumerate(cells) if cell and parse_cell(cell) is not None]
    first, stop = valued[0], valued[-1] + 1
    return [" ".join(filter(None, cells[:first] + cells[stop:])), *cells[first:stop]]


def _line_of_pairs(document: Document) -> _Row | None:
    """The place and cells of the only line of data, if offsets and levels alternate in it."""
    lines = _few_lines(document)
    places = [place for place, line in enumerate(lines) if _STARTS_AS_DATA.match(line)]
    if len(places) != 1:
        return None
    cells = [cell for cell in document.dialect.split(lines[places[0]]) if cell]
    if any(parse_cell(cell) is None for cell in cells):  # two kinds of separator: 100,-80; 1000,-90
        cells = re.findall(r"[^\s,;()\[\]]+", " ".join(cells))
    return (places[0], cells) if len(cells) >= 4 and not any(cell.startswith("-") for cell in cells[::2]) else None


def is_pairs(document: Document) -> bool:
    return _line_of_pairs(document) is not None


def read_pairs(document: Document) -> Trace:
    line = _line_of_pairs(document)
    assert line is not None
    place, cells = line
    if len(cells) % 2:
        raise cut_off(f"line {place + 1} ends with an offset that has no level")
    _leave_out_other_rows(document, [place])
    return _read_as_table(document, place, zip(cells[::2], cells[1::2], strict=True))
