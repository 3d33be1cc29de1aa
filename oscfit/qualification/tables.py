"""Checks and verdicts in words, for the terminal and the PDF."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from oscfit.analysis.ofdm.tables import ofdm_headline_table
from oscfit.analysis.single_carrier.tables import headline_table
from oscfit.estimate import MISSING, Estimate, format_estimate
from oscfit.qualification.curve_checks import judged_levels
from oscfit.qualification.lot import Lot
from oscfit.qualification.masks import Mask
from oscfit.qualification.spec import Spec
from oscfit.qualification.statistics import LimitStatistics
from oscfit.qualification.unit import Unit, UnreadUnit
from oscfit.qualification.verdicts import Check
from oscfit.spectrum import Trace
from oscfit.spectrum.acquisition import Pairs
from oscfit.text import Table
from oscfit.units import format_band, format_si

_MOST_NAMED = 4
_MOST_MASK_POINTS = 16


def check_table(checks: Iterable[Check], *, with_bounds: bool = False) -> Table:
    def row(check: Check) -> tuple[str, ...]:
        bounds = [_bounds_words(check)] * with_bounds
        return _title(check), value_words(check), *bounds, limit_words(check), margin_words(check), check.verdict

    header = ("Check", "Measured", *["True value within"] * with_bounds, "Limit", "Margin", "Verdict")
    return Table("", header, [row(check) for check in checks])


def _title(check: Check) -> str:
    if not check.offset_hz or check.name.startswith("spot"):
        return check.title
    return f"{check.title} ({'worst ' * (check.name == 'mask')}at {format_si(check.offset_hz, 'Hz')})"


def _words(estimate: Estimate, unit: str, name: str) -> str:
    return format_estimate(estimate, "°" if unit == "deg" else unit, decimals=3 if "snr_loss" in name else 1)[0]


def value_words(check: Check) -> str:
    if check.value is None and not check.bound:
        return MISSING
    return _words(check.bound or Estimate(check.value, None, None), check.unit, check.name)


def _bounds_words(check: Check) -> str:
    low, high = (
        None if end is None else _words(Estimate(end, None, None), check.unit, check.name).split(" dB")[0]
        for end in (check.low, check.high)
    )
    return f"{low} to {high}" if low and high else f"{low} or more" if low else f"{high} or less" if high else "unknown"


def limit_words(check: Check) -> str:
    unit = {"deg": "°", "%": "%"}.get(check.unit, f" {check.unit}")
    plain = f"{round(check.limit, 1 if check.name == 'mask' else 9):g}{unit}"
    limit = format_si(check.limit, check.unit, 4) if check.unit in ("Hz", "s") else plain
    return MISSING if check.name == "mask" and check.margin is None else f"{'≥' if check.is_minimum else '≤'} {limit}"


def margin_words(check: Check) -> str:
    if check.margin is None:
        return MISSING
    if check.margin_unit == "Hz":
        return f"{'+' if check.margin > 0 else ''}{format_si(check.margin, 'Hz')}"
    return f"{check.margin:+.{2 if abs(check.margin) < 1 else 1}f} dB"


def miss_words(check: Check) -> str:
    """How far a failed check is past its limit."""
    if (check.margin or 0) > 0:
        return f"only {margin_words(check).lstrip('+')} inside the limit, less than the guard band"
    return f"{margin_words(check).lstrip('-+')} {'under' if check.is_minimum else 'over'} the limit"


def advice(checks: Iterable[Check]) -> list[str]:
    """What would settle the inconclusive checks. Those with one cause share a line."""
    titles: dict[str, list[str]] = {}
    for check in (check for check in checks if check.verdict == "inconclusive"):
        titles.setdefault(check.reason, []).append(check.title)
    return [f"{_some_of(named)}. {reason}" for reason, named in titles.items()]


def _some_of(phrases: list[str]) -> str:
    if len(phrases) > _MOST_NAMED:
        phrases = [*phrases[: _MOST_NAMED - 1], f"and {len(phrases) - _MOST_NAMED + 1} more"]
    return "; ".join(phrases)


def mask_table(trace: Trace, mask: Mask, ignored_hz: Pairs) -> Table:
    """The noise at each point of the mask. Of a long mask, the point with the least margin in each stretch."""
    offset_hz, limit_db = mask.offset_hz, mask.level_at(mask.offset_hz)
    level_db = judged_levels(trace, mask, offset_hz, ignored_hz)
    stretches = np.array_split(np.arange(len(offset_hz)), min(len(offset_hz), _MOST_MASK_POINTS))
    rows = []
    for at in (int(each[np.argmax((level_db - limit_db)[each])]) for each in stretches):
        found = f"{level_db[at]:.1f}", f"{limit_db[at] - level_db[at]:+.1f}"
        rows.append(
            (
                format_si(offset_hz[at], "Hz", 4),
                f"{limit_db[at]:.1f}",
                *(found if level_db[at] > -np.inf else [MISSING] * 2),
            )
        )
    some = f"{len(rows)} of the mask's {len(offset_hz)} points" if len(rows) < len(offset_hz) else "The mask's points"
    return Table(f"{some}, dBc/Hz", ("Offset", "Limit", "Measured", "Margin, dB"), rows)


def deciding_checks(unit: Unit) -> list[Check]:
    """The checks that gave the unit its verdict, the smallest margin in dB first."""

    def room_db(check: Check) -> float:
        # The SNR loss is itself a small number of dB, so its margin says little beside the others.
        comparable = check.margin_unit == "dB" and check.name != "snr_loss_max_db"
        return check.margin if check.margin is not None and comparable else float("inf")

    return sorted((check for check in unit.checks if check.verdict == unit.verdict), key=room_db)


def verdict_reason(unit: Unit | UnreadUnit) -> str:
    if isinstance(unit, UnreadUnit):
        return unit.error
    checks = deciding_checks(unit)
    if not checks:
        return "No spec was given, so nothing is judged."
    if unit.verdict == "pass":
        met = {1: "The limit is met.", 2: "Both limits are met."}.get(len(checks), f"All {len(checks)} limits are met.")
        if checks[0].margin is None:
            return met
        return f"{met} The smallest margin is {margin_words(checks[0]).lstrip('+')}: {checks[0].title}."
    failed = [f"{check.title}: {miss_words(check)}" for check in checks if check.verdict == "fail"]
    unsettled = [check.title for check in unit.checks if check.verdict == "inconclusive"]
    sentences = [_some_of(failed), f"The measurement does not settle: {_some_of(unsettled)}" * bool(unsettled)]
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def basis_lines(spec: Spec | None, units: Sequence[Unit]) -> list[str]:
    """What a verdict rests on: one line of assumptions, and what the spec agrees beyond its limits."""
    if spec is None:
        return []
    counts = Counter(words for unit in units for words in unit.assumptions)
    assumed = [
        words if count == len(units) else f"{words} ({count} of {len(units)} units)" for words, count in counts.items()
    ]
    lines = [f"Assumes {', and '.join(assumed[:_MOST_NAMED])}."] if assumed else []
    if not spec.is_guarded:
        guard = f", with a guard band of {spec.uncertainty_db:g} dB" if spec.uncertainty_db else ""
        lines.append(f"Judged as measured{guard}: the spec allows nothing for scatter or resolution.")
    ignored = [f"{format_band(table.band)} ({table.reason})" for table in spec.ignore]
    return [*lines, f"Ignored by the spec: {_some_of(ignored)}."] if ignored else lines


def yield_words(lot: Lot) -> str:
    if lot.yield_percent is None:
        return f"{len(lot.measured)} of {len(lot.units)} files were read. No spec was given, so nothing is judged."
    counts = lot.counts
    return (
        f"Yield {int(lot.yield_percent * 10 + 1e-9) / 10:g}%: {counts['pass']} of {len(lot.units)} units pass, "
        f"{counts['fail']} {'fails' if counts['fail'] == 1 else 'fail'} and {counts['inconclusive']} "
        f"{'is' if counts['inconclusive'] == 1 else 'are'} inconclusive."
    )


def causes_table(lot: Lot) -> Table:
    """How many units each limit costs, the costliest first."""
    counts = [(each.title, each.failed, each.inconclusive) for each in lot.statistics]
    counts.append(("File not readable", 0, len(lot.units) - len(lot.measured)))
    counts.sort(key=lambda row: (-row[1], -row[2]))
    rows = [(title, str(failed), str(unsettled)) for title, failed, unsettled in counts if failed or unsettled]
    return Table("Causes of failure", ("Check", "Fail", "Inconclusive"), rows)


def statistics_table(lot: Lot) -> Table:
    def row(found: LimitStatistics, check: Check) -> tuple[str, ...]:
        is_mask, spread = found.name == "mask", found.standard_deviation
        mean = MISSING if found.mean is None else _words(Estimate(found.mean, None, None), found.unit, found.name)
        if spread is None or "dB" in found.unit:
            deviation = MISSING if spread is None else f"{spread:.2g} dB"
        else:
            deviation = _words(Estimate(spread, None, None), found.unit, found.name)
        title, limit = (f"{found.title}, smallest margin", "≥ 0 dB") if is_mask else (found.title, limit_words(check))
        return title, limit, str(found.count), mean, deviation, MISSING if found.cpk is None else f"{found.cpk:.2f}"

    rows = [row(*pair) for unit in lot.measured[:1] for pair in zip(lot.statistics, unit.checks, strict=True)]
    return Table("Spread against each limit", ("Check", "Limit", "Units", "Mean", "Std. deviation", "Cpk"), rows)


def link_table(unit: Unit) -> Table:
    """The link's main results from the measured curve, each with what it is."""
    if unit.ofdm:
        return ofdm_headline_table(unit.ofdm.predictions[-1])
    return headline_table(unit.assessment.predictions[-1])
