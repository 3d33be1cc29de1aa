"""The tables of a web page. Like a workbook's sheets, each becomes tab-separated text."""

import re
from html.parser import HTMLParser

from oscfit.errors import InputError
from oscfit.formats.parsing.text import require_size, require_slow_text_size

_BLOCKS = re.compile(r"p|div|h\d|li|br|caption|title")
_LINES_ABOVE = 10


def table_texts(text: str) -> dict[str, str]:
    """Each table below the last few lines that precede it, by its number."""
    require_slow_text_size(text)
    page = _Page()
    try:
        page.feed(text)
    except AssertionError as error:  # how the parser reports a bad declaration
        raise InputError("The web page is damaged. Save its table as CSV.") from error
    if page.is_in_table or page.cell is not None:
        raise InputError("The web page is cut off: its last table does not end. Copy or save it again.")
    page.end_table()
    if not page.tables:
        raise InputError("The web page holds no table. Save the trace as CSV.")
    return {str(number): table for number, table in enumerate(page.tables, 1)}


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[str] = []
        self.is_in_table = False
        self.cell: list[str] | None = None
        self._above: list[str] = []
        self._rows: list[list[str]] = []
        self._spans = 1, 1
        self._hanging: dict[int, tuple[int, str]] = {}  # by column, the last row and the text of a tall cell
        self._cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.end_table()
            self.is_in_table = True
        elif tag == "tr":
            self._end_cell()
            self._rows.append([])
        elif tag in ("td", "th") and self._rows:
            self._end_cell()
            rows, columns = (re.match(r"[1-9]\d{0,3}", dict(attrs).get(key) or "") for key in ("rowspan", "colspan"))
            self.cell, self._spans = [], (int(rows[0]) if rows else 1, int(columns[0]) if columns else 1)
        elif tag == "sup":
            self.handle_data("^")  # or 10³ would become 103
        elif _BLOCKS.fullmatch(tag):
            (self._above if self.cell is None else self.cell).append("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr"):
            self._end_cell()
        elif tag == "table":
            self.end_table()

    def handle_data(self, data: str) -> None:
        if self.cdata_elem not in ("script", "style"):
            (self._above if self.cell is None else self.cell).append(data.replace("\n", " "))

    def end_table(self) -> None:
        self._end_cell()
        if self._rows:
            above = [words for line in "".join(self._above).split("\n") if (words := " ".join(line.split())[:200])]
            self.tables.append("\n".join([*above[-_LINES_ABOVE:], *map("\t".join, self._rows), ""]))
            self._above = []
        self._rows, self._hanging, self.is_in_table = [], {}, False

    def _end_cell(self) -> None:
        if self.cell is None:
            return
        row, text = self._rows[-1], " ".join("".join(self.cell).split())[:200]
        before = len(row)
        while (tall := self._hanging.get(len(row))) and tall[0] >= len(self._rows):
            row.append(tall[1])
        for _ in range(self._spans[1]):
            self._hanging[len(row)] = len(self._rows) + self._spans[0] - 1, text
            row.append(text)
            text = text if re.search(r"(?i)hz|db", text) and not text[0].isdigit() else ""  # a unit over each column
        self.cell, self._cells = None, self._cells + len(row) - before
        require_size(cells=self._cells)
