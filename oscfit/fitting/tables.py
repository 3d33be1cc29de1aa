"""A fit in words, for the terminal, the PDF and the notebook."""

from oscfit.estimate import format_estimate
from oscfit.fitting.result import CloseIn, Fit
from oscfit.text import Table
from oscfit.units import format_band, format_si


def fit_table(fit: Fit) -> Table:
    rows = [
        ("Kind", "not shown by the trace" if fit.f3db_hz.high is None else fit.kind, ""),
        ("ℓ100 (slope at 100 kHz)", *format_estimate(fit.l100_dbc_hz, "dBc/Hz")),
        ("f3dB (corner)", *format_estimate(fit.f3db_hz, "Hz")),
        ("ℓ∞ (floor)", *format_estimate(fit.linf_dbc_hz, "dBc/Hz")),
    ]
    if fit.close_in:
        rows.append(("Close-in noise", _close_in_words(fit.close_in), ""))
    rows.append(("Fitted band", format_band(fit.band_hz), ""))
    rows.append(("Quality", f"{fit.quality}, misfit {fit.misfit_db:.1f} dB", ""))
    return Table(fit.trace.title, ("", "Fit", "95% interval"), rows)


def _close_in_words(close_in: CloseIn) -> str:
    slope = f"{-10 * close_in.exponent:.0f} dB/decade"
    if close_in.below_hz is None:
        return f"{slope}, weaker than the model"
    return f"{slope}, rules below {format_si(close_in.below_hz, 'Hz', 2)}"
