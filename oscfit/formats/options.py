"""What the user says about a file, where the file itself does not."""

from dataclasses import dataclass

from oscfit.errors import InputError
from oscfit.formats.levels import LevelUnit, named_unit
from oscfit.formats.offsets import named_offset_unit
from oscfit.formats.parsing.dialect import DECIMAL_MARKS
from oscfit.spectrum.base import require_carrier
from oscfit.units import require_within

RBWS_HZ = (1e-6, 1e10)
CARRIERS_DBM = (-200, 100)
GAINS_V_PER_RAD = (1e-9, 1e9)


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
            require_within("The RBW", self.rbw_hz, *RBWS_HZ, "Hz")
        if self.carrier_dbm is not None:
            require_within("`carrier_dbm`", self.carrier_dbm, *CARRIERS_DBM, "dBm")
        if self.detector_v_per_rad is not None:
            require_within("`detector_v_per_rad`", self.detector_v_per_rad, *GAINS_V_PER_RAD, "V/rad")
        if self.columns is not None and (len(set(self.columns)) != 2 or min(self.columns) < 1):
            raise InputError(
                "`columns` takes two different column numbers, counted from 1: first the offset column, then the "
                "level column."
            )
        if self.offset_unit is not None:
            named_offset_unit(self.offset_unit)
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
