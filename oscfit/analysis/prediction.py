"""What a spectrum costs a link, on one of three bases."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from oscfit import theory
from oscfit.analysis import closed_form, doubts
from oscfit.analysis.integrals import traces_in
from oscfit.analysis.loop import CarrierLoop, carrier_loop
from oscfit.analysis.rates import RateScan
from oscfit.analysis.receiver import Receiver
from oscfit.analysis.sidebands import Sidebands
from oscfit.display import Displayable
from oscfit.errors import Caveat, InputError, merged
from oscfit.estimate import Estimate
from oscfit.link import Link
from oscfit.spectrum import Oscillator, Spectrum
from oscfit.units import from_db, to_db

Basis = Literal["closed_form", "model", "trace"]
QUANTITIES = ("sir_db", "residual_variance_rad2", "residual_deg", "evm_percent", "snr_loss_db", "best_symbol_rate_hz")


@dataclass(frozen=True, kw_only=True)
class Prediction(Displayable):
    """The cost of `spectrum` to `link`. A value is None where the data or the formulas cannot give it.

    `best_symbol_rate_range_hz` holds the rates that cost within 0.5 dB of the best. Where the data only bound the
    best rate from below, `best_symbol_rate_min_hz` holds that bound.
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
    extrapolation: doubts.Extrapolation | None = None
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


def predict(spectrum: Spectrum, link: Link, *, basis: Basis | None = None) -> Prediction:
    """SIR, residual phase error and best symbol rate of `link` with a `Trace`, an `Oscillator` or their sum.

    A spectrum with a trace in it is predicted on the `trace` basis, from the measured curve and its spurs.
    Oscillators are predicted on the `model` basis, exactly, or with `basis="closed_form"` by the paper's formulas.
    """
    prediction = predict_plainly(spectrum, link, _checked_basis(spectrum, basis))
    if prediction.basis != "closed_form" and prediction.sir_db is not None:
        receiver = Receiver(Sidebands.of(spectrum, link.symbol_rate_hz), link)
        extrapolation = doubts.extrapolation(spectrum, link, prediction.best_symbol_rate_hz)
        overstates = doubts._is_line_too_wide(receiver)
        prediction = replace(
            prediction, loop=carrier_loop(receiver), extrapolation=extrapolation, overstates_interference=overstates
        )
    prediction = replace(prediction, warnings=merged(spectrum.warnings, doubts.about(prediction)))
    return with_bounded_best_rate(prediction) if spectrum.floor_is_bound else prediction


def with_bounded_best_rate(prediction: Prediction) -> Prediction:
    """A floor that is only an upper bound makes the best rate only a lower bound."""
    if prediction.best_symbol_rate_hz is None:
        return prediction
    bounded = Caveat(
        "best-rate-bound", "The floor is only an upper bound, so the best symbol rate is only a lower one."
    )
    return replace(
        prediction,
        best_symbol_rate_hz=None,
        best_symbol_rate_min_hz=prediction.best_symbol_rate_hz,
        best_symbol_rate_range_hz=None,
        warnings=(*(w for w in prediction.warnings if w.code != "best-rate-extrapolated"), bounded),
    )


def predict_plainly(spectrum: Spectrum, link: Link, basis: Basis) -> Prediction:
    """The `QUANTITIES` alone, without the carrier loop and the warnings."""
    prediction = Prediction(spectrum=spectrum, link=link, basis=basis)
    if basis == "closed_form":
        oscillators = [part for part in spectrum.parts if isinstance(part, Oscillator)]
        pooled = closed_form.pooled(oscillators)
        return replace(
            prediction,
            sir_db=to_db(theory.sir(pooled, link.symbol_rate_hz)),
            residual_variance_rad2=closed_form.residual_variance(oscillators, link),
            best_symbol_rate_hz=theory.best_symbol_rate_hz(pooled, link),
        )
    if best := RateScan.of(spectrum, link).optimum():
        prediction = replace(
            prediction, best_symbol_rate_hz=best.symbol_rate_hz, best_symbol_rate_range_hz=best.range_hz
        )
    receiver = Receiver(Sidebands.of(spectrum, link.symbol_rate_hz), link)
    if math.isnan(receiver.sir[0]):
        return prediction
    return replace(
        prediction, sir_db=to_db(receiver.sir[0]), residual_variance_rad2=float(receiver.residual_variance[0])
    )


def _checked_basis(spectrum: Spectrum, basis: Basis | None) -> Basis:
    if not isinstance(spectrum, Spectrum):
        raise InputError(f"predict takes a Trace, an Oscillator or their sum, not a {type(spectrum).__name__}.")
    measured = bool(traces_in(spectrum))
    if basis is None:
        return "trace" if measured else "model"
    if basis not in get_args(Basis):
        raise InputError(f"Unknown basis {basis!r}: choose from {', '.join(get_args(Basis))}.")
    if measured != (basis == "trace"):
        needed = "the three parameters: pass fit(trace).oscillator" if measured else "a Trace"
        raise InputError(f"The {basis} basis needs {needed}.")
    return basis
