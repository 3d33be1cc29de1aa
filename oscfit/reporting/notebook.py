"""How results show and plot themselves in a notebook."""

from html import escape

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oscfit.analysis import Prediction
from oscfit.analysis.assessment import Assessment
from oscfit.analysis.ofdm.prediction import OfdmAssessment, OfdmPrediction
from oscfit.analysis.ofdm.tables import ofdm_table
from oscfit.analysis.single_carrier.tables import prediction_table
from oscfit.errors import InputError
from oscfit.fitting import Fit
from oscfit.fitting.explanation.result import Explanation
from oscfit.fitting.explanation.tables import parts_table, summary_words
from oscfit.fitting.tables import fit_table
from oscfit.qualification.lot import Lot
from oscfit.qualification.tables import advice, basis_lines, check_table, statistics_table, verdict_reason, yield_words
from oscfit.qualification.unit import Unit
from oscfit.ranking import gravest
from oscfit.reporting import style
from oscfit.reporting.explanation_figure import explanation_figure
from oscfit.reporting.link_figures import rate_figure
from oscfit.reporting.lot_figures import overlay_figure
from oscfit.reporting.ofdm_figure import spacing_figure
from oscfit.reporting.spectrum_figures import fit_figure, trace_figure, unit_figure
from oscfit.spectrum import Trace
from oscfit.spectrum.summary import trace_summary
from oscfit.text import Table, printable

Shown = Trace | Fit | Prediction | Assessment | Unit | Lot | Explanation | OfdmPrediction | OfdmAssessment


@style.styled()
def plot(result: Shown, ax: object) -> Figure:
    given = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    most = 2 if isinstance(result, Prediction | Assessment) else 1
    if len(given) > most or not all(isinstance(each, Axes) for each in given):
        raise InputError(f"`ax` takes matplotlib's Axes{', or a pair of them' * (most > 1)}, not {type(ax).__name__}.")
    axes = given[0] if given else None
    if isinstance(result, Trace):
        return trace_figure(result, axes)
    if isinstance(result, Fit):
        return fit_figure(result, axes=axes)
    if isinstance(result, OfdmPrediction | OfdmAssessment):
        return spacing_figure(getattr(result, "predictions", [result]), axes)
    if isinstance(result, Explanation):
        return explanation_figure(result, axes)
    if isinstance(result, Unit):
        return unit_figure(result, axes=axes)
    if isinstance(result, Lot):
        if not result.measured:
            raise InputError("No file of this lot could be read, so there is nothing to plot.")
        return overlay_figure(result, axes=axes)
    return rate_figure(result.predictions if isinstance(result, Assessment) else [result], given=given)


def html(result: Shown) -> str:
    title, header, rows = _table(result)
    head = "".join(f"<th>{_inert(cell)}</th>" for cell in header)
    body = "".join("<tr>" + "".join(f"<td>{_inert(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    shown = gravest(result.warnings, getattr(result, "about_link", ()))
    units = result.measured if isinstance(result, Lot) else [result] if isinstance(result, Unit) else []
    remarks = basis_lines(getattr(result, "spec", None), units)
    remarks += [*advice(getattr(result, "checks", ())), *(warning.message for warning in shown)]
    remarks += [f"See .warnings for {len(result.warnings) - len(shown)} more."] * (len(result.warnings) > len(shown))
    warnings = "".join(f"<li>{_inert(remark)}</li>" for remark in remarks)
    table = f"<table><caption>{_inert(title)}</caption><tr>{head}</tr>{body}</table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}<ul>{warnings}</ul></div>'


def _inert(text: str) -> str:
    return escape(printable(text)).replace("\n", "<br>")


def _table(result: Shown) -> Table:
    if isinstance(result, Trace):
        return Table(result.title, (), list(trace_summary(result).items()))
    if isinstance(result, Fit):
        return fit_table(result)
    if isinstance(result, OfdmPrediction | OfdmAssessment):
        return ofdm_table(getattr(result, "predictions", [result]))
    if isinstance(result, Explanation):
        return parts_table(result)._replace(title=summary_words(result))
    if isinstance(result, Unit):
        title = f"{result.name}: {result.verdict or 'no verdict'}. {verdict_reason(result)}"
        return check_table(result.checks)._replace(title=title)
    if isinstance(result, Lot):
        return statistics_table(result)._replace(title=yield_words(result))
    if isinstance(result, Assessment):
        return prediction_table(result.predictions, result.intervals)
    return prediction_table([result])
