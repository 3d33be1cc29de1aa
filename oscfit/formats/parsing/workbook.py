"""Workbooks: .xlsx, .ods and .xls. Each sheet becomes tab-separated text, which is then read like any text file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from oscfit.errors import InputError
from oscfit.formats.parsing.archive import require_unpacked_size
from oscfit.formats.parsing.text import require_size

Row = list[tuple[Any, str]]  # each cell's value, and the unit that its number format shows
Sheet = tuple[str, bool, Iterable[Row]]  # its name, whether it is hidden, and its rows

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def sheet_texts(content: bytes) -> dict[str, str]:
    """The text of each sheet that is not empty, by its name; hidden sheets and those of limits come last."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            texts = {name: _text(rows) for name, _, rows in sorted(_sheets(content), key=_is_hidden_or_limits)}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser, openpyxl and calamine each have their own kinds
        kind = ".xls workbook" if content.startswith(_XLS) else "workbook or zip archive"
        raise InputError(f"The {kind} is cut off or damaged. Save it again, or as CSV.") from error
    if not any(text.strip() for text in texts.values()):
        raise InputError("The workbook is empty.")
    return {name: text for name, text in texts.items() if text.strip()}


def shown_unit(number_format: str) -> str:
    unit = re.fullmatch(r"(?:General|[#0,.]*[#0]) *([kMG]?Hz)", re.sub(r'["\\]', "", number_format))
    return unit[1] if unit else ""


def _sheets(content: bytes) -> list[Sheet]:
    if content.startswith(_XLS):
        from oscfit.formats.parsing.spreadsheets import xls_sheets

        return xls_sheets(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        is_xlsx = any(re.fullmatch(r"xl/workbook\w*\.xml", name) for name in names)
        is_ods = "mimetype" in names and b"opendocument.spreadsheet" in archive.open("mimetype").read(100)
        if not is_xlsx and not is_ods:
            raise InputError(
                "The file is binary: a zip archive or a document, not an .xlsx workbook. Save it as .xlsx, .ods or CSV."
            )
        require_unpacked_size(sum(member.file_size for member in archive.infolist()))
        if is_ods:
            from oscfit.formats.parsing.spreadsheets import ods_sheets

            return ods_sheets(archive)
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    return [(sheet.title, sheet.sheet_state != "visible", _xlsx_rows(sheet)) for sheet in book.worksheets]


def _xlsx_rows(sheet: Any) -> Iterable[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would drop rows
    for row in sheet.iter_rows():
        yield [(cell.value, "" if cell.value is None else shown_unit(cell.number_format or "")) for cell in row]


def _is_hidden_or_limits(sheet: Sheet) -> bool:
    name, is_hidden, _ = sheet
    return is_hidden or bool(re.match(r"(?i)(?:limit|mask|spec(?!tr)|floor)", name))


def _text(rows: Iterable[Row]) -> str:
    lines, cells, characters = [], 0, 0
    for row in rows:
        lines.append("\t".join(_cell_text(*cell) for cell in row).rstrip("\t"))
        cells, characters = cells + len(row), characters + len(lines[-1])
        require_size(lines=len(lines), cells=cells)
        require_unpacked_size(characters)  # many cells may share one long text
    return "\n".join(lines) + "\n"


def _cell_text(value: Any, unit: str) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else " ".join(str(value).split())
    # Write 1.234 as 1.2340, so that the point cannot be taken for a thousands separator.
    text = f"{value!r}0" if re.fullmatch(r"\d+\.\d{3}", repr(value)) else repr(value).removesuffix(".0")
    return f"{text} {unit}" if unit else text
