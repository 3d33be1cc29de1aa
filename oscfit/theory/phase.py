"""The phase θ(t), and its samples θ = AR(1) + white (the paper's sections II to IV)."""

import math
from typing import TypeVar

import numpy as np
from scipy.special import exprel

from oscfit.arguments.arrays import RealArray, RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.spectrum import FloatArray, Oscillator, Spectrum

OneOrMany = TypeVar("OneOrMany", float, RealArray)


@checked
def phase_spectrum(oscillator: Spectrum | PathLike, offset_hz: RealValues) -> FloatArray:
    """Two-sided spectrum of the phase: L(f) as a ratio, not in dB.

    Sθ(f) = K/(f3dB² + f²) + F for an `Oscillator`.

    Parameters
    ----------
    oscillator : Spectrum or path
        An `Oscillator`. Any other spectrum, or the path of a trace file, gives its own noise, without spurs.
    offset_hz : array_like
        Offset f from the carrier, in Hz.

    Returns
    -------
    ndarray
        Sθ at each offset, in rad²/Hz.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.phase_spectrum(Oscillator(-80), 100e3):.1e}")
    1.0e-08
    """
    oscillator = as_spectrum(oscillator, "phase_spectrum")
    return oscillator.density_at(offset_hz)


def phase_variance(oscillator: Oscillator) -> float:
    """A = πK/f3dB without the floor, in rad². It is infinite when free-running."""
    return math.pi * oscillator.k_hz / oscillator.f3db_hz if oscillator.f3db_hz else math.inf


@checked
def phase_autocorrelation(oscillator: Oscillator, lag_s: RealValues) -> FloatArray:
    """How strongly the phase of a locked oscillator is correlated with its value a time τ earlier.

    Rθ(τ) = (πK/f3dB)·exp(−2π·f3dB·|τ|), without the floor. A free-running oscillator has no autocorrelation and raises
    `InputError`: use `increment_variance`.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    lag_s : array_like
        Time difference τ, in s.

    Returns
    -------
    ndarray
        Rθ at each time difference, in rad². At τ = 0 it is the variance of the phase.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.phase_autocorrelation(Oscillator(-80, f3db_hz=1e3), 0):.3f}")
    0.314
    """
    if oscillator.f3db_hz == 0:
        raise InputError(
            "The phase of a free-running oscillator is not stationary, so it has no autocorrelation. Use "
            "increment_variance."
        )
    return np.asarray(phase_variance(oscillator) * np.exp(-2 * np.pi * oscillator.f3db_hz * np.abs(lag_s)))


@checked
def increment_variance(oscillator: Oscillator, lag_s: RealValues) -> FloatArray:
    """Variance of the change of phase over a time τ, without the floor.

    The variance of θ(t) − θ(t − τ) is 2(Rθ(0) − Rθ(τ)), which is 4π²K·|τ| when free-running.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    lag_s : array_like
        Time difference τ, in s.

    Returns
    -------
    ndarray
        The variance at each time difference, in rad².

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.increment_variance(Oscillator(-80), 1e-6):.2e}")
    3.95e-03
    """
    lag_s = np.abs(lag_s)
    return np.asarray(4 * np.pi**2 * oscillator.k_hz * lag_s * exprel(-2 * np.pi * oscillator.f3db_hz * lag_s))


@checked
def ar_coefficient(oscillator: Oscillator, symbol_rate_hz: float) -> float:
    """The fraction of the phase that remains one symbol later.

    a = exp(−2π·f3dB·Ts), in the first-order autoregressive model, AR(1): θ[k] = a·θ[k−1] + u[k].

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    symbol_rate_hz : float
        Symbol rate Rs = 1/Ts, in Bd.

    Returns
    -------
    float
        a, from 0 to 1. It is 1 when free-running.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.ar_coefficient(Oscillator(-80, f3db_hz=1e3), 1e6):.4f}")
    0.9937
    """
    return math.exp(-2 * math.pi * oscillator.f3db_hz / symbol_rate_hz)


@checked
def innovation_variance(oscillator: Oscillator, symbol_rate_hz: float) -> float:
    """Variance of the random phase step from one symbol to the next, without the floor.

    σu² = (πK/f3dB)·(1 − a²), for the step u in the AR(1) model θ[k] = a·θ[k−1] + u[k]. It is 4π²K·Ts when free-running.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    symbol_rate_hz : float
        Symbol rate Rs = 1/Ts, in Bd.

    Returns
    -------
    float
        σu², in rad².

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.innovation_variance(Oscillator(-80), 10e6):.2e}")
    3.95e-04
    """
    return float(increment_variance(oscillator, 2 / symbol_rate_hz)) / 2


@checked
def white_variance(oscillator: Oscillator, symbol_rate_hz: OneOrMany) -> OneOrMany:
    """Phase variance that the noise floor adds to each symbol.

    σf² = F·Rs.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    symbol_rate_hz : float
        Symbol rate Rs = 1/Ts, in Bd.

    Returns
    -------
    float
        σf², in rad². It is 0 without a floor.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.white_variance(Oscillator(-80, linf_dbc_hz=-120), 10e6):.1e}")
    1.0e-05
    """
    return oscillator.floor_per_hz * symbol_rate_hz
