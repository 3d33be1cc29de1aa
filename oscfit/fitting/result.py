"""What a fit found."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from oscfit.arguments.arrays import RealValues
from oscfit.arguments.checking import checked
from oscfit.display import Displayable
from oscfit.errors import Caveat
from oscfit.estimate import Estimate, format_estimate
from oscfit.fitting.curve import ModelCurve
from oscfit.reprs import counted, shortened
from oscfit.spectrum import FloatArray, Oscillator, Spur, Trace

Kind = Literal["locked", "free-running"]
Quality = Literal["good", "fair", "poor"]


@dataclass(frozen=True)
class CloseIn:
    """Noise near the carrier that the three parameters do not explain, as a power law 1/fⁿ.

    Attributes
    ----------
    level_dbc_hz : float
        The level of this term alone at `offset_hz`, in dBc/Hz.
    offset_hz : float
        The lowest fitted offset, in Hz.
    exponent : float
        n: the term falls by 10·n dB per decade.
    below_hz : float or None
        The offset in Hz below which this term is dominant. None if it is not dominant at `offset_hz`.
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

    Attributes
    ----------
    trace : Trace
        The trace that was fitted.
    band_hz : (float, float)
        The first and last fitted offset, in Hz.
    kind : {"locked", "free-running"}
        "locked" if the trace shows a plateau and its corner.
    quality : {"good", "fair", "poor"}
        How well the model describes the trace. It is not a grade of the device.
    misfit_db : float
        The RMS distance between trace and curve that scatter does not explain, in dB.
    l100_dbc_hz : Estimate
        ℓ100: the 1/f² part alone, extended to 100 kHz, in dBc/Hz. In this and the next two, `value` is None if the
        trace does not show the parameter, and `high` is then its upper bound, if there is one.
    f3db_hz : Estimate
        The corner between plateau and slope, in Hz.
    linf_dbc_hz : Estimate
        ℓ∞: the noise floor, in dBc/Hz.
    close_in : CloseIn or None
        Extra noise near the carrier, if any was found.
    spurs : tuple of Spur
        All the trace's spurs. They are left out of the fit.
    has_peaking : bool
        Whether the trace stands above the model near its corner. f3dB is then not the loop's bandwidth.
    warnings : tuple of Caveat
        Those of the trace and those of the fit.
    oscillator : Oscillator
        The model, without close-in noise. Where only an upper limit on a level is known, that worst case is used.
        Without a visible corner it is free-running.
    excursions : tuple of (Oscillator, Oscillator)
        For each principal axis of the covariance, the oscillators at both ends of its 95% interval.
    bound_extremes : tuple of Oscillator
        `oscillator` with each parameter that has only a bound, in turn, at the other end of its range.
    bin_offset_hz, bin_residual_db : ndarray
        The fit residuals: each bin's offset in Hz, and trace minus curve there in dB.

    Examples
    --------
    >>> import oscfit
    >>> result = oscfit.fit(oscfit.read_trace("data/pll.csv"))
    >>> floor = result.linf_dbc_hz
    >>> round(floor.value), floor.low < floor.value < floor.high
    (-130, True)
    >>> result.level_at([1e3, 1e6]).round().tolist()
    [-73.0, -113.0]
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
    has_peaking: bool = False
    spurs: tuple[Spur, ...]
    warnings: tuple[Caveat, ...]
    oscillator: Oscillator
    excursions: tuple[tuple[Oscillator, Oscillator], ...]
    bound_extremes: tuple[Oscillator, ...]
    bin_offset_hz: FloatArray
    bin_residual_db: FloatArray
    _curve: ModelCurve

    @checked
    def level_at(self, offset_hz: RealValues) -> FloatArray:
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

    def __repr__(self) -> str:
        units = {"l100_dbc_hz": "dBc/Hz", "f3db_hz": "Hz", "linf_dbc_hz": "dBc/Hz"}
        values = (
            f"{name.split('_')[0]} {format_estimate(getattr(self, name), unit)[0]}" for name, unit in units.items()
        )
        return (
            f"<Fit of {shortened(self.trace.name)}: {', '.join(values)}, model fit {self.quality}, "
            f"{counted(self.warnings, 'warnings')}>"
        )
