"""Formats and drivers that other packages offer by entry points. One that is broken is named, and left out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from oscfit.errors import Caveat, InputError, OscfitError

FAILURES = (Exception, SystemExit)  # what foreign code may raise; Ctrl-C is not its fault


class Plugins(NamedTuple):
    working: tuple[Any, ...]
    warnings: tuple[Caveat, ...]


def load(group: str, require_members: Callable[[Any], None], built_in: Iterable[str]) -> Plugins:
    """The objects of an entry-point group. Each needs a `name` that no other has."""
    from importlib.metadata import entry_points  # slow to import

    try:
        entries = sorted(entry_points(group=group), key=lambda entry: (entry.name, entry.value))
    except Exception as error:  # any package's list of entry points may be damaged
        return Plugins((), (broken(f"list {group}", error),))
    working, warnings, taken = [], [], set(built_in)
    for entry in entries:
        try:
            plugin = entry.load()
            require_members(plugin)
            if plugin.name.lower() in taken:
                raise InputError(f"its name {plugin.name!r} is already taken")
            taken.add(plugin.name.lower())
            working.append(plugin)
        except FAILURES as error:
            warnings.append(broken(f"{entry.name} ({entry.value})", error))
    return Plugins(tuple(working), tuple(warnings))


def require_texts(plugin: object, *members: str) -> None:
    for member in members:
        if not isinstance(text := getattr(plugin, member, None), str) or not text.strip():
            raise InputError(f"it needs a text as its {member!r}")


def broken(name: str, error: BaseException) -> Caveat:
    return Caveat("broken-plugin", f"The plug-in {name} was not used: {cause(error)}. Repair or uninstall it.")


@contextmanager
def mentioning(warnings: Sequence[Caveat]) -> Iterator[None]:
    """Add the broken plug-ins to an error, since one of them may have been meant for the job."""
    try:
        yield
    except OscfitError as error:
        if not warnings:
            raise
        raise type(error)(" ".join([str(error), *(each.message for each in warnings)])) from error


def cause(error: BaseException) -> str:
    words = " ".join(str(error).split())[:300].rstrip(".")
    return words if isinstance(error, OscfitError) else f"{type(error).__name__}: {words}".removesuffix(": ")
