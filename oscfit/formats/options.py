"""What the user says about a file, where the file itself does not."""

from dataclasses import dataclass

from oscfit.errors import InputError
from oscfit.formats.levels import LevelUnit, named_unit
from oscfit.formats.parsing.dialect import DECIMAL_MARKS
from oscfit.spectrum.base import require_carrier
from oscfit.units import require_within


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `read_trace`, checked before any file is opened."""

    trace: int | None = None
    carrier_hz: float | None = None
    rbw_hz: float | None = None
    columns: tuple[int, int] | None = None
    offset_unit: str | None = None
    level_unit: str | None = None
    decimal: str | None = None
    carrier_dbm: float | None = None
    detector_v_per_rad: float | None = None

    def __post_init__(self) -> None:
        require_carrier(self.carrier_hz)
        if self.rbw_hz is not None:
            require_within("The RBW", self.rbw_hz, 1e-6, 1e10, "Hz")
        if self.columns is not None and (len(set(self.columns)) != 2 or min(self.columns) < 1):
            raise InputError(
                "`columns` takes two different column numbers, counted from 1: first the offset column, then the "
                "level column."
            )
        if self.offset_unit is not None and self.offset_unit.lower() not in ("hz", "khz", "mhz", "ghz"):
            raise InputError(f"Unknown `offset_unit` {self.offset_unit!r}: choose from Hz, kHz, MHz, GHz.")
        _ = self.unit, self.decimal_mark  # each raises if its name is unknown

    @property
    def unit(self) -> LevelUnit | None:
        return None if self.level_unit is None else named_unit(self.level_unit)

    @property
    def decimal_mark(self) -> str | None:
        if self.decimal is None:
            return None
        for mark, name in DECIMAL_MARKS.items():
            if self.decimal.lower() in (mark, name):
                return mark
        raise InputError(f"Unknown `decimal` {self.decimal!r}: choose from point, comma.")
