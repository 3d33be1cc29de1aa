"""How finely a trace resolves lines, and which of its peaks are sure to be lines.

Many files do not state their resolution bandwidth (RBW). It is then no finer than the points and their scatter show,
and no wider than the narrowest line shows, or than 10% of the offset.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy import ndimage

from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.line_shape import WIDEST_FILTER, fit_lines
from oscfit.spectrum.roughness import FEWEST_POINTS, LOCAL_POINTS, standard_steps
from oscfit.spectrum.spurs import Peak
from oscfit.units import DB

if TYPE_CHECKING:
    from oscfit.spectrum.trace import Trace

ASSUMED_RBW = 0.10  # of the offset: the widest that phase-noise analyzers use by default
BANDWIDTH_PER_RBW = 1.2  # a filter's noise bandwidth is up to this much wider than its stated RBW
_SEGMENT_RATIO = 3.3  # an analyzer keeps one RBW over half a decade, so its ratio to the offset varies this much
_CONVINCING_LOG_ODDS = 2.5


@dataclass(frozen=True)
class Line:
    """A peak that has the shape of a line. It is `certain` if no hump of noise could have drawn it as well."""

    peak: Peak
    width_hz: float
    certain: bool


@dataclass(frozen=True)
class Resolution:
    """At each point, the finest and the widest that the filter's noise bandwidth may be, in Hz."""

    finest_hz: FloatArray
    widest_hz: FloatArray
    source: Literal["stated", "inferred", "assumed"]
    lines: tuple[Line, ...]

    @classmethod
    def of(cls, trace: "Trace") -> "Resolution":
        offset_hz, step_hz = trace.offset_hz, trace.step_hz
        if (rbw_hz := trace.acquisition.rbw_at(offset_hz)) is not None:
            stated_hz = np.maximum(BANDWIDTH_PER_RBW * rbw_hz, step_hz)
            return cls(stated_hz, stated_hz, "stated", tuple(_lines(trace, stated_hz, 1.5 * stated_hz, is_stated=True)))
        assumed_hz = np.maximum(BANDWIDTH_PER_RBW * ASSUMED_RBW * offset_hz, 2 * step_hz)
        finest_hz = np.minimum(step_hz * _correlated_points(trace.noise_dbc_hz), assumed_hz)
        lines = list(_lines(trace, finest_hz, np.maximum(WIDEST_FILTER * offset_hz, 2.2 * step_hz)))
        widest_hz = assumed_hz
        for line in (line for line in lines if line.certain):
            # The RBW never grows towards the carrier, and further out it grows with the offset.
            growth = np.maximum(_SEGMENT_RATIO * offset_hz / line.peak.centre_hz, 1)
            widest_hz = np.minimum(widest_hz, np.maximum(1.2 * line.width_hz * growth, finest_hz))
        kept = [line for line in lines if line.width_hz <= 2.2 * widest_hz[line.peak.points].max()]
        return cls(finest_hz, widest_hz, "assumed" if widest_hz is assumed_hz else "inferred", _confirmed(kept))


def _correlated_points(level_db: FloatArray) -> FloatArray:
    """How many points one filter width spans, from the correlation of neighbouring steps.

    Behind a Gaussian filter w points wide, levels k points apart have the correlation exp(−π·k²/2w²).
    """
    if len(level_db) < 2 * FEWEST_POINTS:
        return np.ones_like(level_db)
    steps, spread_db = standard_steps(level_db)
    steps = steps.clip(-3, 3)
    products, squares = (ndimage.uniform_filter1d(steps[1:] * other, LOCAL_POINTS) for other in (steps[:-1], steps[1:]))
    correlation = np.where(spread_db[1:] > 0.003, products / np.maximum(squares, 1e-9), -1) - 0.1  # less its error
    widths = np.geomspace(1, 20, 40)
    adjacent = np.exp(-math.pi / 2 / widths**2)
    expected = (2 * adjacent - 1 - adjacent**4) / (2 * (1 - adjacent))
    return np.pad(np.interp(correlation, expected, widths), 1, "edge")


def _lines(trace: "Trace", finest_hz: FloatArray, widest_hz: FloatArray, *, is_stated: bool = False) -> Iterator[Line]:
    found, level_db, step_hz = trace.separation, trace.level_dbc_hz, trace.step_hz
    peaks = [peak for peak in found.peaks if peak.lifted]
    tops = [peak.points.start + int(np.argmax(level_db[peak.points])) for peak in peaks]
    for index, (peak, top) in enumerate(zip(peaks, tops, strict=True)):
        width_hz = max(peak.power / 10 ** (level_db[top] / 10), step_hz[top])
        is_narrow = width_hz <= max(1.5 * finest_hz[top], 2.2 * step_hz[top])
        if peak.listed_power > peak.power / 2 or (is_narrow and is_stated and not peak.is_cut):
            yield Line(peak, width_hz, certain=True)
        elif not peak.is_cut:
            # Fit the peak with its flanks, and with the neighbours that stand there up to their tops.
            reach = max(5, round(2.5 * width_hz / step_hz[top]))
            near = [other for other in tops[max(index - 1, 0) : index + 2] if abs(other - top) <= 1.5 * reach]
            start = max(top - reach, 0) if near[0] == top else near[0]
            points = slice(start, (top + reach if near[-1] == top else near[-1]) + 1)
            power, noise = (10 ** (each_db[points] / 10) for each_db in (level_db, found.trend_db))
            scatter = found.scatter_db[top] / DB
            shape = fit_lines(trace.offset_hz[points], power, noise, [each - start for each in near], scatter)
            if shape.fits and shape.width_hz <= widest_hz[top]:
                is_certain = is_narrow or shape.log_odds > _CONVINCING_LOG_ODDS or scatter < 0.005
                yield Line(peak, max(shape.width_hz, step_hz[top]), is_certain)


def _confirmed(lines: list[Line]) -> tuple[Line, ...]:
    """Two humps of noise would hardly have the same relative width, so such peaks confirm each other as lines."""
    ratios = [line.width_hz / line.peak.centre_hz for line in lines]
    by_width = sorted(range(len(lines)), key=ratios.__getitem__)
    alike = {index for a, b in itertools.pairwise(by_width) if ratios[b] < 1.2 * ratios[a] for index in (a, b)}
    return tuple(replace(line, certain=line.certain or index in alike) for index, line in enumerate(lines))
