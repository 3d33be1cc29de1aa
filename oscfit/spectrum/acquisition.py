"""What the analyzer did to a trace, as facts that results and verdicts can be computed from."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from oscfit.errors import Caveat
from oscfit.spectrum.base import FloatArray
from oscfit.units import require_within

_UPPER_BOUNDS = {"peak-detector", "unknown-detector", "carrier-between-points", "mixed-averaging", "includes-am"}


@dataclass(frozen=True, kw_only=True)
class Acquisition:
    """How a trace may differ from the true noise. The defaults describe a raw trace whose RBW is not stated."""

    is_upper_bound: bool = False  # a peak detector, or AM noise included
    may_read_low: bool = False  # by up to 2.5 dB, as after averaging in dB
    smoothed: bool = False
    spurs_removed: bool = False
    may_miss_spurs: bool = False  # its points are samples, further apart than the RBW
    wrong_input_level: bool = False  # the analyzer reported an overload or an underload
    rbw_steps_hz: tuple[tuple[float, float], ...] = ()  # each RBW, after the offset from which it holds
    rbw_percent: float = 0.0  # of the offset, where no steps are stated
    attempt: float = 0  # which it is, from 1, of measurements that were repeated until one gave a verdict

    def __post_init__(self) -> None:
        require_within("The RBW", self.rbw_percent, 0, 100, "%")
        require_within("The attempt", self.attempt, 0, 1000)
        for _, rbw_hz in self.rbw_steps_hz:
            require_within("The RBW", rbw_hz, 1e-6, 1e10, "Hz")

    def rbw_at(self, offset_hz: FloatArray) -> FloatArray | None:
        """The stated resolution bandwidth at each offset, in Hz."""
        if not self.rbw_steps_hz:
            return offset_hz * self.rbw_percent / 100 if self.rbw_percent else None
        starts_hz, rbws_hz = np.array(sorted(self.rbw_steps_hz)).T
        return np.asarray(rbws_hz[np.maximum(np.searchsorted(starts_hz, offset_hz, side="right") - 1, 0)])

    def __or__(self, other: "Acquisition") -> "Acquisition":
        """The facts of a trace to which both apply."""
        return Acquisition(**{f.name: getattr(self, f.name) or getattr(other, f.name) for f in fields(self)})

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
        facts = (each.name for each in fields(self) if getattr(self, each.name))
        return f"<Acquisition: {', '.join(facts) or 'nothing stated'}>"
