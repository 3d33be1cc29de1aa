"""How wide a line may look in a curve."""

from dataclasses import dataclass

import numpy as np

from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.curve.grid import Grid

ASSUMED_RBW_PERCENT = 10.0  # of the offset: the widest that phase-noise analyzers use by default
# A peak's width is its power over the mean height of its upper half. That is 1.2 RBWs for a Gaussian filter, and up
# to 1.4 for a line between two bins of an FFT.
_GAUSSIAN_RBWS, _LINE_RBWS, _DRIFTED_RBWS = 1.3, 1.6, 3.3
_BLURRED_RBWS = 3  # over which points share their scatter. In a raw trace they share it over one or two.


@dataclass(frozen=True)
class Resolution:
    """At each point, in Hz: the most that the RBW is, and the widest that a line is, steady or drifted."""

    rbw_hz: FloatArray
    line_hz: FloatArray
    drifted_hz: FloatArray

    @classmethod
    def of(cls, grid: Grid, facts: Acquisition, correlated_points: float, *, is_smoothed: bool) -> "Resolution":
        offset_hz, shared_hz = grid.offset_hz, correlated_points * grid.step_hz
        assumed_hz = offset_hz * ASSUMED_RBW_PERCENT / 100
        rbw_hz = usual_hz = assumed_hz if (stated_hz := facts.rbw_at(offset_hz)) is None else stated_hz
        if facts.rbw_percent and not facts.rbw_steps_hz:
            usual_hz = _half_decade_start_hz(offset_hz) * facts.rbw_percent / 100
        line_hz = np.maximum(_LINE_RBWS * usual_hz, _GAUSSIAN_RBWS * rbw_hz)
        drifted_hz = np.maximum(line_hz, np.minimum(_DRIFTED_RBWS * usual_hz, _LINE_RBWS * assumed_hz))
        # Whatever joins the scatter of neighbouring points, beyond what the RBW explains, widens the lines too.
        is_blurred = is_smoothed or bool(np.median(shared_hz / np.maximum(rbw_hz, grid.step_hz)) > _BLURRED_RBWS)
        blur_hz = shared_hz * is_blurred
        widest_hz = np.maximum(rbw_hz, shared_hz if is_blurred else grid.step_hz)
        return cls(widest_hz, np.hypot(line_hz, blur_hz), np.hypot(drifted_hz, blur_hz))


def _half_decade_start_hz(offset_hz: FloatArray) -> FloatArray:
    """1, 3, 10, 30 and so on. Most analyzers set an RBW in per cent of that, and keep it for the half decade."""
    decade_hz = 10 ** np.floor(np.log10(offset_hz) + 1e-9)
    return np.asarray(np.where(offset_hz < 3 * decade_hz, decade_hz, 3 * decade_hz))
