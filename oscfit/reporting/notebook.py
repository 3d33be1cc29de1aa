"""How results show and plot themselves in a notebook."""

from html import escape

from matplotlib.figure import Figure

from oscfit.analysis import Prediction
from oscfit.analysis.assessment import Assessment
from oscfit.analysis.single_carrier.tables import prediction_table
from oscfit.fitting import Fit
from oscfit.fitting.tables import fit_table
from oscfit.reporting import style
from oscfit.reporting.link_figures import rate_figure
from oscfit.reporting.spectrum_figures import fit_figure, trace_figure
from oscfit.spectrum import Trace
from oscfit.spectrum.summary import trace_summary
from oscfit.text import Table, printable

Shown = Trace | Fit | Prediction | Assessment


@style.styled()
def plot(result: Shown) -> Figure:
    if isinstance(result, Trace):
        figure = trace_figure(result)
        style.set_user_title(figure.axes[0], result.title)
        return figure
    if isinstance(result, Fit):
        return fit_figure(result)
    return rate_figure(result.predictions if isinstance(result, Assessment) else [result])


def html(result: Shown) -> str:
    title, header, rows = _table(result)
    head = "".join(f"<th>{_inert(cell)}</th>" for cell in header)
    body = "".join("<tr>" + "".join(f"<td>{_inert(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    warnings = "".join(f"<li>{_inert(warning.message)}</li>" for warning in result.warnings)
    table = f"<table><caption>{_inert(title)}</caption><tr>{head}</tr>{body}</table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}<ul>{warnings}</ul></div>'


def _inert(text: str) -> str:
    return escape(printable(text)).replace("\n", "<br>")


def _table(result: Shown) -> Table:
    if isinstance(result, Trace):
        return Table(result.title, (), list(trace_summary(result).items()))
    if isinstance(result, Fit):
        return fit_table(result)
    if isinstance(result, Assessment):
        return prediction_table(result.predictions, result.intervals)
    return prediction_table([result])
