"""What the analyzer did to a trace, as facts that results and verdicts can be computed from."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

from oscfit.errors import Caveat

_UPPER_BOUNDS = {"peak-detector", "unknown-detector", "carrier-between-points", "mixed-averaging", "includes-am"}


@dataclass(frozen=True, kw_only=True)
class Acquisition:
    """How a trace may differ from the true noise. The defaults describe a raw trace."""

    is_upper_bound: bool = False  # a peak detector, or AM noise included
    may_read_low: bool = False  # by up to 2.5 dB, as after averaging in dB
    smoothed: bool = False
    spurs_removed: bool = False
    wrong_input_level: bool = False  # the analyzer reported an overload or an underload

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
