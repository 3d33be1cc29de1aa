"""The pages of a lot's report."""

from oscfit.analysis.single_carrier.tables import quantity_words
from oscfit.estimate import MISSING, UNKNOWN, Estimate, format_estimate
from oscfit.qualification.lot import Lot
from oscfit.qualification.tables import check_table, deciding_checks, margin_words, yield_words
from oscfit.qualification.unit import Unit, UnreadUnit
from oscfit.qualification.verdicts import combined
from oscfit.reporting import common_pages as common
from oscfit.reporting import parts
from oscfit.reporting.lot_figures import overlay_figure, spread_figure
from oscfit.reporting.parts import Part
from oscfit.reporting.spectrum_figures import trace_figure
from oscfit.reporting.unit_pages import CHECK_LAYOUT
from oscfit.text import Table
from oscfit.units import format_si

# Every unit that did not pass gets its table. Plots for hundreds would only slow and swell the report.
_MOST_PLOTTED_UNITS = 40
_PAGE_ONE_WARNING_CHARACTERS = 800
_MOST_LIMITS_ON_PAGE_ONE = 8
_PARAMETER_UNITS = {"l100_dbc_hz": "dB", "f3db_hz": "Hz", "linf_dbc_hz": "dB"}


def lot_pages(lot: Lot, details: common.Details) -> list[Part]:
    warnings, remarks = common.sorted_warnings(lot.warnings, _PAGE_ONE_WARNING_CHARACTERS)
    judged = ("Verdict", "Decided by", "Margin") if lot.spec else ()
    header = ("Unit", *judged, "ℓ100", "f3dB", "ℓ∞", "Fit", "SIR", "Residual")
    rows = [(unit.name, *(_judgement(unit) if lot.spec else ()), *_results(unit)) for unit in lot.units]
    return [
        parts.front(*_summary(lot, details, warnings)),
        *parts.page("Units"),
        parts.text(
            "Levels are in dBc/Hz. SIR and residual error come from the trace."
            + (" The margin is the smallest among the checks that decide the verdict." if lot.spec else "")
        ),
        parts.table(Table("", header, rows), "LlLrrrrlrr" if lot.spec else "LRRRRRR", 7),
        passed_over_table(lot),
        *_not_passed(lot),
        *_provenance(lot, details, remarks),
    ]


def passed_over_table(lot: Lot) -> Part:
    return parts.table(Table("Files passed over, and not judged", ("File", "Why"), lot.passed_over), "LL", 7)


def _summary(lot: Lot, details: common.Details, warnings: list[str]) -> list[Part]:
    units = lot.measured
    carriers = dict.fromkeys(format_si(u.trace.carrier_hz, "Hz", 4) if u.trace.carrier_hz else "unknown" for u in units)
    known = [("Carrier", ", ".join(carriers) if len(carriers) <= 3 else "various"), ("Link", str(lot.link))]
    if lot.passed_over:
        known.append(("Files passed over", f"{len(lot.passed_over)}, named after the table of units"))
    name = details.device or f"Lot of {len(lot.units)} units"
    page = [
        parts.masthead("Phase-noise qualification report for a lot", name, [*known, *details.facts(lot.spec)]),
        parts.banner(lot.verdict.upper() if lot.verdict else "NO VERDICT", yield_words(lot), lot.verdict or "neutral"),
        *common.origin_banners(unit.trace for unit in units),
    ]
    losses = _losses(lot)
    if units:
        lines = [*warnings, details.brief_notes, *(row[0] for row in losses.rows)]
        height_in = common.figure_height_in(5.4, lines, [unit.trace for unit in units])
        overlay = overlay_figure(units, common.mask_of(lot.spec), height_in)
        page.append(parts.figure(overlay, "The noise of all units, without spurs and scatter"))
        caption = "The spread of each parameter, without bounds and poor fits." + " A dashed line is a limit." * bool(
            lot.spec
        )
        page.append(
            parts.figure(spread_figure(units, lot.spec.limits if lot.spec else None), caption, shows_caption=True)
        )
    return [
        *page,
        parts.table(losses, "LRR"),
        parts.bullets("Read before relying on these numbers", warnings),
        parts.text(details.brief_notes, title="Notes", quiet=False),
    ]


def _losses(lot: Lot) -> Table:
    """How many units each check costs, the costliest first."""
    verdicts: dict[str, list[str]] = {}
    for unit in lot.units:
        for title in dict.fromkeys(check.title for check in unit.checks if check.verdict != "pass"):
            both_ends = (check.verdict for check in unit.checks if check.title == title)
            verdicts.setdefault(title, []).append(combined(both_ends))
    if unread := len(lot.units) - len(lot.measured):
        verdicts["File not readable"] = ["inconclusive"] * unread
    costliest = sorted(verdicts.items(), key=lambda item: -len(item[1]))[:_MOST_LIMITS_ON_PAGE_ONE]
    rows = [(title, str(found.count("fail")), str(found.count("inconclusive"))) for title, found in costliest]
    return Table("Where units are lost", ("Check", "Fail", "Inconclusive"), rows)


def _judgement(unit: Unit | UnreadUnit) -> tuple[str, str, str]:
    if isinstance(unit, UnreadUnit):
        return unit.verdict, "Not readable", MISSING
    deciding = deciding_checks(unit)[0]
    return deciding.verdict, deciding.title.split(",")[0], margin_words(deciding)


def _results(unit: Unit | UnreadUnit) -> tuple[str, ...]:
    if isinstance(unit, UnreadUnit):
        return MISSING, MISSING, MISSING, "not read", MISSING, MISSING
    fit, measured = unit.fit, unit.assessment.predictions[-1]
    return (
        *(_short(getattr(fit, name, UNKNOWN), unit) for name, unit in _PARAMETER_UNITS.items()),
        fit.quality if fit else "none",
        *(quantity_words(measured, name)[0] for name in ("sir_db", "residual_deg")),
    )


def _short(estimate: Estimate, unit: str) -> str:
    """A value with the same digits in every row, or its bound."""
    plain = estimate if estimate.value is None else Estimate(estimate.value, None, None)
    return format_estimate(plain, unit)[0].removesuffix(" dB")


def _not_passed(lot: Lot) -> list[Part]:
    units = sorted((u for u in lot.measured if u.verdict not in ("pass", None)), key=lambda u: u.verdict != "fail")
    unread = [(unit.name, unit.error) for unit in lot.units if isinstance(unit, UnreadUnit)]
    if not units and not unread:
        return []
    shared = lot.warnings
    pages = [*parts.page("Units that did not pass")]
    if len(units) > _MOST_PLOTTED_UNITS:
        pages.append(parts.text(f"The first {_MOST_PLOTTED_UNITS} are plotted. For another, make its own report."))
    pages.append(parts.table(Table("Not readable", ("Unit", "Cause"), unread), "lL"))
    for position, unit in enumerate(units):
        checks = check_table([check for check in unit.checks if check.verdict != "pass"])
        plotted = position < _MOST_PLOTTED_UNITS
        pages.append(
            parts.together(
                parts.table(checks._replace(title=f"{unit.name}: {unit.verdict}"), CHECK_LAYOUT, 7.2),
                parts.figure(trace_figure(unit.trace, common.mask_of(lot.spec), 2.0), "Its trace") if plotted else None,
                parts.bullets("", [warning.message for warning in unit.warnings if warning not in shared]),
            )
        )
    return pages


def _provenance(lot: Lot, details: common.Details, remarks: list[str]) -> list[Part]:
    instruments = "; ".join(dict.fromkeys(unit.trace.instrument for unit in lot.measured if unit.trace.instrument))
    files = [(unit.trace.source.name, unit.trace.source.sha256) for unit in lot.measured if unit.trace.source]
    attached = "Each trace as CSV with its settings, and all results as JSON"
    return [
        *common.provenance(details, lot.spec, [("Instruments", instruments)], attached),
        parts.bullets("Further remarks", remarks),
        *common.closing(details, lot.spec),
        parts.table(Table("Files", ("File", "SHA-256"), files), "Ll", 6.5),
    ]
