"""From a path to text: the limits, the encoding and the line ends, handled once for every reader."""

import codecs
import io
import locale
import os
import re
import stat
from pathlib import Path
from typing import BinaryIO

import numpy as np

from oscfit.errors import InputError
from oscfit.files import PathLike

MAX_FILE_BYTES = 128_000_000
MAX_LINE_BYTES = 1_000_000
MAX_LINES = 2_000_000
MAX_CELLS = 10_000_000
MAX_SLOW_TEXT_BYTES = 16_000_000

# UTF-32 comes first, since its little-endian mark starts like UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# A code page is taken if it decodes the text to usual headings, or to a word in its own script.
_CODE_PAGE_WORDS = {
    "cp1251": r"(?i:гц|дб|частот|отстройк|шум)|\b[А-Яа-я][а-яё]{4,}\b",
    "cp932": "周波数|位相|雑音|測定|[ぁ-ヶ]{2}|[−－][0-9０-９]",
    "gbk": "频率|偏移|频偏|相位|噪声|赫",
    "cp950": "頻率|偏移|相位|雜訊",
    "cp949": "주파수|오프셋|위상|잡음",
}
_SIGNATURES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file (.xls)",
    b"PK\x03\x04": "a zip archive",
    b"\x1f\x8b": "a gzip archive",
}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_HEAD_LENGTH = 4096


def read_bytes(source: PathLike | bytes, without_lines: re.Pattern[bytes] | None = None) -> bytes:
    """The content of a file, loaded only after its size and lines have been checked.

    A file whose start matches `without_lines` is checked only for its size.
    """
    if not isinstance(source, str | os.PathLike | bytes):
        raise InputError(f"Expected the path of a file or its bytes, not a {type(source).__name__}.")
    try:
        if not isinstance(source, bytes) and not stat.S_ISREG(Path(source).stat().st_mode):
            raise InputError("This is a folder or a device, not a file.")
        with io.BytesIO(source) if isinstance(source, bytes) else Path(source).open("rb") as stream:
            require_file_size(stream.seek(0, io.SEEK_END))
            stream.seek(0)
            head = stream.read(_HEAD_LENGTH)
            if not head.startswith(tuple(_SIGNATURES)) and not (without_lines and without_lines.match(head)):
                _require_lines_within_limits(stream)
            stream.seek(0)
            return stream.read()
    except FileNotFoundError as error:
        raise InputError("The file does not exist. Check the name and the folder.") from error
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.") from error


def require_file_size(size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        limit = f"{MAX_FILE_BYTES / 1e6:g} MB"
        raise InputError(f"The file is too large: {size_bytes / 1e6:,.0f} MB, and the limit is {limit}.")


def _require_lines_within_limits(stream: BinaryIO) -> None:
    stream.seek(0)
    lines = line_bytes = 0
    while chunk := stream.read(MAX_LINE_BYTES // 4):
        line_end = b"\n" if b"\n" in chunk else b"\r"
        before = chunk.find(line_end)
        line_bytes += len(chunk) if before < 0 else before
        if line_bytes > MAX_LINE_BYTES:
            raise InputError(
                f"Line {lines + 1} is too long: the limit is {MAX_LINE_BYTES:,} bytes. Is the file binary?"
            )
        if before >= 0:
            line_bytes = len(chunk) - chunk.rfind(line_end) - 1
        lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord(line_end)))
        require_size(lines=lines)


def require_size(*, lines: int = 0, cells: int = 0) -> None:
    if lines > MAX_LINES:
        raise InputError(f"The file has too many points: the limit is {MAX_LINES:,} lines. Export fewer.")
    if cells > MAX_CELLS:
        raise InputError(f"The table is too large: the limit is {MAX_CELLS:,} cells. Export fewer columns.")


def require_slow_text_size(text: str) -> None:
    """Their parsers take far more time and memory for each byte than those of tables and JSON."""
    if len(text) > MAX_SLOW_TEXT_BYTES:
        limit = f"{MAX_SLOW_TEXT_BYTES / 1e6:g} MB"
        raise InputError(f"The file is too large: the limit for YAML, HTML and scripts is {limit}. Save it as CSV.")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text of `content` with LF line ends, and the name of its encoding."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"The file is binary: {kind}. Save the data as text, such as CSV.")
    encoding = _marked_encoding(content) or encoding or _unmarked_encoding(content)
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise InputError(f"Unknown `encoding` {encoding!r}: give a name such as utf-8, cp1252 or cp932.") from error
    except ValueError as error:
        raise InputError(
            f"The file is not valid {encoding} text: it is binary, cut off or in another encoding. If you know the "
            "encoding, give `encoding`."
        ) from error
    if "\0" in text or len(_CONTROL.findall(text[:_HEAD_LENGTH])) > 1 + len(text[:_HEAD_LENGTH]) // 25:
        raise InputError("The file is binary, not text. Save the data as text, such as CSV.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # marks of joined files, and the end-of-file of DOS
    if not text or text.isspace():
        raise InputError("The file is empty.")
    return text, encoding


def is_garbled(text: str, encoding: str) -> bool:
    """Whether `text` looks like non-Latin text that was wrongly decoded with a Western code page."""
    return encoding in ("cp1252", "latin-1") and re.search(r"[^\x00-\x7f]{4}", text) is not None


def _marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)


def _unmarked_encoding(content: bytes) -> str:
    head = content[:_HEAD_LENGTH]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if content.isascii() or _decodes(content, "utf-8"):
        return "utf-8"
    for name, words in _CODE_PAGE_WORDS.items():
        if re.search(words, head.decode(name, "ignore")) and _decodes(content, name):
            return name
    # On Windows the locale names the code page in which this PC's Notepad and Excel save.
    return next(name for name in (locale.getencoding().lower(), "cp1252", "latin-1") if _decodes(content, name))


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
