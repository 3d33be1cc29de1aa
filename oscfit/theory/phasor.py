"""The phasor exp(jθ) (the paper's section III)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from oscfit.spectrum import FloatArray, Oscillator
from oscfit.theory.phase import increment_variance, phase_variance

_SINGLE_LORENTZIAN_ABOVE_RAD2 = 1e4
_MERGED_WIDTHS_PER_NEPER = 50


def phasor_autocorrelation(oscillator: Oscillator, lag_s: ArrayLike) -> FloatArray:
    """Rφ(τ) = exp(Rθ(τ) − Rθ(0)), without the floor."""
    return np.exp(-increment_variance(oscillator, lag_s) / 2)


def phasor_line_power(oscillator: Oscillator) -> float:
    """exp(−πK/f3dB), the power left in the line at the carrier. A free-running oscillator has none."""
    return math.exp(-phase_variance(oscillator))


def phasor_spectrum(oscillator: Oscillator, offset_hz: ArrayLike) -> FloatArray:
    """Sφ(f) + F beside the line, per Hz, for any f3dB: the Fourier transform of `phasor_autocorrelation`."""
    return Lorentzians.of([oscillator]).density_at(offset_hz) + oscillator.floor_per_hz


def phasor_spectrum_approx(oscillator: Oscillator, offset_hz: ArrayLike) -> FloatArray:
    """The paper's two limits, with the floor F added.

    Free-running, it is K/((πK)² + f²). Locked with f3dB ≫ πK, it is K/(f3dB² + f²) beside a line of 1 − πK/f3dB.
    """
    half_width_hz = oscillator.f3db_hz or math.pi * oscillator.k_hz
    return np.asarray(oscillator.k_hz / (half_width_hz**2 + np.square(offset_hz)) + oscillator.floor_per_hz)


def phasor_floor(oscillator: Oscillator, offset_hz: ArrayLike, bandwidth_hz: float) -> FloatArray:
    """The flat part of a free-running phasor's spectrum when the floor is Bθ wide, per Hz.

    (F/π)·[atan((f + Bθ/2)/πK) − atan((f − Bθ/2)/πK)], with the two angles joined so that no digits cancel.
    """
    half_width_hz = math.pi * oscillator.k_hz
    angle = np.arctan2(bandwidth_hz * half_width_hz, half_width_hz**2 + np.square(offset_hz) - bandwidth_hz**2 / 4)
    return np.asarray(oscillator.floor_per_hz / np.pi * angle)


@dataclass(frozen=True)
class Lorentzians:
    """A phasor's spectrum without its floor, as unit-area Lorentzians. A half-width of 0 is the carrier's line.

    Expanding exp(Rθ(τ) − A) in powers of Rθ gives the half-widths n·f3dB, with the Poisson weights e^−A·Aⁿ/n!.
    """

    half_width_hz: FloatArray
    weight: FloatArray

    @classmethod
    def of(cls, oscillators: Sequence[Oscillator]) -> "Lorentzians":
        """Phasors multiply, so their spectra convolve, and the half-widths of Lorentzians add."""
        widths_hz, weights = np.zeros(1), np.ones(1)
        for oscillator in oscillators:
            more_widths_hz, more_weights = _merged(*_poisson_terms(oscillator))
            widths_hz, weights = _merged(np.add.outer(widths_hz, more_widths_hz), np.outer(weights, more_weights))
        return cls(widths_hz, weights)

    def density_at(self, offset_hz: ArrayLike) -> FloatArray:
        broad = self.half_width_hz > 0
        widths_hz = self.half_width_hz[broad]
        shapes = widths_hz / np.pi / np.add.outer(np.square(offset_hz, dtype=float), widths_hz**2)
        return np.asarray(shapes @ self.weight[broad])

    def power_within(self, offset_hz: FloatArray) -> FloatArray:
        """The power between −f and f, line included."""
        return np.asarray(2 / np.pi * np.arctan2(offset_hz[:, None], self.half_width_hz) @ self.weight)


def _poisson_terms(oscillator: Oscillator) -> tuple[FloatArray, FloatArray]:
    mean = phase_variance(oscillator)
    if mean > _SINGLE_LORENTZIAN_ABOVE_RAD2:
        return np.array([math.pi * oscillator.k_hz]), np.ones(1)
    reach = 7 * math.sqrt(mean) + 4
    n = np.arange(max(math.floor(mean - reach), 0), math.ceil(mean + reach), dtype=np.float64)
    return n * oscillator.f3db_hz, np.exp(n * math.log(mean) - mean - gammaln(n + 1))


def _merged(widths_hz: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Join Lorentzians of nearly one width, which keeps their number small and moves the sum by under 0.001 dB."""
    widths_hz, weights = widths_hz[weights > 0], weights[weights > 0]
    classes = np.round(_MERGED_WIDTHS_PER_NEPER * np.log(np.maximum(widths_hz, np.finfo(float).tiny)))
    _, member_of = np.unique(classes, return_inverse=True)
    totals = np.asarray(np.bincount(member_of, weights), dtype=float)
    return np.bincount(member_of, weights * widths_hz) / totals, totals
