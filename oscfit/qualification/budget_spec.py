"""A spec written from a link's budget: the link, the mask, and the target itself."""

from oscfit.analysis.budgeting.budget import Budget
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.qualification.spec_writing import heading_text, link_keys, mask_text, toml_value
from oscfit.spectrum import Trace
from oscfit.text import printable


def budget_spec(found: Budget) -> str:
    """The text of the spec."""
    tables = [
        _heading(found),
        _link(found.link),
        "# The mask leaves no room for spurs. The limit below counts the noise and the spurs together.\n"
        + mask_text(found.mask),
        f"[limits]\n{found.limit.name} = {found.limit.value:.6g}",
    ]
    return "\n\n".join(tables) + "\n"


def scope_words(found: Budget) -> list[str]:
    """What the limits apply to, where that is not one oscillator with the whole target."""
    words = []
    if found.share < 1:
        words.append(f"This oscillator gets {100 * found.share:.4g}% of the error power, which is {found.limit}.")
    if (count := len(found.spectrum.summands)) > 1:
        words.append(f"The limits are for the sum of {count} oscillators, not for each one.")
    return words


def _heading(found: Budget) -> str:
    titles = [part.title or "a trace" if isinstance(part, Trace) else "a model" for part in found.spectrum.summands]
    source, carrier_hz = " ".join(printable(" + ".join(titles)).split()), found.spectrum.carrier_hz
    comments = [f"Made for {found.target}. The mask has the shape of {source}.", *scope_words(found)]
    return heading_text(comments, f"Phase noise for {found.limit}", carrier_hz)


def _link(link: Link | OfdmLink) -> str:
    return "\n".join(["[link]", *(f"{key} = {toml_value(key, value)}" for key, value in link_keys(link).items())])
