"""YAML, built from the parser's events. So no tag constructs an object, and aliases count as what they stand for."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from oscfit.errors import InputError
from oscfit.formats.parsing.text import require_size, require_slow_text_size
from oscfit.formats.structured.tree import Tree, mapping, require_depth, too_deep

# YAML 1.1 would take 1e3 for text, 010 for 8 and 1:30 for 90.
_NUMBER = re.compile(r"[-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_NO_DATA = re.compile(r"|~|null|[-+]?\.(?:nan|inf)", re.IGNORECASE)
_PLAIN_TAG = re.compile(r"tag:yaml.org,2002:(?:str|int|float|bool|null|timestamp|seq|map|python/tuple)")


def parse(text: str) -> Tree:
    require_slow_text_size(text)
    try:
        documents = _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).items(0)
    except (yaml.YAMLError, UnicodeError) as error:
        if re.search("nesting|depth", str(getattr(error, "problem", ""))):  # libyaml's own limit
            raise too_deep() from error
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}" if mark else ""
        raise InputError(f"The YAML is cut off or damaged{place}. Correct it, or save it again.") from error
    documents = [document for document in documents if document is not None]
    return Tree("yaml", documents[0] if len(documents) == 1 else documents, may_be_cut=text[-1].isdigit())


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}  # each value, and how many cells it stands for
        self.cells = 0

    def items(self, depth: int) -> list[Any]:
        """The values up to the end of the open list, mapping or file."""
        require_depth(depth)
        values = []
        for event in self.events:
            if isinstance(event, yaml.CollectionEndEvent):
                break
            if isinstance(event, yaml.NodeEvent):
                values.append(self._value(event, depth))
                require_size(cells=self.cells)
        return values

    def _value(self, event: Any, depth: int) -> Any:
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"The YAML is damaged: the alias *{event.anchor} follows no finished anchor.")
            value, cells = self.anchors[event.anchor]
            self.cells += cells
            return value
        if event.tag and not _PLAIN_TAG.fullmatch(event.tag):
            raise InputError(
                f"Line {event.start_mark.line + 1} holds a program's own object, which oscfit never loads. Save plain "
                "lists of numbers, as NumPy's tolist() gives them."
            )
        before = self.cells
        self.cells += 1
        if isinstance(event, yaml.ScalarEvent):
            self.cells += len(event.value) // 32  # an alias of a long text is a large thing too
            value = _scalar(event.value)
        else:
            value = self.items(depth + 1)
            value = _merged(value[::2], value[1::2]) if isinstance(event, yaml.MappingStartEvent) else value
        if event.anchor:
            self.anchors[event.anchor] = value, self.cells - before
        return value


def _scalar(text: str) -> float | str | None:
    if _NUMBER.fullmatch(text) and not re.fullmatch(r"0\d+", text):  # 007 may be a serial number
        return float(text)
    return None if _NO_DATA.fullmatch(text) else text


def _merged(keys: list[Any], values: list[Any]) -> dict[str, Any]:
    """The mapping, with what its key `<<` brings in."""
    members = mapping(zip((f"{key:.15g}" if isinstance(key, float) else str(key) for key in keys), values, strict=True))
    defaults = members.pop("<<", [])
    for default in defaults if isinstance(defaults, list) else [defaults]:
        members = default | members if isinstance(default, dict) else members
    return members
