"""What the page plots. Each series names its `style`, and the page decides how that looks."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oscfit.analysis.single_carrier.caveats import TOLERATED_SHARE
from oscfit.analysis.single_carrier.tables import BASIS_TITLES
from oscfit.fitting.explanation.result import Explanation
from oscfit.fitting.explanation.tables import part_label
from oscfit.qualification.tables import miss_words
from oscfit.qualification.unit import Unit
from oscfit.reporting import curves
from oscfit.reporting.link_figures import marked_rates_hz, rate_curves, shown_rates_hz
from oscfit.spectrum import Trace
from oscfit.spectrum.curve.grid import runs_of

Series = dict[str, Any]
_POINTS_OF_A_MODEL = 300


def series(style: str, label: str, x: ArrayLike, y: ArrayLike, **more: Any) -> Series:
    return {"style": style, "label": label, "x": _listed(x), "y": _listed(y), **more}


def _listed(values: ArrayLike) -> list[float | None]:
    """JSON has no NaN. A None breaks the line."""
    return [value if math.isfinite(value) else None for value in np.asarray(values, float).tolist()]


def spectrum_plot(unit: Unit, explanation: Explanation | None) -> dict[str, Any]:
    trace, limits = unit.trace, list(_limits(unit))
    offsets_hz = [*trace.span_hz, *(hz for each in limits for hz in each["x"] if hz)]
    span_hz = min(offsets_hz), max(offsets_hz)
    outside_hz = [(span_hz[0], trace.span_hz[0]), *trace.gaps_hz, (trace.span_hz[1], span_hz[1])]
    return {
        "x_title": "Offset",
        "x_unit": "Hz",
        "y_title": "L(f), dBc/Hz",
        "span": span_hz,
        "series": [*_measured(trace), *_models(unit, explanation), *limits, *_violations(unit)],
        "shaded": [band_hz for band_hz in outside_hz if band_hz[0] < band_hz[1]],
        "shaded_label": "Not measured",
        "ignored": [] if unit.spec is None else np.clip(unit.spec.ignored_hz, *span_hz).tolist(),
        "ignored_label": curves.IGNORED_LABEL,
        "bars": [
            {"band": c.band_hz, "text": f"{c.title}: {miss_words(c) if c.verdict == 'fail' else 'not settled'}"}
            for c in curves.missed_jitter_limits(unit)
        ],
    }


def _measured(trace: Trace) -> Iterator[Series]:
    yield series("trace", trace.title, *curves.broken_at_gaps(trace, *curves.envelope(trace)))
    if trace.acquisition.bounded_hz:
        yield series("bound", "Upper bound only", *curves.bound_arrows(trace))
    if spurs := sorted(trace.all_spurs, key=lambda spur: -spur.level_dbc):
        spur_hz = np.array([spur.offset_hz for spur in spurs])
        texts = [f"{spur.level_dbc:.1f} dBc" for spur in spurs]
        yield series("spurs", "Spurs", spur_hz, curves.spur_tops(trace, spur_hz), texts=texts)


def _models(unit: Unit, found: Explanation | None) -> Iterator[Series]:
    if fit := unit.fit:
        offset_hz = np.geomspace(*fit.band_hz, _POINTS_OF_A_MODEL)
        yield series("fit", "Fit (poor)" if fit.quality == "poor" else "Fit", offset_hz, fit.level_at(offset_hz))
    if found:
        offset_hz = np.geomspace(*found.band_hz, _POINTS_OF_A_MODEL)
        for part in found.parts:
            yield series("part", part_label(part), offset_hz, found.part_at(part, offset_hz))


def _limits(unit: Unit) -> Iterator[Series]:
    if unit.spec and unit.spec.mask:
        yield series("mask", "Mask", *curves.mask_line(unit.spec.mask.to_mask(), unit.trace.span_hz[1]))
    if spots := unit.spec and unit.spec.spot:
        yield series("spot", "Spot limit", [each.offset for each in spots], [each.max_dbc_hz for each in spots])


def _violations(unit: Unit) -> Iterator[Series]:
    if found := curves.against_mask(unit):
        for run in runs_of(found.is_over):
            there_hz, top_db, bottom_db = found.offset_hz[run], found.level_db[run], found.limit_db[run]
            yield series("excess", "", [*there_hz, *there_hz[::-1]], [*top_db, *bottom_db[::-1]])
    marks = sorted(curves.marks_of(unit, found), key=lambda mark: -mark.excess_db)
    for verdict, label in curves.MARK_LABELS.items():
        if own := [mark for mark in marks if mark.verdict == verdict]:
            texts = [f"{mark.excess_db:.1f} dB over" * (mark.excess_db > 0) for mark in own]
            yield series(verdict, label, [m.offset_hz for m in own], [m.level_dbc_hz for m in own], texts=texts)


def link_plots(unit: Unit) -> list[dict[str, Any]]:
    if unit.ofdm:
        spacing_hz = unit.ofdm.link.spacing_hz
        against = {each.basis: each.ici_against_spacing for each in unit.ofdm.predictions}
        plot = {"x_title": "Subcarrier spacing", "x_unit": "Hz", "y_title": "ICI, dB"}
        lines = [series(basis, BASIS_TITLES[basis], list(ici), list(ici.values())) for basis, ici in against.items()]
        return [
            plot | {"span": (spacing_hz / 10, spacing_hz * 10), "series": lines, "marked": {"This link": spacing_hz}}
        ]
    relied_on = unit.assessment.predictions[-1]
    span_hz = shown_rates_hz(relied_on)
    found = {each.basis: rate_curves(each, span_hz) for each in unit.assessment.predictions}
    rate_hz, *_, shares = found["trace"]
    return [
        {
            "x_title": "Symbol rate",
            "x_unit": "Bd",
            "y_title": title,
            "is_log_y": column == 2,
            "span": span_hz,
            "series": [series(basis, BASIS_TITLES[basis], each[0], each[column]) for basis, each in found.items()],
            "marked": {label: hz for label, hz in marked_rates_hz(relied_on).items() if hz},
            "shaded": [rate_hz[run][[0, -1]].tolist() for run in runs_of(share > TOLERATED_SHARE)],
            "shaded_label": "Extrapolated",
        }
        for column, title, share in zip((1, 2), ("SIR, dB", "Residual error, ° RMS"), shares, strict=True)
    ]
