"""The error power that a spectrum costs a link, and the shift of the spectrum that reaches a given power."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from oscfit.analysis.ofdm.leakage import Leakage, ici_weight
from oscfit.analysis.single_carrier.pulse import pulse_weights
from oscfit.analysis.single_carrier.receiver import Receiver
from oscfit.analysis.single_carrier.sidebands import NU, NU_WIDTH, density_at
from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.metrics.integrals import offset_grid, segment_integrals, spur_arrays
from oscfit.ofdm_link import OfdmLink
from oscfit.spectrum import FloatArray, Oscillator, Spectrum, Spur, Trace
from oscfit.spectrum.base import SpectrumSum
from oscfit.units import from_db, to_db

DECADES_HZ = np.array([float(f"1e{n}") for n in range(-15, 17)])
_STEP_DB, _MOST_STEPS = 10.0, 40
TOO_LOOSE = "The target allows so much phase noise that the link's prediction no longer holds. Give a stricter target."


@dataclass(frozen=True)
class Cost:
    """The error power of a link: the interference, and for one carrier also the residual phase error if it counts."""

    link: Link | OfdmLink
    with_residual: bool

    @property
    def top_hz(self) -> float:
        link = self.link
        return link.bandwidth_hz if isinstance(link, OfdmLink) else link.symbol_rate_hz * (1 + link.roll_off)

    def __call__(self, spectrum: Spectrum, *, continued: bool = False) -> float:
        """NaN where the prediction does not hold."""
        if isinstance(self.link, OfdmLink):
            return Leakage.of(spectrum, self.link.spacing_hz, self.link.subcarriers, continued=continued).ici
        receiver = Receiver.of(spectrum, self.link, continued=continued)
        return float(1 / receiver.sir[0] + self.with_residual * receiver.residual_variance[0])

    def decade_shares(self, spectrum: Spectrum) -> FloatArray:
        """The fraction of the error power between each two of `DECADES_HZ`."""
        spur_hz, spur_power = spur_arrays(spectrum)
        if isinstance(link := self.link, OfdmLink):
            grid_hz = offset_grid(spectrum, (1e-7 * link.spacing_hz, 1e6 * link.spacing_hz))
            ends_hz, nu = grid_hz[1:], np.sqrt(grid_hz[:-1] * grid_hz[1:]) / link.spacing_hz
            noise = segment_integrals(grid_hz, spectrum.density_at(grid_hz)) * ici_weight(nu, link.subcarriers)
            spurs = spur_power * ici_weight(spur_hz / link.spacing_hz, link.subcarriers)
        else:
            receiver, rate_hz = Receiver.of(spectrum, link), link.symbol_rate_hz
            bands, tracker_noise = receiver.sidebands, receiver.noise_per_hz[0]

            def weights(nu: FloatArray, exponent: int) -> tuple[FloatArray, FloatArray]:
                """In 1/SIR, and in the residual error of the offset that `nu` becomes after sampling."""
                main, _, isi = pulse_weights(nu, link.roll_off)
                left = tracker_noise / (density_at(receiver.main_tap_phase, np.abs(nu - nu.round()))[0] + tracker_noise)
                return isi / (receiver.sir * receiver.isi), self.with_residual * main * left**exponent

            (isi, residual), ends_hz = weights(NU, 1), rate_hz * (NU + NU_WIDTH / 2)
            noise = ((bands.phasor + bands.small_angle) * isi + bands.phase * residual)[0] * NU_WIDTH * rate_hz
            spurs = spur_power * np.add(*weights(spur_hz / rate_hz, 2))
        below = np.interp(np.log(DECADES_HZ), np.log(ends_hz), np.cumsum(noise), left=0)
        powers = np.diff(below) + np.histogram(spur_hz, DECADES_HZ, weights=spurs)[0]
        return np.asarray(powers / powers.sum())


def shift_to(allowed: float, cost_at: Callable[[float], float]) -> float:
    """The shift in dB that costs `allowed`. Where the prediction does not hold, the noise counts as too strong."""

    def excess_db(shift_db: float) -> float:
        try:
            power = cost_at(shift_db)
        except InputError:  # no spectrum has such levels
            return _STEP_DB
        return _STEP_DB if math.isnan(power) else to_db(max(power / allowed, 1e-30))

    step_db = -_STEP_DB if (must_fall := excess_db(0.0) > 0) else _STEP_DB
    for end_db in (step_db * steps for steps in range(1, _MOST_STEPS)):
        if (excess_db(end_db) > 0) != must_fall:
            root_db = float(brentq(excess_db, end_db - step_db, end_db, xtol=1e-5))
            if abs(excess_db(root_db)) > 0.01:
                raise InputError(TOO_LOOSE)
            return root_db
    if must_fall:
        raise InputError(
            "The link cannot be predicted from this source at any level. Its trace may start above the link's "
            "bandwidth: measure closer to the carrier."
        )
    raise InputError(TOO_LOOSE)


@dataclass(frozen=True)
class _Raised(Spectrum):
    """A user's own kind of spectrum, moved up."""

    spectrum: Spectrum
    shift_db: float

    def density_at(self, offset_hz: ArrayLike) -> FloatArray:
        return self.spectrum.density_at(offset_hz) * from_db(self.shift_db)

    @property
    def all_spurs(self) -> tuple[Spur, ...]:
        return tuple(Spur(spur.offset_hz, spur.level_dbc + self.shift_db) for spur in self.spectrum.all_spurs)

    @property
    def span_hz(self) -> tuple[float, float]:
        return self.spectrum.span_hz


def raised(spectrum: Spectrum, shift_db: float) -> Spectrum:
    """Each part keeps its kind, since a prediction treats the kinds differently."""

    def raised_part(part: Spectrum) -> Spectrum:
        if isinstance(part, Trace):
            spurs = tuple(Spur(spur.offset_hz, spur.level_dbc + shift_db) for spur in part.spurs)
            return replace(part, level_dbc_hz=part.level_dbc_hz + shift_db, spurs=spurs)
        if type(part) is Oscillator:
            floor_dbc_hz = None if part.linf_dbc_hz is None else part.linf_dbc_hz + shift_db
            return replace(part, l100_dbc_hz=part.l100_dbc_hz + shift_db, linf_dbc_hz=floor_dbc_hz)
        return _Raised(part, shift_db)

    return SpectrumSum(tuple(map(raised_part, spectrum.summands)))
