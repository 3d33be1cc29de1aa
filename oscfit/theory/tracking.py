"""The error that an ideal phase tracker leaves (the paper's section VI)."""

import math

import numpy as np
from scipy.special import erfc

from oscfit.arguments.arrays import ComplexValues, RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.spectrum import FloatArray, Oscillator
from oscfit.theory.phase import ar_coefficient, innovation_variance, white_variance
from oscfit.units import from_db


@checked
def beta(constellation: ComplexValues) -> float:
    """How much more noise a phase tracker sees if it ignores the amplitude of each symbol.

    β = E[1/|x|²] at unit mean energy: 1 for PSK, and 17/9 for 16-QAM.

    Parameters
    ----------
    constellation : array_like
        The complex points, at any scale. None may be 0.

    Returns
    -------
    float
        β, a power ratio of at least 1, for `Link(beta=...)`.

    Examples
    --------
    >>> from oscfit import theory
    >>> print(f"{theory.beta([complex(i, q) for i in (-3, -1, 1, 3) for q in (-3, -1, 1, 3)]):.3f}")
    1.889
    """
    energies = np.abs(np.asarray(constellation)) ** 2
    if energies.size == 0 or not np.all(energies > 0):
        raise InputError("β needs a constellation with no point at the origin.")
    return max(float(np.mean(energies.mean() / energies)), 1.0)


def observation_noise_per_hz(floor_per_hz: float, link: Link) -> float:
    """Sn = F + β·σw²·Ts/2: the white noise on the phase that the tracker observes, in rad²/Hz."""
    return floor_per_hz + link.beta * link.noise_variance / (2 * link.symbol_rate_hz)


@checked
def residual_corner_hz(oscillator: Oscillator, link: Link) -> float:
    """The offset below which an ideal phase tracker removes the phase noise.

    f̃ = √(f3dB² + 2K/(β·σw²·Ts + 2F)), the corner of `residual_spectrum`.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    link : Link
        Gives the symbol rate Rs = 1/Ts, the SNR 1/σw² and β.

    Returns
    -------
    float
        f̃, in Hz.

    Examples
    --------
    >>> from oscfit import Link, Oscillator, theory
    >>> link = Link(symbol_rate_hz=10e6, snr_db=10)
    >>> print(f"{theory.residual_corner_hz(Oscillator(-80, 1e3, -120), link):.0f}")
    141411
    """
    return math.sqrt(oscillator.f3db_hz**2 + oscillator.k_hz / observation_noise_per_hz(oscillator.floor_per_hz, link))


@checked
def residual_spectrum(oscillator: Oscillator, link: Link, offset_hz: RealValues) -> FloatArray:
    """Spectrum of the phase error that an ideal tracker, the non-causal Wiener filter, leaves.

    Se(f) = K/(f̃² + f²) + F for |f| < Rs/2, with f̃ from `residual_corner_hz`.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    link : Link
        Gives the symbol rate Rs = 1/Ts, the SNR 1/σw² and β.
    offset_hz : array_like
        Offset f from the carrier, in Hz.

    Returns
    -------
    ndarray
        The two-sided Se at each offset, in rad²/Hz.

    Examples
    --------
    >>> from oscfit import Link, Oscillator, theory
    >>> link = Link(symbol_rate_hz=10e6, snr_db=10)
    >>> print(f"{theory.residual_spectrum(Oscillator(-80, 1e3, -120), link, 1e3):.2e}")
    5.00e-09
    """
    corner_hz = residual_corner_hz(oscillator, link)
    return np.asarray(oscillator.k_hz / (corner_hz**2 + np.square(offset_hz)) + oscillator.floor_per_hz)


@checked
def residual_variance(oscillator: Oscillator, link: Link) -> float:
    """Variance of the phase error that an ideal tracker leaves.

    σe² = (2K/f̃)·atan(Rs/2f̃) + F·Rs, with f̃ from `residual_corner_hz`. It holds for f3dB = 0 too. The paper's own
    free-running form has the root in its arctangent upside down.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    link : Link
        Gives the symbol rate Rs = 1/Ts, the SNR 1/σw² and β.

    Returns
    -------
    float
        The variance of the phase error, in rad².

    Examples
    --------
    >>> from oscfit import Link, Oscillator, theory
    >>> link = Link(symbol_rate_hz=10e6, snr_db=10)
    >>> print(f"{theory.residual_variance(Oscillator(-80, 1e3, -120), link):.2e}")
    2.19e-03
    """
    corner_hz = residual_corner_hz(oscillator, link)
    tracked = 2 * oscillator.k_hz / corner_hz * math.atan(link.symbol_rate_hz / (2 * corner_hz))
    return tracked + white_variance(oscillator, link.symbol_rate_hz)


@checked
def residual_variance_approx(oscillator: Oscillator, link: Link) -> float:
    """A simpler form of `residual_variance`, for f3dB ≪ f̃ ≪ Rs and a floor below the thermal noise.

    σe² ≈ π·√(K·β·σw²·Ts/2) + F·Rs = σu·σw·√(β/8) + F·Rs, with f̃ from `residual_corner_hz`.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    link : Link
        Gives the symbol rate Rs = 1/Ts, the SNR 1/σw² and β.

    Returns
    -------
    float
        The variance of the phase error, in rad².

    Examples
    --------
    >>> from oscfit import Link, Oscillator, theory
    >>> link = Link(symbol_rate_hz=10e6, snr_db=10)
    >>> print(f"{theory.residual_variance_approx(Oscillator(-80, 1e3, -120), link):.2e}")
    2.23e-03
    """
    tracked = math.pi * math.sqrt(oscillator.k_hz * observation_noise_per_hz(0, link))
    return tracked + white_variance(oscillator, link.symbol_rate_hz)


@checked
def best_symbol_rate_hz(oscillator: Oscillator, link: Link) -> float | None:
    """The symbol rate at which an ideal tracker leaves the smallest phase error.

    Rs* = (π²·K·β·σw²/8F²)^⅓, the minimum of `residual_variance_approx`. A higher rate makes the phase easier to follow,
    but lets in more of the floor.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    link : Link
        Gives the SNR 1/σw² and β. Its symbol rate is not used.

    Returns
    -------
    float or None
        Rs*, in Bd. None without a floor, since a higher rate is then always better.

    Examples
    --------
    >>> from oscfit import Link, Oscillator, theory
    >>> link = Link(symbol_rate_hz=10e6, snr_db=10)
    >>> print(f"{theory.best_symbol_rate_hz(Oscillator(-80, 1e3, -120), link):.2e}")
    2.31e+08
    """
    if oscillator.linf_dbc_hz is None:
        return None
    return math.cbrt(math.pi**2 * oscillator.k_hz * link.beta * link.noise_variance / (8 * oscillator.floor_per_hz**2))


@checked
def smoother_variance(oscillator: Oscillator, link: Link) -> float:
    """Variance of the phase error that a Kalman smoother leaves on the discrete-time channel, aliasing included.

    p + w − 2wp/r, with w = F·Rs, r = w + β·σw²/2 and p = σu²·r/√((σu² + r(1 − a)²)(σu² + r(1 + a)²)). Here a is
    `ar_coefficient` and σu² is `innovation_variance`. This formula is not in the paper.

    Parameters
    ----------
    oscillator : Oscillator
        The three-parameter model. A trace or a sum raises `InputError`.
    link : Link
        Gives the symbol rate Rs = 1/Ts, the SNR 1/σw² and β.

    Returns
    -------
    float
        The variance of the phase error, in rad².

    Examples
    --------
    >>> from oscfit import Link, Oscillator, theory
    >>> link = Link(symbol_rate_hz=10e6, snr_db=10)
    >>> print(f"{theory.smoother_variance(Oscillator(-80, 1e3, -120), link):.2e}")
    2.23e-03
    """
    a, q = ar_coefficient(oscillator, link.symbol_rate_hz), innovation_variance(oscillator, link.symbol_rate_hz)
    w = white_variance(oscillator, link.symbol_rate_hz)
    r = w + link.beta * link.noise_variance / 2
    p = q * r / math.sqrt((q + r * (1 - a) ** 2) * (q + r * (1 + a) ** 2))
    return p + w - 2 * w * p / r


@checked
def small_phase_channel_error(phase_variance_rad2: float, snr_db: float) -> float:
    """The error of measuring the phase as Im(y/x), which is accurate only while the phase is small.

    var(θ − sin θ)/(σw²/2), for a Gaussian phase θ, a sent symbol x with |x| = 1 and a received sample y.

    Parameters
    ----------
    phase_variance_rad2 : float
        Variance of θ, in rad².
    snr_db : float
        Es/N0 = 1/σw², in dB.

    Returns
    -------
    float
        The variance of the error, as a ratio to that of the thermal noise in one dimension.

    Examples
    --------
    >>> from oscfit import theory
    >>> print(f"{theory.small_phase_channel_error(0.03, snr_db=10):.2e}")
    2.20e-04
    """
    v = phase_variance_rad2
    series = 5 / 12 * v**3 - 7 / 24 * v**4
    error = series if v < 1e-3 else v - 2 * v * math.exp(-v / 2) - math.expm1(-2 * v) / 2
    return 2 * error * from_db(snr_db)


@checked
def high_snr_channel_error(snr_db: float) -> float:
    """The error of treating the noise in angle(y/x) as Gaussian, which is accurate only at a high SNR.

    var(angle(1 + w) − Im w)/(σw²/2), for thermal noise w, a sent symbol x with |x| = 1 and a received sample y.

    Parameters
    ----------
    snr_db : float
        Es/N0 = 1/σw², in dB.

    Returns
    -------
    float
        The variance of the error, as a ratio to that of the thermal noise in one dimension.

    Examples
    --------
    >>> from oscfit import theory
    >>> print(f"{theory.high_snr_channel_error(20):.4f}")
    0.0051
    """
    snr = from_db(snr_db)
    # In polar form, 1 + w = r·exp(jφ), the integrals over r are moments of a Gaussian cut at zero.
    max_angle = min(math.pi, 12 / math.sqrt(snr))
    phi = (np.arange(4000) + 0.5) * max_angle / 4000
    mean, variance = np.cos(phi), 1 / (2 * snr)
    moments = [np.sqrt(np.pi / snr) / 2 * erfc(-mean * math.sqrt(snr))]
    moments.append(mean * moments[0] + variance * np.exp(-snr * mean**2))
    for order in (2, 3):
        moments.append(mean * moments[-1] + (order - 1) * variance * moments[-2])
    squared_error = phi**2 * moments[1] - 2 * phi * np.sin(phi) * moments[2] + np.sin(phi) ** 2 * moments[3]
    return float(2 * max_angle * np.mean(snr / np.pi * np.exp(-snr * np.sin(phi) ** 2) * squared_error) / variance)
