"""Excel workbooks. Each sheet becomes tab-separated text, which is then read like any text file."""

import io
import re
import warnings
import zipfile
from typing import Any

from oscfit.errors import InputError
from oscfit.formats.parsing.text import MAX_FILE_BYTES, require_size


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def sheet_texts(content: bytes) -> dict[str, str]:
    """The text of each sheet that is not empty, by its name; hidden sheets and those of limits come last."""
    try:
        _require_workbook_within_limits(content)
        import openpyxl

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            sheets = sorted(book.worksheets, key=_is_hidden_or_limits)
            texts = {sheet.title: _text(sheet) for sheet in sheets}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own kinds
        raise InputError("The workbook or zip archive is cut off or damaged. Save it again, or as CSV.") from error
    if not any(text.strip() for text in texts.values()):
        raise InputError("The workbook is empty.")
    return {name: text for name, text in texts.items() if text.strip()}


def _is_hidden_or_limits(sheet: Any) -> bool:
    return sheet.sheet_state != "visible" or bool(re.match(r"(?i)(?:limit|mask|spec(?!tr)|floor)", sheet.title))


def _require_workbook_within_limits(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    if not any(re.fullmatch(r"xl/workbook\w*\.xml", member.filename) for member in members):
        raise InputError(
            "The file is binary: a zip archive or a document, not an .xlsx workbook. Save it as .xlsx or CSV."
        )
    if (unpacked := sum(member.file_size for member in members)) > MAX_FILE_BYTES:
        raise InputError(
            f"The workbook is too large: {unpacked / 1e6:,.0f} MB unpacked, and the limit is "
            f"{MAX_FILE_BYTES / 1e6:g} MB. Save the trace's sheet as CSV."
        )


def _text(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs state a wrong size, which would drop rows
    lines, cells = [], 0
    for row in sheet.iter_rows():
        lines.append("\t".join(map(_cell_text, row)).rstrip("\t"))
        cells += len(row)
        require_size(lines=len(lines), cells=cells)
    return "\n".join(lines) + "\n"


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else " ".join(str(value).split())
    # Write 1.234 as 1.2340, so that the point cannot be taken for a thousands separator.
    text = f"{value!r}0" if re.fullmatch(r"\d+\.\d{3}", repr(value)) else repr(value)
    shown_unit = re.fullmatch(r"(?:General|[#0,.]*[#0]) *([kMG]?Hz)", re.sub(r'["\\]', "", cell.number_format or ""))
    return f"{text} {shown_unit[1]}" if shown_unit else text
