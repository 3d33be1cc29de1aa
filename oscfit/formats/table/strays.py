"""Rows that were damaged or annotated, and so look like titles, headings or footers.

Such a line is told by its likeness to the row of numbers next to it.
"""

import re
from collections.abc import Iterable

from oscfit.formats.document import Document, looks_like_row
from oscfit.formats.parsing.cells import NO_DATA, numbers_in, parse_cell, plain
from oscfit.formats.parsing.dialect import is_comment
from oscfit.formats.parsing.scan import Line
from oscfit.formats.parsing.settings import LONGEST_HEADING, parse_setting
from oscfit.formats.table.headings import as_words, carrier_rank, spells_offset
from oscfit.spectrum import FloatArray

_SETTING = re.compile(
    r"dbm|power|\b(?:(?:ref\w*|signal|input|carrier|trigger) level|att\w*|gain|temp\w*|[rv]bw|span|start|stop|points"
    r"|values|count|averages|version|date|serial|sn|page|trace|sweep|run)\b",
    re.IGNORECASE,
)
_GARBLED_LEVEL = re.compile(r"\W{0,2}- ?[lIO]?\d(?!\d*\W?[CF]$)")  # but not a temperature
_GARBLED_RATIO = re.compile(r"\d[\w.,]{0,30}e-\w{1,3}$", re.IGNORECASE)
_NUMBER_IN_TEXT = re.compile(r"(?<![\w.-])-?\d++(?:\.\d++)?+(?:e[+-]?\d{1,3})?+(?![\w-]| ?°?[CF]\b| ?dBm)", re.I)
_BELOW_ANY_TEMPERATURE = -60
_CERTAIN = 2


def stray_rows(document: Document, lines: Iterable[Line], neighbour: FloatArray, *, inside: bool = False) -> list[Line]:
    """The rows among `lines`, which lead away from the row `neighbour` up to the next headings.

    One fitting cell is enough next to the table or `inside` it. Beyond other text, it takes two.
    """
    strays, adjacent, row = [], True, neighbour.tolist()
    for line in lines:
        commented = is_comment(line.text)
        text = line.text[:LONGEST_HEADING].lstrip("#%!/; \t" if commented else "")
        cells = document.dialect.split(text)
        if _are_headings(cells, row, document.dialect.decimal):
            if not inside:
                break
        elif _likeness(document, Line(line.number, text), cells, row) >= (
            1 if adjacent and not commented else _CERTAIN
        ):
            strays.append(line)
        elif not (commented or inside) and re.search(r"\w", text):
            adjacent = False
    return strays


def leave_out_rows(document: Document, lines: list[Line]) -> None:
    if lines:
        listed = "; ".join(f"line {line.number}, {line.text.strip()[:60]!r}" for line in lines[:5])
        document.leave_out(listed + (f"; and {len(lines) - 5} more lines" if len(lines) > 5 else ""))


def _are_headings(cells: list[str], row: list[float], decimal: str) -> bool:
    """Headings may be numbers, as in `Offset, -40, 25, 85`."""
    name = next((cell for cell in cells if spells_offset(cell) and not re.search(r"\d", cell)), None)
    numbers = numbers_in(cells, decimal)
    if not numbers and any(map(spells_offset, cells)) and not re.search(r"- ?[lIO]?\d", " ".join(cells)):
        return True  # no level stands in it, whatever digits it has: `Frequency 1 (kHz), L (dBc/Hz)`
    if name is None or not numbers:
        return name is not None and not any(map(_GARBLED_LEVEL.match, cells))
    if len(name) <= 2:  # `x` or `f` may as well be a slip of the pen
        return not all(any(_alike(number, value) for value in row) for number in numbers)
    return min(numbers) > _BELOW_ANY_TEMPERATURE and len(cells) <= len(row) + 1


def _likeness(document: Document, line: Line, cells: list[str], row: list[float]) -> int:
    """How many cells of a line could belong to a row like `row`."""
    if looks_like_row(line):
        return _CERTAIN
    decimal, is_spaced = document.dialect.decimal, document.dialect.separator == " "
    parsed = [parse_cell(cell, decimal) for cell in cells]
    if all(cell is NO_DATA for cell in parsed):
        return int(len(cells) > 1 and re.search(r"\w", line.text) is not None)  # NaN, NaN; not a rule of dashes
    numbers = [(place, cell.value) for place, cell in enumerate(parsed) if cell and cell is not NO_DATA]
    garbled = any(_GARBLED_LEVEL.match(cell) and "dbm" not in cell.lower() for cell in cells)
    has_level = garbled and any(value < 0 for value in row)
    # A word shifts the cells after it, so beside a level, or between blanks, a number may stand anywhere.
    anywhere = has_level or (is_spaced and not any(value < 0 for value in row))
    fitting = [
        place
        for place, number in numbers
        if (number >= 0 or not has_level)
        and any(_alike(number, value) for value in (row if anywhere else row[place : place + 1]))
    ]
    noise = _noise_levels_in(line.text, row)
    label = as_words(parse_setting(line, decimal).label)
    if not label[:1].isdigit() and (_SETTING.search(label) or carrier_rank(label) is not None):
        is_noise = any(level < _BELOW_ANY_TEMPERATURE or level > 0 for level in noise) or "dbc" in line.text.lower()
        return int("dbm" not in line.text.lower() and (is_noise or 0 in fitting))
    starts_as_row = not is_spaced and len(cells) > 1 and parsed[0] not in (None, NO_DATA)
    has_ratio = any(0 < value < 1e-3 for value in row) and any(map(_GARBLED_RATIO.match, cells))
    return max(has_level + len(fitting), int(starts_as_row or has_ratio or bool(noise)))


def _noise_levels_in(text: str, row: list[float]) -> list[float]:
    """The numbers that are like a level of `row`, in dB or as a small ratio, whatever stands around them."""
    numbers = map(float, _NUMBER_IN_TEXT.findall(plain(text))[:100])
    levels = [value for value in row if value < 1e-3 and value]
    return [n for n in numbers if any(n * level > 0 and _alike(n, level) for level in levels)]


def _alike(number: float, value: float) -> bool:
    """Whether two numbers could follow each other in a column: of levels in dB, or of anything positive."""
    if number > 0 and value > 0:
        return value / 1e3 <= number <= value * 1e3
    return abs(number - value) <= (60 if number < 0 and value < 0 else 25)
