"""What the discrete-time channel leaves out, for a free-running oscillator and sinc pulses (the paper's Theorem 1).

The expressions are rearranged: as printed, they lose their digits at the ρ of a quiet oscillator.
"""

import math

from oscfit.arguments.checking import checked
from oscfit.spectrum import Oscillator
from oscfit.theory.phase import OneOrMany, white_variance
from oscfit.units import from_db, require_within


@checked
def relative_bandwidth(oscillator: Oscillator, symbol_rate_hz: OneOrMany) -> OneOrMany:
    """Half of the carrier's 3 dB linewidth, divided by the symbol rate.

    ρ = πK·Ts. When free-running, the variance of the phase step between symbols is σu² = 4πρ.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    symbol_rate_hz : float
        Symbol rate Rs = 1/Ts, in Bd.

    Returns
    -------
    float
        ρ, without unit.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.relative_bandwidth(Oscillator(-80), 10e6):.2e}")
    3.14e-05
    """
    return math.pi * oscillator.k_hz / symbol_rate_hz


@checked
def eta(rho: float) -> float:
    """Mean square error of the discrete-time channel, which only rotates each symbol by the phase noise.

    For a free-running oscillator and sinc pulses (the paper's Theorem 1):
    η = ηD + ηISI = (2/π)·[atan ρ + (ρ/2)·ln(1 + 1/ρ²)].

    Parameters
    ----------
    rho : float
        Linewidth relative to the symbol rate, ρ, from `relative_bandwidth`.

    Returns
    -------
    float
        Power relative to the signal, as a ratio.

    Examples
    --------
    >>> from oscfit import theory
    >>> print(f"{theory.eta(0.01):.4f}")
    0.0357
    """
    return 2 / math.pi * (_log_term(rho) / 2 + math.atan(rho))


@checked
def eta_d(rho: float) -> float:
    """The part of `eta` that is an error in each symbol's own gain.

    The discrete-time channel uses the phasor exp(jθ) in place of the true gain, the main tap.
    For a free-running oscillator and sinc pulses (the paper's Theorem 1):
    ηD = (2/π)·[atan ρ + ρ − ρ²·atan(1/ρ)].

    Parameters
    ----------
    rho : float
        Linewidth relative to the symbol rate, ρ, from `relative_bandwidth`.

    Returns
    -------
    float
        Power relative to the signal, as a ratio.

    Examples
    --------
    >>> from oscfit import theory
    >>> print(f"{theory.eta_d(0.01):.4f}")
    0.0126
    """
    return 2 / math.pi * (_arctangent_term(rho) + math.atan(rho))


@checked
def eta_isi(rho: float) -> float:
    """Power of the intersymbol interference that phase noise causes.

    For a free-running oscillator and sinc pulses (the paper's Theorem 1):
    ηISI = (2/π)·[ρ²·atan(1/ρ) − ρ + (ρ/2)·ln(1 + 1/ρ²)].

    Parameters
    ----------
    rho : float
        Linewidth relative to the symbol rate, ρ, from `relative_bandwidth`.

    Returns
    -------
    float
        Power relative to the signal, as a ratio.

    Examples
    --------
    >>> from oscfit import theory
    >>> print(f"{theory.eta_isi(0.01):.4f}")
    0.0231
    """
    return 2 / math.pi * (_log_term(rho) / 2 - _arctangent_term(rho))


@checked
def gamma0(rho: float) -> float:
    """Power that a symbol keeps in its own sample after the matched filter: the power of the main tap.

    For a free-running oscillator and sinc pulses (the paper's Theorem 1):
    γ0 = (2/π)·[(1 − ρ²)·atan(1/ρ) + ρ − ρ·ln(1 + 1/ρ²)].

    Parameters
    ----------
    rho : float
        Linewidth relative to the symbol rate, ρ, from `relative_bandwidth`.

    Returns
    -------
    float
        Power relative to the signal, as a ratio.

    Examples
    --------
    >>> from oscfit import theory
    >>> print(f"{theory.gamma0(0.01):.4f}")
    0.9413
    """
    return 2 / math.pi * (_arctangent_term(rho) - _log_term(rho) + math.atan(1 / rho))


@checked
def sir(oscillator: Oscillator, symbol_rate_hz: float) -> float:
    """Ratio of the signal to the intersymbol interference that phase noise causes.

    SIR = (γ0 + ⅔F·Rs)/(ηISI + ⅓F·Rs). It assumes a free-running oscillator and a roll-off of 0. Locking the oscillator
    and a larger roll-off both raise the true SIR.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    symbol_rate_hz : float
        Symbol rate Rs = 1/Ts, in Bd.

    Returns
    -------
    float
        The SIR as a power ratio, not in dB.

    Examples
    --------
    >>> from oscfit import Oscillator, theory
    >>> print(f"{theory.sir(Oscillator(-80, linf_dbc_hz=-120), 10e6):.0f}")
    5242
    """
    rho, floor = relative_bandwidth(oscillator, symbol_rate_hz), white_variance(oscillator, symbol_rate_hz)
    return (gamma0(rho) + 2 / 3 * floor) / (eta_isi(rho) + floor / 3)


@checked
def max_innovation_rms_rad(sir_db: float) -> float:
    """The largest RMS phase step between symbols that still gives the required SIR.

    It is the largest σu that keeps γ0/ηISI above `sir_db`, for a free-running oscillator without a floor.

    Parameters
    ----------
    sir_db : float
        Required signal-to-interference ratio, from 3.02 to 300 dB.

    Returns
    -------
    float
        σu, in rad.

    Examples
    --------
    >>> from oscfit import theory
    >>> print(f"{theory.max_innovation_rms_rad(25.04):.3f}")
    0.100
    """
    from scipy.optimize import brentq

    require_within("The SIR", sir_db, 3.02, 300, "dB")  # γ0/ηISI never falls below 2
    log_rho = brentq(lambda x: gamma0(math.exp(x)) / eta_isi(math.exp(x)) - from_db(sir_db), -100, 10)
    return math.sqrt(4 * math.pi * math.exp(log_rho))


def _log_term(rho: float) -> float:
    require_within("ρ", rho, 1e-100, 1e100)
    return rho * math.log1p(rho**-2)


def _arctangent_term(rho: float) -> float:
    """ρ − ρ²·atan(1/ρ), by its series where the two nearly cancel."""
    require_within("ρ", rho, 1e-100, 1e100)
    return 1 / (3 * rho) - 1 / (5 * rho**3) if rho > 1e3 else rho - rho**2 * math.atan(1 / rho)
