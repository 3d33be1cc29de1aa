"""Checks and verdicts in words, for the terminal and the PDF."""

from collections.abc import Iterable

from oscfit.estimate import MISSING, Estimate, format_estimate
from oscfit.qualification.lot import Lot
from oscfit.qualification.unit import Unit, UnreadUnit
from oscfit.qualification.verdicts import Check
from oscfit.text import Table
from oscfit.units import format_si


def check_table(checks: Iterable[Check]) -> Table:
    return Table(
        "Limits", ("Check", "Value", "Limit", "Margin", "Verdict", "Remark"), [_row(check) for check in checks]
    )


def _row(check: Check) -> tuple[str, ...]:
    unit = "°" if check.unit == "deg" else check.unit
    value = MISSING
    if check.value is not None or check.bound:
        value = format_estimate(
            check.bound or Estimate(check.value, None, None), unit, decimals=3 if check.name == "snr_loss_max_db" else 1
        )[0]
    limit = (
        format_si(check.limit, unit, 4)
        if unit in ("Hz", "s")
        else f"{round(check.limit, 1 if check.name == 'mask' else 9):g}{'' if unit == '°' else ' '}{unit}"
    )
    where = f"Worst at {format_si(check.offset_hz, 'Hz')}. " if check.offset_hz else ""
    remark = f"{where}{check.reason}".strip()
    return check.title, value, f"{'≥' if check.is_minimum else '≤'} {limit}", margin_words(check), check.verdict, remark


def margin_words(check: Check) -> str:
    if check.margin is None:
        return MISSING
    if check.margin_unit == "Hz":
        return f"{'+' if check.margin > 0 else ''}{format_si(check.margin, 'Hz')}"
    return f"{check.margin:+.{2 if abs(check.margin) < 1 else 1}f} dB"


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
        met = "The limit is met" if len(checks) == 1 else f"All {len(checks)} limits are met"
        closest = (
            f" Smallest margin: {checks[0].title}, {margin_words(checks[0])}." if checks[0].margin is not None else ""
        )
        return f"{met}.{closest}"
    if unit.verdict == "fail":
        return "Not met: " + "; ".join(f"{check.title} ({margin_words(check)})" for check in checks) + "."
    return "Not settled: " + "; ".join(check.title for check in checks) + "."


def yield_words(lot: Lot) -> str:
    if lot.yield_percent is None:
        return f"{len(lot.measured)} of {len(lot.units)} files were read. No spec was given, so nothing is judged."
    counts = lot.counts
    return (
        f"Yield {int(lot.yield_percent * 10 + 1e-9) / 10:g}%: {counts['pass']} of {len(lot.units)} units pass, "
        f"{counts['fail']} fail and {counts['inconclusive']} "
        f"{'is' if counts['inconclusive'] == 1 else 'are'} inconclusive."
    )
