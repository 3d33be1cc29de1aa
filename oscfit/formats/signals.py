"""Whether two traces of one file show the same signal."""

import itertools

import numpy as np
from numpy.typing import NDArray

from oscfit.spectrum import FloatArray, Trace

_SAME_WITHIN_DB = 4.0  # above the 2.5 dB by which smoothing in dB lowers a trace
_MOST_POINTS = 0.8
_BANDS = 4
_FEWEST_IN_BAND = 3
_NEARBY = 1.12  # a twentieth of a decade


def differ(one: Trace, other: Trace) -> bool:
    """Whether one trace lies well above the other in a quarter of their common offsets, on a log axis.

    It must do so at most points and in mean power. Removing spurs changes few points, and smearing them by
    smoothing keeps the mean power, so neither makes a trace differ from its raw copy.
    """
    sparse, dense = sorted((one, other), key=lambda trace: len(trace.offset_hz))
    common = _covers(dense, sparse.offset_hz)
    offset_hz, sparse_db = sparse.offset_hz[common], sparse.level_dbc_hz[common]
    if len(offset_hz) < 2:
        return False
    dense_db = _interpolated(dense, offset_hz)
    count = max(1, min(_BANDS, len(offset_hz) // _FEWEST_IN_BAND))
    starts = np.searchsorted(offset_hz, np.geomspace(offset_hz[0], offset_hz[-1], count + 1)[1:-1])
    bands = [slice(start, stop) for start, stop in itertools.pairwise([0, *starts, len(offset_hz)])]
    return any(
        _lies_above(sparse_db, dense_db, band) or _lies_above(dense_db, sparse_db, band)
        for band in bands
        if band.stop - band.start >= min(_FEWEST_IN_BAND, len(offset_hz))
    )


def telling_offset_hz(one: Trace, other: Trace) -> float:
    """The power of ten at which two overlapping traces differ most, or else the middle of their overlap."""
    low_hz, high_hz = max(one.span_hz[0], other.span_hz[0]), min(one.span_hz[1], other.span_hz[1])
    decades = np.arange(np.ceil(np.log10(low_hz)), np.floor(np.log10(high_hz)) + 1)
    offsets_hz = np.clip(10**decades, low_hz, high_hz).tolist() or [float(np.sqrt(low_hz) * np.sqrt(high_hz))]
    return float(max(offsets_hz, key=lambda offset_hz: abs(level_near(one, offset_hz) - level_near(other, offset_hz))))


def level_near(trace: Trace, offset_hz: float) -> float:
    """The noise around an offset in dBc/Hz, without its spurs. NaN beyond the trace."""
    if not _covers(trace, np.array(offset_hz)):
        return np.nan
    return float(np.median(_interpolated(trace, offset_hz * _NEARBY ** np.linspace(-1, 1, 41))))


def _covers(trace: Trace, offset_hz: FloatArray) -> NDArray[np.bool_]:
    return (offset_hz >= trace.span_hz[0] * (1 - 1e-9)) & (offset_hz <= trace.span_hz[1] * (1 + 1e-9))


def _interpolated(trace: Trace, offset_hz: FloatArray) -> FloatArray:
    return np.asarray(np.interp(np.log(offset_hz), np.log(trace.offset_hz), trace.level_dbc_hz))


def _lies_above(upper_db: FloatArray, lower_db: FloatArray, band: slice) -> bool:
    """Smoothing may carry a spur's power into the band, so the mean is also taken with the band's surroundings."""
    upper, raised = 10 ** (upper_db / 10), 10 ** ((lower_db + _SAME_WITHIN_DB) / 10)
    margin = (band.stop - band.start) // 3
    around = slice(max(band.start - margin, 0), band.stop + margin)
    in_power = all(upper[part].sum() > raised[part].sum() for part in (band, around))
    return bool(in_power and np.mean(upper[band] > raised[band]) >= _MOST_POINTS)
