"""The SIR behind the matched filter, and the phase error that an ideal smoother leaves, for any spectrum."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from oscfit.analysis.single_carrier.pulse import pulse_weights
from oscfit.analysis.single_carrier.sidebands import BASEBAND_BINS, NU, NU_WIDTH, Sidebands, density_at
from oscfit.link import Link
from oscfit.spectrum import FloatArray, Spectrum

BASEBAND_NU = NU[:BASEBAND_BINS]
_ALIASED_BINS = len(NU) - BASEBAND_BINS + 1
# L equals the spectrum of exp(jθ) only while the wanted symbol (the main tap) keeps most of its power.
_LEAST_MAIN_TAP = 0.5


@dataclass(frozen=True)
class Receiver:
    """`link` at each symbol rate of `sidebands`. A result is NaN at a rate where the formulas do not hold."""

    sidebands: Sidebands
    link: Link

    @classmethod
    def of(cls, spectrum: Spectrum, link: Link, *, continued: bool = False) -> "Receiver":
        """At the link's own symbol rate."""
        return cls(Sidebands.of(spectrum, link.symbol_rate_hz, continued=continued), link)

    @cached_property
    def isi(self) -> FloatArray:
        """The intersymbol interference: ∫ S·Wi df over the spectrum S of exp(jθ), with 2P·Wi for each spur."""
        bands = self.sidebands
        isi = bands.integral(bands.phasor, self._weights[2])
        if bands.has_small_angle:
            isi += bands.integral(bands.small_angle, self._weights[2]) + 2 * self._spur_weights[2] @ bands.spur_power
        return isi

    @cached_property
    def sir(self) -> FloatArray:
        """The wanted power γ0 over the ISI. Oscillators give γ0 = ∫ S·W0 df; others scale it by 1 − 2∫ L·(1 − W0) df.

        What is white up to the band's edge is treated as the paper treats the floor. It adds to the main tap and
        takes nothing from it, since noise outside the band weakens the symbol and its interference alike.
        """
        bands, (main, lost, _) = self.sidebands, self._weights
        gamma0, holds = bands.carrier_power + bands.integral(bands.phasor, main), self.isi > 0
        if bands.has_small_angle:
            edge = 1 + self.link.roll_off
            white = np.minimum(bands.small_angle, density_at(bands.small_angle, np.array([edge])))
            spur_loss = 2 * (self._spur_weights[1] * (bands.spur_nu < edge)) @ bands.spur_power
            kept = 1 - bands.integral(bands.small_angle - white, lost * (edge > NU)) - spur_loss
            gamma0 = gamma0 * kept + bands.integral(white, main)
            measured = bands.integral(bands.measured, edge > NU) + self._spur_weights[2] @ bands.spur_power
            holds &= (kept > _LEAST_MAIN_TAP) & (measured > 0)
        return np.asarray(np.divide(gamma0, self.isi, out=np.full_like(gamma0, np.nan), where=holds))

    @cached_property
    def main_tap_phase(self) -> FloatArray:
        """S̃, the spectrum of the phase that the detector suffers, at `BASEBAND_NU`."""
        return self._folded(self.sidebands.phase)

    @cached_property
    def noise_per_hz(self) -> FloatArray:
        """N = β·(σw² + 1/SIR)·Ts/2, as a column."""
        noise = self.link.beta * (self.link.noise_variance + 1 / self.sir) / (2 * self.sidebands.symbol_rate_hz)
        return noise[:, None]

    @cached_property
    def residual_spectrum(self) -> FloatArray:
        """S̃·N/(S̃ + N), at `BASEBAND_NU`."""
        residual = self.main_tap_phase + self.noise_per_hz  # then in place, since a scan of rates makes it large
        np.divide(self.noise_per_hz, residual, out=residual)
        residual *= self.main_tap_phase
        return residual

    @cached_property
    def folded_spurs(self) -> tuple[FloatArray, FloatArray]:
        """Each spur's ν after sampling, and its variance 2P·W0 in the main tap's phase."""
        nu = self.sidebands.spur_nu
        return np.abs(nu - np.round(nu)), 2 * self._spur_weights[0] * self.sidebands.spur_power

    @cached_property
    def residual_variance(self) -> FloatArray:
        """σe² = 2∫ S̃·N/(S̃ + N) df. The smoother is made for the noise, and leaves (N/(S̃ + N))² of a spur."""
        noise = self.sidebands.integral(self.residual_spectrum)
        if not self.sidebands.spur_power.size:
            return noise
        nu, variance = self.folded_spurs
        left = self.noise_per_hz / (density_at(self.main_tap_phase, nu) + self.noise_per_hz)
        return np.asarray(noise + np.sum(variance * left**2, axis=1))

    @property
    def isi_share_outside(self) -> FloatArray:
        """The share of the interference that comes from offsets that were not measured."""
        assumed = self.sidebands.integral(self.sidebands.assumed, self._weights[2])
        return assumed / np.where(self.isi > 0, self.isi, np.nan)

    @property
    def isi_share_within_line(self) -> FloatArray:
        """The share of the interference from inside the linewidth, which L overstates.

        The line is where the phase above an offset exceeds 1 rad². While it is much narrower than the pulse's
        roll-off, the weight there is ν², and the two spectra give the same.
        """
        bands = self.sidebands
        above = (
            2 * bands.symbol_rate_hz[:, None] * np.cumsum((bands.small_angle * NU_WIDTH * (NU < 1))[:, ::-1], axis=1)
        )
        inside = above[:, ::-1] > 1
        matters = (inside * NU).max(axis=1) > self.link.roll_off / 3
        within = bands.integral(bands.small_angle * inside, self._weights[2])
        return np.asarray(matters * within / np.maximum(self.isi, 1e-300))

    @property
    def residual_share_outside(self) -> FloatArray:
        """The share of σe² that comes from offsets that were not measured."""
        assumed = self._folded(self.sidebands.assumed) / self.main_tap_phase
        return self.sidebands.integral(self.residual_spectrum * assumed) / self.residual_variance

    @property
    def _weights(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        return _bin_weights(self.link.roll_off)

    @cached_property
    def _spur_weights(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        return pulse_weights(self.sidebands.spur_nu, self.link.roll_off)

    def _folded(self, density: FloatArray) -> FloatArray:
        """Σk L(f + k·Rs)·W0(ν + k) for 0 < ν < ½."""
        folded = np.ascontiguousarray(density[:, -_ALIASED_BINS:]) @ _aliasing(self.link.roll_off)
        folded += density[:, :BASEBAND_BINS] * self._weights[0][:BASEBAND_BINS]
        return folded


@lru_cache(maxsize=32)
def _bin_weights(roll_off: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    return pulse_weights(NU, roll_off)


@lru_cache(maxsize=32)
def _aliasing(roll_off: float) -> FloatArray:
    """What each bin from ν = ½ up adds to each bin below it."""
    bins = np.eye(_ALIASED_BINS, len(NU), len(NU) - _ALIASED_BINS)
    images = (np.abs(BASEBAND_NU + k) for k in (-2, -1, 1))
    return np.asarray(sum(density_at(bins, nu) * pulse_weights(nu, roll_off)[0] for nu in images))
