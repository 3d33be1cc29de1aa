"""A fit in words, for the terminal, the PDF and the notebook."""

from oscfit.estimate import format_estimate
from oscfit.fitting.result import CloseIn, Fit
from oscfit.text import Table
from oscfit.units import format_band, format_si

_HIDDEN_DB = 3
_QUALITY = {
    "good": "The three-parameter model describes this curve.",
    "fair": "The three-parameter model describes this curve roughly.",
    "poor": "The three-parameter model does not describe this curve.",
}


def parameters(fit: Fit) -> list[tuple[str, str, str, str]]:
    """Each parameter's name, value, interval and meaning."""
    corner = "the corner below which that part levels off" + "; not this loop's bandwidth" * fit.has_peaking
    return [
        ("ℓ100", *format_estimate(fit.l100_dbc_hz, "dBc/Hz"), _l100_meaning(fit)),
        ("f3dB", *format_estimate(fit.f3db_hz, "Hz"), corner),
        ("ℓ∞", *format_estimate(fit.linf_dbc_hz, "dBc/Hz"), "the noise floor"),
    ]


def quality_words(fit: Fit) -> str:
    return f"Model fit: {fit.quality}. {_QUALITY[fit.quality]}"


def fit_table(fit: Fit) -> Table:
    rows = [(name, value, interval, meaning) for name, value, interval, meaning in parameters(fit)]
    rows.append(("Kind", "not shown by the trace" if fit.f3db_hz.high is None else fit.kind, "", ""))
    if fit.close_in:
        rows.append(("Close-in noise", f"{-10 * fit.close_in.exponent:.0f} dB/decade", "", _reach(fit.close_in)))
    rows.append(("Fitted band", format_band(fit.band_hz), "", ""))
    rows.append(("Model fit", fit.quality, "", f"{fit.misfit_db:.1f} dB RMS off the curve, beyond its scatter"))
    return Table(fit.trace.title, ("", "Value", "95% interval", "What it is"), rows)


def _l100_meaning(fit: Fit) -> str:
    """The plot may read something else at 100 kHz, which needs a word."""
    meaning, l100_dbc_hz = "the 1/f² part alone, extended to 100 kHz", fit.l100_dbc_hz.value or fit.l100_dbc_hz.high
    if l100_dbc_hz is None or not fit.trace.span_hz[0] <= 1e5 <= fit.trace.span_hz[1]:
        return meaning
    excess_db = float(fit.trace.level_at(1e5)) - l100_dbc_hz
    if excess_db > _HIDDEN_DB:
        is_floor = (fit.linf_dbc_hz.value or -1000) > l100_dbc_hz
        return f"{meaning}; {'the floor' if is_floor else 'other noise'} hides it there"
    return f"{meaning}; the curve lies lower there" if excess_db < -_HIDDEN_DB else meaning


def _reach(close_in: CloseIn) -> str:
    return f"dominant below {format_si(close_in.below_hz, 'Hz', 2)}" if close_in.below_hz else "nowhere dominant"
