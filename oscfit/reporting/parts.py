"""The parts that report.typ can set. Each is plain data; one with nothing to say is None, and is left out."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.figure import Figure

from oscfit.reporting.style import figure_bytes
from oscfit.text import Table

Part = dict[str, Any] | None
Facts = Iterable[tuple[str, str]]


def masthead(subject: str, name: str, pairs: Facts, lines: Facts, lab: str, address: str) -> Part:
    """Two of the `pairs` share a row, and each of the `lines` has its own."""
    known = {"facts": _stated(pairs), "lines": _stated(lines), "lab": lab, "address": address.replace("\n", ", ")}
    return {"kind": "masthead", "subject": subject, "name": name, **known}


def signatures(signers: Facts, scope: str) -> Part:
    return {"kind": "signatures", "signers": list(signers), "scope": scope}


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
    """`layout` has a letter a column: l or r aligns it, and a capital lets it share the spare width.

    W is an L with a larger share.
    """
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


def one_page(*parts: Part) -> Part:
    """Parts that shrink until they fit on one page."""
    return {"kind": "one page", "parts": present(parts)}


def height_in(part: Part) -> float:
    """A rough estimate."""
    if not part:
        return 0.0
    if part["kind"] == "columns":
        return max(sum(map(height_in, column)) for column in part["columns"])
    texts = [*part.get("items", ()), *filter(None, [part.get("words")])]
    rows: float = len(part.get("rows", ())) + bool(part.get("header")) + len(part.get("lines", ()))
    rows += len(part.get("facts", ())) / 2 + sum(0.3 + 0.7 * (1 + len(text) // 125) for text in texts)
    return float(0.19 * rows + 0.3 * bool(part.get("title")) + {"masthead": 0.9, "banner": 0.3}.get(part["kind"], 0.08))


def present(parts: Iterable[Part]) -> list[dict[str, Any]]:
    return [part for part in parts if part]


def _stated(known: Facts) -> list[tuple[str, str]]:
    return [(name, value) for name, value in known if value]
