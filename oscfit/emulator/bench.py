"""What is connected to an emulated analyzer, and how the analyzer is to behave."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from oscfit.emulator.faults import FAULTS
from oscfit.errors import InputError
from oscfit.spectrum import Spectrum, Spur
from oscfit.units import require_within

CARRIER_DBM = -4.0  # not 0, so that a level which was never referred to the carrier shows
SERIAL = "EMULATED"


@dataclass(frozen=True, kw_only=True)
class EmulatedBench:
    """The options of `emulate`, with the defaults filled in."""

    oscillator: Spectrum
    carrier_hz: float
    spurs: tuple[Spur, ...]
    rng: np.random.Generator
    sweep_time_s: float
    scatter: bool
    fault: str | None
    points: int | None
    last_level_dbc_hz: float | None
    mode: Literal["phase-noise", "spectrum"]
    averaging: Literal["power", "log"]
    log_only: bool
    verified_only: bool

    def __post_init__(self) -> None:
        require_within("The sweep time", self.sweep_time_s, 0, 1e6, "s")
        if self.points is not None:
            require_within("The number of points", self.points, 11, 100_001)
        if self.fault is not None:
            _require_choice("fault", self.fault, FAULTS)
        _require_choice("mode", self.mode, ("phase-noise", "spectrum"))
        _require_choice("averaging", self.averaging, ("power", "log"))

    @property
    def has_carrier(self) -> bool:
        return self.fault != "no-carrier"

    def carrier_near(self, frequency_hz: float, tolerance_hz: float) -> bool:
        return self.has_carrier and abs(frequency_hz - self.carrier_hz) <= tolerance_hz

    def identity(self, own: str) -> str:
        return f"Acme Instruments,DMM-100,{SERIAL},1.0" if self.fault == "unknown-instrument" else own


def _require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"Unknown {name} {value!r}: choose from {', '.join(choices)}.")
