"""`waveform_channel` for frame after frame: the same samples from the same random numbers, in single precision."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID, uuid4

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from oscfit.link import Link
from oscfit.simulation.channel import Reception, pulse_responses, require_oversampling, with_noise
from oscfit.simulation.coded.trigonometry import phasors
from oscfit.simulation.phase_noise import line_powers
from oscfit.spectrum import FloatArray, Spectrum

Signal = NDArray[np.complex64]


@dataclass(frozen=True)
class PhaseSource:
    """A spectrum for the length of one run. Copies are equal, so a cluster's worker finds its line amplitudes again."""

    spectrum: Spectrum = field(compare=False)
    run: UUID = field(default_factory=uuid4)


class _Band(NamedTuple):
    """The part of a filter's response that lies between two multiples of the symbol rate."""

    lines: slice  # of a waveform's FFT, counted from its end if negative
    aliases: slice  # the same frequencies in the FFT of the symbols
    response: Signal


class _Filters(NamedTuple):
    """Each response includes the scale of the FFTs before it."""

    length: int  # of the shortest waveform in which nothing aliases into the matched filter
    shaping: list[_Band]
    matched: list[_Band]
    tap: list[_Band]


def send_waveform(
    symbols: Signal, source: PhaseSource, link: Link, rng: np.random.Generator, oversampling: int
) -> Reception:
    """The phasor has the full sample rate. Only its lines that can reach the matched filter multiply the pulses."""
    require_oversampling(oversampling, link.roll_off)
    count, period = len(symbols), fft.next_fast_len(len(symbols), real=True)
    symbol_lines = _lines_of(np.concatenate([symbols, rng.choice(symbols, period - count)]))
    phase = _phase(source, period * oversampling, link.symbol_rate_hz * oversampling, rng)
    phasor_lines = _lines_of(phasors(phase))

    filters = _filters(period, oversampling, link.roll_off)
    lines, half = np.zeros(filters.length, np.complex64), filters.length // 2
    for band in filters.shaping:
        np.multiply(symbol_lines[band.aliases], band.response, out=lines[band.lines])
    waveform = _sum_of(lines)
    waveform *= _sum_of(np.concatenate([phasor_lines[:half], phasor_lines[half - filters.length :]]))

    samples = _filter_and_sample(_lines_of(waveform), filters.matched, period)[:count]
    return Reception(with_noise(samples, link, rng), _filter_and_sample(phasor_lines, filters.tap, period)[:count])


def _phase(source: PhaseSource, samples: int, sample_rate_hz: float, rng: np.random.Generator) -> NDArray[np.float32]:
    """The record that `shaped_phase` gives, but for whole turns."""
    noise, at_spur, spurs = _amplitudes(source, samples, sample_rate_hz)
    parts = rng.standard_normal(len(noise)).astype(np.float32)
    lines = np.multiply(parts, noise, out=parts).view(np.complex64)
    if len(spurs):
        lines[at_spur] += spurs * np.exp(2j * np.pi * rng.random(len(spurs)))
    # The first line, and the last of an even record, are real. That takes half their power, so it is made up.
    lines[0] = math.remainder(math.sqrt(2) * lines[0].real, 2 * math.pi)  # whole turns would cost digits
    if samples % 2 == 0:
        lines[-1] = math.sqrt(2) * lines[-1].real
    return np.asarray(fft.irfft(lines, samples, norm="forward", overwrite_x=True))


def _filter_and_sample(lines: Signal, bands: list[_Band], count: int) -> Signal:
    sampled = np.zeros(count, np.complex64)
    for band in bands:
        sampled[band.aliases] += lines[band.lines] * band.response
    return _sum_of(sampled)


def _lines_of(signal: Signal) -> Signal:
    """Like `_sum_of`, it scales nothing, and overwrites its argument."""
    return np.asarray(fft.fft(signal, overwrite_x=True))


def _sum_of(lines: Signal) -> Signal:
    return np.asarray(fft.ifft(lines, norm="forward", overwrite_x=True))


@lru_cache(maxsize=2)
def _amplitudes(
    source: PhaseSource, samples: int, sample_rate_hz: float
) -> tuple[NDArray[np.float32], NDArray[np.intp], FloatArray]:
    """The noise's RMS in each line's real and imaginary part, the lines that hold a spur, and their amplitudes."""
    noise, spurs = line_powers(source.spectrum, samples, sample_rate_hz)
    at_spur = np.flatnonzero(spurs)
    return np.sqrt(noise / 2).astype(np.float32).repeat(2), at_spur, np.sqrt(spurs[at_spur])


@lru_cache(maxsize=2)
def _filters(count: int, oversampling: int, roll_off: float) -> _Filters:
    pulse, tap = (each.ravel() for each in pulse_responses(count, oversampling, roll_off, np.dtype(np.float32)))
    passed = np.flatnonzero(pulse)
    edge = int(np.minimum(passed, len(pulse) - passed).max())  # the pulse's highest line
    length = min(fft.next_fast_len(4 * edge + 2, real=True), len(pulse))
    return _Filters(
        length=length,
        shaping=_bands(pulse / count, edge, count),
        matched=_bands(pulse / (length * len(pulse)), edge, count),
        tap=_bands(tap / len(tap), 2 * edge, count),
    )


def _bands(response: FloatArray, edge: int, count: int) -> list[_Band]:
    """`response` from line −`edge` to line `edge`, cut at each multiple of `count`."""
    bands = []
    for multiple in range(-edge // count * count, edge + 1, count):
        start, stop = max(multiple, -edge), min(multiple + count, edge + 1)
        lines = slice(start, stop or None)
        bands.append(_Band(lines, slice(start - multiple, stop - multiple), response[lines].astype(np.complex64)))
    return bands
