"""Files are written whole or not at all, and a measurement that is replaced is kept."""

import itertools
import os
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from oscfit.errors import InputError

PathLike = str | os.PathLike[str]

_LONGEST_NAME = 255
# The name of a kept copy. Its ending keeps it out of `*.csv`.
KEPT_NAME = re.compile(r"(?P<original>.+)\.[0-9]+\.bak")


class Kept(NamedTuple):
    """A `file` that was replaced, and where its earlier content is now."""

    file: Path
    kept_as: Path


OnKept = Callable[[Kept], None]


def write_whole(path: PathLike, content: bytes) -> None:
    """Write `content` to `path`. On any failure, an earlier file of that name stays as it was.

    A symbolic link stays a link, and an earlier file's permissions stay too.
    """
    with _scratch_for(Path(path)) as (scratch, target):
        if target.exists():
            scratch.touch()
            with suppress(OSError):  # some network drives have no permissions to set
                shutil.copymode(target, scratch)
        scratch.write_bytes(content)
        scratch.replace(target)


def require_writable(path: PathLike, *, may_be_open: bool = False) -> None:
    """Refuse now what `write_whole` would refuse later, before long work is done for nothing."""
    with _scratch_for(Path(path)) as (scratch, target):
        scratch.touch()
        if target.exists() and not may_be_open and _is_held(target):
            raise InputError(f"Cannot write {path}: another program has it open. Close the file there, and try again.")


@contextmanager
def keeping(path: PathLike, on_kept: OnKept, *, unless: Callable[[bytes], bool] = lambda _: False) -> Iterator[None]:
    """Keep a copy of the file at `path` if the block changes it, `unless` its content can be made again."""
    path, copy = Path(path), None
    try:
        earlier = path.read_bytes() if path.is_file() else b""
        if earlier and not unless(earlier):
            # The copy comes first, so that even a crash loses nothing.
            copy = _write_new(path.parent, lambda number: f"{path.name}.{number}.bak", earlier, like=path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: the earlier file cannot be kept. {_cause(error)}") from error
    try:
        yield
    finally:
        if copy:
            with suppress(OSError):
                if path.read_bytes() == earlier:
                    copy.unlink()
            if copy.exists():
                on_kept(Kept(path, copy))


def rescue(path: PathLike, content: bytes) -> Path:
    """Save a measurement that could not be written to `path`: beside it, or else in the temporary folder."""
    path = Path(path)

    def name(number: int) -> str:
        return f"{path.stem[:100]}-new{number}{path.suffix}"

    with suppress(OSError):
        return _write_new(path.parent, name, content)
    try:
        return _write_new(Path(tempfile.gettempdir()), name, content)
    except OSError as error:
        raise InputError(f"Cannot write {path}, nor a file in the temporary folder. {_cause(error)}") from error


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path}: {error.strerror}.") from error
    return Path(path)


def _write_new(folder: Path, name: Callable[[int], str], content: bytes, like: Path | None = None) -> Path:
    """Write under the first numbered name that is free, with the permissions and the time of `like`."""
    for number in itertools.count(1):
        path = folder / name(number)
        with suppress(FileExistsError):
            path.touch(0o600 if like else 0o666, exist_ok=False)
            break
    try:
        path.write_bytes(content)
    except BaseException:
        path.unlink()
        raise
    if like:
        with suppress(OSError):
            shutil.copystat(like, path)
    return path


def _is_held(path: Path) -> bool:
    """Whether another program has the file open in a way that stops its replacement. Only Windows has such locks."""
    if sys.platform == "win32":
        import _winapi

        right_to_delete, share_all, sharing_violation = 0x10000, 0x7, 32  # replacing a file needs that right
        try:
            handle = _winapi.CreateFile(str(path), right_to_delete, share_all, 0, _winapi.OPEN_EXISTING, 0, 0)
        except OSError as error:
            return error.winerror == sharing_violation
        _winapi.CloseHandle(handle)
    return False


def _cause(error: OSError) -> str:
    hint = " If another program has the file open, close it there." if isinstance(error, PermissionError) else ""
    return f"{error.strerror}.{hint}"


@contextmanager
def _scratch_for(path: Path) -> Iterator[tuple[Path, Path]]:
    """A scratch file, and beside it the file that `path` leads to."""
    target = Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114 (never raises)
    scratch = target.parent / f".oscfit-{uuid.uuid4().hex}.tmp"
    try:
        # Windows reports these only when the file is written, or for a colon writes a hidden stream of another file.
        if len(target.name) > _LONGEST_NAME:
            raise InputError(f"Cannot write {path}: the name is too long.")
        if sys.platform == "win32" and (banned := re.search(r'[<>:"|?*]', target.name)):
            raise InputError(f"Cannot write {path}: on Windows a file name cannot hold {banned[0]}")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {target.parent} does not exist.")
        if target.is_symlink():
            raise InputError(f"Cannot write {path}: it is a link that leads back to itself.")
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device. Give a file name.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        yield scratch, target
    except OSError as error:
        raise InputError(f"Cannot write {path}: {_cause(error)}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
