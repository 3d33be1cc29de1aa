"""How wide a line may look in a curve."""

from dataclasses import dataclass

import numpy as np

from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.curve.grid import Grid
from oscfit.spectrum.curve.scatter import Scatter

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
    def of(cls, grid: Grid, facts: Acquisition, scatter: Scatter, smoothed_points: int) -> "Resolution":
        offset_hz, shared_hz = grid.offset_hz, scatter.correlated_points * grid.step_hz
        assumed_hz = offset_hz * ASSUMED_RBW_PERCENT / 100
        rbw_hz = usual_hz = assumed_hz if (stated_hz := facts.rbw_at(offset_hz)) is None else stated_hz
        if facts.rbw_percent and not facts.rbw_steps_hz:
            usual_hz = half_decade_start_hz(offset_hz) * facts.rbw_percent / 100
        line_hz = np.maximum(_LINE_RBWS * usual_hz, _GAUSSIAN_RBWS * rbw_hz)
        drift_hz = np.maximum(np.minimum(_DRIFTED_RBWS * usual_hz, _LINE_RBWS * assumed_hz) - line_hz, 0)
        drifted_hz = line_hz + drift_hz * np.maximum(1 - scatter.relative, 0)  # scatter makes a hump look narrower
        # Smoothing widens a line. So does whatever else joins the scatter of more points than the RBW explains.
        is_blurred = np.median(shared_hz / np.maximum(rbw_hz, grid.step_hz)) > _BLURRED_RBWS
        blur_hz = np.maximum(smoothed_points * grid.step_hz * (smoothed_points > 1), shared_hz * is_blurred)
        widest_hz = np.max([rbw_hz, blur_hz, grid.step_hz], axis=0)
        return cls(widest_hz, _blurred_hz(line_hz, blur_hz), _blurred_hz(drifted_hz, blur_hz))


def _blurred_hz(width_hz: FloatArray, blur_hz: FloatArray) -> FloatArray:
    """A moving average flattens a line's top, so the narrower of the two adds little to the wider."""
    return np.asarray(np.maximum(width_hz, blur_hz) + np.minimum(width_hz, blur_hz) / 6)


def half_decade_start_hz(offset_hz: FloatArray) -> FloatArray:
    """1, 3, 10, 30 and so on. Most analyzers set an RBW in per cent of that, and keep it for the half decade."""
    decade_hz = 10 ** np.floor(np.log10(offset_hz) + 1e-9)
    return np.asarray(np.where(offset_hz < 3 * decade_hz, decade_hz, 3 * decade_hz))
