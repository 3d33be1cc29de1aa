"""No command destroys a measurement.

A result, which can be computed again, replaces only a file of its own kind: see `require_safe_output`. A measurement
may replace any file, since `files.keeping` keeps the earlier one beside it.
"""

from pathlib import Path

from oscfit.errors import InputError
from oscfit.files import OnKept, PathLike, keeping, require_writable, rescue, write_whole
from oscfit.formats.kinds import Kind, kind_of
from oscfit.formats.native import trace_to_csv
from oscfit.spectrum import Trace


def require_safe_output(path: PathLike, kind: Kind) -> None:
    """Refuse, before any work, a `path` that cannot be written or that holds anything but an earlier `kind`.

    It does not ask whether the file is a trace: one that oscfit cannot read is a measurement all the same.
    """
    path = Path(path)
    require_writable(path)
    if path.exists() and path.stat().st_size and kind_of(path) != kind:
        raise InputError(
            f"Cannot write {path}: the file exists and is not a {kind}, so it may be a measurement. "
            "Give another name, or delete the file first."
        )


def save_measurement(trace: Trace, path: Path, on_kept: OnKept) -> tuple[Path, str]:
    """Where the trace is now. If that is not `path` but another name, also why."""
    content = trace_to_csv(trace)
    try:
        with keeping(path, on_kept):
            write_whole(path, content)
    except InputError as error:
        return rescue(path, content), str(error)
    return path, ""


def require_safe_plot(path: Path) -> None:
    require_safe_output(path, "PDF" if path.suffix.lower() == ".pdf" else "picture")
