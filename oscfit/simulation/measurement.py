"""Interference and tracking error, measured on the signals of the waveform channel.

Gaussian noise scatters so much that a slow tracker would need billions of symbols. Two standard devices remove that
scatter and leave the mean as it is. The phase noise, and the white noise at right angles to each symbol, have random
phases but exact powers. And each record is received twice, with the white noise added and subtracted.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oscfit.link import Link
from oscfit.simulation.channel import Reception, least_oversampling, modulate_and_match
from oscfit.simulation.modulation import ComplexArray, constellation
from oscfit.simulation.phase_noise import line_powers, multisine
from oscfit.simulation.wiener import main_tap_lines, remove_modulation, smooth
from oscfit.spectrum import FloatArray, Spectrum

_LEAST_MARGIN_OVER_ROUNDING = 100


@dataclass(frozen=True)
class Bench:
    """A source of independent records, each of `length` symbols."""

    spectrum: Spectrum
    link: Link
    length: int

    def record(self, rng: np.random.Generator) -> "Record":
        symbols = _random_symbols(self.link, self.length, rng)
        phase = multisine(self._lines, self.length * least_oversampling(self.link.roll_off), rng)
        return Record(self, symbols, modulate_and_match(symbols, phase, self.link.roll_off), rng)

    @property
    def rounding(self) -> float:
        """A mean square under this tells of the arithmetic, not of the link."""
        return float((_LEAST_MARGIN_OVER_ROUNDING * np.finfo(float).eps) ** 2 * max(1, 2 * self._lines.sum()))

    @cached_property
    def filter_design(self) -> FloatArray:
        return main_tap_lines(self.spectrum, self.link, self.length)

    @cached_property
    def _lines(self) -> FloatArray:
        oversampling = least_oversampling(self.link.roll_off)
        noise, spurs = line_powers(self.spectrum, self.length * oversampling, self.link.symbol_rate_hz * oversampling)
        return noise + spurs


@dataclass(frozen=True)
class Record:
    """One block through the channel. The trackers get its noisy samples and its symbols, never its phase."""

    bench: Bench
    symbols: ComplexArray
    clean: Reception
    rng: np.random.Generator

    @cached_property
    def interference(self) -> float:
        """1/SIR."""
        return 1 / self.clean.sir(self.symbols)

    def smoother_error(self) -> float:
        """The mean square phase error of the Wiener filter, in rad². It takes interference for more white noise."""
        link = self.bench.link
        noise_variance = link.beta * (link.noise_variance + min(self.interference, 1)) / 2
        products = (remove_modulation(samples, self.symbols, link) for samples in self._received())
        estimates = [smooth(each, self.bench.filter_design, noise_variance) for each in products]
        return self.clean.residual_variance_rad2(estimates)

    def loop_error(self, bandwidth_hz: float) -> float:
        """The same for the carrier loop. The record is periodic, so it settles on one lap and is judged on the next."""
        from oscfit.simulation.loop import carrier_loop  # numba is slow to import

        link = replace(self.bench.link, loop_bandwidth_hz=bandwidth_hz)
        laps = (carrier_loop(np.tile(samples, 2), np.tile(self.symbols, 2), link) for samples in self._received())
        return self.clean.residual_variance_rad2([estimate[self.bench.length :] for estimate in laps])

    def _received(self) -> tuple[ComplexArray, ComplexArray]:
        noise = _white_noise(self.symbols * self.clean.main_tap, self.bench.link.noise_variance, self.rng)
        return self.clean.samples + noise, self.clean.samples - noise


def _random_symbols(link: Link, count: int, rng: np.random.Generator) -> ComplexArray:
    """The link's own symbols or, where its β is not theirs, the same angles on two rings that have that β."""
    alphabet = constellation(link.modulation)
    symbols = alphabet.random_symbols(count, rng)
    if link.beta == 1 or math.isclose(link.beta, np.mean(np.abs(alphabet.points) ** -2), rel_tol=0.01):
        return symbols
    energy = 1 + math.sqrt(1 - 1 / link.beta) * rng.choice([-1, 1], count)
    return np.asarray(symbols / np.abs(symbols) * np.sqrt(energy))


def _white_noise(signal: ComplexArray, variance: float, rng: np.random.Generator) -> ComplexArray:
    """Circular white noise, whose part at right angles to `signal` has a perfectly flat spectrum."""
    count = len(signal)
    across = multisine(np.full(count // 2 + 1, 1 / count), count, rng)
    return np.asarray(math.sqrt(variance / 2) * (rng.standard_normal(count) + 1j * across) * np.sign(signal))
