"""The options for reading a file. Each is declared once, for the command, the page and `read_trace`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from oscfit.errors import InputError, naming
from oscfit.units import parse_quantity

if TYPE_CHECKING:
    from oscfit.spectrum import Trace


@dataclass(frozen=True)
class Option:
    """`parse` turns what was typed into the library's `parameter`. A percentage goes to `as_percent`, if named."""

    parameter: str
    metavar: str
    help: str
    label: str
    hint: str = ""
    parse: Callable[[Any], Any] = lambda typed: typed
    suggested: Sequence[str] = ()
    as_percent: str = ""

    @property
    def parameters(self) -> list[str]:
        return [name for name in (self.parameter, self.as_percent) if name]

    def keyword(self, typed: Any) -> tuple[str, Any]:
        if self.as_percent and "%" in typed:
            return self.as_percent, parse_quantity(typed, "%")
        return self.parameter, self.parse(typed)


def _quantity(unit: str) -> Callable[[str], float]:
    return partial(parse_quantity, unit=unit)


def _volts_per_radian(text: str) -> float:
    unit = re.search(r"(m?)[Vv]/rad\s*$", text)
    return parse_quantity(text[: unit.start()] if unit else text, "") * (1e-3 if unit and unit[1] else 1)


def _column_pair(text: str) -> tuple[int, int]:
    pair = re.fullmatch(r"\s*(\d{1,6})\s*[,:;]\s*(\d{1,6})\s*", text)
    if not pair:
        raise InputError(
            f"{text!r} is not two column numbers, such as 1,3. Give the offset column, then the level column."
        )
    return int(pair[1]), int(pair[2])


@dataclass(frozen=True)
class ReadingOptions:
    """What was typed. A field's name is its flag."""

    # fmt: off
    trace: Annotated[int | None, Option(
        "trace", "N", "Which trace to read, if the file holds several. Default: the least processed.",
        "Trace", "its number",
    )] = None
    carrier: Annotated[str | None, Option(
        "carrier_hz", "HZ", "The carrier frequency in Hz, in place of the file's. It does not scale the noise.",
        "Carrier", "such as 10 GHz", _quantity("Hz"),
    )] = None
    scale_to: Annotated[str | None, Option(
        "scaled_to", "HZ", "Scale the noise to this carrier frequency in Hz, as an ideal multiplier or divider would.",
        "Scale to carrier", "such as 20 GHz", _quantity("Hz"),
    )] = None
    rbw: Annotated[str | None, Option(
        "rbw_hz", "HZ",
        "The resolution bandwidth, in place of the file's. Give it in Hz for a spectrum sweep or for levels per RBW. "
        "For a phase-noise trace, give a percentage of the offset, such as 3%.",
        "RBW", "such as 1 kHz, or 3%", _quantity("Hz"), as_percent="rbw_percent",
    )] = None
    smoothing: Annotated[str | None, Option(
        "smoothing_percent", "PERCENT", "The analyzer's smoothing, in percent of the points. 0 says that it was off.",
        "Smoothing", "such as 1%, or 0 for none", _quantity("%"),
    )] = None
    columns: Annotated[str | None, Option(
        "columns", "X,Y", "A table's offset and level columns, counted from 1.",
        "Columns", "offset and level, such as 1,3", _column_pair,
    )] = None
    offset_unit: Annotated[str | None, Option(
        "offset_unit", "UNIT", "A table's frequency unit: Hz, kHz, MHz, rad/s and so on.",
        "Offset unit", suggested=["Hz", "kHz", "MHz"],
    )] = None
    level_unit: Annotated[str | None, Option(
        "level_unit", "UNIT", "A table's level unit, such as dBc/Hz, dBc/kHz, rad2/Hz, Hz/rtHz or dBm.",
        "Level unit", suggested=["dBc/Hz"],
    )] = None
    carrier_power: Annotated[str | None, Option(
        "carrier_dbm", "DBM", "The carrier's power in dBm, for levels in dBm/Hz.",
        "Carrier power", "dBm", _quantity("dBm"),
    )] = None
    detector_gain: Annotated[str | None, Option(
        "detector_v_per_rad", "V/RAD", "The phase detector's gain with its amplifier, for levels in dBV or V/rtHz.",
        "Detector gain", "V/rad", _volts_per_radian,
    )] = None
    decimal: Annotated[str | None, Option(
        "decimal", "MARK", "The decimal mark: point or comma. Default: detected.",
        "Decimal mark", suggested=["point", "comma"],
    )] = None
    encoding: Annotated[str | None, Option(
        "encoding", "NAME", "The text encoding, such as cp932. Default: detected.",
        "Encoding", "such as cp932",
    )] = None
    sheet: Annotated[str | None, Option(
        "sheet", "NAME", "Which sheet or table. Default: the first with a trace.",
        "Sheet", "its name",
    )] = None
    # fmt: on

    def read(self, path: Path | bytes) -> "Trace":
        from oscfit.formats import read_trace

        given = self.keywords()
        scale_to_hz = given.pop("scaled_to", None)
        trace = read_trace(path, **given)
        return trace if scale_to_hz is None else trace.scaled_to(scale_to_hz)

    def require_valid(self) -> None:
        """Refuse what would be wrong for any file."""
        from oscfit.formats.options import ReadOptions
        from oscfit.spectrum.acquisition import Acquisition
        from oscfit.spectrum.base import require_carrier

        given = self.keywords()
        Acquisition(rbw_percent=given.get("rbw_percent") or 0, smoothing_percent=given.get("smoothing_percent"))
        ReadOptions(**{key: value for key, value in given.items() if key in ReadOptions.__dataclass_fields__})
        require_carrier(given.get("scaled_to"))

    def keywords(self) -> dict[str, Any]:
        """The options that were typed, under the library's names."""
        given = []
        for name, typed in vars(self).items():
            with naming(flag_of(name)):
                given += [] if typed is None else [READING[name].keyword(typed)]
        return dict(given)


READING: dict[str, Option] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(ReadingOptions, include_extras=True).items()
}


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"
