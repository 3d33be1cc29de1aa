"""A spectrum as a receiver sees it: averaged in bins of ν = f/Rs, at one symbol rate or at many.

Rates and bin edges lie on one logarithmic grid, so the spectrum is binned once and each rate takes a slice of the bins.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from oscfit.metrics.integrals import continued_density, powers_between, spur_arrays
from oscfit.spectrum import FloatArray, Oscillator, Spectrum
from oscfit.spectrum.base import end_densities, parts_with_ends
from oscfit.theory.phasor import Lorentzians

_BINS_PER_DECADE = 50
RATES_PER_DECADE = 10
_STRIDE = _BINS_PER_DECADE // RATES_PER_DECADE
_DECADES_BELOW_HALF = 14
_CONTINUED_DECADES = 2

# ν = ½ is an edge, and the last one lies beyond the widest pulse's reach of 2.
BASEBAND_BINS = _DECADES_BELOW_HALF * _BINS_PER_DECADE
_NU_EDGES = 0.5 * 10 ** (np.arange(-BASEBAND_BINS, 0.64 * _BINS_PER_DECADE + 1) / _BINS_PER_DECADE)
NU = np.sqrt(_NU_EDGES[:-1] * _NU_EDGES[1:])
NU_WIDTH = NU * math.log(10) / _BINS_PER_DECADE


@dataclass(frozen=True)
class Sidebands:
    """Densities per Hz, with a row for each of `symbol_rate_hz` and a column for each of `NU`."""

    symbol_rate_hz: FloatArray
    phase: FloatArray  # L of all parts
    phasor: FloatArray  # the exact spectrum of exp(jθ), floor included, of the parts that are an `Oscillator`
    carrier_power: FloatArray  # the power of that spectrum inside the first bin, one value for each rate
    small_angle: FloatArray  # L of all other parts, which equals the spectrum of exp(jθ) while θ is small
    assumed: FloatArray  # the part of `small_angle` that lies outside a trace, or in one of its gaps
    measured: FloatArray  # the rest of `phase`
    spur_nu: FloatArray  # a row for each rate, a column for each spur
    spur_power: FloatArray
    has_small_angle: bool  # without it, `small_angle` and `assumed` are 0 and there are no spurs

    @classmethod
    def of(cls, spectrum: Spectrum, lowest_rate_hz: float, rates: int = 1, *, continued: bool = False) -> "Sidebands":
        """At `rates` symbol rates from `lowest_rate_hz` up. `continued` lets each trace go on below its first point."""
        grid = _grid(rates)
        symbol_rate_hz = lowest_rate_hz * grid[: rates * _STRIDE : _STRIDE]
        edges_hz = lowest_rate_hz * _NU_EDGES[0] * grid
        centres_hz, widths_hz = np.sqrt(edges_hz[:-1] * edges_hz[1:]), np.diff(edges_hz)

        oscillators = [part for part in spectrum.summands if type(part) is Oscillator]  # a subclass may add noise
        others = [part for part in spectrum.summands if type(part) is not Oscillator]
        small_angle, outside, in_gaps = np.zeros((3, len(centres_hz)))
        for part in others:
            small_angle += powers_between(part, edges_hz) / widths_hz
        for part in parts_with_ends(spectrum):
            (first_hz, last_hz), (at_first, at_last) = part.span_hz, end_densities(part)
            rising_hz = np.clip(centres_hz, first_hz / 10**_CONTINUED_DECADES, first_hz)
            below = continued_density(part, rising_hz) if continued else at_first
            outside += below * np.diff(np.minimum(edges_hz, first_hz)) / widths_hz
            outside += at_last * np.diff(np.maximum(edges_hz, last_hz)) / widths_hz
            in_gaps += powers_between(part, edges_hz, only_gaps=True) / widths_hz
        small_angle += outside
        assumed = outside + in_gaps

        lorentzians = _lorentzians(tuple(oscillators))
        phasor = lorentzians.density_at(centres_hz) + sum(oscillator.floor_per_hz for oscillator in oscillators)
        phase = small_angle + sum(oscillator.density_at(centres_hz) for oscillator in oscillators)
        spur_offset_hz, spur_power = spur_arrays(spectrum)
        return cls(
            symbol_rate_hz=symbol_rate_hz,
            phase=_per_rate(phase),
            phasor=_per_rate(phasor),
            carrier_power=lorentzians.power_within(symbol_rate_hz * _NU_EDGES[0]),
            small_angle=_per_rate(small_angle),
            assumed=_per_rate(assumed),
            measured=_per_rate(phase - assumed),
            spur_nu=spur_offset_hz / symbol_rate_hz[:, None],
            spur_power=spur_power,
            has_small_angle=bool(others),
        )

    def integral(self, density: FloatArray, weight: FloatArray | float = 1.0) -> FloatArray:
        """2∫ density·weight df at each rate, over as many bins as `density` has."""
        return np.asarray(2 * self.symbol_rate_hz * (density @ (weight * NU_WIDTH[: density.shape[-1]])))


def _per_rate(values: FloatArray) -> FloatArray:
    """Each rate's slice of the bins, as a row of a view."""
    rates = (len(values) - len(NU)) // _STRIDE + 1
    return np.ndarray((rates, len(NU)), float, values, 0, (_STRIDE * values.itemsize, values.itemsize))


@lru_cache(maxsize=8)
def _grid(rates: int) -> FloatArray:
    return np.asarray(10 ** (np.arange(len(_NU_EDGES) + (rates - 1) * _STRIDE) / _BINS_PER_DECADE))


_lorentzians = lru_cache(maxsize=2)(Lorentzians.of)  # a prediction asks for the same ones several times


def density_at(density: FloatArray, nu: FloatArray) -> FloatArray:
    """Each row of `density` between its bins. `nu` is one row for all rates, or one for each."""
    position = np.interp(nu, NU[: density.shape[1]], np.arange(density.shape[1]))
    left = np.minimum(position.astype(int), density.shape[1] - 2)
    rows = np.arange(len(density))[:, None] if nu.ndim == 2 else slice(None)
    return np.asarray(density[rows, left] * (left + 1 - position) + density[rows, left + 1] * (position - left))
