"""The phasor exp(jθ) (the paper's section III)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from oscfit.arguments.arrays import RealValues
from oscfit.arguments.checking import checked
from oscfit.spectrum import FloatArray, Oscillator
from oscfit.theory.phase import OneOrMany, increment_variance, phase_variance

_SINGLE_LORENTZIAN_ABOVE_RAD2 = 1e4
_BINS_PER_NEPER = 50


@checked
def phasor_autocorrelation(oscillator: Oscillator, lag_s: RealValues) -> FloatArray:
    """How coherent the carrier exp(jθ) is with itself a time τ earlier.

    Rφ(τ) = exp(Rθ(τ) − Rθ(0)), without the floor.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    lag_s : array_like
        Time difference τ, in s.

    Returns
    -------
    ndarray
        Rφ at each time difference, from 1 (fully coherent) to 0.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.phasor_autocorrelation(Oscillator(-80), 1e-3):.3f}")
    0.139
    """
    return np.exp(-increment_variance(oscillator, lag_s) / 2)


@checked
def phasor_line_power(oscillator: Oscillator) -> float:
    """The fraction of the power that stays in a discrete line at the carrier frequency.

    It is exp(−πK/f3dB). A free-running oscillator has no such line.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.

    Returns
    -------
    float
        The fraction, from 0 to 1.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.phasor_line_power(Oscillator(-80, f3db_hz=1e3)):.3f}")
    0.730
    """
    return math.exp(-phase_variance(oscillator))


@checked
def phasor_spectrum(oscillator: Oscillator, offset_hz: RealValues) -> FloatArray:
    """Spectrum of the carrier exp(jθ), as a spectrum analyzer shows it.

    Sφ(f) + F for any f3dB, where Sφ is the Fourier transform of `phasor_autocorrelation`. The discrete line at the
    carrier is left out: see `phasor_line_power`.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    offset_hz : array_like
        Offset f from the carrier, in Hz.

    Returns
    -------
    ndarray
        Power per Hz at each offset, as a ratio to the total power.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.phasor_spectrum(Oscillator(-80, f3db_hz=1e3), 1e3):.2e}")
    4.15e-05
    """
    return Lorentzians.of([oscillator]).density_at(offset_hz) + oscillator.floor_per_hz


@checked
def phasor_spectrum_approx(oscillator: Oscillator, offset_hz: RealValues) -> FloatArray:
    """The paper's two simple limits of `phasor_spectrum`, with the floor F added.

    Free-running, it is K/((πK)² + f²). Locked with f3dB ≫ πK, it is K/(f3dB² + f²) beside a line of 1 − πK/f3dB.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    offset_hz : array_like
        Offset f from the carrier, in Hz.

    Returns
    -------
    ndarray
        Power per Hz at each offset, as a ratio to the total power.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.phasor_spectrum_approx(Oscillator(-80, f3db_hz=1e3), 1e3):.2e}")
    5.00e-05
    """
    half_width_hz = oscillator.f3db_hz or math.pi * oscillator.k_hz
    return np.asarray(oscillator.k_hz / (half_width_hz**2 + np.square(offset_hz)) + oscillator.floor_per_hz)


@checked
def phasor_floor(oscillator: Oscillator, offset_hz: RealValues, bandwidth_hz: OneOrMany) -> FloatArray:
    """The flat part of a free-running carrier's spectrum, when the phase noise floor has a limited bandwidth.

    (F/π)·[atan((f + Bθ/2)/πK) − atan((f − Bθ/2)/πK)], with the two angles joined so that no digits cancel.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    offset_hz : array_like
        Offset f from the carrier, in Hz.
    bandwidth_hz : float
        Two-sided width Bθ of the floor, in Hz.

    Returns
    -------
    ndarray
        Power per Hz at each offset, as a ratio to the total power.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.phasor_floor(Oscillator(-80, linf_dbc_hz=-120), 500e6, bandwidth_hz=1e9):.1e}")
    5.0e-13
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
        (widths_hz, weights), *others = [_merged(*_poisson_terms(each)) for each in oscillators] or [
            (np.zeros(1), np.ones(1))
        ]
        for more_widths_hz, more_weights in others:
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
    spread = 7 * math.sqrt(mean) + 4
    n = np.arange(max(math.floor(mean - spread), 0), math.ceil(mean + spread), dtype=np.float64)
    return n * oscillator.f3db_hz, np.exp(n * math.log(mean) - mean - gammaln(n + 1))


def _merged(widths_hz: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Join Lorentzians of nearly one width, which keeps their number small and moves the sum by under 0.001 dB."""
    widths_hz, weights = widths_hz[weights > 0], weights[weights > 0]
    bins = np.round(_BINS_PER_NEPER * np.log(np.maximum(widths_hz, np.finfo(float).tiny)))
    _, member_of = np.unique(bins, return_inverse=True)
    totals = np.asarray(np.bincount(member_of, weights), dtype=float)
    return np.bincount(member_of, weights * widths_hz) / totals, totals
