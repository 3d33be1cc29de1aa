"""A trace in a few labelled lines, the same on the terminal, in the PDF and in a notebook."""

import re

from oscfit.spectrum.trace import Trace
from oscfit.units import format_band, format_si


def trace_summary(trace: Trace) -> dict[str, str]:
    """What is not known of the instrument and the date is left out."""
    power = "" if trace.carrier_dbm is None else f", {trace.carrier_dbm:.1f} dBm"
    lines = {
        "Carrier": (format_si(trace.carrier_hz, "Hz", 10) if trace.carrier_hz else "unknown") + power,
        "Offset range": f"{format_band(trace.span_hz)}, {len(trace.offset_hz):,} points",
        "Derived": trace.name * trace.acquisition.derived,
        "Instrument": trace.instrument,
        "Measured": re.sub(r"^(\d{4}-\d\d-\d\d)T([\d:]+)", r"\1 \2 ", trace.measured_at)
        .replace("+00:00", "UTC")
        .strip(),
    }
    return {label: text for label, text in lines.items() if text}


def chosen_trace_words(trace: Trace) -> str:
    """Which trace was used, if its file holds others."""
    choices = trace.source.choices if trace.source else {}
    chosen = [
        f"{kind} {choices[kind]}; the file also holds {choices[f'other {kind}s']}"
        for kind in ("sheet", "trace")
        if f"other {kind}s" in choices
    ]
    return "; ".join(chosen)
