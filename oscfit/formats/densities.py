"""The units in which phase noise is written, and their conversion to L(f).

For one-sided densities, L = Sφ/2, Sν = f²·Sφ, Sy = Sν/f0² and Sx = Sφ/(2π·f0)² (IEEE Std 1139).
"""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from oscfit.errors import InputError
from oscfit.spectrum import FloatArray
from oscfit.units import to_db

SSB, DSB, ONE_SIDED, TWO_SIDED = "SSB", "DSB", "one-sided", "two-sided"
PER_RBW = "RBW"
_HALF_DB = to_db(0.5)
_LOAD_OHM = 50


class Quantity(Enum):
    """What a column measures, from the most direct. The value is its symbol."""

    SIDEBAND = "L(f)"
    PHASE = "Sφ(f)"
    FREQUENCY = "Sν(f)"
    FRACTIONAL = "Sy(f)"
    TIME = "Sx(f)"
    POWER = "noise power"
    VOLTAGE = "noise voltage"
    RATIO = "ratio"  # plain dB or 1/Hz: other words must say of what


class Form(Enum):
    DB = "dB"
    NEGATED_DB = "dB without the minus sign"
    POWER = "power density"
    ROOT = "amplitude density"


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """What a unit may need besides the levels."""

    carrier_hz: float | None = None
    carrier_dbm: float | None = None
    detector_v_per_rad: float | None = None
    rbw_hz: float | FloatArray | None = None


@dataclass(frozen=True)
class LevelUnit:
    quantity: Quantity
    form: Form = Form.DB
    symbol: str = ""  # such as mrad
    size_db: float = 0.0  # of the symbol, relative to 1 rad, Hz, s, V or mW
    per: str = "Hz"  # the bandwidth as written, PER_RBW, or empty if none is stated
    bandwidth_hz: float = 1.0
    sides: str = ""  # only where it is not the quantity's usual one

    @property
    def is_absolute(self) -> bool:
        return self.quantity in (Quantity.POWER, Quantity.VOLTAGE)

    @property
    def is_linear(self) -> bool:
        return self.form in (Form.POWER, Form.ROOT)

    @property
    def name(self) -> str:
        """The unit as `level_unit` takes it."""
        is_root = self.form is Form.ROOT or (self.form is Form.DB and self.quantity is Quantity.VOLTAGE)
        per = f"/{'rt' * is_root}{self.per}" if self.per else ""
        squared = "2" * (not is_root and self.quantity is not Quantity.POWER)
        if self.form is Form.NEGATED_DB:
            unit = "below-carrier" if self.per == "Hz" else f"dBc{per} below-carrier"
        elif self.symbol:
            unit = f"{'dB' * (self.form is Form.DB)}{self.symbol}{squared}{per}".replace("dBmW", "dBm")
        elif self.quantity is Quantity.FRACTIONAL:
            unit = {Form.DB: "Sy dB", Form.POWER: "Sy 1", Form.ROOT: "1"}[self.form] + per
        else:
            unit = ("1" if self.is_linear else "dBc" if self.quantity is Quantity.SIDEBAND else "dB") + per
        return f"{self.sides} {unit}".strip()

    @property
    def meaning(self) -> str:
        if not self.per:
            return "power in a spectrum sweep"
        if self.quantity is Quantity.SIDEBAND and self.per == "Hz" and not self.sides:
            how = {Form.DB: "", Form.NEGATED_DB: " without its minus sign"}
            return "L(f)" + how.get(self.form, " as a ratio, converted to dB")
        if self == SPHI_DB:
            return "Sφ(f), lowered by 3.01 dB to give L(f)"
        what = "sideband noise" if self.quantity is Quantity.SIDEBAND else self.quantity.value
        root = "√" * (self.form is Form.ROOT and not self.is_absolute)
        bandwidth = "" if self.per == "Hz" else " in that noise bandwidth"
        return f"{self.sides} {root}{what}{bandwidth}, converted to L(f)".strip()

    def to_dbc_hz(self, offset_hz: FloatArray, values: FloatArray, calibration: Calibration) -> FloatArray:
        """L(f), with NaN where a linear value is not positive. A sweep stays in dBm."""
        if not self.per or self == DBC_HZ:
            return values
        level_db = -np.abs(values) if self.form is Form.NEGATED_DB else values
        with np.errstate(all="ignore"):
            if self.is_linear:
                level_db = (20 if self.form is Form.ROOT else 10) * np.log10(np.where(values > 0, values, np.nan))
            if self.quantity in (Quantity.FREQUENCY, Quantity.FRACTIONAL):
                level_db = level_db - 20 * np.log10(offset_hz)
            level_db = level_db + self._reference_db(calibration) - 10 * np.log10(self._bandwidth_hz(calibration))
        return np.asarray(level_db + self.size_db + self._sides_db(calibration))

    def is_from_mixer(self, calibration: Calibration) -> bool:
        return self.is_absolute and bool(self.per) and calibration.detector_v_per_rad is not None

    def _sides_db(self, calibration: Calibration) -> float:
        """L(f) is half of both sidebands, and half of a one-sided density."""
        if self.quantity in (Quantity.SIDEBAND, Quantity.POWER) and not self.is_from_mixer(calibration):
            return _HALF_DB if self.sides == DSB else 0
        return 0 if self.sides in (SSB, TWO_SIDED) else _HALF_DB

    def _bandwidth_hz(self, calibration: Calibration) -> float | FloatArray:
        if self.per != PER_RBW:
            return self.bandwidth_hz
        if calibration.rbw_hz is None:
            raise InputError(
                "The levels are the noise within the analyzer's bandwidth, and the file does not give that in Hz. "
                "Give it with `rbw_hz`. If they are already per Hz, give "
                f"`level_unit={self.name.replace(PER_RBW, 'Hz')!r}`."
            )
        return calibration.rbw_hz

    def _reference_db(self, calibration: Calibration) -> float:
        if self.quantity in (Quantity.FRACTIONAL, Quantity.TIME):
            if calibration.carrier_hz is None:
                what = "time error" if self.quantity is Quantity.TIME else "fractional frequency noise"
                raise InputError(f"The levels are {what}, so give the carrier with `carrier_hz`.")
            return 2 * to_db(calibration.carrier_hz * (2 * math.pi if self.quantity is Quantity.TIME else 1))
        if not self.is_absolute:
            return 0
        if calibration.detector_v_per_rad is not None:
            volts_db = to_db(1e-3 * _LOAD_OHM) if self.quantity is Quantity.POWER else 0
            return volts_db - 2 * to_db(calibration.detector_v_per_rad)
        if self.quantity is Quantity.VOLTAGE:
            raise InputError(
                f"The levels are a voltage, in {self.name}, and not phase noise yet. If they are a phase detector's "
                "output, give its gain in V/rad with `detector_v_per_rad`, and include any amplifier after it."
            )
        if calibration.carrier_dbm is None:
            raise InputError(
                f"The levels are in {self.name}, which is not relative to the carrier. Give the carrier's power in "
                "dBm with `carrier_dbm`. If they are a phase detector's output, give `detector_v_per_rad` instead."
            )
        return -calibration.carrier_dbm


DBC_HZ = LevelUnit(Quantity.SIDEBAND)
SPHI_DB = LevelUnit(Quantity.PHASE, symbol="rad")
DBM = LevelUnit(Quantity.POWER, symbol="mW", per="")
