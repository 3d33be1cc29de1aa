"""The four pages of one unit's report."""

from oscfit.analysis.single_carrier.caveats import is_extrapolated
from oscfit.analysis.single_carrier.tables import QUANTITY_TITLES, prediction_table, quantity_words
from oscfit.fitting.tables import fit_table
from oscfit.metrics.tables import allan_table, jitter_table, spot_table, spur_table
from oscfit.qualification.tables import check_table, verdict_reason
from oscfit.qualification.unit import Unit
from oscfit.reporting import common_pages as common
from oscfit.reporting import parts
from oscfit.reporting.link_figures import rate_figure, tracking_figure
from oscfit.reporting.parts import Part
from oscfit.reporting.spectrum_figures import residual_figure, trace_figure
from oscfit.spectrum.summary import trace_summary
from oscfit.text import Table
from oscfit.units import format_si

CHECK_LAYOUT = "lrrrlL"
_MOST_SPURS = 12
_PAGE_ONE_WARNING_CHARACTERS = 1700


def unit_pages(unit: Unit, details: common.Details) -> list[Part]:
    others = (warning for warning in unit.warnings if warning.code != "poor-fit")  # that one has a banner
    warnings, remarks = common.sorted_warnings(others, _PAGE_ONE_WARNING_CHARACTERS)
    return [
        parts.front(*_summary(unit, details, warnings)),
        *_measurement(unit),
        *_link(unit),
        *_provenance(unit, details, remarks),
    ]


def _summary(unit: Unit, details: common.Details, warnings: list[str]) -> list[Part]:
    trace, verdict = unit.trace, unit.verdict
    known = [*trace_summary(trace).items(), *details.facts(unit.spec)]
    poor = [warning.message for warning in unit.warnings if warning.code == "poor-fit"]
    height_in = common.figure_height_in(5.3, [*poor, *poor, *warnings, details.brief_notes], [trace])
    parameters = unit.fit and fit_table(unit.fit)._replace(title="Oscillator (poor fit)" if poor else "Oscillator")
    return [
        parts.masthead("Phase-noise qualification report", details.device or unit.name, known),
        parts.banner(verdict.upper() if verdict else "NO VERDICT", verdict_reason(unit), verdict or "neutral"),
        *common.origin_banners([trace]),
        *(parts.banner("POOR FIT", reason, "doubt") for reason in poor),
        parts.figure(trace_figure(trace, common.mask_of(unit.spec), height_in, unit.fit), "Phase noise and its fit"),
        parts.columns([parts.table(parameters, "llL") if parameters else None], _headline(unit), shares=(1.75, 1)),
        parts.bullets("Read before relying on these numbers", warnings),
        parts.text(details.brief_notes, title="Notes", quiet=False),
    ]


def _headline(unit: Unit) -> list[Part]:
    measured = unit.assessment.predictions[-1]
    names = ("sir_db", "residual_deg", "evm_percent", "snr_loss_db", "best_symbol_rate_hz")
    stars = {name: " *" if is_extrapolated(measured, name) else "" for name in names}
    rows = [(QUANTITY_TITLES[name] + stars[name], quantity_words(measured, name)[0]) for name in names]
    footnote = "\n* Rests on offsets that were not measured." if any(stars.values()) else ""
    return [
        parts.table(Table("Cost to the link, from the trace", ("", "Value"), rows), "Lr"),
        parts.text(f"At {unit.link}.{footnote}"),
    ]


def _measurement(unit: Unit) -> list[Part]:
    screen = unit.measurement
    spurs = parts.table(spur_table(screen.spurs, _MOST_SPURS), "Lr")
    allan = parts.table(allan_table(screen), "Lr")
    bandwidth = parts.text(f"In a bandwidth of {format_si(unit.trace.span_hz[1], 'Hz')}.")
    return [
        *parts.page("Limits and measurement" if unit.checks else "Measurement"),
        parts.table(check_table(unit.checks), CHECK_LAYOUT, 7.4),
        parts.table(jitter_table(screen.jitter), "Lrrrrrr"),
        parts.columns([parts.table(spot_table(screen), "Lr")], [spurs], [allan, allan and bandwidth]),
        parts.figure(
            residual_figure(unit.fit),
            "Each point is one bin of the noise, without spurs.",
            title="Fit residuals",
            shows_caption=True,
        )
        if unit.fit
        else None,
    ]


def _link(unit: Unit) -> list[Part]:
    predictions = unit.assessment.predictions
    bases = prediction_table(predictions, unit.assessment.intervals)._replace(title=str(unit.link))
    poor = " The fit is poor, so the other two columns say little." if unit.fit and unit.fit.quality == "poor" else ""
    pages = [
        *parts.page("Link"),
        parts.table(bases, "LRRR"),
        parts.text(f"Rely on the trace column.{poor} A range under a value is its 95% interval from the fit."),
        parts.figure(
            rate_figure(predictions, unit.validation), "SIR and residual error", title="Against the symbol rate"
        ),
    ]
    if predictions[-1].sir_db is not None:
        pages.append(
            parts.figure(tracking_figure(predictions[-1]), "Phase noise", title="Before and after ideal tracking")
        )
    if unit.validation:
        from oscfit.validation.tables import RULE, validation_table

        checked = validation_table(unit.validation.comparisons, "Checked by simulation")
        pages.append(parts.together(parts.table(checked, "Llrrrrl", 7.4), parts.text(RULE)))
    return pages


def _provenance(unit: Unit, details: common.Details, remarks: list[str]) -> list[Part]:
    trace, source = unit.trace, unit.trace.source
    known = [("File", source.name), ("SHA-256", source.sha256), ("Format", source.format)] if source else []
    known += [(name.capitalize(), choice) for name, choice in (source.choices.items() if source else ())]
    known.append(("Settings", "; ".join(f"{name}: {value}" for name, value in trace.settings.items())))
    page_break, *rest = common.provenance(details, unit.spec, known, "The trace as CSV, and all results as JSON")
    # The simulation's table has already begun the last page.
    return [
        None if unit.validation else page_break,
        *rest,
        parts.bullets("Further remarks", remarks),
        *common.closing(details, unit.spec),
    ]
