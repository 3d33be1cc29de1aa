"""A spec written from a link's budget: the link, the mask, and the target itself."""

import json

from oscfit.analysis.budgeting.budget import Budget
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.qualification.spec import SPEC_FORMAT
from oscfit.spectrum import Trace
from oscfit.text import printable
from oscfit.units import format_si


def budget_spec(found: Budget) -> str:
    """The text of the spec."""
    points = "".join(f"    [{_quantity(hz, 'Hz')}, {db:g}],\n" for hz, db in found.mask)
    tables = [
        _heading(found),
        _link(found.link),
        "# The mask leaves no room for spurs. The limit below counts the noise and the spurs together.\n"
        f"[mask]  # the noise without spurs, in dBc/Hz\npoints = [\n{points}]",
        f"[limits]\n{found.limit.name} = {found.limit.value:.6g}",
    ]
    return "\n\n".join(tables) + "\n"


def scope_words(found: Budget) -> list[str]:
    """What the limits apply to, where that is not one oscillator with the whole target."""
    words = []
    if found.share < 1:
        words.append(f"This oscillator gets {100 * found.share:.4g}% of the error power, which is {found.limit}.")
    if (count := len(found.spectrum.parts)) > 1:
        words.append(f"The limits are for the sum of {count} oscillators, not for each one.")
    return words


def _heading(found: Budget) -> str:
    titles = [part.title or "a trace" if isinstance(part, Trace) else "a model" for part in found.spectrum.parts]
    source, carrier_hz = " ".join(printable(" + ".join(titles)).split()), found.spectrum.carrier_hz
    lines = [
        f"# Made for {found.target}. The mask has the shape of {source}.",
        *(f"# {words}" for words in scope_words(found)),
        f"format = {SPEC_FORMAT}",
        f"name = {json.dumps(f'Phase noise for {found.limit}')}",
        *([f"carrier = {_quantity(carrier_hz, 'Hz')}"] if carrier_hz else []),
        "# uncertainty_db = 1.0  # your analyzer's; a result this close to a limit is inconclusive",
    ]
    return "\n".join(lines)


def _link(link: Link | OfdmLink) -> str:
    keys: dict[str, object]
    if isinstance(link, OfdmLink):
        keys = {"spacing": _quantity(link.spacing_hz, "Hz"), "subcarriers": link.subcarriers, "snr_db": link.snr_db}
    else:
        keys = {
            "symbol_rate": _quantity(link.symbol_rate_hz, "Bd"),
            "snr_db": link.snr_db,
            "roll_off": link.roll_off,
            "modulation": json.dumps(link.modulation),
            "beta": None if link.beta == 1 else link.beta,
            "loop_bandwidth": link.loop_bandwidth_hz and _quantity(link.loop_bandwidth_hz, "Hz"),
        }
    return "\n".join(["[link]", *(f"{key} = {value}" for key, value in keys.items() if value is not None)])


def _quantity(value: float, unit: str) -> str:
    return f'"{format_si(value, unit, 10)}"'
