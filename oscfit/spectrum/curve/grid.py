"""The offsets of a curve's points, and the stretches between them that were not measured."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from oscfit.spectrum.acquisition import Acquisition, touches
from oscfit.spectrum.base import FloatArray

BoolArray = NDArray[np.bool_]

FEWEST_POINTS = 20  # in a shorter table, scatter cannot be told from shape
COARSEST_STEP = 0.35  # of the offset. Over a wider one, the levels differ by the curve's shape.
_SPARSE_STEP = 0.1001 * math.log(10)  # ten points a decade, in ln f
_MISSING_POINT = 1.8  # one missing point doubles a step


@dataclass(frozen=True)
class Grid:
    """`gaps` says of each step between two points whether it is a gap. `step_hz` is the spacing without them."""

    offset_hz: FloatArray
    gaps: BoolArray
    step_hz: FloatArray

    @classmethod
    def of(cls, offset_hz: FloatArray, facts: Acquisition) -> "Grid":
        middles_hz, steps_hz = (offset_hz[1:] + offset_hz[:-1]) / 2, np.diff(offset_hz)
        gaps = touches(facts.gaps_hz, middles_hz, middles_hz) | _find_gaps(offset_hz, facts.rbw_at(offset_hz))
        usual = ~gaps | gaps.all()
        return cls(offset_hz, gaps, np.interp(offset_hz, middles_hz[usual], steps_hz[usual]))

    @cached_property
    def is_table(self) -> bool:
        """Whether the points are too few to show scatter or spurs."""
        return len(self.offset_hz) < FEWEST_POINTS or bool(np.median(self.step_hz / self.offset_hz) > COARSEST_STEP)

    @property
    def is_end(self) -> BoolArray:
        """The first point, the last, and those beside a gap."""
        return np.asarray(np.append(self.gaps, True) | np.append(True, self.gaps))

    @property
    def cell_hz(self) -> FloatArray:
        """The width that each point stands for in an integral: half of the measured step on each side."""
        halves_hz = np.concatenate([[0], np.diff(self.offset_hz) * ~self.gaps / 2, [0]])
        return np.asarray(halves_hz[1:] + halves_hz[:-1])


def is_sparse(offset_hz: FloatArray) -> bool:
    return bool(np.median(np.diff(np.log(offset_hz))) > _SPARSE_STEP)


def runs_of(flags: BoolArray) -> list[slice]:
    """Each stretch over which `flags` are true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(*ends) for ends in edges.reshape(-1, 2).tolist()]


def _find_gaps(offset_hz: FloatArray, rbw_hz: FloatArray | None) -> BoolArray:
    """A step is a gap if points of a regular grid are missing from it, or if it is far coarser than the others.

    It is none if the stated RBW spans it. A data sheet's table has none: it states the lines between its points.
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
