"""Users' text stays text, wherever it is shown."""

import unicodedata

_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


def printable(text: str) -> str:
    """`text` with each character that would steer a terminal or break a document replaced by its escape."""
    return "".join(
        ascii(character)[1:-1] if character != "\n" and _is_control(character) else character
        for character in text.replace("\r\n", "\n").replace("\t", " ")
    )


def _is_control(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Cs") or character in _DIRECTION_CONTROLS
