"""Integrals of a curve that is a straight line in dB against log f between its points."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from oscfit.errors import InputError
from oscfit.spectrum import FloatArray, Spectrum, Trace
from oscfit.spectrum.trace import traces_in
from oscfit.units import DB

_START_DECADES = 0.5
_STEEPEST_START = -4.0
_POINTS_PER_DECADE = 200
# An analyzer's first and last points lie a little inside the span that was set: 300.6 Hz for 300 Hz.
_SPAN_SLACK = 1.01


def segment_integrals(offset_hz: FloatArray, density: FloatArray) -> FloatArray:
    """∫ density df from each point to the next, as a power law. `exprel` makes it a logarithm at −10 dB/decade."""
    height = np.maximum(density * offset_hz, np.finfo(float).tiny)
    higher = np.maximum(height[:-1], height[1:])
    return np.asarray(higher * exprel(-np.abs(np.diff(np.log(height)))) * np.diff(np.log(offset_hz)))


def powers_between(spectrum: Spectrum, edges_hz: FloatArray, *, only_gaps: bool = False) -> FloatArray:
    """∫ L df between neighbouring edges, within the spectrum's span. Every point of a trace counts."""
    if only_gaps and not spectrum.gaps_hz:
        return np.zeros(len(edges_hz) - 1)
    inside_hz = np.clip(edges_hz, *spectrum.span_hz)
    if isinstance(spectrum, Trace):
        offset_hz = _merged(spectrum.offset_hz, inside_hz)
        density = np.exp(np.interp(np.log(offset_hz), np.log(spectrum.offset_hz), spectrum.noise_dbc_hz) / DB)
    else:
        offset_hz = np.union1d(offset_grid(spectrum, (inside_hz.min(), inside_hz.max())), inside_hz)
        density = spectrum.density_at(offset_hz)
    powers = segment_integrals(offset_hz, density)
    if only_gaps:
        powers *= ~is_measured(spectrum, np.sqrt(offset_hz[:-1] * offset_hz[1:]))
    bins = np.searchsorted(edges_hz, offset_hz[:-1], side="right")
    return np.asarray(np.bincount(bins, powers, len(edges_hz) + 1)[1:-1], dtype=float)


def starting_exponent(spectrum: Spectrum) -> float:
    """The power of f that L starts with, kept between −4 and 0."""
    return _exponent_of_trace(spectrum) if isinstance(spectrum, Trace) else _fitted_exponent(spectrum)


def _fitted_exponent(spectrum: Spectrum) -> float:
    first_hz, last_hz = spectrum.span_hz
    start_hz = np.geomspace(first_hz, min(first_hz * 10**_START_DECADES, last_hz), 50)
    exponent = np.polyfit(np.log10(start_hz / first_hz), spectrum.level_at(start_hz) / 10, 1)[0]
    return float(np.clip(exponent, _STEEPEST_START, 0))


_exponent_of_trace = lru_cache(maxsize=2)(_fitted_exponent)  # each τ and each prediction asks


def continued_density(spectrum: Spectrum, offset_hz: FloatArray) -> FloatArray:
    """L below the first point, if it keeps the slope that it starts with. This shows how much may be missing."""
    first_hz = spectrum.span_hz[0]
    at_start = spectrum.density_at(first_hz * (1 - 1e-12))
    return np.asarray(at_start * (offset_hz / first_hz) ** starting_exponent(spectrum))


def spur_arrays(spectrum: Spectrum) -> tuple[FloatArray, FloatArray]:
    """Each spur's offset, and its power in one sideband."""
    spurs = spectrum.all_spurs
    return np.array([spur.offset_hz for spur in spurs]), 10 ** (np.array([spur.level_dbc for spur in spurs]) / 10)


def covered_hz(spectrum: Spectrum) -> tuple[float, float]:
    """The offsets that count as measured."""
    first_hz, last_hz = spectrum.span_hz
    return first_hz / _SPAN_SLACK, last_hz * _SPAN_SLACK


def is_measured(spectrum: Spectrum, offset_hz: FloatArray) -> NDArray[np.bool_]:
    """Whether each offset lies within the span, and in no gap."""
    first_hz, last_hz = covered_hz(spectrum)
    measured = (first_hz <= offset_hz) & (offset_hz <= last_hz)
    for low_hz, high_hz in spectrum.gaps_hz:
        measured &= (offset_hz <= low_hz) | (offset_hz >= high_hz)
    return measured


def require_span(spectrum: Spectrum, needed_by: str) -> None:
    """Refuse a model, which has no first and last offset, and traces that have no offsets in common."""
    if not spectrum.span_hz[0] < spectrum.span_hz[1] < math.inf:
        raise InputError(
            f"{needed_by} needs measured offsets: give a Trace, or a sum whose traces have offsets in common."
        )


def offset_grid(spectrum: Spectrum, band_hz: tuple[float, float]) -> FloatArray:
    """Every point of the traces within the band, and enough others to follow a smooth curve or weighting."""
    points = math.ceil(_POINTS_PER_DECADE * math.log10(band_hz[1] / band_hz[0])) + 1
    own_hz = (trace.offset_hz for trace in traces_in(spectrum))
    return _merged(np.clip(np.concatenate([np.geomspace(*band_hz, points), covered_hz(spectrum), *own_hz]), *band_hz))


def _merged(*rising_hz: FloatArray) -> FloatArray:
    """As `np.unique` gives them. A stable sort only has to merge offsets that are already in order."""
    offset_hz = np.sort(np.concatenate(rising_hz), kind="stable")
    return np.asarray(offset_hz[np.append(True, offset_hz[1:] != offset_hz[:-1])])
