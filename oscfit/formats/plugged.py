"""The formats that plug-ins add. They are asked first, since the reader of plain tables takes almost any text."""

import functools
import re
from typing import Any

from oscfit import plugins
from oscfit.errors import Caveat, InputError
from oscfit.files import PathLike
from oscfit.formats import native
from oscfit.formats.document import Document
from oscfit.formats.options import ReadOptions
from oscfit.formats.parsing.text import read_bytes
from oscfit.formats.registry import FORMATS
from oscfit.formats.structured.detect import WITHOUT_LINES
from oscfit.spectrum import Trace

_ANY_START = re.compile(b"")  # a plug-in's file may be binary, so the limits on lines do not hold
_UNUSED = "trace", "rbw_hz", "columns", "offset_unit", "level_unit", "decimal", "carrier_dbm", "detector_v_per_rad"


@functools.cache
def installed() -> plugins.Plugins:
    return plugins.load("oscfit.formats", _require_members, (known.name for known in FORMATS))


def offer(file: PathLike | bytes, broken: list[Caveat]) -> tuple[bytes, Any]:
    """A file's content, and the plug-in that recognises it or None. Those that fail are added to `broken`."""
    broken += installed().warnings
    if installed().working:
        file = read_bytes(file, _ANY_START)
        for plugin in installed().working:
            try:
                if plugin.recognises(file) and not _is_native(file):
                    return file, plugin
            except plugins.FAILURES as error:
                broken.append(plugins.broken(plugin.name, error))
    return read_bytes(file, WITHOUT_LINES), None


def is_claimed(file: PathLike | bytes) -> bool:
    try:
        return bool(installed().working) and offer(file, [])[1] is not None
    except InputError:
        return False


def read(plugin: Any, content: bytes, options: ReadOptions, **others: object) -> tuple[Trace, str, Document]:
    """If the plug-in fails, no other reader is tried: it could take a damaged file in the wrong units."""
    try:
        trace = plugin.read(content)
        if not isinstance(trace, Trace):
            raise InputError(f"it returned {type(trace).__name__}, not a Trace")
    except plugins.FAILURES as error:
        raise InputError(f"The plug-in {plugin.name} could not read the file: {plugins.cause(error)}.") from error
    given = {name: getattr(options, name) for name in _UNUSED} | others
    unused = [
        Caveat("setting-unused", f"`{name}` has no effect with the format {plugin.name}.")
        for name, value in given.items()
        if value is not None
    ]
    return trace, plugin.name, Document("", options, warnings=unused)


def _require_members(plugin: object) -> None:
    plugins.require_texts(plugin, "name")
    for method in ("recognises", "read"):
        if not callable(getattr(plugin, method, None)):
            raise InputError(f"it has no method {method!r}")


def _is_native(content: bytes) -> bool:
    """oscfit reads its own files itself, or the facts stored in them would be lost."""
    head = content[:1000].replace(b"\0", b"").decode("ascii", "ignore")  # whatever its encoding
    return native.recognises(Document(head, ReadOptions()))
