"""Expand file names, folders and wildcards into a list of files."""

import glob
import os
import re
from collections.abc import Container, Iterable
from pathlib import Path, PurePath
from typing import NamedTuple

from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.files import KEPT_NAME, PathLike
from oscfit.formats.kinds import Kind, holds_table, kind_of, text_of
from oscfit.formats.plugged import is_claimed
from oscfit.formats.reader import read_trace
from oscfit.formats.structured.detect import NoArraysError, text_tree

# What a folder does not give, by name, and why.
_NEVER_UNITS = {
    r"[.~].*": "It is a hidden or temporary file.",
    r"readme.*": "It is a README.",
    r".*\.(?:bak|tmp)": "It is a backup or a temporary file.",
}
_OTHER_NAMES = _NEVER_UNITS | {
    r".*\.(?:bmp|gif|jpe?g|png|svg|tiff?|wmf)": "It is a picture.",
    r".*\.(?:docx?|pdf|pptx?|typ)": "It is a report or another document.",
    r".*\.(?:gz|zip)": "It is an archive. Unpack any traces in it.",
    r".*\.(?:bat|db|exe|ini|ipynb|lnk|sh)": "It is a program, or a program's own file.",
    r".*\.toml": "It is a spec or a settings file.",
}
# These hold a trace as often as they hold notes, so their content decides.
_TEXT_DOCUMENTS = (".htm", ".html", ".json", ".md", ".rst", ".yaml", ".yml")
_SCRIPTS = (".m", ".py")
_LONGEST_BLANK = 8  # bytes: a byte order mark and a line end
_WILDCARD = re.compile(r"[*?\[]")


class PassedOver(NamedTuple):
    """A file that is not taken as a trace, and why."""

    file: str
    reason: str


class Listing(NamedTuple):
    paths: list[Path]
    passed_over: tuple[PassedOver, ...]


@checked
def expand_paths(arguments: Iterable[PathLike]) -> list[Path]:
    """List the trace files that file names, folders and wildcards stand for.

    Parameters
    ----------
    arguments : iterable of str or path-like
        A folder gives its files, except hidden ones and other kinds such as pictures. A Markdown, JSON, HTML
        or YAML file counts if it holds a trace or a table of numbers. Subfolders need `**`.

    Returns
    -------
    list of Path
        Each file once. The files of each argument are in natural order: `sn2` before `sn10`. The name of a missing
        file stays in the list, so that reading it reports the error.

    Raises
    ------
    InputError
        If a folder holds no trace files, or a wildcard matches nothing.

    Examples
    --------
    >>> from oscfit.formats import expand_paths
    >>> [path.name for path in expand_paths(["data/pl?.csv", "data/pll.csv"])]
    ['pll.csv']
    """
    return list_files(arguments).paths


def list_files(arguments: Iterable[PathLike]) -> Listing:
    """The files of `expand_paths`, and every other file that the arguments stand for."""
    taken: dict[str, Path] = {}
    others: dict[str, PassedOver] = {}
    for argument in arguments:
        for path, reason in _expanded(Path(argument)).items():
            if reason:
                others.setdefault(_identity(path), PassedOver(str(path), reason))
            else:
                taken.setdefault(_identity(path), path)
    # A shell hands over a wildcard's files by name, so by-products are also sought among named files.
    by_products = {
        key: PassedOver(str(path), reason) for key, path in taken.items() if (reason := _by_product(path, taken))
    }
    if len(by_products) < len(taken):
        taken = {key: path for key, path in taken.items() if key not in by_products}
    passed_over = (each for key, each in (others | by_products).items() if key not in taken)
    return Listing(list(taken.values()), tuple(sorted(passed_over, key=lambda each: natural_order(Path(each.file)))))


def one_path(argument: Path) -> Path:
    """The file that a name or a wildcard stands for, where only one can be used."""
    if not _is_wildcard(argument):
        return argument
    first, *more = expand_paths([argument])
    if more:
        raise InputError(f"{argument}: {len(more) + 1} files match, and only one can be used here. Give its name.")
    return first


def _identity(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _is_wildcard(path: Path) -> bool:
    return not os.path.lexists(path) and _WILDCARD.search(str(path)) is not None


def _expanded(path: Path) -> dict[Path, str]:
    """Each file with the reason to pass it over, which is empty for a file to read."""
    if os.path.isdir(path):  # noqa: PTH112 (never raises, whatever the name)
        try:
            found = {entry: _why_not(entry) for entry in sorted(path.iterdir(), key=natural_order)}
        except OSError as error:
            raise InputError(f"{path}: The folder cannot be read: {error.strerror}.") from error
        if all(found.values()):
            raise InputError(f"{path}: The folder holds no trace files.")
        return found
    if not _is_wildcard(path):
        return {path: ""}
    matches, suffix = _matches(str(path).replace("[", "[[]")) or _matches(str(path)), path.suffix.lower()
    found = {entry: _why_not(entry, asked_for=suffix) for entry in matches}
    if not all(found.values()):
        return found
    if re.search(r"[*?]", str(path)):
        raise InputError(f"{path}: No file matches. Check the folder and the pattern.")
    return {path: ""}


def _matches(pattern: str) -> list[Path]:
    paths = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207 (Path.glob takes no absolute pattern)
    return sorted((path for path in paths if "**" not in pattern or not path.is_dir()), key=natural_order)


def _why_not(path: Path, asked_for: str = "") -> str:
    """Why a file that was found, not named, is no unit. A wildcard may have `asked_for` its suffix."""
    if os.path.isdir(path):  # noqa: PTH112
        return "It is a folder. Name it too, or use ** in a wildcard."
    if asked_for and path.suffix.lower() == asked_for:
        return _by_product(path, named=())
    if reason := _by_product(path):
        return reason
    reason = _by_name(path) or _by_content(path)
    return "" if reason and _is_plugins_unit(path) else reason


def _by_content(path: Path) -> str:
    if path.suffix.lower() in _TEXT_DOCUMENTS and not _may_hold_trace(path):
        return "It holds no trace and no table of numbers."
    if path.suffix.lower() in _SCRIPTS and not _is_typed_trace(path):
        return "It is a program with no trace typed into it."
    return ""


def _by_product(path: Path, named: Container[str] | None = None) -> str:
    """What the file is, if oscfit or Excel left it there. A `named` kept copy counts unless its successor is named."""
    if path.name.startswith("~$"):
        return "It is the lock file of an open workbook."
    if kept := KEPT_NAME.fullmatch(path.name):
        successor = path.parent / kept["original"]
        if os.path.lexists(successor) if named is None else _identity(successor) in named:
            return f"It is an earlier copy of {successor.name}. To use it, give it alone or rename it."
    return _own_output(kind_of(path))


def why_no_unit(file: PurePath, content: bytes) -> str:
    """Why a file that came among others, as bytes, is passed over. Empty for a file to read."""
    reason = _by_name(file) or _own_output(kind_of(file, content))
    return "" if reason and _is_plugins_unit(file, content) else reason


def _is_plugins_unit(file: PurePath, content: bytes | None = None) -> bool:
    """A plug-in's format may have any suffix, such as .zip."""
    if _by_name(file) in _NEVER_UNITS.values():
        return False
    return is_claimed(Path(file) if content is None else content) and kind_of(file, content) is None


def _by_name(file: PurePath) -> str:
    return next((reason for name, reason in _OTHER_NAMES.items() if re.fullmatch(name, file.name, re.IGNORECASE)), "")


def _own_output(kind: Kind | None) -> str:
    return f"It is one of oscfit's own outputs: a {kind}." if kind in ("summary", "recording", "JSON result") else ""


def _may_hold_trace(path: Path) -> bool:
    try:
        text = text_of(path)
    except InputError:
        # What cannot be looked into may be a unit. An empty file is where the shell will put this run's output.
        return not path.is_file() or path.stat().st_size > _LONGEST_BLANK
    try:
        return holds_table(text) or read_trace(path) is not None
    except InputError:
        return False


def _is_typed_trace(path: Path) -> bool:
    """Most scripts hold some numbers, such as a mask to plot, and those make no unit."""
    from oscfit.formats.structured.reader import holds_trace

    try:
        tree = text_tree(text_of(path))
    except NoArraysError:
        return False
    except InputError:
        return _may_hold_trace(path)
    return holds_trace(tree) if tree else _may_hold_trace(path)


def natural_order(path: PurePath) -> tuple[list[str | int], str]:
    """`sn2` comes before `sn10`."""
    pieces = re.split(r"([0-9]+)", str(path).casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], str(path)
