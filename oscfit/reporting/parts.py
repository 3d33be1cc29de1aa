"""The parts that report.typ can set. Each is plain data; one with nothing to say is None, and is left out."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.figure import Figure

from oscfit.reporting.style import figure_bytes
from oscfit.text import Table

Part = dict[str, Any] | None
Facts = Iterable[tuple[str, str]]


def masthead(subject: str, name: str, known: Facts) -> Part:
    return {"kind": "masthead", "subject": subject, "name": name, "facts": _stated(known)}


def banner(word: str, words: str, tone: str = "neutral") -> Part:
    return {"kind": "banner", "word": word, "words": words, "tone": tone}


def heading(title: str, level: int = 1) -> Part:
    return {"kind": "heading", "title": title, "level": level}


def page(title: str = "") -> list[Part]:
    return [{"kind": "page"}, heading(title) if title else None]


def figure(drawn: Figure, caption: str, *, title: str = "", shows_caption: bool = False) -> Part:
    """A caption that is not shown is still what a screen reader says."""
    svg = figure_bytes(drawn, "svg")
    return {"kind": "figure", "svg": svg, "caption": caption, "title": title, "shows_caption": shows_caption}


def table(cells: Table, layout: str, size_pt: float = 8.2) -> Part:
    """`layout` has a letter a column: l or r aligns it, and a capital lets it take the spare width."""
    return {"kind": "table", **cells._asdict(), "layout": layout, "size_pt": size_pt} if cells.rows else None


def facts(title: str, known: Facts) -> Part:
    return {"kind": "facts", "title": title, "facts": stated} if (stated := _stated(known)) else None


def bullets(title: str, items: Sequence[str]) -> Part:
    return {"kind": "list", "title": title, "items": items} if items else None


def text(words: str, *, title: str = "", quiet: bool = True) -> Part:
    return {"kind": "text", "title": title, "words": words, "quiet": quiet} if words else None


def columns(*contents: Sequence[Part], shares: Sequence[float] = ()) -> Part:
    filled = [kept for content in contents if (kept := present(content))]
    return {"kind": "columns", "columns": filled, "shares": shares or [1] * len(contents)} if filled else None


def together(*parts: Part) -> Part:
    """Parts that no page break divides."""
    return {"kind": "together", "parts": present(parts)}


def front(*parts: Part) -> Part:
    """Page one, whose figures shrink until it fits."""
    return {"kind": "front", "parts": present(parts)}


def present(parts: Iterable[Part]) -> list[dict[str, Any]]:
    return [part for part in parts if part]


def _stated(known: Facts) -> list[tuple[str, str]]:
    return [(name, value) for name, value in known if value]
