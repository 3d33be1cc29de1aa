"""A spec's limits on the plot of L(f), and a mark wherever one is missed or not settled."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from oscfit.qualification.spec import Spec
from oscfit.qualification.tables import miss_words
from oscfit.qualification.unit import Unit
from oscfit.qualification.verdicts import Check
from oscfit.reporting import style
from oscfit.reporting.curves import IGNORED_LABEL, MARK_LABELS, against_mask, marks_of, mask_line, missed_jitter_limits
from oscfit.spectrum import FloatArray

_MOST_LABELS = 6
_LABEL_SIZE = (0.15, 0.04)  # as fractions of the axes
_RINGS: dict[str, dict[str, Any]] = {
    "fail": {"marker": "o", "color": style.VERMILION, "label": MARK_LABELS["fail"]},
    "inconclusive": {"marker": "D", "color": style.DARK_ORANGE, "label": MARK_LABELS["inconclusive"]},
}


def draw_limits(axes: Axes, spec: Spec | None, last_hz: float) -> list[float]:
    """Draw the mask, the spot limits and the ignored bands, and give the offsets of the limits."""
    offsets_hz = [spot.offset for spot in spec.spot] if spec else []
    if spec and spec.spot:
        levels = [spot.max_dbc_hz for spot in spec.spot]
        axes.plot(offsets_hz, levels, "_", color=style.VERMILION, markersize=11, mew=2, label="Spot limit", zorder=4)
    if spec and spec.mask:
        mask_hz, limit_db = mask_line(spec.mask.to_mask(), last_hz)
        axes.plot(mask_hz, limit_db, "--", color=style.VERMILION, linewidth=1.1, label="Mask", zorder=4)
        offsets_hz += [mask_hz[0], mask_hz[-1]]
    if spec and spec.ignore:
        spans = [(low_hz, high_hz - low_hz) for low_hz, high_hz in spec.ignored_hz]
        hatched: dict[str, Any] = {"facecolor": "none", "edgecolor": style.GREY, "hatch": "///", "linewidth": 0.5}
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **hatched, label=IGNORED_LABEL, zorder=1)
    return offsets_hz


def draw_violations(axes: Axes, unit: Unit) -> None:
    if found := against_mask(unit):
        shaded: dict[str, Any] = {
            "where": found.is_over.tolist(),
            "color": style.VERMILION,
            "alpha": 0.3,
            "linewidth": 0,
        }
        axes.fill_between(found.offset_hz, found.limit_db, found.level_db, **shaded)
    for row, check in enumerate(missed_jitter_limits(unit), 1):
        _draw_band(axes, check, row)
    marks = list(marks_of(unit, found))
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


def _draw_band(axes: Axes, check: Check, row: int) -> None:
    """A jitter limit has no place on the level axis, so a bar at the bottom shows its band."""
    assert check.band_hz
    ends_hz, height = np.clip(check.band_hz, *axes.get_xlim()), min(0.07 * row - 0.04, 0.9)
    colour, where = _RINGS[check.verdict]["color"], axes.get_xaxis_transform()
    axes.plot(ends_hz, [height] * 2, "|-", color=colour, linewidth=1.2, transform=where, scalex=False, scaley=False)
    words = f"{check.title.split(',')[0]}: {miss_words(check) if check.verdict == 'fail' else 'not settled'}"
    style.label(axes, words, (float(np.sqrt(ends_hz.prod())), height), (0, 3), colour, xycoords=where)
