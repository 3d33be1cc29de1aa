"""How much of a tone phase noise moves onto the other tones. ν is the offset over the spacing."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, zeta

from oscfit.metrics.integrals import continued_density, powers_between, spur_arrays
from oscfit.spectrum import FloatArray, Spectrum
from oscfit.spectrum.base import end_densities, parts_with_ends

_NU_EDGES = 10 ** np.arange(-7, 6.001, 1 / 60)
_NU = np.sqrt(_NU_EDGES[:-1] * _NU_EDGES[1:])
_SLOW = _NU < 8  # noise that may turn the phase far within one symbol
_STEPS, _NEIGHBOURS = 256, 48
_CONTINUED_DECADES = 2


def ici_weight(nu: ArrayLike, tones: int) -> FloatArray:
    """W(ν) = Σ (1 − m/M)·[sinc²(ν − m) + sinc²(ν + m)] over m = 1 … M − 1: the mean over all M tones.

    The sums are digamma functions ψ and their derivatives, so the cost does not grow with M.
    """
    nu = np.asarray(nu, float)
    sine2 = (np.sin(np.pi * nu) / np.pi) ** 2

    def outside(at: FloatArray, first: FloatArray) -> FloatArray:
        """Σ (1 − m/M)/(at − m)², where the nearest tone lies at the distance `first`."""
        last, side = first + tones - 1, np.sign(at - 1)
        squares, plain = zeta(2, first) - zeta(2, last), side * (digamma(last) - digamma(first))
        return np.asarray((1 - at / tones) * squares + plain / tones)

    inner = np.clip(nu, 0.5, tones - 0.5)  # among the tones, the reflection formulas take out the poles
    among = (1 - inner / tones) * (1 - sine2 * (zeta(2, inner) + zeta(2, tones - inner)))
    among += (sine2 * (digamma(inner) - digamma(tones - inner)) + np.sin(2 * np.pi * nu) / (2 * np.pi)) / tones
    beside = sine2 * outside(nu, np.maximum(np.where(nu < 0.5, 1 - nu, nu - tones + 1), 0.5))
    return np.asarray(np.maximum(np.where(inner == nu, among, beside) + sine2 * outside(-nu, 1 + nu), 0))


@cache
def _bin_weights(tones: int) -> FloatArray:
    """Far out the bins are wider than the weight's ripple, so each takes its mean over a period."""
    return np.where(
        _NU < 20,
        ici_weight(_NU, tones),
        (ici_weight(_NU - 0.25 * (_NU > 1), tones) + ici_weight(_NU + 0.25, tones)) / 2,
    )


@cache
def _within_a_symbol() -> tuple[FloatArray, FloatArray]:
    """8·sin²(πνu) for each time u in a symbol and each slow bin, and 2·(1 − u)·cos(2πmu)·du for each neighbour m."""
    u = (np.arange(_STEPS) + 0.5) / _STEPS
    neighbours = np.arange(1, _NEIGHBOURS + 1)[:, None]
    return 8 * np.sin(np.pi * u[:, None] * _NU[_SLOW]) ** 2, 2 * (1 - u) * np.cos(2 * np.pi * neighbours * u) / _STEPS


@dataclass(frozen=True)
class Leakage:
    """One sideband's power in each bin of ν, and the spurs. `assumed` is the part that was not measured."""

    tones: int
    noise: FloatArray
    assumed: FloatArray
    spur_nu: FloatArray
    spur_power: FloatArray

    @classmethod
    def of(cls, spectrum: Spectrum, spacing_hz: float, tones: int, *, continued: bool = False) -> "Leakage":
        """A trace keeps its end levels outside its span, unless its close-in slope is `continued`."""
        edges_hz = _NU_EDGES * spacing_hz
        noise, assumed = sum(powers_between(part, edges_hz) for part in spectrum.summands), np.zeros(len(_NU))
        for part in parts_with_ends(spectrum):
            (first_hz, last_hz), (at_first, at_last) = part.span_hz, end_densities(part)
            rising_hz = np.clip(_NU * spacing_hz, first_hz / 10**_CONTINUED_DECADES, first_hz)
            below = continued_density(part, rising_hz) if continued else at_first
            outside = below * np.diff(np.minimum(edges_hz, first_hz))
            outside += at_last * np.diff(np.maximum(edges_hz, last_hz))
            noise, assumed = noise + outside, assumed + outside + powers_between(part, edges_hz, only_gaps=True)
        spur_hz, spur_power = spur_arrays(spectrum)
        return cls(tones, np.asarray(noise), assumed, spur_hz / spacing_hz, spur_power)

    @property
    def small_angle_ici(self) -> float:
        """2∫ L·W df, with the spurs."""
        return float(2 * self.noise @ _bin_weights(self.tones)) + self.spur_ici

    @property
    def spur_ici(self) -> float:
        return float(2 * self.spur_power @ ici_weight(self.spur_nu, self.tones))

    @property
    def ici(self) -> float:
        """For Gaussian noise of any size. A tone leaks 2∫ (1 − u)·exp(−D/2)·cos(2πmu) du to the one m away.

        D(u) is the variance of the change of phase over the time u. Only the slow noise needs that formula.
        """
        weights, (changes, cosines) = _bin_weights(self.tones), _within_a_symbol()
        half_variance = changes @ self.noise[_SLOW] / 2
        overlaps = np.maximum(1 - np.arange(1, _NEIGHBOURS + 1) / self.tones, 0)
        slow = 2 * self.noise[_SLOW] @ weights[_SLOW] + 2 * overlaps @ cosines @ (
            np.expm1(-half_variance) + half_variance
        )
        fast = float(2 * self.noise[~_SLOW] @ weights[~_SLOW]) + self.spur_ici
        return float(np.clip(slow, 0, 1) * math.exp(-fast) - math.expm1(-fast))

    @property
    def assumed_share(self) -> float:
        return float(2 * self.assumed @ _bin_weights(self.tones)) / self.small_angle_ici

    @property
    def common_variance_rad2(self) -> float:
        """Of the phase error that all tones share: 2∫ L·sinc²ν df. Infinite for a free-running model."""
        powers = self.noise * np.where(_NU < 20, np.sinc(_NU) ** 2, 0.5 / (np.pi * _NU) ** 2)
        if powers[0] > powers[1]:
            return math.inf
        return float(2 * (powers.sum() + self.spur_power @ np.sinc(self.spur_nu) ** 2))
