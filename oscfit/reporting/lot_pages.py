"""The pages of a lot's report."""

from collections import Counter
from collections.abc import Iterable

from oscfit.qualification.lot import Lot
from oscfit.qualification.tables import advice, causes_table, link_table, statistics_table, yield_words
from oscfit.qualification.unit import Unit, UnreadUnit
from oscfit.reporting import common_pages as common
from oscfit.reporting import lot_rows, method, parts
from oscfit.reporting.details import Details
from oscfit.reporting.lab import possible_dates
from oscfit.reporting.listing import listing
from oscfit.reporting.lot_figures import is_large, overlay_figure, small_figure, spread_figure
from oscfit.reporting.parts import Part
from oscfit.text import Table
from oscfit.units import format_si

# Plots for hundreds of units would only slow and swell the report.
_MOST_PLOTTED_UNITS, _MOST_PLOTTED_OF_A_LARGE_LOT = 40, 4
_MOST_ADVICE = 10
_MOST_LISTED = 5000  # Typst needs a gigabyte for the rows of 10,000 units
_VERDICTS_IN_A_ROW = 4
_MOST_NAMED = 3
_ROW_SIZE_PT = 6.6
_MODEL_KEY = (
    "ℓ100: the 1/f² part alone, extended to 100 kHz. f3dB: the corner below which it levels off. ℓ∞: the floor."
)


def lot_pages(lot: Lot, details: Details) -> list[Part]:
    instruments = "; ".join(dict.fromkeys(details.instrument_of(unit.trace) for unit in lot.measured)).strip("; ")
    attached = "Each trace as CSV with its settings, and all results as JSON"
    return [
        _result(lot, details),
        *(() if details.brief else _units(lot)),
        *parts.page("Record of the test"),
        *common.closing(lot, details, [("Instruments", instruments)], attached),
    ]


def _units(lot: Lot) -> list[Part]:
    files = [(unit.trace.source.name, unit.trace.source.sha256) for unit in lot.measured if unit.trace.source]
    return [
        *(_rows(lot) if _lists_values(lot) else _verdicts(lot)),
        *_not_passed(lot),
        *_model(lot),
        _row_table(lot, Table("Files", ("File", "SHA-256"), files), "Ll", 6.2) if _lists_values(lot) else None,
    ]


def _result(lot: Lot, details: Details) -> Part:
    traces = [unit.trace for unit in lot.measured]
    carriers = (format_si(trace.carrier_hz, "Hz", 4) if trace.carrier_hz else "unknown" for trace in traces)
    known = [("Carrier", _a_few(carriers)), ("Measured", _period({details.measured_at(trace) for trace in traces}))]
    wide = [("Instruments", _a_few(details.instrument_of(trace) or common.NOT_RECORDED for trace in traces))]
    wide += [("Link", str(lot.link))] * (not lot.about_assumed_link)
    above = common.opening(
        lot, details, details.device or f"Lot of {len(lot.units)} units", known, yield_words(lot), wide
    )
    above.append(parts.table(causes_table(lot), "Lrr", 7.6))
    spread = parts.table(statistics_table(lot), "Lrrrrr", 7.4)
    below = [spread, parts.text(f"{method.CPK} {method.brief_rule(lot.spec)}") if spread and lot.spec else None]
    below += common.main_remarks(lot, details)
    if not traces:
        return parts.one_page(*above, *below)
    overlay = overlay_figure(lot, common.figure_height_in(5, [*above, *below]))
    return parts.one_page(*above, parts.figure(overlay, "The noise of all units, with the limits"), *below)


def _a_few(texts: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return "; ".join(distinct[:_MOST_NAMED]) + f" and {len(distinct) - _MOST_NAMED} more" * (
        len(distinct) > _MOST_NAMED
    )


def _period(times: set[str]) -> str:
    readings = [possible_dates(time) for time in times if time]
    if not readings or any(len(dates) != 1 for dates in readings):
        return _a_few(sorted(time or common.NOT_RECORDED for time in times))
    dates = sorted(set.union(*readings))
    return " to ".join(dict.fromkeys(map(str, (dates[0], dates[-1])))) + ", where recorded" * ("" in times)


def _lists_values(lot: Lot) -> bool:
    return len(lot.units) <= _MOST_LISTED


def _verdicts(lot: Lot) -> list[Part]:
    cells = [cell for unit in lot.units for cell in (unit.name, unit.verdict or "none")]
    header = ("Unit", "Verdict") * _VERDICTS_IN_A_ROW
    cells += [""] * (-len(cells) % len(header))
    rows = [cells[start : start + len(header)] for start in range(0, len(cells), len(header))]
    where = "Each unit's values, fit and SHA-256 are in the attached results.json."
    return [*parts.page("Units"), parts.text(where), listing(Table("", header, rows), "l" * len(header))]


def _rows(lot: Lot) -> list[Part]:
    readings = lot_rows.reading_table(lot.measured)
    limits = [
        _row_table(lot, table, "Wl" + "R" * (len(table.header) - 2)) for table in lot_rows.limit_tables(lot.units)
    ]
    key = "A cell holds the value, and in brackets the margin, in dB except for f3dB. ✗ fails, and ? is inconclusive."
    extrapolated = any(j.extrapolated_share for unit in lot.measured for j in unit.measurement.jitter)
    return [
        *parts.page("Units"),
        parts.text(key * bool(limits)),
        *limits,
        _row_table(lot, readings, "W" + "R" * sum(heading.startswith("Jitter") for heading in readings.header)),
        parts.text("* Part of this band was not measured." * extrapolated),
    ]


def _row_table(lot: Lot, table: Table, first_columns: str, size_pt: float = _ROW_SIZE_PT) -> Part:
    layout = first_columns.ljust(len(table.header), "r")
    return listing(table, layout) if is_large(lot) else parts.table(table, layout, size_pt)


def _not_passed(lot: Lot) -> list[Part]:
    units = sorted((u for u in lot.measured if u.verdict not in ("pass", None)), key=lambda u: u.verdict != "fail")
    unread = [(unit.name, unit.error) for unit in lot.units if isinstance(unit, UnreadUnit)]
    if not units and not unread:
        return []
    shared = set.intersection(*({each.code for each in unit.warnings} for unit in lot.measured)) if units else set()
    plotted = _MOST_PLOTTED_OF_A_LARGE_LOT if is_large(lot) else _MOST_PLOTTED_UNITS
    in_full = plotted if is_large(lot) else len(units)
    pages = [*parts.page("Units that did not pass")]
    if len(units) > plotted:
        pages.append(parts.text(f"The first {plotted} are plotted. For another, make its own report."))
    pages.append(_row_table(lot, Table("Not readable", ("Unit", "Cause"), unread), "lL", 8.2))
    for position, unit in enumerate(units[:in_full]):
        minor = (*unit.about_link, *unit.about_fit)
        own = [each.message for each in unit.warnings if each.code not in shared and each not in minor]
        pages.append(
            parts.together(
                parts.table(
                    _missed(unit)._replace(title=f"{unit.name}: {unit.verdict}"),
                    common.checks_layout(_missed(unit)),
                    7.2,
                ),
                parts.figure(small_figure(unit), "Its trace") if position < plotted else None,
                parts.bullets("", [*advice(unit.checks), *own]),
            )
        )
    return [*pages, *_in_brief(units[in_full:])]


def _missed(unit: Unit) -> Table:
    return common.checks_table(unit, [check for check in unit.checks if check.verdict != "pass"])


def _in_brief(units: list[Unit]) -> list[Part]:
    """A row for each check that was not passed, and the advice that most of these units need."""
    if not units:
        return []
    rows = [(unit.name, *row) for unit in units for row in _missed(unit).rows]
    needed = Counter(line for unit in units for line in advice(unit.checks)).most_common(_MOST_ADVICE)
    return [
        listing(
            Table("The other units that did not pass", ("Unit", *_missed(units[0]).header), rows[:_MOST_LISTED]),
            "l" + common.checks_layout(_missed(units[0])).lower(),
        ),
        parts.text(f"{len(rows) - _MOST_LISTED:,} more rows are left out." * (len(rows) > _MOST_LISTED)),
        parts.bullets("What would settle most of them", [f"{count} × {line}" for line, count in needed]),
        parts.text("The attached results.json has each unit's checks, advice and warnings."),
    ]


def _model(lot: Lot) -> list[Part]:
    if not lot.measured:
        return []
    link_key = " ".join(f"{title}: {meaning}." for title, _, meaning in link_table(lot.measured[0]).rows[:3])
    caption = "The spread of each parameter, without poor fits and values known only as a limit."
    about_link = [each for each in lot.about_link if each.code != "default-link"]
    return [
        *parts.page("Fit and link"),
        parts.figure(spread_figure(lot.measured, lot.spec.limits if lot.spec else None), caption, shows_caption=True),
        parts.text(f"{_MODEL_KEY} {link_key} * rests on offsets that were not measured."),
        common.remarks("Remarks", [*lot.about_fit, *about_link]),
        _row_table(lot, lot_rows.model_table(lot, lot.measured), "L") if _lists_values(lot) else None,
    ]
