"""What the discrete-time channel leaves out, for a free-running oscillator and sinc pulses (the paper's Theorem 1).

The expressions are rearranged: as printed, they lose their digits at the ρ of a quiet oscillator.
"""

import math

from oscfit.spectrum import Oscillator
from oscfit.theory.phase import white_variance
from oscfit.units import from_db, require_within


def relative_bandwidth(oscillator: Oscillator, symbol_rate_hz: float) -> float:
    """ρ = πK·Ts, the phasor's half-width over the symbol rate. When free-running, σu² = 4πρ."""
    return math.pi * oscillator.k_hz / symbol_rate_hz


def eta(rho: float) -> float:
    """η = ηD + ηISI = (2/π)·[atan ρ + (ρ/2)·ln(1 + 1/ρ²)], the discrete-time channel's mean square error."""
    return 2 / math.pi * (_log_term(rho) / 2 + math.atan(rho))


def eta_d(rho: float) -> float:
    """ηD = (2/π)·[atan ρ + ρ − ρ²·atan(1/ρ)], the error of taking the phasor for the main tap."""
    return 2 / math.pi * (_arctangent_term(rho) + math.atan(rho))


def eta_isi(rho: float) -> float:
    """ηISI = (2/π)·[ρ²·atan(1/ρ) − ρ + (ρ/2)·ln(1 + 1/ρ²)], the power of the intersymbol interference."""
    return 2 / math.pi * (_log_term(rho) / 2 - _arctangent_term(rho))


def gamma0(rho: float) -> float:
    """γ0 = (2/π)·[(1 − ρ²)·atan(1/ρ) + ρ − ρ·ln(1 + 1/ρ²)], the power of the main tap."""
    return 2 / math.pi * (_arctangent_term(rho) - _log_term(rho) + math.atan(1 / rho))


def sir(oscillator: Oscillator, symbol_rate_hz: float) -> float:
    """SIR = (γ0 + ⅔F·Rs)/(ηISI + ⅓F·Rs). It leaves out the lock and the roll-off, which both raise it."""
    rho, floor = relative_bandwidth(oscillator, symbol_rate_hz), white_variance(oscillator, symbol_rate_hz)
    return (gamma0(rho) + 2 / 3 * floor) / (eta_isi(rho) + floor / 3)


def max_innovation_rms_rad(sir_db: float) -> float:
    """The largest σu that keeps γ0/ηISI above `sir_db`: 0.1 rad for 25.04 dB."""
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
