"""The phase θ(t), and its samples θ = AR(1) + white (the paper's sections II to IV)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from oscfit.errors import InputError
from oscfit.spectrum import FloatArray, Oscillator


def phase_spectrum(oscillator: Oscillator, offset_hz: ArrayLike) -> FloatArray:
    """Sθ(f) = K/(f3dB² + f²) + F, in rad²/Hz."""
    return oscillator.density_at(offset_hz)


def phase_variance(oscillator: Oscillator) -> float:
    """A = πK/f3dB without the floor, in rad². It is infinite when free-running."""
    return math.pi * oscillator.k_hz / oscillator.f3db_hz if oscillator.f3db_hz else math.inf


def phase_autocorrelation(oscillator: Oscillator, lag_s: ArrayLike) -> FloatArray:
    """Rθ(τ) = (πK/f3dB)·exp(−2π·f3dB·|τ|) without the floor, in rad²."""
    if oscillator.f3db_hz == 0:
        raise InputError("A free-running phase is not stationary and has no autocorrelation: use increment_variance.")
    return np.asarray(phase_variance(oscillator) * np.exp(-2 * np.pi * oscillator.f3db_hz * np.abs(lag_s)))


def increment_variance(oscillator: Oscillator, lag_s: ArrayLike) -> FloatArray:
    """Variance of θ(t) − θ(t − τ) without the floor: 2(Rθ(0) − Rθ(τ)), which is 4π²K·|τ| when free-running."""
    lag_s = np.abs(lag_s)
    return np.asarray(4 * np.pi**2 * oscillator.k_hz * lag_s * exprel(-2 * np.pi * oscillator.f3db_hz * lag_s))


def ar_coefficient(oscillator: Oscillator, symbol_rate_hz: float) -> float:
    """a = exp(−2π·f3dB·Ts), which is 1 when free-running."""
    return math.exp(-2 * math.pi * oscillator.f3db_hz / symbol_rate_hz)


def innovation_variance(oscillator: Oscillator, symbol_rate_hz: float) -> float:
    """σu² = (πK/f3dB)·(1 − a²), the variance of the AR(1) step in rad². It is 4π²K·Ts when free-running."""
    return float(increment_variance(oscillator, 2 / symbol_rate_hz)) / 2


def white_variance(oscillator: Oscillator, symbol_rate_hz: float) -> float:
    """σf² = F·Rs, the floor's share of each sample, in rad²."""
    return oscillator.floor_per_hz * symbol_rate_hz
