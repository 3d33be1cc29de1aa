"""The inter-carrier interference, the common phase error and the EVM of an OFDM link."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from oscfit.analysis.ofdm.leakage import Leakage
from oscfit.analysis.single_carrier.caveats import TOLERATED_SHARE
from oscfit.display import Displayable
from oscfit.errors import Caveat, InputError, merged
from oscfit.metrics.scatter import about_scatter
from oscfit.ofdm_link import OfdmLink
from oscfit.reprs import showing
from oscfit.spectrum import Spectrum, Trace
from oscfit.spectrum.base import SpectrumSum, parts_with_ends
from oscfit.spectrum.trace import traces_in
from oscfit.units import format_band, format_si, from_db, to_db

if TYPE_CHECKING:
    from oscfit.fitting import Fit

LARGEST_TRUSTED_ICI_DB = -15.0
_LARGEST_COMMON_RAD2 = 0.1
_SPACING_FACTORS = (1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)
_LEAST_POWER = 1e-300


@dataclass(frozen=True, kw_only=True)
class OfdmPrediction(Displayable):
    """What an oscillator costs an OFDM link, as `predict` gives it.

    Attributes
    ----------
    ici_db : float
        The inter-carrier interference (ICI) over the signal, as a mean over the subcarriers, in dB.
    cpe_deg : float or None
        The RMS common phase error (CPE) of a symbol. None for a free-running model, whose phase wanders without limit.
    extrapolated_share, close_in_rise : float
        The fraction of the ICI from offsets that were not measured, and its growth if the close-in slope continues.
    """

    spectrum: Spectrum
    link: OfdmLink
    basis: Literal["model", "trace"]
    ici_db: float
    cpe_deg: float | None
    extrapolated_share: float
    close_in_rise: float
    warnings: tuple[Caveat, ...] = ()

    __repr__ = showing("basis", "ici_db", "cpe_deg", "evm_percent")

    @property
    def evm_percent(self) -> float:
        """With the CPE removed."""
        return 100 * from_db(self.ici_db / 2)

    @property
    def evm_with_cpe_percent(self) -> float | None:
        return None if self.cpe_deg is None else math.hypot(self.evm_percent, 100 * math.radians(self.cpe_deg))

    @property
    def snr_loss_db(self) -> float | None:
        """The factor 1 + SNR·EVM², with the CPE removed. None without an SNR."""
        return None if self.link.snr_db is None else to_db(1 + from_db(self.link.snr_db + self.ici_db))

    @property
    def ici_against_spacing(self) -> dict[float, float]:
        """The ICI in dB with as many subcarriers at other spacings, in Hz."""
        spacings_hz = (factor * self.link.spacing_hz for factor in _SPACING_FACTORS)
        return {hz: _in_db(Leakage.of(self.spectrum, hz, self.link.subcarriers).ici) for hz in spacings_hz}

    def to_dict(self) -> dict[str, Any]:
        names = "ici_db cpe_deg evm_percent evm_with_cpe_percent snr_loss_db extrapolated_share close_in_rise"
        against = [{"spacing_hz": hz, "ici_db": db} for hz, db in self.ici_against_spacing.items()]
        return {name: getattr(self, name) for name in names.split()} | {"ici_against_spacing": against}


@dataclass(frozen=True, kw_only=True)
class OfdmAssessment(Displayable):
    """From the fitted `model` and from the measured curve, `trace`. Either is None where it cannot be had."""

    model: OfdmPrediction | None
    trace: OfdmPrediction | None
    fits: tuple["Fit", ...]
    warnings: tuple[Caveat, ...]

    __repr__ = showing("link.spacing_hz", "link.subcarriers", "predictions", "warnings")

    @property
    def predictions(self) -> tuple[OfdmPrediction, ...]:
        """The last is the one to rely on."""
        return tuple(filter(None, (self.model, self.trace)))

    @property
    def link(self) -> OfdmLink:
        return self.predictions[-1].link

    def to_dict(self) -> dict[str, Any]:
        return {"link": self.link.to_dict(), "model": None} | {p.basis: p.to_dict() for p in self.predictions}


def predict_ofdm(spectrum: Spectrum, link: OfdmLink) -> OfdmPrediction:
    held, has_ends = Leakage.of(spectrum, link.spacing_hz, link.subcarriers), bool(parts_with_ends(spectrum))
    continued = Leakage.of(spectrum, link.spacing_hz, link.subcarriers, continued=True) if has_ends else held
    common_rad2 = held.common_variance_rad2
    found = OfdmPrediction(
        spectrum=spectrum,
        link=link,
        basis="trace" if traces_in(spectrum) else "model",
        ici_db=_in_db(held.ici),
        cpe_deg=math.degrees(math.sqrt(common_rad2)) if math.isfinite(common_rad2) else None,
        extrapolated_share=held.assumed_share,
        close_in_rise=max(continued.small_angle_ici / held.small_angle_ici - 1, 0),
    )
    common_rises = continued.common_variance_rad2 > (1 + TOLERATED_SHARE) * common_rad2
    return replace(found, warnings=merged(spectrum.warnings, _doubts(found, common_rises), about_scatter(spectrum)))


def assess_ofdm(
    spectrum: Spectrum,
    link: OfdmLink,
    fit_band_hz: tuple[float, float] | None = None,
    fits: "tuple[Fit, ...] | None" = None,
) -> OfdmAssessment:
    """`fits` are those of the spectrum's traces, if they have been made."""
    traces, about_fit = traces_in(spectrum), []
    if fits is None:
        from oscfit.fitting import fit  # lmfit is slow to import

        try:
            fits = tuple(fit(trace, band_hz=fit_band_hz) for trace in traces)
        except InputError as error:
            if fit_band_hz:
                raise
            fits, about_fit = (), [Caveat("not-fitted", f"{error} The link is predicted from the trace alone.")]
    model = None
    if len(fits) == len(traces):
        parts = (*(each.oscillator for each in fits), *(p for p in spectrum.summands if not isinstance(p, Trace)))
        model = predict_ofdm(SpectrumSum(parts), link)
    trace = predict_ofdm(spectrum, link) if traces else None
    relied_on = trace or model
    assert relied_on
    warnings = merged(*(each.warnings for each in fits), about_fit, relied_on.warnings)
    return OfdmAssessment(model=model, trace=trace, fits=fits, warnings=warnings)


def _doubts(found: OfdmPrediction, common_rises: bool) -> Iterator[Caveat]:
    span_hz = found.spectrum.span_hz
    if found.ici_db > LARGEST_TRUSTED_ICI_DB:
        yield Caveat(
            "large-angles",
            f"The link's ICI is over {LARGEST_TRUSTED_ICI_DB:g} dB, so the phase does not stay small within a symbol. "
            "The ICI allows for that with noise, but not with strong spurs, and the true EVM is somewhat higher.",
        )
    elif math.radians(found.cpe_deg or 0) ** 2 > _LARGEST_COMMON_RAD2:
        yield Caveat(
            "large-common-phase",
            "The link's common phase error is over 18°, so the EVM without its removal is only rough. The ICI holds.",
        )
    if found.extrapolated_share > TOLERATED_SHARE:
        yield Caveat(
            "extrapolated",
            f"{found.extrapolated_share:.0%} of the link's ICI comes from offsets that were not measured, where the "
            f"nearest level is assumed. The trace covers {format_band(span_hz)}, and the link needs it up to "
            f"{format_si(found.link.bandwidth_hz, 'Hz')}.",
        )
    rising = f"If the noise goes on rising below the first offset, {format_si(span_hz[0], 'Hz')}"
    if found.close_in_rise > TOLERATED_SHARE:
        yield Caveat("extrapolated", f"{rising}, the link's ICI will be larger than predicted.")
    elif common_rises:
        yield Caveat("common-phase-extrapolated", f"{rising}, the link's common phase error will be larger.")


def _in_db(power: float) -> float:
    return to_db(max(power, _LEAST_POWER))
