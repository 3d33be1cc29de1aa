"""A validation in words, the same for the terminal and the report."""

import math
from collections.abc import Iterator, Sequence

from oscfit.errors import Caveat
from oscfit.text import Table
from oscfit.units import format_si
from oscfit.validation.comparison import ICI_TOLERANCE_DB, RATE_TOLERANCE_DB, TOLERANCE_DB, Comparison, Quantity

_HEADER = ("Quantity", "Computed from", "Predicted", "Simulated", "95% interval", "Difference", "Result")
RULE = (
    f"A simulated result agrees if it is within {TOLERANCE_DB} dB of the prediction ({RATE_TOLERANCE_DB} dB for the "
    "best symbol rate), and its 95% interval is no wider than that. The simulated receivers know the transmitted "
    "symbols, but not the phase."
)
OFDM_RULE = (
    f"A simulated result agrees if it is within {ICI_TOLERANCE_DB} dB of the prediction, and its 95% interval is no "
    "wider than that. The simulated receiver removes each symbol's common phase error perfectly."
)
_NAMES: dict[Quantity, str] = {
    "sir_db": "SIR",
    "residual_variance_rad2": "residual phase error",
    "best_symbol_rate_hz": "best symbol rate",
    "loop_best_variance_rad2": "best carrier loop's error",
    "loop_variance_rad2": "chosen carrier loop's error",
    "ici_db": "ICI",
}
_RESULTS = {True: "agrees", False: "DISAGREES", None: "not simulated"}


def validation_table(comparisons: Sequence[Comparison], title: str) -> Table:
    """A row for each comparison. Phase errors are RMS degrees."""
    rows = [
        (
            _NAMES[each.quantity][0].upper() + _NAMES[each.quantity][1:],
            _source(each, comparisons),
            _format(each.quantity, each.predicted),
            _format(each.quantity, each.simulated),
            "" if each.low is None else f"{_format(each.quantity, each.low)} to {_format(each.quantity, each.high)}",
            "" if each.difference_db is None else f"{each.difference_db:+z.2f} dB",
            _RESULTS[each.agrees],
        )
        for each in comparisons
    ]
    return Table(title, _HEADER, rows)


def rule_for(comparisons: Sequence[Comparison]) -> str:
    """The sentences that go under the table."""
    return OFDM_RULE if any(each.quantity == "ici_db" for each in comparisons) else RULE


def caveats_about(comparisons: Sequence[Comparison]) -> Iterator[Caveat]:
    for each in comparisons:
        subject = f"With the {_source(each, comparisons)}, the link's {_NAMES[each.quantity]}"
        if each.agrees is None:
            yield Caveat("not-simulated", f"{subject} was not simulated: {each.reason}.")
        elif not each.agrees:
            yield Caveat("simulation-disagrees", f"{subject} is not as predicted: {each.reason or _difference(each)}.")


def _source(comparison: Comparison, among: Sequence[Comparison]) -> str:
    if comparison.basis == "trace":
        return "measured curve"
    return "fitted model" if any(each.basis == "trace" for each in among) else "model"


def _difference(comparison: Comparison) -> str:
    difference_db = comparison.difference_db or 0
    return f"the simulated value is {abs(difference_db):.2f} dB {'higher' if difference_db > 0 else 'lower'}"


def _format(quantity: Quantity, value: float | None) -> str:
    if value is None:
        return "-"
    if quantity.endswith("_db"):
        return f"{value:.2f} dB"
    if quantity == "best_symbol_rate_hz":
        return format_si(value, "Bd")
    return f"{math.degrees(math.sqrt(value)):#.3g}".rstrip(".") + "°"
