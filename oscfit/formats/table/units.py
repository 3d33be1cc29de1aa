"""The unit of a table's offsets: from the user's option, from its text, or from the size of its numbers."""

import re

import numpy as np
from numpy.typing import NDArray

from oscfit.errors import InputError
from oscfit.formats.document import Document
from oscfit.formats.offsets import LOG10, named_offset_unit, offset_unit_in
from oscfit.formats.parsing.scan import Block
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.points import LineNumbers
from oscfit.formats.spelling import respelled
from oscfit.formats.table.columns import Column
from oscfit.formats.table.headings import frequency_unit_in, names_offset
from oscfit.spectrum import FloatArray

_SCALED = re.compile(r"\b(?:log ?\d*|lg|ln)\b|(?:\bx|×) ?10\S*|\b10\^-?\d|[(\[]1e[+-]?\d+ ?(?:hz)?[)\]]", re.IGNORECASE)
_NOT_IN_HERTZ = re.compile(r"\b(?:omega|angular|normali[sz]ed|ppm|ppb|rpm|bins?)\b|ω|/f ?[0cs]\b", re.IGNORECASE)
_ABOUT_OFFSETS = re.compile(
    r"(?!carrier freq|cent|start|stop|span|rbw)"
    r"(?:.*(?:\boffset|\bunits?\b|freq\w* (?:\w+ )?in\b)|(?:freq|[fx]\b).*(?:db|noise))",
    re.IGNORECASE,
)
_BRACKET = re.compile(r"(?:[(\[]|\bin )([^\s()\[\]\"']{1,20})(?:[)\]]|$)")
_FOREIGN_SYMBOL = re.compile(r"B|Bels?|Np|Nepers?|UI|LSB|FS|SPL|AU|K|Hz")
_LABEL = re.compile(
    r"[fxy]|f[a-z]|[δΔd]f|-|(?:typ|max|min|nom|meas|sim|calc|raw|smooth|unsmooth|av[eg]|mean|med|ref|spec|lim|tot|fit"
    r"|model|spur|corr|uncorr|est|new|old|before|after|on$|off$|lock|unlock|free|open|clos|left|right|upper|lower|hot"
    r"|cold|room|int|ext|in$|out|input|dut|vco|pll|[ds]sb|one|two|single|double|offset|freq|carrier|phase|pn|pm|noise"
    r"|worst|best|red|green|blue|black|yellow"
    r"|abs|rel|band|data|gemessen)\S*|[a-z]{3,}(?:ed|ing|ion)"
    r"|[\u3040-\u9fff]+",
    re.IGNORECASE,
)


def unknown_unit_in(heading: str, *, of_levels: bool = False) -> str:
    """A word in brackets or after "in" that is neither a known unit nor a label, such as (typ), (25C) or (Blue)."""
    text = respelled(heading)
    if of_levels and (other := re.search(r"(?i)\S{0,20}/[kmg]?hz|\b(?:log ?10|lg|ln)\b|\bs ?v\b", text)):
        return other[0].strip("([")
    for word in _BRACKET.findall(text):
        is_name = word[0].isupper() and word.isascii() and "/" not in word and not _FOREIGN_SYMBOL.fullmatch(word)
        is_numbered = re.search(r"\d", word) and not re.search(r"[/^]", word)
        if _FOREIGN_SYMBOL.fullmatch(word) or not (is_name or is_numbered or _LABEL.fullmatch(word)):
            return str(word)
    return ""


def offset_unit(document: Document, column: Column, settings: HeaderSettings) -> str | None:
    """The offsets' unit, if anything states it."""
    heading = respelled(column.heading)
    stated = offset_unit_in(column.heading) or frequency_unit_in(column.heading)
    if stated and LOG10.search(heading):
        stated, heading = f"log10({stated})", LOG10.sub("", heading)
    if (given := document.options.offset_unit) is not None:
        if stated and named_offset_unit(stated) != named_offset_unit(given):
            document.warn("unit-overridden", f"`offset_unit` {given} was applied, although the heading says {stated}.")
        return given
    foreign = _SCALED.search(heading) or (None if stated else _NOT_IN_HERTZ.search(heading))
    if unknown := foreign[0] if foreign else "" if stated or column.in_hertz else unknown_unit_in(column.heading):
        raise InputError(
            f"The heading of the offsets says {unknown!r}, which is not a frequency unit that oscfit knows. If the "
            "column holds a frequency or its logarithm, give `offset_unit`, such as Hz, kHz, rad/s or log10(Hz). "
            "Otherwise, convert it to Hz."
        )
    remarks = [f"{setting.label} {setting.text}" for setting in reversed(settings) if setting.number is None][:100]
    candidates = (_unit_in_remark(text) for text in remarks if _ABOUT_OFFSETS.match(text))
    return stated or next(filter(None, candidates), "Hz" if column.in_hertz else None)


def _unit_in_remark(text: str) -> str | None:
    """A remark may also name the levels' unit, whose Hz is not the offsets'."""
    text = re.sub(
        r"(?i)(?:\S*(?:db[cmv]?|2|rad|deg|cycles?|hz|\b[numμ]?v|\b1)/|\S*√|db\w* )\S*?hz", "", respelled(text)
    )
    return offset_unit_in(text) or frequency_unit_in(text)


def require_unit_in_each_row(has_unit: NDArray[np.bool_], frequency_hz: FloatArray, lines: LineNumbers) -> None:
    """Refuse a unit that is written once for several rows, as in merged cells. The offsets then seem to fall."""
    if not has_unit.any():
        return
    steps_hz = np.diff(frequency_hz)
    lost = has_unit[:-1] & ~has_unit[1:] & (steps_hz < 0)
    if lost.any() and np.any(steps_hz > 0):
        raise InputError(
            f"The offset in line {lines[1:][lost][0]} has no unit, unlike the one before it. Write the unit in each "
            "row, or give `offset_unit`."
        )


def in_hertz(block: Block, column: int, unit: str | None) -> FloatArray:
    """A column of frequencies in `unit`, except where a cell has its own."""
    values = block.column(column)
    scaled = named_offset_unit(unit or "Hz").to_hertz(values)
    return values if scaled is values else np.where(block.in_hertz[:, column], values, scaled)


def assume_hertz(document: Document, column: Column) -> None:
    """Offsets without a unit are in Hz, unless they are so small that kHz or MHz is as likely."""
    low, high = column.numbers[column.numbers > 0].min(initial=np.inf), column.numbers.max()
    if column.is_row_number and not names_offset(column.heading):
        raise InputError(f"The offsets in {column} look like row numbers. If they are not, give `offset_unit='Hz'`.")
    if low <= high < 1e3:
        raise InputError(
            f"The offsets have no unit and end at {high:g}, so they may be in kHz or MHz. "
            "Name the unit with `offset_unit`, such as `offset_unit='kHz'`."
        )
    if low <= 10 and high < 1e5:
        document.warn(
            "unit-assumed",
            f"The offsets, {low:g} to {high:g}, have no unit and were taken as Hz. If that is wrong, give "
            "`offset_unit`.",
        )
