"""Expand file names, folders and wildcards into a list of files."""

import glob
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from oscfit.errors import InputError
from oscfit.files import PathLike

_NOT_A_TRACE_NAME = re.compile(
    r"[.~].*|readme.*|.*\.(?:bak|bat|bmp|db|docx?|exe|gif|gz|html?|ini|ipynb|jpe?g|json|lnk|md|pdf|png|pptx?|py|rst|sh"
    r"|svg|tiff?|tmp|toml|typ|wmf|ya?ml|zip)",
    re.IGNORECASE,
)


def expand_paths(arguments: Iterable[PathLike]) -> list[Path]:
    """List the trace files that file names, folders and wildcards stand for.

    Parameters
    ----------
    arguments : iterable of str or path-like
        A folder gives its files, except hidden ones and other kinds such as pictures. Subfolders need `**`.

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
    paths = (path for argument in arguments for path in _expanded(Path(argument)))
    unique: dict[str, Path] = {}
    for path in paths:
        unique.setdefault(os.path.normcase(os.path.realpath(path)), path)
    return [path for path in unique.values() if not _is_summary(path)] or list(unique.values())


def _expanded(path: Path) -> list[Path]:
    if os.path.isdir(path):  # noqa: PTH112 (never raises, whatever the name)
        try:
            found = [entry for entry in path.iterdir() if entry.is_file() and _may_be_trace(entry)]
        except OSError as error:
            raise InputError(f"{path}: The folder cannot be read: {error.strerror}.") from error
        if not found:
            raise InputError(f"{path}: The folder holds no trace files.")
    elif not os.path.lexists(path) and re.search(r"[*?\[]", str(path)):
        found = _matches(str(path).replace("[", "[[]")) or _matches(str(path))
        suffix = path.suffix.lower()
        found = [entry for entry in found if _may_be_trace(entry) or (suffix and entry.suffix.lower() == suffix)]
        if not found and re.search(r"[*?]", str(path)):
            raise InputError(f"{path}: No file matches. Check the folder and the pattern.")
    else:
        return [path]
    return sorted(found, key=_natural_order) or [path]


def _matches(pattern: str) -> list[Path]:
    paths = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207 (Path.glob takes no absolute pattern)
    return [path for path in paths if path.is_file() and not path.name.startswith("~$")]


def _may_be_trace(path: Path) -> bool:
    """Not hidden, not the lock file of an open workbook, and not plainly something else."""
    return not _NOT_A_TRACE_NAME.fullmatch(path.name)


def _is_summary(path: Path) -> bool:
    """Whether it is a lot's summary, written into the lot's own folder."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return re.search(rb"name\W+file\W+verdict\W+failed_checks", file.read(80)) is not None
    return False


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    """`sn2` comes before `sn10`."""
    pieces = re.split(r"([0-9]+)", str(path).casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], str(path)
