"""From a path to a `Trace`."""

import hashlib
import math
import operator
import re
from dataclasses import replace
from functools import reduce
from pathlib import Path, PurePath

from oscfit import plugins
from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError, naming
from oscfit.files import PathLike
from oscfit.formats import native, plugged
from oscfit.formats.document import Document
from oscfit.formats.options import ReadOptions
from oscfit.formats.parsing import workbook
from oscfit.formats.parsing.text import decode, is_garbled, read_bytes
from oscfit.formats.registry import FORMATS, Format
from oscfit.formats.structured import detect
from oscfit.formats.structured.tree import Tree
from oscfit.spectrum import Trace
from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.trace import SourceFile
from oscfit.units import format_si

_CARRIER_TOLERANCE = 1e-3

_Reading = tuple[Trace, str, Document]


@checked
def read_trace(
    path: PathLike | bytes,
    *,
    trace: int | None = None,
    carrier_hz: float | None = None,
    rbw_hz: float | None = None,
    columns: tuple[int, int] | None = None,
    offset_unit: str | None = None,
    level_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    rbw_percent: float | None = None,
    carrier_dbm: float | None = None,
    detector_v_per_rad: float | None = None,
    smoothing_percent: float | None = None,
) -> Trace:
    r"""Read the phase noise L(f) from a file of any known format. The content decides the format, not the name.

    Parameters
    ----------
    path : str, path-like or bytes
        The file's path, or its content.
    trace : int, optional
        Which of several traces to read, by the instrument's number. Default: the least processed.
    carrier_hz : float, optional
        The carrier frequency in Hz, in place of the file's. The levels are not scaled.
    rbw_hz : float, optional
        The resolution bandwidth of a spectrum sweep in Hz, in place of the file's.
    rbw_percent : float, optional
        The resolution bandwidth of a phase-noise trace, in percent of the offset. Spur limits and masks use it.
    smoothing_percent : float, optional
        Over how many percent of its points the analyzer smoothed the trace. 0 says that it did not.
    carrier_dbm : float, optional
        The carrier's power in dBm, for levels in dBm/Hz.
    detector_v_per_rad : float, optional
        The phase detector's gain in V/rad, for levels that are a mixer's output voltage.
    columns : (int, int), optional
        The offset column and the level column of a plain table, counted from 1.
    offset_unit : {"Hz", "kHz", "MHz", "GHz"}, optional
        The unit of a plain table's offsets.
    level_unit : str, optional
        The unit of a plain table's levels, such as "dBc/Hz", "rad2/Hz" or "dBm".
    decimal : {"point", "comma"}, optional
        The decimal mark.
    encoding : str, optional
        The text encoding, such as "cp932". A byte order mark in the file overrules it.
    sheet : str, optional
        The sheet of a workbook, or the table of a web page or a structured file. Default: the likeliest trace.

    Returns
    -------
    Trace
        Offsets in Hz and levels in dBc/Hz. `source.choices` says what was taken from the file, and `warnings` what
        is in doubt.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged, or is ambiguous.

    Examples
    --------
    >>> import oscfit
    >>> trace = oscfit.read_trace("data/pll.csv")
    >>> trace.name, len(trace.offset_hz)
    ('10 GHz synthesizer', 601)
    >>> oscfit.read_trace(b"Offset (kHz),L (dBc/Hz)\n1,-80\n10,-95\n").offset_hz.tolist()
    [1000.0, 10000.0]
    """
    options = ReadOptions(
        trace=trace,
        carrier_hz=carrier_hz,
        rbw_hz=rbw_hz,
        columns=columns,
        offset_unit=offset_unit,
        level_unit=level_unit,
        decimal=decimal,
        carrier_dbm=carrier_dbm,
        detector_v_per_rad=detector_v_per_rad,
    )
    given = Acquisition(rbw_percent=rbw_percent or 0, smoothing_percent=smoothing_percent)
    broken: list[Caveat] = []
    with naming(path), plugins.mentioning(broken):
        content, plugin = plugged.offer(path, broken)
        sha256 = hashlib.sha256(content).hexdigest()
        if plugin is not None:
            found, format_name, document = plugged.read(plugin, content, options, sheet=sheet, encoding=encoding)
        elif tree := detect.binary_tree(content):
            found, format_name, document = _read_tree(tree, options, sheet, {})
        elif workbook.is_workbook(content):
            found, format_name, document = _read_sheets(workbook.sheet_texts(content), options, sheet)
        else:
            text, encoding = decode(content, encoding)
            tree = detect.text_tree(text)
            if tree is None and detect.WITHOUT_LINES.match(content):
                read_bytes(content)  # it is no JSON, so the limits on lines hold after all
            del content
            found, format_name, document = _read_text(text, tree, options, sheet, {"encoding": encoding})
    if is_garbled(f"{found.name} {found.instrument}", document.choices.get("encoding", "")):
        document.warn("encoding-assumed", "The file's text may be in another code page. Name it with `encoding`.")
    _check_carrier(document, found, stored=format_name == native.NAME)
    found = replace(
        found,
        carrier_hz=carrier_hz or found.carrier_hz,
        source=SourceFile(name="", sha256=sha256, format=format_name, choices=document.choices),
        warnings=(*found.warnings, *document.warnings, *(each for each in broken if each not in found.warnings)),
        acquisition=reduce(operator.or_, [given, found.acquisition, *document.facts]),
    )
    return found if isinstance(path, bytes) else named_after(Path(path), found)


def named_after(file: PurePath, trace: Trace) -> Trace:
    """A trace that was read from the bytes of `file`, as if it had been read from the path."""
    assert trace.source
    return replace(trace, name=trace.name or file.stem, source=replace(trace.source, name=file.name))


def _read_text(
    text: str, tree: Tree | None, options: ReadOptions, sheet: str | None, choices: dict[str, str]
) -> _Reading:
    if tree:
        return _read_tree(tree, options, sheet, choices)
    if not detect.is_web_page(text):
        return _read(Document(text, options, choices))
    from oscfit.formats.parsing.html_tables import table_texts

    return _read_sheets(table_texts(text), options, sheet)


def _read_tree(tree: Tree, options: ReadOptions, sheet: str | None, choices: dict[str, str]) -> _Reading:
    from oscfit.formats.structured import reader

    trace, document = reader.read(tree, options, sheet, choices)
    return trace, tree.format, document


def _read(document: Document) -> _Reading:
    """Empty leading columns are dropped, except in plain tables, where `columns` counts them."""
    known = _recognised(document)
    if (margin := _empty_columns(document.text)) and known is FORMATS[-1]:
        moved = replace(document, text=re.sub(f"(?m)^{margin}", "", document.text), choices=dict(document.choices))
        if (export := _recognised(moved)) is not known:
            known, document = export, moved
    trace = known.read(document)
    options = document.options
    if (options.columns or options.offset_unit or options.level_unit) and "columns" not in document.choices:
        message = f"`columns`, `offset_unit` and `level_unit` are for plain tables, not the format {known.name}."
        document.warn("setting-unused", message)
    return trace, known.name, document


def _recognised(document: Document) -> Format:
    return next(known for known in FORMATS if known.recognises(document))


def _empty_columns(text: str) -> str:
    """The separators with which every line starts."""
    first = re.match(r"\n*(([,;\t])\2*+)", text)
    if first is None:
        return ""
    return min((line[0] for line in re.finditer(rf"(?m)^{first[2]}*+(?=.)", text)), key=len, default="")


def _read_sheets(texts: dict[str, str], options: ReadOptions, wanted: str | None) -> _Reading:
    """The sheet asked for, or the first that holds a trace. Warns if a larger sheet cannot be read."""
    names = [name for name in texts if wanted is None or name.casefold() == wanted.casefold()]
    if not names:
        raise InputError(f"There is no sheet {wanted!r}: `sheet` can be {' or '.join(map(repr, texts))}.")
    readings: dict[str, _Reading] = {}
    errors: dict[str, InputError] = {}
    for name in names:
        try:
            readings[name] = _read(Document(texts[name], options, {"sheet": name}))
        except InputError as error:
            errors[name] = error
    largest = max(names, key=lambda name: len(texts[name]))
    if not readings:
        raise InputError(f"Sheet {largest!r}: {errors[largest]}")
    taken, *others = readings
    document = readings[taken][2]
    if others:
        document.choices["other sheets"] = ", ".join(others)
        document.warn("several-traces", f"Sheet {taken!r} was taken; `sheet` picks {' or '.join(map(repr, others))}.")
    if largest in errors:
        document.warn("sheet-left-out", f"Sheet {taken!r} was taken, but not the larger {largest!r}. {errors[largest]}")
    return readings[taken]


def _check_carrier(document: Document, trace: Trace, *, stored: bool) -> None:
    """Warn of a doubtful carrier. A trace `stored` in oscfit's format already holds the warnings about its own."""
    given_hz, own_hz = document.options.carrier_hz, trace.carrier_hz
    if given_hz and own_hz and not math.isclose(given_hz, own_hz, rel_tol=_CARRIER_TOLERANCE):
        document.warn(
            "carrier-overridden",
            f"The carrier was given as {format_si(given_hz, 'Hz', 6)}, although the file says "
            f"{format_si(own_hz, 'Hz', 6)}. The levels are unchanged; `scaled_to` moves them to another carrier.",
        )
    carrier_hz = given_hz or (None if stored else own_hz)
    if carrier_hz and trace.span_hz[1] >= carrier_hz * (1 - _CARRIER_TOLERANCE):
        document.warn(
            "offset-reaches-carrier",
            f"The offsets reach the carrier frequency, {format_si(carrier_hz, 'Hz', 6)}. There an analyzer sees 0 Hz "
            "or a harmonic rather than phase noise, unless the carrier or the offsets' unit is wrong.",
        )
