"""The paper's ideal tracker: a non-causal Wiener filter that knows the transmitted symbols."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.ndimage import uniform_filter1d

from oscfit.arguments.arrays import ComplexValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.link import Link
from oscfit.simulation.channel import checked_symbols, least_oversampling, pulse_responses, wrapped
from oscfit.simulation.modulation import ComplexArray
from oscfit.simulation.phase_noise import line_powers
from oscfit.spectrum import FloatArray, Spectrum

_AVERAGED_SHARE = 0.03
_MOST_PASSES = 12
_SETTLED_SHARE = 1e-3
# An average with this SNR slips a cycle about once in 10⁷ tries.
_UNWRAPPING_SNR = 16


@checked
def wiener_filter(
    samples: ComplexValues, symbols: ComplexValues, spectrum: Spectrum | PathLike, link: Link
) -> FloatArray:
    """Estimate the carrier phase with the ideal tracker, which sees the whole block and knows its symbols.

    The filter is Q = S/(S + N), where S is the phase noise without spurs and N the white noise. The block is taken as
    one period of an endless signal. If it is not, drop a few of the filter's time constants at each end.

    Parameters
    ----------
    samples : array_like
        The received complex samples, one per symbol.
    symbols : array_like
        The transmitted complex symbols, of unit mean energy.
    spectrum : Spectrum or path
        The phase noise: a `Trace` or the path of its file, an `Oscillator`, a sum, or any other `Spectrum`.
    link : Link
        Gives the symbol rate, the SNR, the roll-off and β.

    Returns
    -------
    ndarray
        The estimated phase of each sample, in rad.

    Examples
    --------
    >>> import numpy as np
    >>> from oscfit import Link, Oscillator, simulation
    >>> rng, link = np.random.default_rng(0), Link(symbol_rate_hz=10e6, snr_db=10)
    >>> symbols = simulation.constellation("qpsk").random_symbols(20_000, rng)
    >>> received = simulation.waveform_channel(symbols, Oscillator(-80), link, rng)
    >>> phase = simulation.wiener_filter(received.samples, symbols, Oscillator(-80), link)
    >>> print(f"{received.residual_variance_rad2(phase):.3f} rad^2")
    0.002 rad^2
    """
    spectrum = as_spectrum(spectrum, "wiener_filter")
    products = remove_modulation(samples, symbols, link)
    return smooth(products, main_tap_lines(spectrum, link, len(products)), link.beta * link.noise_variance / 2)


def remove_modulation(samples: ArrayLike, symbols: ArrayLike, link: Link) -> ComplexArray:
    """y·x* if β is 1, which gives strong symbols more weight. Otherwise y/x, which gives all the same weight."""
    received, known = checked_symbols(samples, "The samples"), checked_symbols(symbols)
    if len(received) != len(known):
        raise InputError(
            f"There are {len(received)} samples but {len(known)} symbols: give one symbol for each sample."
        )
    if link.beta == 1:
        return received * known.conj()
    if not np.all(known):
        raise InputError("A tracker with β above 1 divides by each symbol, so none may be 0.")
    return received / known


def main_tap_lines(spectrum: Spectrum, link: Link, count: int) -> FloatArray:
    """The power of the main tap's phase at each frequency of a real FFT of `count` symbols, in rad²."""
    oversampling = least_oversampling(link.roll_off)
    samples = count * oversampling
    noise, _ = line_powers(spectrum, samples, link.symbol_rate_hz * oversampling)
    both_sides = np.concatenate([noise, noise[1 : (samples + 1) // 2][::-1]]).reshape(oversampling, count)
    _, tap = pulse_responses(count, oversampling, link.roll_off, np.dtype(float))
    # Zero the rounding errors in the stop band, or a steep spectrum leaks through them.
    return _averaged((both_sides * np.where(np.abs(tap) > 1e-14, tap**2, 0)).sum(axis=0)[: count // 2 + 1])


def smooth(products: ComplexArray, phase_lines: FloatArray, noise_variance: float) -> FloatArray:
    """Filter θ̂ + Im(products·exp(−jθ̂)) again and again, so that a phase of any size is linearised about its estimate.

    `noise_variance` is that of the imaginary part.
    """
    count = len(products)
    gain = phase_lines / (phase_lines + noise_variance / count)
    expected_error = noise_variance * np.mean(gain)
    estimate, ramp = _first_estimate(products, noise_variance)
    magnitude, angle = np.abs(products), np.angle(products) - ramp
    for _ in range(_MOST_PASSES):
        observed = estimate + magnitude * np.sin(angle - estimate)
        previous, estimate = estimate, fft.irfft(gain * fft.rfft(observed), count)
        if np.mean((estimate - previous) ** 2) <= _SETTLED_SHARE * expected_error:
            break
    return np.asarray(estimate + ramp)


def _averaged(lines: FloatArray) -> FloatArray:
    """Average each line with its neighbours, so that the filter does not follow the scatter of a measured trace."""
    line = np.arange(len(lines))
    half_width = (_AVERAGED_SHARE * line).astype(int)
    start, stop = line - half_width, np.minimum(line + half_width + 1, len(lines))
    from_top = np.append(np.cumsum(lines[::-1])[::-1], 0)  # summed from the weak end, which keeps its digits
    return np.asarray((from_top[start] - from_top[stop]) / (stop - start))


def _first_estimate(products: ComplexArray, noise_variance: float) -> tuple[FloatArray, FloatArray]:
    """The unwrapped angle of a short moving average, as a periodic part and the ramp of its whole turns."""
    width = 2 * math.ceil(_UNWRAPPING_SNR * noise_variance) + 3
    angle = np.angle(uniform_filter1d(products.astype(complex), min(width, len(products)), mode="wrap"))
    steps = wrapped(np.diff(angle, prepend=angle[-1]))
    ramp = np.mean(steps) * np.arange(len(steps))
    periodic = angle[-1] + np.cumsum(steps) - ramp
    return periodic - 2 * np.pi * np.rint(np.mean(periodic) / (2 * np.pi)), ramp
