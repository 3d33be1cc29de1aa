"""The pages of one unit's report: the result, the measurement and its fit, the link, and the record."""

from oscfit.analysis.ofdm.prediction import OfdmAssessment
from oscfit.analysis.ofdm.tables import ofdm_table, spacing_table
from oscfit.analysis.single_carrier.tables import headline_table, prediction_table
from oscfit.fitting.explanation import tables as explained
from oscfit.fitting.explanation.explain import explain
from oscfit.fitting.tables import fit_table, parameters, quality_words
from oscfit.metrics.tables import allan_table, band_words, jitter_table, jitter_words, spot_table, spur_table
from oscfit.qualification.lot import Lot
from oscfit.qualification.tables import advice, link_table, mask_table, verdict_reason
from oscfit.qualification.unit import Unit
from oscfit.reporting import common_pages as common
from oscfit.reporting import method, parts
from oscfit.reporting.details import Details
from oscfit.reporting.explanation_figure import explanation_figure
from oscfit.reporting.link_figures import rate_figure, tracking_figure
from oscfit.reporting.ofdm_figure import spacing_figure
from oscfit.reporting.parts import Part
from oscfit.reporting.spectrum_figures import fit_figure, unit_figure
from oscfit.spectrum.summary import chosen_trace_words, trace_summary
from oscfit.text import Table
from oscfit.units import format_si

_MOST_SPURS = 12
_LEAST_GAIN_DB = 0.7
_MOST_BANDS_ON_PAGE_ONE = 4


def unit_pages(lot: Lot, details: Details) -> list[Part]:
    """`lot` holds the one unit."""
    unit = lot.measured[0]
    return [
        _result(lot, details),
        *(() if details.brief else _analysis(unit)),
        *parts.page("Record of the test"),
        *_validation(unit),
        *common.closing(lot, details, _source(unit, details), "The trace as CSV, and all results as JSON"),
    ]


def _analysis(unit: Unit) -> list[Part]:
    link = _ofdm(unit.ofdm) if unit.ofdm else _link(unit) if unit.fit or unit.has_named_link else []
    return [*parts.page(), _measurement(unit), *_explanation(unit), *link]


def _result(lot: Lot, details: Details) -> Part:
    unit = lot.measured[0]
    trace, summary = unit.trace, trace_summary(unit.trace)
    known = [(label, summary[label]) for label in ("Carrier", "Offset range")]
    known.append(("Measured", details.measured_at(trace) or common.NOT_RECORDED))
    wide = [
        ("Instrument", details.instrument_of(trace) or common.NOT_RECORDED),
        ("Data used", chosen_trace_words(trace)),
        ("Derived", summary.get("Derived", "")),
    ]
    above = common.opening(lot, details, details.device or unit.name, known, verdict_reason(unit), wide)
    checks = common.checks_table(unit, unit.checks)
    below = [
        parts.table(checks, common.checks_layout(checks), 7.4),
        parts.text(method.brief_rule(unit.spec)) if unit.spec else None,
        parts.bullets("What would settle it", advice(unit.checks)),
        *_main_results(unit),
        *common.main_remarks(lot, details),
    ]
    figure = unit_figure(unit, common.figure_height_in(5.8, [*above, *below]))
    return parts.one_page(*above, parts.figure(figure, "The measured phase noise, with its limits"), *below)


def _main_results(unit: Unit) -> list[Part]:
    found, title = unit.measurement, "RMS jitter" if unit.trace.carrier_hz else "RMS phase"
    bands = [
        (band_words(j.band_hz, j.high_pass_hz, j.low_pass_hz), jitter_words(j, "\n"))
        for j in found.jitter[:_MOST_BANDS_ON_PAGE_ONE]
    ]
    spots = spot_table(found).rows
    across = Table("Spot noise, dBc/Hz", [hz for hz, _ in spots], [[level for _, level in spots]] * bool(spots))
    results = [
        parts.columns(
            [parts.table(Table(title, (), bands), "Lr", 7.4)],
            [parts.table(across, "R" * len(spots), min(7.4, 53 / max(len(spots), 1)))],
            shares=(1, 1.75),
        )
    ]
    if fit := unit.fit:
        values = "; ".join(f"{name} = {value} ({meaning})" for name, value, _, meaning in parameters(fit))
        heading, _, verdict = quality_words(fit).partition(". ")
        words = f"{verdict} " * (fit.quality == "poor") + values.replace("= <", "<").replace("= unknown", "is unknown")
        results.append(parts.text(f"{words}.", title=heading, quiet=False))
    if unit.has_named_link:
        results.append(parts.table(link_table(unit), "llL", 7.4))
    return results


def _measurement(unit: Unit) -> Part:
    found, fit, mask = unit.measurement, unit.fit, common.mask_of(unit.spec)
    levels = (
        parts.table(mask_table(unit.trace, mask, unit.spec.ignored_hz), "Lrrr", 7.6)
        if mask and unit.spec
        else parts.table(spot_table(found), "Lr", 7.6)
    )
    allan = parts.table(allan_table(found), "Lr", 7.6)
    bandwidth = allan and parts.text(f"In a bandwidth of {format_si(unit.trace.span_hz[1], 'Hz')}.")
    above = [
        parts.heading("Measurement"),
        parts.columns(
            [levels],
            [parts.table(spur_table(found.spurs, _MOST_SPURS), "Lr", 7.6)],
            [allan, bandwidth],
            shares=(1.7, 1, 1),
        ),
        parts.table(jitter_table(found.jitter), "Lrrrrrr", 7.6),
    ]
    if not fit:
        return parts.one_page(*above, common.remarks("No fit", unit.about_fit))
    above += [
        parts.heading("Fit of the three-parameter model"),
        parts.text(f"{quality_words(fit)} This grades the model, not the device.", quiet=False),
        parts.table(fit_table(fit)._replace(title=""), "lllL", 7.6),
    ]
    remarks = common.remarks("Remarks on the fit", unit.about_fit)
    figure = fit_figure(fit, common.figure_height_in(4.4, [*above, remarks]), titled=False)
    return parts.one_page(*above, parts.figure(figure, "The fit, and its residuals"), remarks)


def _explanation(unit: Unit) -> list[Part]:
    """Only where it fits clearly better than three parameters."""
    if not unit.fit or unit.fit.misfit_db < _LEAST_GAIN_DB:
        return []
    found = explain(unit.trace, band_hz=unit.fit.band_hz)
    if found.quality == "poor" or found.misfit_db > min(unit.fit.misfit_db / 2, unit.fit.misfit_db - _LEAST_GAIN_DB):
        return []
    better = f"Three parameters leave {unit.fit.misfit_db:.1f} dB. This page has no bearing on the verdict."
    page = parts.one_page(
        parts.heading("A possible explanation of the noise"),
        parts.text(f"{explained.summary_words(found)} {better}", quiet=False),
        parts.figure(explanation_figure(found, titled=False), "The parts of the noise, under the measured curve"),
        parts.table(explained.parts_table(found), "Lllll", 7.2),
        parts.table(explained.values_table(found), "lllL", 7.2),
    )
    return [*parts.page(), page]


def _ofdm(found: OfdmAssessment) -> list[Part]:
    return [
        *parts.page("What the oscillator costs an OFDM link"),
        parts.table(ofdm_table(found.predictions), "l" + "r" * len(found.predictions) + "L", 7.4),
        parts.text(
            "Use the results from the measured curve. They are for a flat channel, and for this oscillator alone."
        ),
        parts.figure(spacing_figure(found.predictions), "The ICI against the spacing", title="Against the spacing"),
        parts.table(spacing_table(found.predictions), "Lrrrrrrr", 7.4),
    ]


def _link(unit: Unit) -> list[Part]:
    predictions = unit.assessment.predictions
    measured, compared = predictions[-1], prediction_table(predictions, unit.assessment.intervals)
    poor = " The fit is poor, so the other two say little." if unit.fit and unit.fit.quality == "poor" else ""
    assumed = "No link was named. This page shows an assumed link, and has no bearing on the verdict."
    page = [
        parts.heading("What the oscillator costs a radio link"),
        None if unit.has_named_link else parts.banner("ILLUSTRATION", assumed),
        parts.table(headline_table(measured), "llL", 7.6),
        parts.table(compared._replace(title="By each method"), "L" + "R" * len(predictions), 7.4),
        parts.text(f"Use the results from the measured curve.{poor} A range under a value is its 95% interval."),
        parts.figure(
            rate_figure(predictions, unit.validation), "SIR and residual error", title="Against the symbol rate"
        ),
    ]
    if measured.sir_db is not None:
        page.append(parts.figure(tracking_figure(measured), "Phase noise", title="Before and after ideal tracking"))
    about_link = [each for each in unit.about_link if each.code != "default-link"]
    return [*parts.page(), parts.one_page(*page, common.remarks("Remarks on the link", about_link))]


def _validation(unit: Unit) -> list[Part]:
    if not unit.validation:
        return []
    from oscfit.validation.tables import rule_for, validation_table

    checked = validation_table(unit.validation.comparisons, "The link, checked by simulation")
    return [parts.table(checked, "Llrrrrl", 7), parts.text(rule_for(unit.validation.comparisons))]


def _source(unit: Unit, details: Details) -> list[tuple[str, str]]:
    trace, source = unit.trace, unit.trace.source
    known = [
        ("Instrument", details.instrument_of(trace)),
        ("Settings", "; ".join(f"{name}: {value}" for name, value in trace.settings.items())),
    ]
    if source:
        read_as = "; ".join([source.format, *(f"{name}: {choice}" for name, choice in source.choices.items())])
        known += [("File", source.name), ("SHA-256", source.sha256), ("Read as", read_as)]
    return known
