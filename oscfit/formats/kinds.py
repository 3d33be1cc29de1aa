"""What a file is, by its content, where it may be something other than a trace."""

import html
import io
import itertools
import json
import re
import tomllib
import zipfile
from collections import Counter
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Literal

from oscfit.errors import InputError
from oscfit.formats.parsing.text import MAX_FILE_BYTES, decode, read_bytes
from oscfit.formats.parsing.workbook import is_workbook

Kind = Literal["PDF", "picture", "summary", "spec", "recording", "JSON result"]

_HEAD_BYTES = 1000
_STARTS: dict[Kind, re.Pattern[bytes]] = {
    "PDF": re.compile(rb"%PDF"),
    "picture": re.compile(rb"\x89PNG|(?:<[?!][^>]*>\s*)*<svg"),
    "summary": re.compile(rb"\W*name\W+file\W+verdict\W+failed_checks"),
    "recording": re.compile(rb'\W*\{"oscfit-dialogue"'),
}
_MARKUP = re.compile(r"<(style|script)\b.*?</\1>|<[^<>]*>", re.DOTALL | re.IGNORECASE)
_WORD = re.compile(r"(?:[^\s,;:|=*`\"'()\[\]{}]|(?<=\d):(?=\d))+")  # a time of day stays one word
_NUMBER = re.compile(r"[-+−–]?\.?\d[\d.]*(?:e[-+]?\d+)?[kmg]?(?:hz|dbc?(?:/hz)?)?", re.IGNORECASE)
_FEWEST_ROWS = 3


def kind_of(path: PurePath, content: bytes | None = None) -> Kind | None:
    """Which kind of oscfit's outputs the file is. None for all else, which may be a measurement.

    With the file's `content`, the disk is not read.
    """
    source = Path(path) if content is None else content
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(source, Path) and not source.is_file():
            return None
        with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if is_workbook(head):
            return "summary" if _is_summary_workbook(read_bytes(source)) else None
        head = head.replace(b"\0", b"")  # PowerShell redirects into UTF-16
        for kind, start in _STARTS.items():
            if start.match(head):
                return kind
        if re.match(rb'\W*\{\s*"schema"', head):
            return "JSON result" if _is_result(json.loads(text_of(source))) else None
        if re.search(rb"(?m)^(?:\xef\xbb\xbf)?(?:\[+[a-z]|[a-z_]+ *=)", head) or path.suffix.lower() == ".toml":
            return "spec" if _is_spec(tomllib.loads(text_of(source))) else None
    return None


def text_of(path: Path | bytes) -> str:
    """Unlike a trace's lines, these may be of any length: a lot's JSON result is one line."""
    if isinstance(path, bytes):
        return decode(path)[0]
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
            return decode(path.read_bytes())[0]
    raise InputError(f"{path}: The file cannot be read.")


def holds_table(text: str) -> bool:
    """Whether several rows of numbers stand in the text, whatever its markup."""
    words = _WORD.findall(html.unescape(_MARKUP.sub(" ", text)))
    uses = Counter(words)
    # Keys and units come again in each row, and do not part its numbers as prose does.
    are_numbers = [
        is_number
        for word in words
        if (is_number := bool(_NUMBER.fullmatch(word))) or (uses[word] < _FEWEST_ROWS and re.search(r"\w", word))
    ]
    runs = (len(list(run)) for is_number, run in itertools.groupby(are_numbers) if is_number)
    return sum(run for run in runs if run > 1) >= 2 * _FEWEST_ROWS


def _is_result(document: dict[str, object]) -> bool:
    """What `show` prints holds a whole trace, and names no other file that does."""
    return "warnings" in document and ("trace" not in document or "file" in document)


def _is_spec(document: dict[str, object]) -> bool:
    return not document.keys().isdisjoint({"format", "mask", "limits", "jitter", "link", "spurs", "spot"})


def _is_summary_workbook(content: bytes) -> bool:
    """A second sheet was added by someone, and may hold a trace."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            sheets = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
            texts = [name for name in archive.namelist() if name in (*sheets, "xl/sharedStrings.xml")]
            return len(sheets) == 1 and any(
                b">inconclusive_checks<" in archive.open(name).read(MAX_FILE_BYTES) for name in texts
            )
    except Exception as error:  # zipfile and zlib have many kinds
        raise InputError("The workbook is damaged.") from error
