"""What the analyzer did to a trace, as facts that results and verdicts can be computed from."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oscfit.errors import Caveat
from oscfit.spectrum.base import FloatArray
from oscfit.units import require_within

Pairs = tuple[tuple[float, float], ...]

_UPPER_BOUNDS = {"peak-detector", "unknown-detector", "carrier-between-points", "mixed-averaging", "includes-am"}


@dataclass(frozen=True, kw_only=True)
class Acquisition:
    """How a trace may differ from the true noise. The defaults describe a raw trace whose RBW is not stated."""

    is_upper_bound: bool = False  # a peak detector, or AM noise included
    may_read_low: bool = False  # by up to 2.5 dB, as after averaging in dB
    smoothed: bool = False
    smoothing_percent: float | None = None  # of the points. 0 says that there was none.
    spurs_removed: bool = False
    may_miss_spurs: bool = False  # its points are samples, further apart than the RBW
    wrong_input_level: bool = False  # the analyzer reported an overload or an underload
    rbw_steps_hz: tuple[tuple[float, float], ...] = ()  # each RBW, after the offset from which it holds
    rbw_percent: float = 0.0  # of the offset, where no steps are stated
    attempt: float = 0  # which it is, from 1, of measurements that were repeated until one gave a verdict
    # Of a trace that was computed from others. Each step is a value after the offset from which it holds.
    derived: bool = False
    from_table: bool = False  # a source had too few points to show spurs
    low_by_db: float = 0.0  # how far it may read low, which in a difference can be more than 2.5 dB
    gaps_hz: Pairs = ()  # where a source was not measured
    bounded_hz: Pairs = ()  # the stretches where it is only an upper bound
    error_steps_db: Pairs = ()  # the standard error of its smoothed noise, from the scatter of all sources
    hidden_spur_steps_db: Pairs = ()  # the strongest spur that the sources could hide, over the noise in 1 Hz

    def __post_init__(self) -> None:
        require_within("The RBW", self.rbw_percent, 0, 100, "%")
        require_within("The smoothing", self.smoothing_percent or 0, 0, 100, "%")
        require_within("The attempt", self.attempt, 0, 1000)
        for size_db in (self.low_by_db, *(error_db for _, error_db in self.error_steps_db)):
            require_within("The error of a derived trace", size_db, 0, 1000, "dB")
        for number in np.ravel([*self.gaps_hz, *self.bounded_hz, *self.hidden_spur_steps_db]):
            require_within("An offset or level of a derived trace", number, -1000, 1e15)
        for _, rbw_hz in self.rbw_steps_hz:
            require_within("The RBW", rbw_hz, 1e-6, 1e10, "Hz")

    def rbw_at(self, offset_hz: FloatArray) -> FloatArray | None:
        """The stated resolution bandwidth at each offset, in Hz."""
        if not self.rbw_steps_hz:
            return offset_hz * self.rbw_percent / 100 if self.rbw_percent else None
        return step_at(self.rbw_steps_hz, offset_hz)

    def __or__(self, other: "Acquisition") -> "Acquisition":
        """The facts of a trace to which both apply."""
        return Acquisition(**other.stated | self.stated)

    @property
    def stated(self) -> dict[str, Any]:
        """The facts that differ from the defaults."""
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}

    @classmethod
    def from_warnings(cls, warnings: Iterable[Caveat]) -> "Acquisition":
        """The facts of an older file or program, which could state them only as warning codes."""
        codes = {warning.code for warning in warnings}
        return cls(
            is_upper_bound=bool(codes & _UPPER_BOUNDS),
            may_read_low=bool(codes & {"unknown-detector", "unknown-averaging"}),
            smoothed="processed-trace" in codes,
            spurs_removed="processed-trace" in codes,
            wrong_input_level="input-level" in codes,
        )

    def __repr__(self) -> str:
        return f"<Acquisition: {', '.join(self.stated) or 'nothing stated'}>"


def step_at(steps: Pairs, offset_hz: FloatArray) -> FloatArray:
    starts_hz, values = np.array(sorted(steps)).T
    return np.asarray(values[np.maximum(np.searchsorted(starts_hz, offset_hz, side="right") - 1, 0)])


def touches(stretches_hz: Iterable[tuple[float, float]], low_hz: ArrayLike, high_hz: ArrayLike) -> NDArray[np.bool_]:
    """Whether each band from `low_hz` to `high_hz` has an offset in one of the stretches."""
    found = np.zeros(np.shape(low_hz), bool)
    for first_hz, last_hz in stretches_hz:
        found |= np.less_equal(low_hz, last_hz) & np.greater_equal(high_hz, first_hz)
    return found
