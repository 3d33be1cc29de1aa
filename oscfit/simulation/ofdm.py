"""Inter-carrier interference (ICI), measured on OFDM symbols that pass through an oscillator's phase.

The receiver takes out each symbol's common gain, so only the change of phase within a symbol counts. That lets a short
record hold noise of any slowness. Powers are exact and only phases are random, so that few records are needed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.special import ndtri

from oscfit.ofdm_link import OfdmLink
from oscfit.simulation.phase_noise import multisine
from oscfit.spectrum import FloatArray, Spectrum
from oscfit.units import from_db

_QPSK = np.exp(1j * np.pi * (np.arange(4) + 0.5) / 2)
# Over 2, so that noise up to subcarriers × spacing moves no tone so far that it aliases onto another.
_OVERSAMPLING = 2.5
_BLOCK = 256  # a symbol has a whole number of blocks of this many samples
_FEWEST_SYMBOLS, _USUAL_SAMPLES = 32, 2**18
# Noise that takes this many symbols for one turn is a constant frequency offset within each of them.
_SLOW_SYMBOLS = 32
_SLOWEST_SYMBOLS = 1e9
_STEPS_PER_DECADE = 2000
_LEAST_MARGIN_OVER_ROUNDING = 100


@dataclass(frozen=True)
class OfdmBench:
    """A source of independent records of OFDM symbols. There is no cyclic prefix, as the channel is flat."""

    spectrum: Spectrum
    link: OfdmLink

    def ici(self, rng: np.random.Generator) -> float:
        """Of one record: the mean power left on the tones once the true common gain is out, over the power sent."""
        tones = self.link.subcarriers
        sent = rng.choice(_QPSK, (self.symbols, tones))
        rotation = np.exp(1j * (self._noise(rng) + self._spurs(rng)))
        received = fft.fft(fft.ifft(sent, self.fft_size) * rotation)[:, :tones]
        return float(np.mean(np.abs(received - rotation.mean(axis=1, keepdims=True) * sent) ** 2))

    @property
    def fft_size(self) -> int:
        return _BLOCK * int(fft.next_fast_len(math.ceil(_OVERSAMPLING * self.link.subcarriers / _BLOCK)))

    @property
    def symbols(self) -> int:
        return max(_FEWEST_SYMBOLS, _USUAL_SAMPLES // self.fft_size)

    @property
    def samples(self) -> int:
        return self.symbols * self.fft_size

    @property
    def rounding(self) -> float:
        """An ICI under this tells of the arithmetic, not of the link."""
        return float((_LEAST_MARGIN_OVER_ROUNDING * np.finfo(float).eps) ** 2)

    @cached_property
    def _frequency_noise(self) -> FloatArray:
        """∫ f²·L df around each line of a record, with f in lines. Unlike L itself, it stays finite at line 0."""
        line_hz, last = self.link.spacing_hz / self.symbols, self.samples // 2
        first = self.symbols / _SLOWEST_SYMBOLS
        fine = np.geomspace(first, last, round(_STEPS_PER_DECADE * math.log10(last / first)))
        edges = np.union1d(fine, np.arange(last + 1) + 0.5)
        middles = (edges[:-1] + edges[1:]) / 2
        powers = self.spectrum.density_at(middles * line_hz) * np.diff(edges) * line_hz
        return np.asarray(np.bincount(np.rint(middles).astype(int), middles**2 * powers), dtype=float)

    def _noise(self, rng: np.random.Generator) -> FloatArray:
        """The phase, with a row for each symbol."""
        lines = np.arange(len(self._frequency_noise))
        is_slow = lines <= self.symbols // _SLOW_SYMBOLS
        fast = multisine(np.where(is_slow, 0, self._frequency_noise) / np.maximum(lines, 1) ** 2, self.samples, rng)
        # One Gaussian offset from each of as many equally likely ranges as there are symbols.
        quantiles = (rng.permutation(self.symbols) + rng.random(self.symbols)) / self.symbols
        offsets = math.sqrt(2 * self._frequency_noise[is_slow].sum()) * ndtri(quantiles)
        slow = np.outer(offsets, 2 * np.pi * np.arange(self.fft_size) / self.samples)
        return fast.reshape(slow.shape) + slow

    def _spurs(self, rng: np.random.Generator) -> FloatArray:
        """Each spur under half the sample rate, at its own offset: the nearest line is too far off for a slow one."""
        rate_hz = self.fft_size * self.link.spacing_hz
        spurs = [spur for spur in self.spectrum.all_spurs if spur.offset_hz < rate_hz / 2]
        peaks = np.array([2 * from_db(spur.level_dbc / 2) for spur in spurs])
        steps = 2 * np.pi * np.array([spur.offset_hz for spur in spurs]) / rate_hz
        # Over the symbols, a spur starts at evenly spread phases, in an order of its own.
        order = rng.random((self.symbols, 1, len(spurs))).argsort(axis=0)
        starts = 2 * np.pi * (order / self.symbols + rng.random(len(spurs)))
        at_blocks = peaks * np.exp(1j * (starts + np.outer(np.arange(0, self.fft_size, _BLOCK), steps)))
        within_block = np.exp(1j * np.outer(steps, np.arange(_BLOCK)))
        return np.asarray(np.tensordot(at_blocks, within_block, 1).real.reshape(self.symbols, self.fft_size))
