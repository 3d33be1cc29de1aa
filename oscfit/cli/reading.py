"""The options of every command that reads a file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from oscfit.cli.options import number, panel
from oscfit.errors import InputError

if TYPE_CHECKING:
    from oscfit.spectrum import Trace


_option = panel("Reading files")


@dataclass(frozen=True)
class ReadingOptions:
    trace: Annotated[
        int | None, _option("N", "Which trace to read, if the file holds several. Default: the least processed.")
    ] = None
    carrier: Annotated[
        str | None, _option("HZ", "The carrier frequency in Hz, in place of the file's. It does not scale the noise.")
    ] = None
    scale_to: Annotated[
        str | None,
        _option("HZ", "Scale the noise to this carrier frequency in Hz, as an ideal multiplier or divider would."),
    ] = None
    rbw: Annotated[
        str | None,
        _option(
            "HZ",
            "The resolution bandwidth, in place of the file's. Give it in Hz for a spectrum sweep or for "
            "levels per RBW. For a phase-noise trace, give a percentage of the offset, such as 3%.",
        ),
    ] = None
    smoothing: Annotated[
        str | None, _option("PERCENT", "The analyzer's smoothing, in percent of the points. 0 says that it was off.")
    ] = None
    columns: Annotated[str | None, _option("X,Y", "A table's offset and level columns, counted from 1.")] = None
    offset_unit: Annotated[str | None, _option("UNIT", "A table's frequency unit: Hz, kHz, MHz, rad/s and so on.")] = (
        None
    )
    level_unit: Annotated[
        str | None, _option("UNIT", "A table's level unit, such as dBc/Hz, dBc/kHz, rad2/Hz, Hz/rtHz or dBm.")
    ] = None
    carrier_power: Annotated[str | None, _option("DBM", "The carrier's power in dBm, for levels in dBm/Hz.")] = None
    detector_gain: Annotated[
        str | None, _option("V/RAD", "The phase detector's gain with its amplifier, for levels in dBV or V/rtHz.")
    ] = None
    decimal: Annotated[str | None, _option("MARK", "The decimal mark: point or comma. Default: detected.")] = None
    encoding: Annotated[str | None, _option("NAME", "The text encoding, such as cp932. Default: detected.")] = None
    sheet: Annotated[str | None, _option("NAME", "Which sheet or table. Default: the first with a trace.")] = None

    def read(self, path: Path | bytes) -> "Trace":
        from oscfit.formats import read_trace

        scale_to_hz = number("--scale-to", self.scale_to, "Hz")
        trace = read_trace(path, **self.keywords())
        return trace if scale_to_hz is None else trace.scaled_to(scale_to_hz)

    def require_valid(self) -> None:
        """Refuse what would be wrong for any file."""
        from oscfit.formats.options import ReadOptions
        from oscfit.spectrum.acquisition import Acquisition
        from oscfit.spectrum.base import require_carrier

        given = self.keywords()
        Acquisition(rbw_percent=given.get("rbw_percent") or 0, smoothing_percent=given["smoothing_percent"])
        ReadOptions(**{key: value for key, value in given.items() if key in ReadOptions.__dataclass_fields__})
        require_carrier(number("--scale-to", self.scale_to, "Hz"))

    def keywords(self) -> dict[str, Any]:
        """The options as `read_trace` takes them."""
        is_percent = "%" in (self.rbw or "")
        return {
            "trace": self.trace,
            "carrier_hz": number("--carrier", self.carrier, "Hz"),
            "rbw_percent" if is_percent else "rbw_hz": number("--rbw", self.rbw, "%" if is_percent else "Hz"),
            "smoothing_percent": number("--smoothing", self.smoothing, "%"),
            "columns": None if self.columns is None else _column_pair(self.columns),
            "offset_unit": self.offset_unit,
            "level_unit": self.level_unit,
            "carrier_dbm": number("--carrier-power", self.carrier_power, "dBm"),
            "detector_v_per_rad": None if self.detector_gain is None else _volts_per_radian(self.detector_gain),
            "decimal": self.decimal,
            "encoding": self.encoding,
            "sheet": self.sheet,
        }


def _volts_per_radian(text: str) -> float:
    unit = re.search(r"(m?)[Vv]/rad\s*$", text)
    return number("--detector-gain", text[: unit.start()] if unit else text, "") * (1e-3 if unit and unit[1] else 1)


def _column_pair(text: str) -> tuple[int, int]:
    pair = re.fullmatch(r"\s*(\d{1,6})\s*[,:;]\s*(\d{1,6})\s*", text)
    if not pair:
        raise InputError(
            f"--columns: {text!r} is not two column numbers, such as 1,3. Give the offset column, then the level "
            "column."
        )
    return int(pair[1]), int(pair[2])
