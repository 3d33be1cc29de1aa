"""What a spectrum costs a single-carrier link: SIR, residual phase error and best symbol rate."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, cast, get_args, overload

from oscfit import theory
from oscfit.analysis.ofdm.prediction import OfdmPrediction, predict_ofdm
from oscfit.analysis.single_carrier import caveats, closed_form
from oscfit.analysis.single_carrier.loop import CarrierLoop, carrier_loop
from oscfit.analysis.single_carrier.rates import RateScan, optimum_near
from oscfit.analysis.single_carrier.receiver import Receiver
from oscfit.arguments.checking import checked
from oscfit.display import Displayable
from oscfit.errors import Caveat, InputError, merged
from oscfit.estimate import Estimate
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.reprs import showing
from oscfit.spectrum import Oscillator, Spectrum
from oscfit.spectrum.base import parts_with_ends
from oscfit.spectrum.trace import traces_in
from oscfit.units import from_db, to_db

Basis = Literal["closed_form", "model", "trace"]
QUANTITIES = ("sir_db", "residual_variance_rad2", "residual_deg", "evm_percent", "snr_loss_db", "best_symbol_rate_hz")


@dataclass(frozen=True, kw_only=True)
class Prediction(Displayable):
    """What an oscillator costs a link, as `predict` gives it. A value is None where it cannot be computed.

    Attributes
    ----------
    sir_db : float or None
        The signal-to-interference ratio, in dB: the wanted symbol over what phase noise leaks in from its neighbours.
    residual_variance_rad2, residual_deg : float or None
        The phase error that is left after ideal tracking: its variance in rad², and its RMS in degrees.
    evm_percent, snr_loss_db : float or None
        The error vector of both together, and the SNR that it costs.
    best_symbol_rate_hz : float or None
        The symbol rate with the least EVM. `best_symbol_rate_range_hz` holds the rates within 0.5 dB of it. Where
        only a lower limit is known, that is in `best_symbol_rate_min_hz`.
    loop : CarrierLoop or None
        The error of a real second-order carrier loop.
    """

    spectrum: Spectrum
    link: Link
    basis: Basis
    sir_db: float | None = None
    residual_variance_rad2: float | None = None
    best_symbol_rate_hz: float | None = None
    best_symbol_rate_range_hz: tuple[float | None, float | None] | None = None
    best_symbol_rate_min_hz: float | None = None
    loop: CarrierLoop | None = None
    extrapolation: caveats.Extrapolation | None = None
    overstates_interference: bool = False
    warnings: tuple[Caveat, ...] = ()

    @property
    def residual_deg(self) -> float | None:
        """The RMS phase error σe after ideal tracking."""
        return None if self.residual_variance_rad2 is None else math.degrees(math.sqrt(self.residual_variance_rad2))

    @property
    def evm_percent(self) -> float | None:
        """The RMS error vector from phase noise alone: EVM² = 1/SIR + σe²."""
        if self.sir_db is None or self.residual_variance_rad2 is None:
            return None
        return 100 * math.sqrt(from_db(-self.sir_db) + self.residual_variance_rad2)

    @property
    def snr_loss_db(self) -> float | None:
        """The factor 1 + SNR·EVM², in dB."""
        if self.evm_percent is None:
            return None
        return 10 / math.log(10) * math.log1p((self.evm_percent / 100) ** 2 / self.link.noise_variance)

    def estimate(self, quantity: str) -> Estimate:
        """One of `QUANTITIES` as a value or a bound, with no interval."""
        low = self.best_symbol_rate_min_hz if quantity == "best_symbol_rate_hz" else None
        return Estimate(getattr(self, quantity), low, None)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in QUANTITIES} | {
            "best_symbol_rate_range_hz": self.best_symbol_rate_range_hz and list(self.best_symbol_rate_range_hz),
            "best_symbol_rate_min_hz": self.best_symbol_rate_min_hz,
            "loop": self.loop and self.loop.to_dict(),
            "extrapolation": self.extrapolation and self.extrapolation.to_dict(),
        }

    __repr__ = showing("basis", "sir_db", "residual_deg", "evm_percent", "best_symbol_rate_hz", "warnings")


@overload
def predict(spectrum: Spectrum | PathLike, link: Link, *, basis: Basis | None = None) -> Prediction: ...
@overload
def predict(spectrum: Spectrum | PathLike, link: OfdmLink, *, basis: Basis | None = None) -> OfdmPrediction: ...
@checked
def predict(
    spectrum: Spectrum | PathLike, link: Link | OfdmLink, *, basis: Basis | None = None
) -> Prediction | OfdmPrediction:
    """Predict the SIR, the residual phase error and the best symbol rate of a single-carrier link.

    For an `OfdmLink`, predict the inter-carrier interference, the common phase error and the EVM.

    Parameters
    ----------
    spectrum : Trace, Oscillator, a sum, or the path of a trace file
    link : Link or OfdmLink
    basis : {"trace", "model", "closed_form"}, optional
        What the prediction is computed from. The default is "trace", the measured curve with its spurs, if
        `spectrum` holds a trace, and otherwise "model". "closed_form" takes the paper's formulas for oscillators.

    Returns
    -------
    Prediction

    Examples
    --------
    >>> import oscfit
    >>> link = oscfit.Link(symbol_rate_hz=10e6, snr_db=5)
    >>> cost = oscfit.predict(oscfit.Oscillator(-90, 10e3, -120), link)
    >>> f"{cost.sir_db:.1f} dB, {cost.residual_deg:.2f} degrees"
    '54.2 dB, 1.95 degrees'
    """
    spectrum = as_spectrum(spectrum, "predict")
    basis = _checked_basis(spectrum, basis)
    if isinstance(link, OfdmLink):
        if basis == "closed_form":
            raise InputError("The paper's closed form is for a single carrier, so an OFDM link has none.")
        return predict_ofdm(spectrum, link)
    prediction, receiver = _values(spectrum, link, basis, None)
    if receiver and prediction.sir_db is not None:
        best_hz = prediction.best_symbol_rate_hz
        prediction = replace(
            prediction,
            loop=carrier_loop(receiver),
            extrapolation=caveats.extrapolation(spectrum, receiver, best_hz) if parts_with_ends(spectrum) else None,
            overstates_interference=caveats.overstates_interference(receiver),
        )
    return with_warnings(prediction, best_rate_is_bound=spectrum.floor_is_bound)


def with_warnings(prediction: Prediction, *, best_rate_is_bound: bool) -> Prediction:
    """A floor that is only an upper bound makes the best rate only a lower bound."""
    if best_rate_is_bound and (best_hz := prediction.best_symbol_rate_hz):
        prediction = replace(
            prediction, best_symbol_rate_hz=None, best_symbol_rate_min_hz=best_hz, best_symbol_rate_range_hz=None
        )
    return replace(prediction, warnings=merged(prediction.spectrum.warnings, caveats.warnings_about(prediction)))


def predict_values_only(spectrum: Spectrum, link: Link, basis: Basis, best_near_hz: float | None = None) -> Prediction:
    """The `QUANTITIES` alone, without the carrier loop and the warnings."""
    return _values(spectrum, link, basis, best_near_hz)[0]


def _values(
    spectrum: Spectrum, link: Link, basis: Basis, best_near_hz: float | None
) -> tuple[Prediction, Receiver | None]:
    values: dict[str, Any] = {}
    receiver = None
    if basis == "closed_form":
        oscillators = cast(tuple[Oscillator, ...], spectrum.summands)
        pooled = closed_form.pooled(oscillators)
        values["sir_db"] = to_db(theory.sir(pooled, link.symbol_rate_hz))
        values["residual_variance_rad2"] = closed_form.residual_variance(oscillators, link)
        values["best_symbol_rate_hz"] = theory.best_symbol_rate_hz(pooled, link)
    else:
        best = optimum_near(spectrum, link, best_near_hz) if best_near_hz else RateScan.over(spectrum, link).optimum()
        if best:
            values |= {"best_symbol_rate_hz": best.symbol_rate_hz, "best_symbol_rate_range_hz": best.range_hz}
        receiver = Receiver.of(spectrum, link)
        if not math.isnan(receiver.sir[0]):
            values |= {"sir_db": to_db(receiver.sir[0]), "residual_variance_rad2": float(receiver.residual_variance[0])}
    return Prediction(spectrum=spectrum, link=link, basis=basis, **values), receiver


def _checked_basis(spectrum: Spectrum, basis: Basis | None) -> Basis:
    own: Basis = "trace" if traces_in(spectrum) else "model"
    if basis not in (None, *get_args(Basis)):
        raise InputError(f"Unknown `basis` {basis!r}: choose from {', '.join(get_args(Basis))}.")
    if basis in (None, own) or (basis == "closed_form" and closed_form.has_closed_form(spectrum)):
        return basis or own
    if basis == "trace":
        raise InputError("A prediction from the measured curve needs a Trace, and this spectrum holds none.")
    source = "the fitted model" if basis == "model" else "the paper's closed form"
    raise InputError(f"A prediction from {source} needs the three parameters: pass fit(trace).oscillator.")
