"""A lot's tables with a row for each unit."""

import re
from collections.abc import Iterator, Sequence

from oscfit.estimate import MISSING, UNKNOWN, Estimate, format_estimate, format_value
from oscfit.metrics.tables import jitter_label
from oscfit.qualification.lot import Lot
from oscfit.qualification.tables import link_table, margin_words, value_words
from oscfit.qualification.unit import Unit, UnreadUnit
from oscfit.qualification.verdicts import Check
from oscfit.text import Table
from oscfit.units import format_si

MARKS = {"pass": "", "fail": "✗ ", "inconclusive": "? "}
_LIMITS_IN_A_TABLE = 5
_MOST_BANDS, _MOST_SPOTS = 3, 9
_PARAMETER_UNITS = {"l100_dbc_hz": "dB", "f3db_hz": "Hz", "linf_dbc_hz": "dB"}


def limit_tables(units: Sequence[Unit | UnreadUnit]) -> Iterator[Table]:
    """Each limit's value and margin, a few limits to a table."""
    limits = next((unit.checks for unit in units if unit.checks), ())
    for start in range(0, len(limits), _LIMITS_IN_A_TABLE):
        shown = slice(start, start + _LIMITS_IN_A_TABLE)
        header = [
            check.title + f", {check.unit}" * ("dB" in check.unit or check.unit == "Hz") for check in limits[shown]
        ]
        rows = [
            (
                unit.name,
                str(unit.verdict),
                *(map(_cell, unit.checks[shown]) if unit.checks else [MISSING] * len(header)),
            )
            for unit in units
        ]
        yield Table("Limits" + ", continued" * bool(start), ("Unit", "Verdict", *header), rows)


def _cell(check: Check) -> str:
    margin = "" if check.margin is None else f" ({margin_words(check).removesuffix(' dB')})"
    words = MARKS[check.verdict] + value_words(check).split(" dB")[0] + margin
    return re.sub(r" (\w?)Hz", r"\1", words)  # the heading has the unit


def reading_table(units: Sequence[Unit]) -> Table:
    jitters = [
        {
            jitter_label(j, unit.trace): (
                format_value(j.jitter_s, "s") if j.jitter_s else format_value(j.rms_phase_deg, "°")
            )
            + " *" * bool(j.extrapolated_share)
            for j in unit.measurement.jitter
        }
        for unit in units
    ]
    bands = list(dict.fromkeys(band for each in jitters for band in each))[:_MOST_BANDS]
    offsets_hz = sorted({hz for unit in units for hz in unit.measurement.spot_noise})[-_MOST_SPOTS:]
    rows = [
        (
            unit.name,
            *(found.get(band, MISSING) for band in bands),
            *(format_value(unit.measurement.spot_noise.get(hz), "dB").removesuffix(" dB") for hz in offsets_hz),
        )
        for unit, found in zip(units, jitters, strict=True)
    ]
    header = ("Unit", *(f"Jitter, {band}" for band in bands), *(format_si(hz, "Hz") for hz in offsets_hz))
    return Table("RMS jitter, and spot noise in dBc/Hz", header, rows)


def model_table(lot: Lot, units: Sequence[Unit]) -> Table:
    def row(unit: Unit) -> tuple[str, ...]:
        fit = unit.fit
        return (
            unit.name,
            *(_short(getattr(fit, name, UNKNOWN), unit) for name, unit in _PARAMETER_UNITS.items()),
            fit.quality if fit else "none",
            *(value.replace(" (extrapolated)", " *") for _, value, _ in link_table(unit).rows[:3]),
        )

    header = (
        "Unit",
        "ℓ100, dBc/Hz",
        "f3dB",
        "ℓ∞, dBc/Hz",
        "Model fit",
        *(row[0] for row in link_table(units[0]).rows[:3]),
    )
    link = f"{'an assumed' if lot.about_assumed_link else 'the'} link of {lot.link}"
    return Table(f"The fit, and {link}", header, [row(unit) for unit in units])


def _short(estimate: Estimate, unit: str) -> str:
    """A value with the same digits in every row, or its bound."""
    plain = estimate if estimate.value is None else Estimate(estimate.value, None, None)
    return format_estimate(plain, unit)[0].removesuffix(" dB")
