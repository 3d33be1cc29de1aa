"""How a file separates its cells and writes its decimals, worked out from a sample of its lines."""

import csv
import itertools
import re
from dataclasses import dataclass, replace

from oscfit.errors import InputError
from oscfit.formats.parsing.cells import decimal_mark_shown_by, is_number, is_unit, numbers_in, parse_cell, plain

SEPARATORS = {";": "semicolon", "\t": "tab", "|": "bar", ",": "comma", " ": "blank"}
DECIMAL_MARKS = {".": "point", ",": "comma"}

_COMMENT = re.compile(r"""["' \t]*(?:#(?![A-Z/0]+[!?]|N/?[AV]\b|##+[,;\t])|%|!|//|;(?![;\d+-]))""")
_REMARK = re.compile(r"[ \t](?:#(?![A-Z#])|//)")
_QUOTED_ROW = re.compile(r'"((?:[^"]|"")*+)"')
_SAMPLED_PLACES = 24
_SHORT_TEXT_CHARACTERS = 6000
_SAMPLED_WIDTH = 400


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str = "."
    split_thousands: bool = False  # the separator also stands inside offsets: 10,000,-90
    labelled: bool = False  # rows of data start with text

    def split(self, line: str) -> list[str]:
        """The cells of `line`, without quotes or empty cells at the end. A unit joins the number before it."""
        line = _unwrapped(plain(line))
        if self.split_thousands and (offset := re.match(rf"\d{{1,3}}(?:{self.separator}\d{{3}})+\b", line)):
            line = offset[0].replace(self.separator, "") + line[offset.end() :]
        if self.separator == " ":
            cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|(?:- (?=\d))?\S+', line)]
        elif '"' in line and len(line) < csv.field_size_limit():
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))]
        else:
            cells = [cell.strip() for cell in line.split(self.separator)]
        if self.separator == "|" and not cells[0]:
            del cells[0]
        for index in range(1, len(cells)):
            if cells[index][:1].isalpha() and is_unit(cells[index].removesuffix(":")) and is_number(cells[index - 1]):
                cells[index - 1 : index + 1] = f"{cells[index - 1]} {cells[index]}", ""
        return [cell for cell in cells if cell] if self.separator == " " else cells

    def __str__(self) -> str:
        return f"{SEPARATORS[self.separator]}-separated, decimal {DECIMAL_MARKS[self.decimal]}"


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def is_monotonic(values: list[float]) -> bool:
    return values in (sorted(values), sorted(values, reverse=True))


def _unwrapped(line: str) -> str:
    """`line` without a remark, trailing separators, or the quotes that a spreadsheet puts round a whole row."""
    line = line.lstrip(" ")
    if line[:1].isdigit() and (remark := _REMARK.search(line)):
        line = line[: remark.start()]
    line = line.rstrip(",;|\t ")
    quoted = _QUOTED_ROW.fullmatch(line) if line.startswith('"') else None
    return quoted[1].replace('""', '"').rstrip(",;\t ") if quoted and not is_number(quoted[1]) else line


def detect_dialect(text: str, decimal: str | None) -> Dialect:
    """The dialect in which most lines hold two numbers or more. `decimal` is the user's choice, if any."""
    lines = [line for line in _sample(text) if not is_comment(line) and re.search(r"\d", line)]
    rows = {separator: _numeric_rows(Dialect(separator), lines) for separator in SEPARATORS}
    most = max(map(len, rows.values()))
    # Semicolons, tabs and bars never stand inside a number. Commas and blanks do, so they must fit better.
    certain = [separator for separator in ";\t|" if rows[separator] and len(rows[separator]) >= 0.6 * most]
    separator = certain[0] if certain else max(", ", key=lambda candidate: _separator_score(rows[candidate]))
    numeric = rows[separator]
    unlabelled = [row for row in numeric if is_number(row[0])]
    is_one_run = len(numeric) == 1 and not unlabelled and sum(cell.startswith("-") for cell in numeric[0]) > 2
    dialect = Dialect(separator, labelled=is_one_run or len(unlabelled) < 2 <= len(numeric))
    if separator in ", " and _splits_thousands(unlabelled):
        return replace(dialect, split_thousands=True)
    return replace(dialect, decimal=decimal or _decimal_mark(numeric if dialect.labelled else unlabelled, separator))


def _sample(text: str) -> list[str]:
    """All lines of a short text; of a long one, the last few and some from all over."""
    if len(text) <= _SHORT_TEXT_CHARACTERS:
        return text.split("\n")
    starts = {text.rfind("\n", 0, len(text) * place // _SAMPLED_PLACES) + 1 for place in range(_SAMPLED_PLACES)}
    lines = [text[start : start + _SAMPLED_WIDTH].partition("\n")[0] for start in sorted(starts)]
    return lines + text[max(len(text) - _SAMPLED_WIDTH, *starts) :].split("\n")[1:]


def _numeric_rows(dialect: Dialect, lines: list[str]) -> list[list[str]]:
    rows = (dialect.split(line) for line in lines if dialect.separator in plain(line) or dialect.separator == " ")
    return [row for row in rows if sum(map(is_number, row)) >= 2]


def _separator_score(rows: list[list[str]]) -> float:
    """One point per row, and less for a row with badly split cells: text that holds digits."""
    return sum(1 / (1 + sum(parse_cell(c) is None and bool(re.search(r"\d", c)) for c in row)) for row in rows)


def _splits_thousands(rows: list[list[str]]) -> bool:
    """Whether offsets were typed as 10,000 or 10 000 where the same character also separates the cells.

    The evidence is a cell `000`, or a level that moves to a later column as the offset grows.
    """
    groups = [list(itertools.takewhile(lambda cell: cell[:1].isdigit(), row)) for row in rows]
    level_places = {len(g) for g, row in zip(groups, rows, strict=True) if "".join(row[len(g) :][:1]).startswith("-")}
    return (len(level_places) > 1 or any(group[1:2] == ["000"] for group in groups)) and all(
        re.fullmatch(r"\d{1,3}( \d{3})*(\.\d*)?( \D+)?", " ".join(group)) for group in groups
    )


def _decimal_mark(rows: list[list[str]], separator: str) -> str:
    cells = [(column, cell) for row in rows for column, cell in enumerate(row) if is_number(cell)]
    shown = [decimal_mark_shown_by(cell) for _, cell in cells]
    proved = set(shown) & DECIMAL_MARKS.keys()
    if len(proved) == 1 or "?" not in shown or (separator == "," and not proved):
        return max(DECIMAL_MARKS, key=shown.count)
    column, ambiguous = cells[shown.index("?")]
    column_cells = [row[column] for row in rows if len(row) > column]
    in_order = [mark for mark in DECIMAL_MARKS if is_monotonic(numbers_in(column_cells, mark))]
    if len(in_order) == 1:
        return in_order[0]
    raise InputError(
        f"The number {ambiguous!r} is ambiguous: its point or comma may be a decimal mark or a thousands separator. "
        "Give `decimal='point'` or `decimal='comma'`."
    )
