"""Integrals of a curve that is a straight line in dB against log f between its points."""

import math

import numpy as np
from scipy.special import exprel

from oscfit.spectrum import FloatArray, Spectrum, Trace

_START_DECADES = 0.5
_STEEPEST_START = -4.0
_POINTS_PER_DECADE = 200
# An analyzer's first and last points lie a little inside the span that was set: 300.6 Hz for 300 Hz.
_SPAN_SLACK = 1.01


def segment_integrals(offset_hz: FloatArray, density: FloatArray) -> FloatArray:
    """∫ density df from each point to the next, as a power law. `exprel` makes it a logarithm at −10 dB/decade."""
    log_height = np.log(np.maximum(density * offset_hz, np.finfo(float).tiny))
    higher = np.maximum(log_height[:-1], log_height[1:])
    return np.asarray(np.exp(higher) * exprel(-np.abs(np.diff(log_height))) * np.diff(np.log(offset_hz)))


def measured_powers(trace: Trace, edges_hz: FloatArray) -> FloatArray:
    """∫ L df between neighbouring edges, over what the trace covers. Every point counts, however dense they are."""
    offset_hz = np.union1d(trace.offset_hz, np.clip(edges_hz, *trace.span_hz))
    density = 10 ** (np.interp(np.log(offset_hz), np.log(trace.offset_hz), trace.noise_dbc_hz) / 10)
    bins = np.searchsorted(edges_hz, offset_hz[:-1], side="right")
    return np.asarray(np.bincount(bins, segment_integrals(offset_hz, density), len(edges_hz) + 1)[1:-1], dtype=float)


def continued_density(trace: Trace, offset_hz: FloatArray) -> FloatArray:
    """L below the first point, were it to go on rising as it does at the start. This tests what a result rests on."""
    first_hz, last_hz = trace.span_hz
    start_hz = np.geomspace(first_hz, min(first_hz * 10**_START_DECADES, last_hz), 50)
    exponent = np.polyfit(np.log10(start_hz / first_hz), trace.level_at(start_hz) / 10, 1)[0]
    return np.asarray(trace.density_at(0.0) * (offset_hz / first_hz) ** np.clip(exponent, _STEEPEST_START, 0))


def traces_in(spectrum: Spectrum) -> list[Trace]:
    return [part for part in spectrum.parts if isinstance(part, Trace)]


def spur_arrays(spectrum: Spectrum) -> tuple[FloatArray, FloatArray]:
    """Each spur's offset, and its power in one sideband."""
    spurs = spectrum.all_spurs
    return np.array([spur.offset_hz for spur in spurs]), 10 ** (np.array([spur.level_dbc for spur in spurs]) / 10)


def measured_span_hz(spectrum: Spectrum) -> tuple[float, float]:
    """The offsets that all traces in `spectrum` span. An oscillator has no ends."""
    spans_hz = [trace.span_hz for trace in traces_in(spectrum)] or [(0.0, math.inf)]
    return max(first for first, _ in spans_hz), min(last for _, last in spans_hz)


def covered_hz(spectrum: Spectrum) -> tuple[float, float]:
    """The offsets that count as measured."""
    first_hz, last_hz = measured_span_hz(spectrum)
    return first_hz / _SPAN_SLACK, last_hz * _SPAN_SLACK


def offset_grid(spectrum: Spectrum, band_hz: tuple[float, float]) -> FloatArray:
    """Every point of the traces within the band, and enough others to follow a smooth curve or weighting."""
    points = math.ceil(_POINTS_PER_DECADE * math.log10(band_hz[1] / band_hz[0])) + 1
    own_hz = (trace.offset_hz for trace in traces_in(spectrum))
    return np.unique(np.clip(np.concatenate([np.geomspace(*band_hz, points), covered_hz(spectrum), *own_hz]), *band_hz))
