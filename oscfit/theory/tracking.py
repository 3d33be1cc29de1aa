"""The error that an ideal phase tracker leaves (the paper's section VI)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.spectrum import FloatArray, Oscillator
from oscfit.theory.phase import ar_coefficient, innovation_variance, white_variance
from oscfit.units import from_db


def beta(constellation: ArrayLike) -> float:
    """β = E[1/|x|²] at unit mean energy, for a tracker that ignores each symbol's modulus: 17/9 for 16-QAM."""
    energies = np.abs(np.asarray(constellation)) ** 2
    if energies.size == 0 or not np.all(energies > 0):
        raise InputError("β needs a constellation with no point at the origin.")
    return max(float(np.mean(energies.mean() / energies)), 1.0)


def observation_noise_per_hz(floor_per_hz: float, link: Link) -> float:
    """Sn = F + β·σw²·Ts/2: what hides the phase from the tracker."""
    return floor_per_hz + link.beta * link.noise_variance / (2 * link.symbol_rate_hz)


def residual_corner_hz(oscillator: Oscillator, link: Link) -> float:
    """f̃ = √(f3dB² + 2K/(β·σw²·Ts + 2F)), the corner of the residual spectrum."""
    return math.sqrt(oscillator.f3db_hz**2 + oscillator.k_hz / observation_noise_per_hz(oscillator.floor_per_hz, link))


def residual_spectrum(oscillator: Oscillator, link: Link, offset_hz: ArrayLike) -> FloatArray:
    """Se(f) = K/(f̃² + f²) + F for |f| < Rs/2, after the non-causal Wiener filter, in rad²/Hz."""
    corner_hz = residual_corner_hz(oscillator, link)
    return np.asarray(oscillator.k_hz / (corner_hz**2 + np.square(offset_hz)) + oscillator.floor_per_hz)


def residual_variance(oscillator: Oscillator, link: Link) -> float:
    """σe² = (2K/f̃)·atan(Rs/2f̃) + F·Rs, in rad².

    It serves f3dB = 0 too. The paper's own free-running form has the root in its arctangent upside down.
    """
    corner_hz = residual_corner_hz(oscillator, link)
    tracked = 2 * oscillator.k_hz / corner_hz * math.atan(link.symbol_rate_hz / (2 * corner_hz))
    return tracked + white_variance(oscillator, link.symbol_rate_hz)


def residual_variance_approx(oscillator: Oscillator, link: Link) -> float:
    """σe² ≈ π·√(K·β·σw²·Ts/2) + F·Rs = σu·σw·√(β/8) + F·Rs, for f3dB ≪ f̃ ≪ Rs and a floor below the noise."""
    tracked = math.pi * math.sqrt(oscillator.k_hz * observation_noise_per_hz(0, link))
    return tracked + white_variance(oscillator, link.symbol_rate_hz)


def best_symbol_rate_hz(oscillator: Oscillator, link: Link) -> float | None:
    """Rs* = (π²·K·β·σw²/8F²)^⅓, the minimum of `residual_variance_approx`. Without a floor there is none."""
    if oscillator.linf_dbc_hz is None:
        return None
    return math.cbrt(math.pi**2 * oscillator.k_hz * link.beta * link.noise_variance / (8 * oscillator.floor_per_hz**2))


def smoother_variance(oscillator: Oscillator, link: Link) -> float:
    """What a Kalman smoother leaves on the discrete-time channel, aliasing included, in rad². Not in the paper.

    p + w − 2wp/r, with w = F·Rs, r = w + β·σw²/2 and p = σu²·r/√((σu² + r(1 − a)²)(σu² + r(1 + a)²)).
    """
    a, q = ar_coefficient(oscillator, link.symbol_rate_hz), innovation_variance(oscillator, link.symbol_rate_hz)
    w = white_variance(oscillator, link.symbol_rate_hz)
    r = w + link.beta * link.noise_variance / 2
    p = q * r / math.sqrt((q + r * (1 - a) ** 2) * (q + r * (1 + a) ** 2))
    return p + w - 2 * w * p / r


def small_phase_channel_error(phase_variance_rad2: float, snr_db: float) -> float:
    """var(θ − sin θ)/(σw²/2): the normalised error of observing Im(y/x), for a Gaussian θ and |x| = 1."""
    v = phase_variance_rad2
    series = 5 / 12 * v**3 - 7 / 24 * v**4
    error = series if v < 1e-3 else v - 2 * v * math.exp(-v / 2) - math.expm1(-2 * v) / 2
    return 2 * error * from_db(snr_db)


def high_snr_channel_error(snr_db: float) -> float:
    """var(angle(1 + w) − Im w)/(σw²/2): the normalised error of observing angle(y/x), for |x| = 1."""
    snr = from_db(snr_db)
    # In polar form, 1 + w = r·exp(jφ), the integrals over r are moments of a Gaussian cut at zero.
    reach = min(math.pi, 12 / math.sqrt(snr))
    phi = (np.arange(4000) + 0.5) * reach / 4000
    mean, variance = np.cos(phi), 1 / (2 * snr)
    moments = [np.sqrt(np.pi / snr) / 2 * erfc(-mean * math.sqrt(snr))]
    moments.append(mean * moments[0] + variance * np.exp(-snr * mean**2))
    for order in (2, 3):
        moments.append(mean * moments[-1] + (order - 1) * variance * moments[-2])
    squared_error = phi**2 * moments[1] - 2 * phi * np.sin(phi) * moments[2] + np.sin(phi) ** 2 * moments[3]
    return float(2 * reach * np.mean(snr / np.pi * np.exp(-snr * np.sin(phi) ** 2) * squared_error) / variance)
