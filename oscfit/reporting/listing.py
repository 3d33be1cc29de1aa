"""A long table as lines of fixed-width text. Typst needs 18 kB for each cell of a real table."""

import itertools
import textwrap
import unicodedata
from collections.abc import Sequence

from oscfit.reporting.parts import Part
from oscfit.text import Table, printable

_PAGE_WIDTH_PT, _LETTER_WIDTH_EM = 500, 0.6021
_LARGEST_PT = 6.6
_MOST_LETTERS = 140  # in a line, which makes them 5.9 pt
_NARROWEST_COLUMN = 9
_GAP = "  "
_LINES_UNDER_A_HEADER = 25


def listing(cells: Table, layout: str) -> Part:
    """`layout` is that of `parts.table`: a column with r or R is set to the right."""
    if not cells.rows:
        return None
    rows = [[printable(cell).replace("\n", " ") for cell in row] for row in cells.rows]
    widths = _widths(cells.header, rows)
    blocks = [""]
    for row in rows:
        if blocks[-1].count("\n") >= _LINES_UNDER_A_HEADER:
            blocks.append("")
        blocks[-1] += _set(row, widths, layout) + "\n"
    letters = sum(widths) + len(_GAP) * (len(widths) - 1)
    return {
        "kind": "listing",
        "title": cells.title,
        "header": _set(cells.header, widths, layout),
        "blocks": [block.removesuffix("\n") for block in blocks],
        "size_pt": min(_PAGE_WIDTH_PT / _LETTER_WIDTH_EM / letters, _LARGEST_PT),
    }


def _widths(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[int]:
    """Each column fits its cells, and the words of its heading. While a line is too long, the widest gives way."""
    widths = [
        max(_NARROWEST_COLUMN, *map(len, heading.split()), *map(len, column))
        for heading, column in zip(header, zip(*rows, strict=True), strict=True)
    ]
    room = _MOST_LETTERS - len(_GAP) * (len(widths) - 1)
    while sum(widths) > room and max(widths) > 2 * _NARROWEST_COLUMN:
        widths[widths.index(max(widths))] -= 1
    return widths


def _set(row: Sequence[str], widths: Sequence[int], layout: str) -> str:
    """A cell that is too wide goes on in the lines below."""
    wrapped = [
        [cell] if len(cell) <= width else textwrap.wrap(cell, width) for cell, width in zip(row, widths, strict=True)
    ]
    return "\n".join(
        _GAP.join(
            (text.rjust if letter in "rR" else text.ljust)(width) + _ending(text)
            for text, width, letter in zip(line, widths, layout, strict=True)
        ).rstrip()
        for line in itertools.zip_longest(*wrapped, fillvalue="")
    )


def _ending(text: str) -> str:
    """After Hebrew or Arabic, a mark keeps the numbers of the next cells from being set right to left."""
    is_right_to_left = not text.isascii() and any(unicodedata.bidirectional(each) in ("R", "AL") for each in text)
    return "\N{LEFT-TO-RIGHT MARK}" * is_right_to_left
