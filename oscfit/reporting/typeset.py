"""From parts to the bytes of a PDF/A-3b file, with Typst."""

import datetime
import json
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import typst

from oscfit.errors import InputError
from oscfit.files import PathLike
from oscfit.reporting.fonts import FONT_FILES, LISTING_FONT_FILES, missing_characters
from oscfit.reporting.parts import Part, present
from oscfit.text import printable

_LOGO_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg")
_LARGEST_LOGO_BYTES = 20_000_000


@dataclass(frozen=True)
class Attachment:
    name: str
    pieces: Iterable[bytes]
    mime_type: str
    description: str


def typeset(
    parts: Iterable[Part],
    attachments: Iterable[Attachment],
    *,
    title: str,
    author: str,
    footer: str,
    logo: PathLike | None,
    date: datetime.date,
) -> bytes:
    try:
        with tempfile.TemporaryDirectory(prefix="oscfit-") as folder:
            stage = _Stage(Path(folder), date)
            document = {
                "title": title,
                "author": author,
                "footer": footer,
                "logo": stage.add(read_logo(logo), Path(logo).suffix.lower()) if logo else None,
                "parts": stage.with_figures_added(present(parts)),
                "attachments": [
                    vars(file) | {"pieces": None, "path": stage.add_pieces(file.pieces)} for file in attachments
                ],
            }
            return stage.compile_with_any_letters(_with_text(document, printable))
    except OSError as error:
        raise InputError(f"Cannot use the temporary folder to make the report: {error.strerror}.") from error


def read_logo(path: PathLike) -> bytes:
    """The picture's bytes, once Typst has shown that it can set them."""
    file, suffix = Path(path), Path(path).suffix.lower()
    if suffix not in _LOGO_SUFFIXES:
        raise InputError(f"The logo {path} must be a PNG, JPEG or SVG picture.")
    try:
        if file.stat().st_size > _LARGEST_LOGO_BYTES:
            raise InputError(f"The logo {path} is too large: the limit is {_LARGEST_LOGO_BYTES / 1e6:g} MB.")
        content = file.read_bytes()
        with tempfile.TemporaryDirectory(prefix="oscfit-") as folder:
            stage = _Stage(Path(folder), datetime.date(2000, 1, 1))
            stage.compile(f'#image("{stage.add(content, suffix)}")'.encode(), system_fonts=False)
    except OSError as error:
        raise InputError(f"Cannot read the logo {path}: {error.strerror}.") from error
    except typst.TypstError as error:
        raise InputError(f"The logo {path} cannot be used: {error}.") from error
    return content


class _Stage:
    """A folder that holds all that one compilation may read."""

    def __init__(self, folder: Path, date: datetime.date) -> None:
        self._folder, self._files = folder, 0
        self._midnight = datetime.datetime.combine(date, datetime.time(), datetime.UTC)
        for font in (*FONT_FILES, *LISTING_FONT_FILES):
            self.add(font.read_bytes(), font.suffix)

    def add(self, content: bytes, suffix: str = "") -> str:
        return self.add_pieces([content], suffix)

    def add_pieces(self, pieces: Iterable[bytes], suffix: str = "") -> str:
        self._files += 1
        name = f"{self._files}{suffix}"
        with (self._folder / name).open("wb") as file:
            file.writelines(pieces)
        return name

    def with_figures_added(self, value: Any) -> Any:
        if isinstance(value, dict):
            file = {"svg": None, "file": self.add(value["svg"], ".svg")} if "svg" in value else {}
            return {key: self.with_figures_added(inner) for key, inner in value.items()} | file
        return [self.with_figures_added(inner) for inner in value] if isinstance(value, list) else value

    def compile_with_any_letters(self, document: dict[str, Any]) -> bytes:
        """Letters that oscfit's font lacks come from the PC's fonts, or failing that are spelt as U+ numbers."""
        missing = missing_characters(json.dumps(document, ensure_ascii=False))
        if missing:
            with suppress(typst.TypstError):  # PDF/A refuses a letter that no font has
                return self._compile_report(document, system_fonts=True)
        numbers = str.maketrans({character: f"[U+{ord(character):04X}]" for character in missing})
        return self._compile_report(_with_text(document, lambda text: text.translate(numbers)), system_fonts=False)

    def _compile_report(self, document: dict[str, Any], *, system_fonts: bool) -> bytes:
        (self._folder / "document.json").write_text(json.dumps(document), encoding="ascii")
        return self.compile(resources.files(__package__).joinpath("report.typ").read_bytes(), system_fonts=system_fonts)

    def compile(self, source: bytes, *, system_fonts: bool) -> bytes:
        return typst.compile(
            str(self._folder / self.add(source, ".typ")),
            root=str(self._folder),
            font_paths=[str(self._folder)],
            ignore_system_fonts=not system_fonts,
            pdf_standards=["a-3b"],
            timestamp=self._midnight,
        )


def _with_text(value: Any, change: Callable[[str], str]) -> Any:
    """`value` with every string in it changed."""
    if isinstance(value, dict):
        return {key: _with_text(inner, change) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_with_text(inner, change) for inner in value]
    return change(value) if isinstance(value, str) else value
