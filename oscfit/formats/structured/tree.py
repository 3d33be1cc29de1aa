"""What every parser of a structured file returns, and the limits that they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from oscfit.errors import InputError

MAX_DEPTH = 50
MAX_GROUPS = 20_000


@dataclass(frozen=True)
class Tree:
    """`root` is made of dicts with text keys, lists, NumPy arrays, numbers, text and None."""

    format: str
    root: Any
    comments: dict[str, str] = field(default_factory=dict)  # by the name that they stand at; "" for the file's own
    changed: dict[str, int] = field(default_factory=dict)  # a script's variables, with the line that changes each
    used: dict[str, int] = field(default_factory=dict)  # the same, with a line that computes with each
    unread: list[str] = field(default_factory=list)  # variables whose values cannot be known
    may_be_cut: bool = False  # the file ends with a digit


def require_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise too_deep()


def too_deep() -> InputError:
    return InputError(f"The file is nested too deeply: the limit is {MAX_DEPTH} levels. Save the trace by itself.")


def require_groups(count: int) -> None:
    if count > MAX_GROUPS:
        raise InputError(f"The file has too many arrays and groups: the limit is {MAX_GROUPS:,}. Save the trace alone.")


def mapping(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A dict. Most parsers let a repeated key hide the earlier value, which may be a row or a whole trace."""
    members: dict[str, Any] = {}
    for key, value in pairs:
        earlier = members.setdefault(key, value)
        if earlier is not value and repr(earlier) != repr(value) and not key.startswith(("_", "/", "#", "comment")):
            raise InputError(f"The key {key[:40]!r} stands twice, with different values. Rename or delete one.")
    return members


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """zipfile, zlib, NumPy and SciPy each have their own kinds of error."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"The {what} is cut off or damaged. Copy or save it again.") from error
