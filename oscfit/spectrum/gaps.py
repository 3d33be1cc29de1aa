"""Which stretches between a trace's points were not measured."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.roughness import FEWEST_POINTS

_SPARSE_STEP = 0.1001 * math.log(10)  # ten points a decade, in ln f
_MISSING_POINT = 1.8  # one missing point doubles a step


def is_sparse(offset_hz: FloatArray) -> bool:
    return bool(np.median(np.diff(np.log(offset_hz))) > _SPARSE_STEP)


def find_gaps(offset_hz: FloatArray, rbw_hz: FloatArray | None) -> NDArray[np.bool_]:
    """For each step from one point to the next, whether it is a gap.

    A step is a gap if points of a regular grid are missing from it, or if it is far coarser than the rest of the
    trace, unless the stated RBW spans it. A data sheet's table has none: it states the lines between its points.
    """
    steps_hz, steps = np.diff(offset_hz), np.diff(np.log(offset_hz))
    if len(offset_hz) < FEWEST_POINTS and is_sparse(offset_hz):
        return np.zeros(len(steps), bool)
    gaps = steps > max(1.05 * _SPARSE_STEP, 4 * np.median(steps))
    # A grid may be even in log f or in f, and may change its spacing from segment to segment.
    ratios = np.array([each / _usual_step(each) for each in (steps, steps_hz)])
    if np.mean(np.abs(ratios - 1).min(axis=0) < 0.05) > 0.4:
        # Where two segments meet at one offset, each may stop a point short of it.
        at_seam = ndimage.minimum_filter1d(ratios[1], 3) < 0.1
        gaps |= ratios.min(axis=0) > _MISSING_POINT + 0.4 * at_seam
    return gaps if rbw_hz is None else gaps & (steps_hz > np.maximum(rbw_hz[1:], rbw_hz[:-1]))


def _usual_step(steps: FloatArray) -> FloatArray:
    """The median of the five steps before each step, or of the five after it, whichever is larger."""
    medians = ndimage.median_filter(np.pad(steps, 5, "reflect"), 5)
    return np.asarray(np.maximum(medians[2:-8], medians[8:-2]))


def cell_widths_hz(offset_hz: FloatArray, gaps: NDArray[np.bool_]) -> FloatArray:
    """The width that each point stands for in an integral: half of the measured step on each side."""
    halves_hz = np.pad(np.diff(offset_hz) * ~gaps / 2, 1)
    return np.asarray(halves_hz[1:] + halves_hz[:-1])
