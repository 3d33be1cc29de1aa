"""What phase noise and thermal noise do to a block of symbols."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from oscfit.arguments.arrays import ComplexValues, RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.link import Link
from oscfit.reprs import showing
from oscfit.simulation.modulation import ComplexArray
from oscfit.simulation.phase_noise import generate_phase, require_record, shaped_phase
from oscfit.spectrum import FloatArray, Spectrum


@dataclass(frozen=True, eq=False)
class Reception:
    """`samples` is all that a receiver sees, one per symbol.

    `main_tap` is the true complex gain g0 of each symbol in its own sample. A tracker's estimate is compared with it.
    """

    samples: ComplexArray
    main_tap: ComplexArray

    @checked
    def sir(self, symbols: ComplexValues) -> float:
        """E|g0|²/E|y − x·g0|², as a ratio. Any white noise in the samples counts as interference."""
        rest = float(np.mean(np.abs(self.samples - np.asarray(symbols) * self.main_tap) ** 2, dtype=float))
        return float(np.mean(np.abs(self.main_tap) ** 2, dtype=float)) / rest if rest else math.inf

    @checked
    def residual_variance_rad2(self, estimate_rad: RealValues) -> float:
        """The mean square of the angle between the main tap and a tracker's estimate."""
        return float(np.mean(wrapped(np.angle(self.main_tap) - np.asarray(estimate_rad)) ** 2, dtype=float))

    __repr__ = showing("samples")


@checked
def waveform_channel(
    symbols: ComplexValues,
    spectrum: Spectrum | PathLike,
    link: Link,
    rng: np.random.Generator,
    *,
    oversampling: int = 5,
) -> Reception:
    """Send symbols through pulse shaping, phase noise, white noise and the matched filter.

    The pulses are root-raised-cosine, and the output has one sample per symbol. The block is one period of an endless
    signal, so it has no edges and no pulse is cut short.

    Parameters
    ----------
    symbols : array_like
        The transmitted complex symbols, of unit mean energy. As complex64 they are processed in single precision: twice
        as fast, and good to 120 dB.
    spectrum : Spectrum or path
        The phase noise: a `Trace` or the path of its file, an `Oscillator`, a sum, or any other `Spectrum`.
    link : Link
        Gives the symbol rate, the SNR and the roll-off.
    rng : numpy.random.Generator
        The source of random numbers.
    oversampling : int
        Samples per symbol of the waveform. It must exceed 2·(1 + roll-off).

    Returns
    -------
    Reception
        `samples` has one received sample per symbol, and `main_tap` the true complex gain of each symbol.

    Examples
    --------
    >>> import numpy as np
    >>> from oscfit import Link, Oscillator, simulation
    >>> rng, link = np.random.default_rng(0), Link(symbol_rate_hz=10e6, snr_db=100)
    >>> symbols = simulation.constellation("qpsk").random_symbols(20_000, rng)
    >>> received = simulation.waveform_channel(symbols, Oscillator(-80), link, rng)
    >>> print(f"SIR {10 * np.log10(received.sir(symbols)):.0f} dB")
    SIR 48 dB
    """
    spectrum = as_spectrum(spectrum, "waveform_channel")
    block = checked_symbols(symbols)
    require_oversampling(oversampling, link.roll_off)
    count, period = len(block), fft.next_fast_len(len(block), real=True)
    padded = np.concatenate([block, rng.choice(block, period - count)])
    phase = shaped_phase(spectrum, period * oversampling, link.symbol_rate_hz * oversampling, rng)
    clean = modulate_and_match(padded, phase, link.roll_off)
    # White noise leaves a matched Nyquist filter as independent samples, so it can be added there.
    return Reception(with_noise(clean.samples[:count], link, rng), clean.main_tap[:count])


@checked
def discrete_channel(
    symbols: ComplexValues, spectrum: Spectrum | PathLike, link: Link, rng: np.random.Generator
) -> Reception:
    """Rotate each symbol by the phase noise, and add white noise.

    This is the paper's z[k] = x[k]·exp(jθ[k]) + w[k], which has no filter and so no intersymbol interference.

    Parameters
    ----------
    symbols : array_like
        The transmitted complex symbols, of unit mean energy.
    spectrum : Spectrum or path
        The phase noise: a `Trace` or the path of its file, an `Oscillator`, a sum, or any other `Spectrum`.
    link : Link
        Gives the symbol rate and the SNR.
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    Reception
        `samples` has one received sample per symbol, and `main_tap` the true complex gain of each symbol.

    Examples
    --------
    >>> import numpy as np
    >>> from oscfit import Link, Oscillator, simulation
    >>> rng, link = np.random.default_rng(0), Link(symbol_rate_hz=10e6, snr_db=10)
    >>> symbols = simulation.constellation("qpsk").random_symbols(20_000, rng)
    >>> received = simulation.discrete_channel(symbols, Oscillator(-80), link, rng)
    >>> print(f"SNR {10 * np.log10(received.sir(symbols)):.0f} dB")
    SNR 10 dB
    """
    spectrum = as_spectrum(spectrum, "discrete_channel")
    block = checked_symbols(symbols)
    phasor = _phasor(generate_phase(spectrum, len(block), link.symbol_rate_hz, rng), block.dtype)
    return Reception(with_noise(block * phasor, link, rng), phasor)


def modulate_and_match(symbols: ComplexArray, phase: FloatArray, roll_off: float) -> Reception:
    """The waveform channel without white noise. `phase` has a whole number of samples per symbol."""
    count = len(symbols)
    pulse, tap = pulse_responses(count, len(phase) // count, roll_off, symbols.real.dtype)
    phasor = _phasor(phase, symbols.dtype)
    waveform = fft.ifft((pulse * fft.fft(symbols, norm="forward")).ravel(), norm="forward", overwrite_x=True)
    waveform *= phasor
    return Reception(_filter_and_sample(waveform, pulse), _filter_and_sample(phasor, tap))


@lru_cache(maxsize=2)
def pulse_responses(count: int, oversampling: int, roll_off: float, dtype: Any) -> tuple[FloatArray, FloatArray]:
    """The frequency responses of the pulse p and of |p|², which turns the phasor into the main tap.

    Each has a row per multiple of the symbol rate, so that the frequencies of a column alias onto each other.
    """
    frequency = np.rint(fft.fftfreq(count * oversampling) * count * oversampling) / count
    if roll_off * count < 1e-3:
        pulse = ((frequency >= -0.5) & (frequency < 0.5)).astype(float)
    else:
        pulse = np.sin(np.pi / 2 * np.clip(0.5 + (0.5 - np.abs(frequency)) / roll_off, 0, 1))
    energy = np.abs(fft.ifft(pulse)) ** 2
    tap = fft.fft(energy / energy.sum()).real
    return pulse.astype(dtype).reshape(oversampling, count), tap.astype(dtype).reshape(oversampling, count)


def least_oversampling(roll_off: float) -> int:
    """Offsets up to (1 + roll-off) symbol rates reach the matched filter, and must lie below half the sample rate."""
    return math.floor(2 * (1 + roll_off)) + 1


def require_oversampling(oversampling: int, roll_off: float) -> None:
    if oversampling < least_oversampling(roll_off):
        raise InputError(
            f"At roll-off {roll_off:g} the oversampling must be a whole number of at least "
            f"{least_oversampling(roll_off)}, not {oversampling:g}. A lower value would cause aliasing."
        )


def checked_symbols(symbols: ArrayLike, name: str = "The symbols") -> ComplexArray:
    block = np.asarray(symbols)
    if block.ndim != 1 or not np.issubdtype(block.dtype, np.number) or not np.all(np.isfinite(block)):
        raise InputError(f"{name} must be one row of finite numbers.")
    require_record(len(block), 1)
    return block if block.dtype == np.complex64 else block.astype(complex, copy=False)


def wrapped(phase: FloatArray) -> FloatArray:
    """`phase` without its whole turns: from −π to π."""
    return np.asarray(phase - 2 * np.pi * np.rint(phase / (2 * np.pi)))


def _phasor(phase: FloatArray, dtype: np.dtype[Any]) -> ComplexArray:
    phasor = np.empty(len(phase), dtype)
    # Whole turns go first: they would cost single precision its digits, and slow the sine down.
    angle = wrapped(phase).astype(phasor.real.dtype, copy=False)
    phasor.real, phasor.imag = np.cos(angle), np.sin(angle)
    return phasor


def _filter_and_sample(signal: ComplexArray, response: FloatArray) -> ComplexArray:
    lines = fft.fft(signal, norm="forward", overwrite_x=True).reshape(response.shape)
    lines *= response
    return np.asarray(fft.ifft(lines.sum(axis=0), norm="forward"))


def with_noise(samples: ComplexArray, link: Link, rng: np.random.Generator) -> ComplexArray:
    noise = rng.standard_normal(2 * len(samples), dtype=samples.real.dtype).view(samples.dtype)
    return samples + math.sqrt(link.noise_variance / 2) * noise
