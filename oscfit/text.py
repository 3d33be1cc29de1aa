"""Results as text: tables and JSON, in which users' text stays text."""

import json
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from oscfit.errors import Caveat

JSON_SCHEMA = 1
_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


class Table(NamedTuple):
    """Cells of plain text, which the terminal, the PDF and the notebook each lay out in their own way."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def json_document(body: Mapping[str, Any], warnings: Iterable[Caveat]) -> str:
    """One strict JSON object, in ASCII."""
    document = {"schema": JSON_SCHEMA, **body, "warnings": [warning.to_dict() for warning in warnings]}
    return json.dumps(document, allow_nan=False)


def printable(text: str) -> str:
    """`text` with each character that would steer a terminal or break a document replaced by its escape."""
    if text.replace("\n", "").isprintable():
        return text
    return "".join(
        ascii(character)[1:-1] if character != "\n" and _is_control(character) else character
        for character in text.replace("\r\n", "\n").replace("\t", " ")
    )


def _is_control(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Cs") or character in _DIRECTION_CONTROLS
