"""Our own format: `# key: value` lines, the columns `offset_hz,level_dbc_hz`, and `# end`.

Text is percent-encoded wherever a spreadsheet could split, quote or recode it. So each header line stays one
cell that starts with `#`, and no part of it can become a formula.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError
from oscfit.files import PathLike, write_whole
from oscfit.formats.choice import Candidate, choose
from oscfit.formats.document import Document, cut_off, damaged
from oscfit.formats.given import as_trace
from oscfit.formats.parsing.scan import Block, Line, joined
from oscfit.formats.points import tidy
from oscfit.spectrum import Spur, Trace
from oscfit.spectrum.acquisition import Acquisition
from oscfit.units import parse_quantity

NAME = "oscfit"
VERSION = 1
_ORIGINAL = "original "  # marks the choices that were made when the analyzer's own file was read
_TEXTS = ("name", "instrument", "measured_at", "origin")
_NUMBERS = {"carrier_hz": "Hz", "carrier_dbm": "dBm"}
_KEPT_AS_IS = " !#$&'()*+/<=>?@[\\]^`{}"
_SIGNATURE = re.compile(r'^[" \t]*# *oscfit-trace *:', re.MULTILINE | re.IGNORECASE)


@checked
def write_trace(trace: Trace | PathLike, path: PathLike) -> None:
    """Save a trace in oscfit's CSV format, from which `read_trace` returns it unchanged.

    Parameters
    ----------
    trace : Trace or path
        The trace, or a file of any format that `read_trace` knows.
        Offsets are written in Hz and levels in dBc/Hz, with the carrier, spurs, settings and warnings.
    path : str or path-like
        The file to write. An existing file is replaced, unless writing fails.

    Raises
    ------
    InputError
        If `trace` is a model or a sum, `path` is the file that it is read from, or a file cannot be read or written.

    Examples
    --------
    >>> import oscfit, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     oscfit.write_trace(oscfit.read_trace("data/pll.csv"), f"{folder}/copy.csv")
    ...     oscfit.read_trace(f"{folder}/copy.csv").name
    '10 GHz synthesizer'
    """
    content = trace_to_csv(as_trace(trace, "write_trace"))
    if not isinstance(trace, Trace) and os.path.isfile(path) and Path(path).samefile(trace):  # noqa: PTH113 (never raises)
        raise InputError(f"Cannot write {path}: it is the file being read, which would be lost. Give another name.")
    write_whole(path, content)


@checked
def trace_to_csv(trace: Trace | PathLike) -> bytes:
    """The content of the file that `write_trace` would write.

    Parameters
    ----------
    trace : Trace or path
        The trace, or a file of any format that `read_trace` knows.
        Offsets are written in Hz and levels in dBc/Hz.

    Returns
    -------
    bytes
        ASCII text, which `read_trace` accepts.

    Raises
    ------
    InputError
        If `trace` is a model or a sum, or its file cannot be read.

    Examples
    --------
    >>> import oscfit
    >>> from oscfit.formats import trace_to_csv
    >>> trace_to_csv(oscfit.Trace([1e3, 1e4], [-80, -95])).decode().splitlines()[-4:]
    ['offset_hz,level_dbc_hz', '1000.0,-80.0', '10000.0,-95.0', '# end']
    """
    trace = as_trace(trace, "trace_to_csv")
    header = (f"# {key}: {value}".rstrip() for key, value in _header(trace))
    rows = map(",".join, zip(_written(trace.offset_hz.tobytes()), map(repr, trace.level_dbc_hz.tolist()), strict=True))
    return "\n".join([*header, "offset_hz,level_dbc_hz", *rows, "# end", ""]).encode("ascii")


@lru_cache(maxsize=1)  # the units of a lot mostly have the same offsets
def _written(column: bytes) -> list[str]:
    return list(map(repr, np.frombuffer(column).tolist()))


def _header(trace: Trace) -> Iterator[tuple[str, object]]:
    yield "oscfit-trace", VERSION
    yield "points", len(trace.offset_hz)
    yield from ((key, _encoded(text)) for key in _TEXTS if (text := getattr(trace, key)))
    yield from ((key, float(number)) for key in _NUMBERS if (number := getattr(trace, key)) is not None)
    yield from (("spur", f"{float(spur.offset_hz)} Hz {float(spur.level_dbc)} dBc") for spur in trace.spurs)
    groups = {
        "setting": trace.settings.items(),
        "acquisition": [(name, _fact_text(fact)) for name, fact in trace.acquisition.stated.items()],
        "warning": [(warning.code, warning.message) for warning in trace.warnings],
        "source": _provenance(trace).items(),
    }
    for group, pairs in groups.items():
        yield from ((f"{group}.{_encoded(key, also='')}", _encoded(text)) for key, text in pairs)


def _fact_text(fact: object) -> str:
    """`true`, or numbers with blanks between them."""
    return "true" if fact is True else " ".join(map(repr, np.ravel(np.array(fact, float)).tolist()))


def _fact(name: str, text: str) -> Any:
    default = getattr(Acquisition(), name)
    if isinstance(default, tuple):
        return tuple(map(tuple, np.array(text.split(), float).reshape(-1, 2).tolist()))
    return text.lower() != "false" if isinstance(default, bool) else float(text)


def _provenance(trace: Trace) -> dict[str, str]:
    """The original file that the trace was read from, and the choices made in reading it."""
    source = trace.source
    if source is None:
        return {}
    if source.format == NAME:
        return {key.removeprefix(_ORIGINAL): text for key, text in source.choices.items() if key.startswith(_ORIGINAL)}
    return {"file": source.name, "sha256": source.sha256, "format": source.format, **source.choices}


def _encoded(text: str, also: str = ":") -> str:
    return re.sub("^ | $", "%20", quote(text, safe=_KEPT_AS_IS + also, errors="surrogatepass"))


def _decoded(text: str) -> str:
    return unquote(text.strip(), errors="surrogatepass")


def recognises(document: Document) -> bool:
    return _SIGNATURE.search(document.head) is not None


def read(document: Document) -> Trace:
    _require_known_version(document.head)
    fields: dict[str, Any] = {"spurs": [], "settings": {}, "warnings": []}
    stated_points, ended = None, False
    for line in (part for part in document.parts if isinstance(part, Line)):
        key, value = _entry(line.text)
        if document.is_damaged_row(line):
            raise damaged(line)
        ended |= key.lower() == "end"
        try:
            stated_points = int(value) if key.lower() == "points" else stated_points
            _store(document, fields, key, value)
        except ValueError as error:
            raise damaged(line) from error
    blocks = [part for part in document.parts if isinstance(part, Block)]
    if not blocks or (stated_points is not None and not ended):
        raise cut_off("its last line, '# end', is missing")
    block = joined(blocks)
    if stated_points not in (None, len(block)):
        raise InputError(
            f"The file announces {stated_points} points but holds {len(block)}. "
            "If rows were added or deleted on purpose, delete its '# points' line."
        )
    choose(document, [Candidate(1, block)])
    offset, level = _columns(document, blocks[0])
    offset_hz, level_dbc_hz = tidy(document, block.column(offset), block.column(level), block.lines)
    stale = {"no-carrier"} if document.options.carrier_hz else set()
    fields["warnings"] = tuple(warning for warning in fields["warnings"] if warning.code not in stale)
    return Trace(offset_hz, level_dbc_hz, **fields)


def _require_known_version(head: str) -> None:
    version = re.search(r"oscfit-trace *: *(\d{1,9}(?:\.\d+)?)?", head, re.IGNORECASE)
    if not version or not version[1] or float(version[1]) < 1:
        raise InputError("The '# oscfit-trace' line has no valid format version: the file is cut off or damaged.")
    if float(version[1]) > VERSION:
        raise InputError(
            f"The file is in version {version[1]} of oscfit's trace format, and this oscfit reads up to version "
            f"{VERSION}. Upgrade to a newer oscfit."
        )


def _entry(text: str) -> tuple[str, str]:
    """The key and value of a header line, without a spreadsheet's quotes and padding. Other lines have no key."""
    text = text.rstrip(',;\t "').lstrip('" \t')
    key, _, value = text.partition(":")
    return (key[1:].strip(), value.strip()) if text.startswith("#") else ("", text)


def _store(document: Document, fields: dict[str, Any], key: str, value: str) -> None:
    group, dot, name = key.partition(".")
    if key.lower() in _TEXTS:
        fields[key.lower()] = _decoded(value)
    elif key.lower() in _NUMBERS and value:
        fields[key.lower()] = parse_quantity(value, _NUMBERS[key.lower()])
    elif key.lower() == "spur":
        offset_hz, _, level_dbc, _ = value.split()
        fields["spurs"].append(Spur(float(offset_hz), float(level_dbc)))
    elif dot and group == "setting":
        fields["settings"][_decoded(name)] = _decoded(value)
    elif dot and group == "acquisition" and name in asdict(Acquisition()):
        fields["acquisition"] = replace(fields.get("acquisition", Acquisition()), **{name: _fact(name, value)})
    elif dot and group == "warning":
        fields["warnings"].append(Caveat(_decoded(name), _decoded(value)))
    elif dot and group == "source":
        document.choices[_ORIGINAL + _decoded(name)] = _decoded(value)


def _columns(document: Document, first: Block) -> tuple[int, int]:
    """Where the two columns stand, since a spreadsheet's user may have added others."""
    for line in document.parts:
        if isinstance(line, Line) and line.number < first.lines[0] and not _entry(line.text)[0]:
            names = [re.sub(r"[\W_]", "", cell.lower()) for cell in document.dialect.split(line.text)]
            if "offsethz" in names and "leveldbchz" in names:
                return names.index("offsethz"), names.index("leveldbchz")
    raise InputError(
        "The column names offset_hz and level_dbc_hz are missing. "
        "Restore them, or delete the '# oscfit-trace' line to read the file as a plain table."
    )
