"""How far a prediction depends on unmeasured offsets or stretches its formulas, and the warnings that say so."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from oscfit.analysis.single_carrier.closed_form import has_closed_form
from oscfit.analysis.single_carrier.rates import optimum_near
from oscfit.analysis.single_carrier.receiver import Receiver
from oscfit.analysis.single_carrier.sidebands import Sidebands
from oscfit.errors import Caveat
from oscfit.link import LOOP_BANDWIDTHS_PER_RATE
from oscfit.metrics.scatter import about_scatter
from oscfit.reprs import showing
from oscfit.spectrum import Spectrum
from oscfit.spectrum.base import parts_with_ends
from oscfit.units import format_band, format_si, from_db

if TYPE_CHECKING:
    from oscfit.analysis.single_carrier.prediction import Prediction

TOLERATED_SHARE = 0.1
LEAST_TRUSTED_SIR_DB = 15
LARGEST_TRUSTED_VARIANCE_RAD2 = 0.1
_LEAST_SIR_OVER_SNR_DB = 10


@dataclass(frozen=True)
class Extrapolation:
    """How much a prediction rests on offsets that were not measured, as fractions of the result.

    A share is the fraction that comes from the levels assumed past the trace's ends. A rise is how much the result
    would grow if the close-in slope continued below the first point.
    """

    isi_share: float
    residual_share: float
    isi_rise: float
    residual_rise: float
    best_symbol_rate_share: float | None

    def to_dict(self) -> dict[str, float | None]:
        return asdict(self)

    __repr__ = showing("isi_share", "residual_share", "isi_rise", "residual_rise", "best_symbol_rate_share")


def extrapolation(spectrum: Spectrum, held: Receiver, best_symbol_rate_hz: float | None) -> Extrapolation:
    """`held` is the receiver of `spectrum`, in which a trace keeps its end levels outside its span."""
    continued = Receiver.of(spectrum, held.link, continued=True)
    residual_rise = float(continued.residual_variance[0] / held.residual_variance[0]) - 1
    isi_rise = float(continued.isi[0] / held.isi[0]) - 1
    best_share = None
    if best_symbol_rate_hz is not None:
        at_best = Receiver(Sidebands.of(spectrum, best_symbol_rate_hz), held.link)
        best_share = float(max(at_best.residual_share_outside[0], at_best.isi_share_outside[0]))
    return Extrapolation(
        isi_share=float(held.isi_share_outside[0]),
        residual_share=float(held.residual_share_outside[0]),
        isi_rise=0.0 if overstates_interference(held) else max(isi_rise, 0),
        # If the noise would be too strong for the formulas, count that as doubling the error.
        residual_rise=1.0 if math.isnan(residual_rise) else max(residual_rise, 0),
        best_symbol_rate_share=best_share,
    )


def overstates_interference(receiver: Receiver) -> bool:
    """Whether the linewidth is too large for L to give the interference. More close-in noise then hardly adds to it."""
    return bool(receiver.isi_share_within_line[0] > TOLERATED_SHARE)


def is_extrapolated(prediction: "Prediction", quantity: str) -> bool:
    """Whether over a tenth of one of `QUANTITIES` may come from offsets that were not measured."""
    if prediction.extrapolation is None:
        return False
    if quantity == "best_symbol_rate_hz":
        return (prediction.extrapolation.best_symbol_rate_share or 0) > TOLERATED_SHARE
    return max(error_power(prediction, quantity)[1:]) > TOLERATED_SHARE


def error_power(prediction: "Prediction", quantity: str) -> tuple[float, float, float]:
    """The error power behind a quantity of the measured curve: 1/SIR, σe² or their sum.

    It comes with its extrapolated fraction, and its growth if the close-in slope continues.
    """
    outside = prediction.extrapolation
    assert outside
    assert prediction.sir_db is not None
    isi = 0.0 if quantity.startswith("residual") else from_db(-prediction.sir_db)
    residual = 0.0 if quantity == "sir_db" else prediction.residual_variance_rad2 or 0.0
    power = isi + residual
    share = (isi * outside.isi_share + residual * outside.residual_share) / power
    return power, share, (isi * outside.isi_rise + residual * outside.residual_rise) / power


def warnings_about(prediction: "Prediction") -> Iterator[Caveat]:
    yield from _about_formulas(prediction)
    if prediction.extrapolation:
        yield from _about_span(prediction.spectrum, prediction.extrapolation)
        yield from about_scatter(prediction.spectrum)
    widest_hz = LOOP_BANDWIDTHS_PER_RATE[1] * prediction.link.symbol_rate_hz
    if prediction.loop and math.isclose(prediction.loop.best_bandwidth_hz or 0, widest_hz):
        yield Caveat(
            "loop-too-wide",
            f"The link's carrier loop would work best with a bandwidth above {LOOP_BANDWIDTHS_PER_RATE[1]:.0%} of the "
            "symbol rate, where its formula no longer holds. Its phase error is given at "
            f"{LOOP_BANDWIDTHS_PER_RATE[1]:.0%}.",
        )
    yield from _about_optimum(prediction)


def _about_formulas(prediction: "Prediction") -> Iterator[Caveat]:
    if prediction.sir_db is None or prediction.residual_variance_rad2 is None:
        yield Caveat(
            "not-predictable",
            "The link's SIR and residual phase error cannot be computed: the phase changes too much during one "
            "symbol, or the trace starts above the link's bandwidth. Try a higher symbol rate, or measure closer to "
            "the carrier.",
        )
        return
    if not has_closed_form(prediction.spectrum) and prediction.sir_db < LEAST_TRUSTED_SIR_DB:
        yield Caveat(
            "low-sir",
            f"The link's SIR is under {LEAST_TRUSTED_SIR_DB} dB, so the link results computed from the measured curve "
            "are only rough. They assume that the phase changes little during one symbol. Check them by simulation "
            "with `validate`.",
        )
    if prediction.overstates_interference:
        yield Caveat(
            "wide-line",
            "The oscillator's linewidth is large compared with the roll-off band of the link's pulse. The measured "
            "curve then overstates the interference, so the link's SIR may be several dB better than predicted. "
            "Check it by simulation with `validate`.",
        )
    if prediction.basis != "closed_form" and prediction.sir_db < prediction.link.snr_db + _LEAST_SIR_OVER_SNR_DB:
        yield Caveat(
            "sir-near-snr",
            f"The link's SIR is less than {_LEAST_SIR_OVER_SNR_DB} dB above its SNR, so its residual phase error may "
            "be higher than predicted. Check it by simulation with `validate`.",
        )
    if prediction.residual_variance_rad2 > LARGEST_TRUSTED_VARIANCE_RAD2:
        yield Caveat(
            "large-residual",
            "The link's residual phase error is over 18° RMS. The prediction leaves out cycle slips, so a real "
            "receiver will do worse.",
        )


def _about_span(spectrum: Spectrum, outside: Extrapolation) -> Iterator[Caveat]:
    shares = {"the interference": outside.isi_share, "the residual phase error": outside.residual_share}
    if large := [f"{share:.0%} of {name}" for name, share in shares.items() if share > TOLERATED_SHARE]:
        yield Caveat(
            "extrapolated",
            f"For the link, {' and '.join(large)} {'come' if len(large) > 1 else 'comes'} from offsets outside the "
            f"measured {_spans(spectrum)}. The nearest measured level is assumed there. Measure a wider span to be "
            "sure.",
        )
    rises = {"SIR": outside.isi_rise, "residual phase error": outside.residual_rise}
    if large := [name for name, rise in rises.items() if rise > TOLERATED_SHARE]:
        first = format_si(spectrum.span_hz[0], "Hz")
        yield Caveat(
            "extrapolated",
            f"If the noise keeps rising below the first measured offset, {first}, the link's {' and '.join(large)} "
            "will be worse than predicted. Measure closer to the carrier.",
        )


def _about_optimum(prediction: "Prediction") -> Iterator[Caveat]:
    if prediction.best_symbol_rate_min_hz is not None:
        yield Caveat(
            "best-rate-bound",
            "Only an upper limit of the noise floor is known, so the link's best symbol rate may be higher than the "
            "value given. Measure to higher offsets to find the floor.",
        )
    elif prediction.best_symbol_rate_hz is None:
        yield Caveat(
            "no-optimum",
            "The link has no best symbol rate: with this oscillator, the EVM has no minimum as the symbol rate "
            "changes.",
        )
    elif is_extrapolated(prediction, "best_symbol_rate_hz"):
        yield Caveat(
            "best-rate-extrapolated",
            f"The link's best symbol rate depends on offsets outside the measured {_spans(prediction.spectrum)}. It "
            "is right only if the noise there stays at the nearest measured level.",
        )
    elif prediction.basis == "closed_form" and not optimum_near(
        prediction.spectrum, prediction.link, prediction.best_symbol_rate_hz
    ):
        yield Caveat(
            "no-optimum",
            "The paper's closed form gives a best symbol rate for the link, but with this oscillator the EVM has no "
            "minimum there. Do not use that rate.",
        )


def _spans(spectrum: Spectrum) -> str:
    spans = " and ".join(dict.fromkeys(format_band(part.span_hz) for part in parts_with_ends(spectrum)))
    return f"{spans}, or in a gap of the trace" if spectrum.gaps_hz else spans
