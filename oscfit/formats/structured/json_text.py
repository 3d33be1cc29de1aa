"""JSON and JSON lines, also with the comments and trailing commas that people type."""

import json
import re
from typing import Any

from oscfit.errors import InputError
from oscfit.formats.parsing.text import MAX_SLOW_TEXT_BYTES, require_size
from oscfit.formats.structured.comments import comments_in
from oscfit.formats.structured.tree import Tree, mapping, too_deep

_DECODER = json.JSONDecoder(object_pairs_hook=mapping, parse_int=float, strict=False)
_BETWEEN_VALUES = re.compile(r"[\s,]*")
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|(?://|#).*|/\*(?s:.*?)(?:\*/|\Z)')
_STRING_OR_LAST_COMMA = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|,(?=\s*+[\]}])')


def parse(text: str, start: int) -> Tree | None:
    """None if the JSON is only the header of a plain table."""
    require_size(cells=text.count(",") + text.count("[") // 2)
    try:
        values = _values(text, start)
    except json.JSONDecodeError as error:
        if len(text) <= MAX_SLOW_TEXT_BYTES and (tree := _as_typed(text, start)):
            return tree
        raise InputError(
            f"The JSON is cut off or damaged at line {error.lineno}, column {error.colno}. Correct or save it again."
        ) from error
    return None if values is None else Tree("json", values, comments_in(text[:start]))


def _values(text: str, place: int) -> Any:
    """One value, or a list of those that follow one another."""
    values: list[Any] = []
    while place < len(text):
        if len(values) == 1 and _is_header(values[0]) and not re.search(r'^\[|[{}]|":|\d\s*\]', text[place:]):
            return None
        if values and text[place] not in "[{":
            raise json.JSONDecodeError("", text, place)
        try:
            value, place = _DECODER.raw_decode(text, place)
        except RecursionError as error:
            raise too_deep() from error
        values.append(value)
        place = between.end() if (between := _BETWEEN_VALUES.match(text, place)) else place
    return values[0] if len(values) == 1 else values


def _is_header(value: Any) -> bool:
    members = value.values() if isinstance(value, dict) else value
    return not any(isinstance(member, list) and len(member) > 2 for member in members) and len(value) > 0


def _as_typed(text: str, start: int) -> Tree | None:
    """JSON with comments or trailing commas, or one array as Python or MATLAB writes it."""
    from oscfit.formats.structured import matlab_source, python_source

    bare = _STRING_OR_LAST_COMMA.sub(r"\1", _STRING_OR_COMMENT.sub(r"\1", text[start:]))
    try:
        if (values := _values(bare, 0)) is not None:
            return Tree("json", values, comments_in(text))
    except json.JSONDecodeError:
        pass
    is_matlab = re.fullmatch(r"\[[^\[\]{}()\"']*\][;\s]*", bare)
    tree = (matlab_source.parse if is_matlab else python_source.parse)(f"data = {text[start:]}")
    if tree is None or tree.unread or tree.changed or list(tree.root) != ["data"]:
        return None
    return Tree(tree.format, tree.root["data"], comments_in(text))
