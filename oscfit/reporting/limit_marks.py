"""A spec's limits on the plot of L(f), and a mark wherever one is missed or not settled."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from oscfit.metrics.integrals import is_measured
from oscfit.qualification.masks import Mask
from oscfit.qualification.spec import Spec
from oscfit.qualification.tables import miss_words
from oscfit.qualification.unit import Unit
from oscfit.qualification.verdicts import Check
from oscfit.reporting import style
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.roughness import runs_of

_MOST_LABELS = 6
_LABEL_SIZE = (0.15, 0.04)  # as fractions of the axes
_RINGS: dict[str, dict[str, Any]] = {
    "fail": {"marker": "o", "color": style.VERMILION, "label": "Over the limit"},
    "inconclusive": {"marker": "D", "color": style.DARK_ORANGE, "label": "Not settled"},
}


class Mark(NamedTuple):
    offset_hz: float
    level_dbc_hz: float
    verdict: str
    excess_db: float


def draw_limits(axes: Axes, spec: Spec | None, last_hz: float) -> list[float]:
    """Draw the mask and the spot limits, and give their offsets."""
    offsets_hz = [spot.offset for spot in spec.spot] if spec else []
    if spec and spec.spot:
        levels = [spot.max_dbc_hz for spot in spec.spot]
        axes.plot(offsets_hz, levels, "_", color=style.VERMILION, markersize=11, mew=2, label="Spot limit", zorder=4)
    if spec and spec.mask:
        mask = spec.mask.to_mask()
        mask_hz = np.append(mask.offset_hz, [last_hz] if mask.holds_beyond and last_hz > mask.offset_hz[-1] else [])
        axes.plot(mask_hz, mask.level_at(mask_hz), "--", color=style.VERMILION, linewidth=1.1, label="Mask", zorder=4)
        offsets_hz += [mask_hz[0], mask_hz[-1]]
    return offsets_hz


def spur_tops(trace: Trace, spur_hz: FloatArray) -> FloatArray:
    """A spur's dBc is not on the scale of L(f), so its mark stands just over the curve."""
    after = np.clip(np.searchsorted(trace.offset_hz, spur_hz), 1, len(trace.offset_hz) - 1)
    level_db = trace.level_dbc_hz
    return np.asarray(np.maximum(level_db[after - 1], level_db[after]) + np.ptp(level_db) / 40)


def spur_marks(trace: Trace, check: Check) -> Iterator[Mark]:
    low_hz, high_hz = check.band_hz or (0, np.inf)
    for spur in (spur for spur in trace.all_spurs if low_hz <= spur.offset_hz <= high_hz):
        if spur.level_dbc > check.limit:
            top = float(spur_tops(trace, np.array([spur.offset_hz]))[0])
            yield Mark(spur.offset_hz, top, check.verdict, spur.level_dbc - check.limit)


def draw_violations(axes: Axes, unit: Unit) -> None:
    trace, marks, bands = unit.trace, list[Mark](), 0
    for check in (check for check in unit.checks if check.verdict != "pass"):
        if check.name == "mask" and unit.spec and unit.spec.mask:
            marks += _shade_over_mask(axes, trace, unit.spec.mask.to_mask(), check, unit.spec.uncertainty_db)
        elif check.unit == "dBc":
            marks += spur_marks(trace, check)
        elif check.name.startswith("spot") and check.offset_hz and check.value is not None:
            marks.append(Mark(check.offset_hz, check.value, check.verdict, check.value - check.limit))
        elif check.band_hz:
            _draw_band(axes, check, bands := bands + 1)
    for verdict, ring in _RINGS.items():
        if rings := [mark[:2] for mark in marks if mark.verdict == verdict]:
            axes.plot(*zip(*rings, strict=True), **ring, ls="", fillstyle="none", markersize=9, mew=1.4, zorder=6)
    axes.set_ylim(axes.get_ylim())  # settles the limits, which the labels' places depend on
    labelled: list[FloatArray] = []
    for mark in sorted((mark for mark in marks if mark.excess_db > 0), key=lambda mark: -mark.excess_db):
        place = axes.transLimits.transform((np.log10(mark.offset_hz), mark.level_dbc_hz))
        if len(labelled) < _MOST_LABELS and all(np.any(np.abs(place - other) > _LABEL_SIZE) for other in labelled):
            labelled.append(place)
            side, colour = -1 if place[0] > 0.85 else 1, _RINGS[mark.verdict]["color"]
            style.label(
                axes, f"{mark.excess_db:.1f} dB over", mark[:2], (8 * side, -2), colour, "left" if side > 0 else "right"
            )


def _shade_over_mask(axes: Axes, trace: Trace, mask: Mask, check: Check, uncertainty_db: float) -> Iterator[Mark]:
    offset_hz = np.union1d(
        np.geomspace(*mask.band_hz(trace), 1000), [*mask.offset_hz, check.offset_hz or mask.offset_hz[0]]
    )
    level_db, limit_db = trace.smoothed.at(offset_hz)[0], mask.level_at(offset_hz)
    over = (level_db > limit_db) & is_measured(trace, offset_hz)
    axes.fill_between(offset_hz, limit_db, level_db, where=over.tolist(), color=style.VERMILION, alpha=0.3, linewidth=0)
    # Scatter about the mask is one violation, not dozens.
    for run in runs_of(np.convolve(over, np.ones(25), "same") > 0):
        excess_db = np.where(over[run], level_db[run] - limit_db[run], -np.inf)
        worst = run.start + int(np.argmax(excess_db))
        verdict = check.verdict if excess_db.max() > uncertainty_db else "inconclusive"
        yield Mark(float(offset_hz[worst]), float(level_db[worst]), verdict, float(excess_db.max()))


def _draw_band(axes: Axes, check: Check, row: int) -> None:
    """A jitter limit has no place on the level axis, so a bar at the bottom shows its band."""
    assert check.band_hz
    ends_hz, height = np.clip(check.band_hz, *axes.get_xlim()), min(0.07 * row - 0.04, 0.9)
    colour, where = _RINGS[check.verdict]["color"], axes.get_xaxis_transform()
    axes.plot(ends_hz, [height] * 2, "|-", color=colour, linewidth=1.2, transform=where, scalex=False, scaley=False)
    words = f"{check.title.split(',')[0]}: {miss_words(check) if check.verdict == 'fail' else 'not settled'}"
    style.label(axes, words, (float(np.sqrt(ends_hz.prod())), height), (0, 3), colour, xycoords=where)
