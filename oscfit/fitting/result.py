"""What a fit found."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike

from oscfit.display import Displayable
from oscfit.errors import Caveat
from oscfit.estimate import Estimate
from oscfit.fitting.curve import Curve
from oscfit.spectrum import FloatArray, Oscillator, Spur, Trace

Kind = Literal["locked", "free-running"]
Quality = Literal["good", "fair", "poor"]


@dataclass(frozen=True)
class CloseIn:
    """Noise above the model near the carrier: `level_dbc_hz` at `offset_hz`, falling as 1/f^`exponent`.

    It exceeds the rest of the curve below `below_hz`, which is None if it does so nowhere in the band.
    """

    level_dbc_hz: float
    offset_hz: float
    exponent: float
    below_hz: float | None

    def to_dict(self) -> dict[str, float | None]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit(Displayable):
    """An oscillator's three parameters with 95% intervals, as far as `trace` shows them within `band_hz`.

    `misfit_db` is the RMS distance between trace and curve that scatter does not explain. In `oscillator`, a parameter
    that is only bounded stands at the noisy end of its range; `bound_extremes` has each such parameter at the other
    end. `excursions` holds, for each principal axis of the covariance, the oscillators at both ends of its 95% reach.
    """

    trace: Trace
    band_hz: tuple[float, float]
    kind: Kind
    quality: Quality
    misfit_db: float
    l100_dbc_hz: Estimate
    f3db_hz: Estimate
    linf_dbc_hz: Estimate
    close_in: CloseIn | None
    spurs: tuple[Spur, ...] = field(repr=False)
    smoothed_in_db: bool = field(repr=False)
    warnings: tuple[Caveat, ...]
    oscillator: Oscillator = field(repr=False)
    excursions: tuple[tuple[Oscillator, Oscillator], ...] = field(repr=False)
    bound_extremes: tuple[Oscillator, ...] = field(repr=False)
    bin_offset_hz: FloatArray = field(repr=False)
    bin_residual_db: FloatArray = field(repr=False)
    _curve: Curve = field(repr=False)

    def level_at(self, offset_hz: ArrayLike) -> FloatArray:
        """The whole fitted curve in dBc/Hz, close-in noise included."""
        return self._curve.level_at(offset_hz)

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "quality": self.quality,
            "misfit_db": self.misfit_db,
            "band_hz": list(self.band_hz),
            "carrier_hz": self.trace.carrier_hz,
            "l100_dbc_hz": self.l100_dbc_hz.to_dict(),
            "f3db_hz": self.f3db_hz.to_dict(),
            "linf_dbc_hz": self.linf_dbc_hz.to_dict(),
            "close_in": self.close_in.to_dict() if self.close_in else None,
            "spurs": [spur.to_dict() for spur in self.spurs],
        }
