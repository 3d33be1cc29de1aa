"""The cells of .ods and .xls workbooks, read by calamine.

calamine lays out a whole sheet in memory, and does not give number formats. So each file is surveyed first, for its
size and for units that only a number format shows.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from oscfit.errors import InputError
from oscfit.formats.parsing.archive import require_unpacked_size, unpacked
from oscfit.formats.parsing.text import require_size
from oscfit.formats.parsing.workbook import Row, Sheet, shown_unit

ShownUnits = dict[tuple[int, int, int], str]  # by sheet, row and column

# The codes of the records of an .xls file.
_START, _END, _SIZE, _FORMAT, _STYLE, _STRINGS, _PASSWORD = 0x809, 0x0A, 0x200, 0x41E, 0xE0, 0xFC, 0x2F
_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_RUN_OF_CELLS = 0xBD


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    parts = {
        name: unpacked(archive, archive.getinfo(name)) for name in ("mimetype", "META-INF/manifest.xml", "content.xml")
    }
    survey = _OdsSurvey()
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = survey.start, survey.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = survey.characters, survey.doctype
    parser.Parse(parts["content.xml"], True)
    with zipfile.ZipFile(surveyed := io.BytesIO(), "w") as copy:
        for name, part in parts.items():
            copy.writestr(name, part)
    return _sheets(surveyed.getvalue(), survey.units)


def xls_sheets(content: bytes) -> list[Sheet]:
    import olefile

    with olefile.OleFileIO(io.BytesIO(content), raise_defects=olefile.DEFECT_INCORRECT) as container:
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        if name is None:
            raise InputError(
                "The file is binary: an Office document or a password-protected workbook. Save it as .xlsx or CSV, "
                "without a password."
            )
        units = _survey_xls(container.openstream(name).read())
    return _sheets(content, units)


def _sheets(content: bytes, units: ShownUnits) -> list[Sheet]:
    def with_units(number: int, rows: list[list[Any]]) -> Iterator[Row]:
        for row, values in enumerate(rows):
            yield [(value, units.get((number, row, column), "")) for column, value in enumerate(values)]

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        cells = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no Exception
            raise ValueError(error) from None
        raise
    return [
        (sheet.name, sheet.visible != SheetVisibleEnum.Visible, with_units(number, rows))
        for number, (sheet, rows) in enumerate(zip(book.sheets_metadata, cells, strict=True))
    ]


class _Extent:
    """The rows and columns up to the last cell in use, summed over the sheets."""

    def __init__(self) -> None:
        self.sheet = -1
        self._rows = self._columns = self._earlier_cells = 0

    def next_sheet(self) -> None:
        self.sheet += 1
        self._earlier_cells += self._rows * self._columns
        self._rows = self._columns = 0

    def reach(self, rows: int, columns: int) -> None:
        self._rows, self._columns = max(self._rows, rows), max(self._columns, columns)
        require_size(lines=self._rows, cells=self._earlier_cells + self._rows * self._columns)


class _OdsSurvey:
    """One element may stand for a million equal rows, cells or blanks."""

    def __init__(self) -> None:
        self.units: ShownUnits = {}
        self._extent = _Extent()
        self._row = self._column = self._characters = 0
        self._rows = self._columns = 1
        self._is_used, self._text = False, ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._extent.next_sheet()
            self._row = 0
        elif tag == "table:table-row":
            self._column, self._rows = 0, _count(attributes, "table:number-rows-repeated")
        elif tag.endswith("table-cell"):
            self._columns, self._text = _count(attributes, "table:number-columns-repeated"), ""
            self._is_used = any(key.startswith("office:") or key == "table:formula" for key in attributes)
            self._grow(sum(map(len, attributes.values())) if "office:string-value" in attributes else 0)
        elif tag == "text:s":
            self._grow(_count(attributes, "text:c"))

    def characters(self, text: str) -> None:
        self._text = (self._text + text)[-20:]
        self._grow(len(text.strip()))

    def end(self, tag: str) -> None:
        if tag == "table:table-row":
            self._row += self._rows
            self._rows = 1
        elif tag.endswith("table-cell"):
            if self._is_used:
                self._extent.reach(self._row + self._rows, self._column + self._columns)
                if unit := re.search(r"\d\s*([kMG]?Hz)\s*$", self._text):
                    self.units[self._extent.sheet, self._row, self._column] = unit[1]
            self._column += self._columns
            self._columns = 1

    def doctype(self, *_: object) -> None:
        raise ValueError("A workbook declares no entities.")

    def _grow(self, characters: int) -> None:
        self._characters += characters * self._rows * self._columns
        require_unpacked_size(self._characters)


def _count(attributes: dict[str, str], key: str) -> int:
    if (count := int(attributes.get(key, 1))) < 1:
        raise ValueError(count)
    return count


def _survey_xls(stream: bytes) -> ShownUnits:
    units: ShownUnits = {}
    formats: dict[int, str] = {}
    styles: list[str] = []
    extent, depth = _Extent(), 0
    for code, data in _records(stream):
        depth += (code == _START) - (code == _END)
        if code == _START and depth == 1:
            extent.next_sheet()  # the first holds the formats, and is no sheet
        elif code == _PASSWORD:
            raise InputError("The workbook has a password. Save it without one, or as CSV.")
        elif code == _FORMAT:
            formats[int.from_bytes(data[:2], "little")] = shown_unit(data[5:].replace(b"\0", b"").decode("latin-1"))
        elif code == _STYLE:
            styles.append(formats.get(int.from_bytes(data[2:4], "little"), ""))
        elif code == _STRINGS:
            require_size(cells=struct.unpack_from("<II", data)[1])
        elif code == _SIZE:
            _require_stated_size(data)
        elif code in _CELLS or code == _RUN_OF_CELLS:
            row, first_column = struct.unpack_from("<HH", data)
            for column, place in enumerate(range(4, len(data) - 2, 6) if code == _RUN_OF_CELLS else [4], first_column):
                extent.reach(row + 1, column + 1)
                if unit := "".join(styles[(style := int.from_bytes(data[place : place + 2], "little")) : style + 1]):
                    units[extent.sheet - 1, row, column] = unit
    if depth:
        raise EOFError
    return units


def _require_stated_size(data: bytes) -> None:
    first_row, rows, first_column, columns = struct.unpack_from("<IIHH" if len(data) > 10 else "<4H", data)
    if first_row > rows or first_column > columns:
        raise ValueError(data)
    require_size(lines=rows, cells=rows * columns)


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place + 4 <= len(stream):
        code, size = struct.unpack_from("<HH", stream, place)
        yield code, stream[place + 4 : place + 4 + size]
        place += 4 + size
