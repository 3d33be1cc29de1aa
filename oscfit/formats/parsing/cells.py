"""One cell of a table: a number as people write it, a mark for no data, or text."""

import functools
import math
import re
import unicodedata
from typing import NamedTuple

from oscfit.errors import InputError
from oscfit.units import parse_quantity

_LONGEST_NUMBER = 80
_PLAIN_CHARACTERS = str.maketrans(
    dict.fromkeys("−‐‑‒–—﹣", "-")
    | dict.fromkeys("\u200b\u200e\u200f", "")
    | {"’": "'", "“": '"', "”": '"', "⁻": "^-"}
    | {raised: f"^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}  # or 10³ would become 103
)
_TRANSLATED_UNITS = {"кгц": "kHz", "мгц": "MHz", "ггц": "GHz", "гц": "Hz", "дбн": "dBc", "дбм": "dBm", "дб": "dB",
                     "рад": "rad", "千赫": "kHz", "兆赫": "MHz", "赫兹": "Hz"}  # fmt: skip
_TRANSLATED_UNIT = re.compile("|".join(_TRANSLATED_UNITS), re.IGNORECASE)
_UNIT = r"[kmg]? ?hz|[kmg]|meg|db[a-z]{0,3}(?: ?/ ?hz)?|(?:db ?)?rad\^?2 ?/ ?hz"
_NUMBER = re.compile(
    rf"(?:@|at|[<≤~]=?)? ?(?P<sign>[+-]?) ?(?P<digits>\d(?:[\d.,' ]*[\d.])?|[.,]\d+)(?P<exponent>e[+-]?\d{{1,3}})?"
    rf"(?: ?± ?[\d.,]+)? ?(?P<unit>{_UNIT})?(?: (?:offset|typ\.?|max\.?))?:?",
    re.IGNORECASE | re.ASCII,
)
_BARE_NUMBER = re.compile(r"[+-]?\d++(?:[.,](?!\d{3}$)\d++)?(?:[eE][+-]?\d{1,3})?", re.ASCII)  # the usual case
_NO_DATA = re.compile(
    r"|-+|\?+|[+-]?(?:nan|inf|infinity|∞|1\.#\w+)|-nan\(ind\)|n[./]?a\.?|null|none|tbd|no ?data|<?invalid>?"
    r"|#[A-ZÄ/0!?#]+",
    re.IGNORECASE,
)
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

is_unit = re.compile(_UNIT, re.IGNORECASE).fullmatch


class CellValue(NamedTuple):
    """`unit` is "Hz" for any frequency, whose prefix is then part of `value`; otherwise as written, or empty."""

    value: float
    unit: str = ""


NO_DATA = CellValue(math.nan)


def plain(text: str) -> str:
    """`text` with ASCII in place of typographic signs, full-width forms and translated units."""
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))", "'", text)
    text = unicodedata.normalize("NFKC", text.translate(_PLAIN_CHARACTERS))
    return _TRANSLATED_UNIT.sub(lambda unit: _TRANSLATED_UNITS.get(unit[0].lower(), unit[0]), text)


def parse_cell(cell: str, decimal: str = ".") -> CellValue | None:
    """The number in a `plain` cell, `NO_DATA`, or None for text. `decimal` decides how 1.234 is read."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    if _BARE_NUMBER.fullmatch(cell):
        return CellValue(float(cell.replace(",", ".")))
    if match := _NUMBER.fullmatch(cell):
        try:
            return _number(match, decimal)
        except InputError:
            return None
    if _NO_DATA.fullmatch(cell):
        return NO_DATA
    if match := _ACCOUNTANTS_MINUS.fullmatch(cell):
        return parse_cell(f"-{match[1] or match[2]}", decimal)
    if match := re.fullmatch(r"10\^(-?\d)( ?[a-z]*)", cell, re.IGNORECASE):
        return parse_cell(f"1e{match[1]}{match[2]}")
    return None


def is_number(cell: str) -> bool:
    return parse_cell(cell) not in (None, NO_DATA)


def numbers_in(cells: list[str], decimal: str) -> list[float]:
    """The values of the cells that hold a number."""
    return [number.value for cell in cells if (number := parse_cell(cell, decimal)) and number is not NO_DATA]


def _number(match: re.Match[str], decimal: str) -> CellValue:
    sign, digits, exponent, unit = match.groups("")
    if _AMBIGUOUS_NUMBER.fullmatch(digits) and decimal not in digits and sign != "-" and not exponent:
        digits = digits[:-4] + digits[-3:]
    try:
        value = float(sign + digits.replace(",", ".") + exponent)
    except ValueError:  # thousands separators
        value = parse_quantity(sign + digits + exponent, "")
    if not unit or "db" in unit.lower() or "rad" in unit.lower():
        return CellValue(value, unit)
    return CellValue(float(f"{value * hertz_per(unit):.15g}") if unit != "Hz" else value, "Hz")


@functools.lru_cache(maxsize=64)
def hertz_per(unit: str) -> float:
    """1000 for `kHz` or `k`."""
    return parse_quantity("1" + ("M" if unit.lower() == "meg" else unit), "Hz")


def decimal_mark_shown_by(cell: str) -> str:
    """The decimal mark of `cell`: `.` or `,`, `?` if it could also separate thousands, or empty if it has none."""
    match = _NUMBER.fullmatch(cell)
    marks = re.findall("[.,]", match["digits"]) if match else []
    if not match or not marks:
        return ""
    # No level is as low as -1,000 dB, and no mantissa has thousands.
    if _AMBIGUOUS_NUMBER.fullmatch(match["digits"]) and match["sign"] != "-" and not match["exponent"]:
        return "?"
    if marks.count(marks[-1]) > 1:
        return "," if marks[-1] == "." else "."
    return str(marks[-1])
