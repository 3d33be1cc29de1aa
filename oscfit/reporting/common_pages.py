"""What the report of a unit and the report of a lot both say."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

from oscfit import __version__
from oscfit.errors import Caveat
from oscfit.qualification.masks import Mask
from oscfit.qualification.spec import Spec
from oscfit.reporting import parts
from oscfit.reporting.parts import Facts, Part
from oscfit.spectrum import Trace

# These explain a result without changing what page one's numbers mean.
_REMARKS = {"several-traces", "loop-too-wide", "no-carrier", "not-simulated", "no-optimum", "rests-on-bound"}
_CHARACTERS_PER_LINE = 110
_ORIGINS = {
    "synthetic": "This data was computed, not measured. It describes no real device.",
    "emulated": "This data came from oscfit's analyzer emulator. It describes no real device.",
}
_METHOD = (
    "Fit. Spurs are lifted out, the noise is averaged in power in bins of equal log width, and L(f) = "
    "10¹⁰·ℓ100²/(f3dB² + f²) + ℓ∞² is fitted in dB, with a close-in term where the data call for one. Intervals are "
    "at 95%. They allow for scatter and misfit, but not for the analyzer's calibration.",
    'Link. "Closed form" is the theory of Piemontese, Colavolpe and Eriksson, Discrete-time models and performance '
    'of phase noise channels. "Model" is exact for the three parameters at the link\'s roll-off. "Trace" integrates '
    "the measured curve and its spurs, and holds the end levels outside them. The residual error is that of an ideal "
    "smoother with known symbols.",
    "Jitter. The curve is a straight line in dB against log f between points. Integrated noise counts one sideband; "
    "phase, jitter and residual FM count both. A weighting is of first order.",
)
_VERDICT_METHOD = (
    "Verdicts. A mask is checked over its whole span, on the noise without spurs, averaged over a tenth of a decade. "
    "Link limits are judged on the trace. A check is inconclusive if the trace does not cover it, if the result lies "
    "within the uncertainty of the limit, or if it rests on a poor fit or on a bound that does not settle it. Any "
    "fail fails the unit."
)


@dataclass(frozen=True, kw_only=True)
class Details:
    """What a report says that no measurement tells."""

    device: str
    serial: str
    operator: str
    notes: str
    date: datetime.date
    command: str

    @property
    def brief_notes(self) -> str:
        """The notes, if they are short enough to close page one. Longer ones close the report."""
        return self.notes if len(self.notes) + _CHARACTERS_PER_LINE * self.notes.count("\n") <= 400 else ""

    def facts(self, spec: Spec | None) -> list[tuple[str, str]]:
        named = (spec.name or "Unnamed") if spec else ""
        return [("Serial number", self.serial), ("Spec", named), ("Operator", self.operator), ("Date", f"{self.date}")]


def mask_of(spec: Spec | None) -> Mask | None:
    return spec.mask.to_mask() if spec and spec.mask else None


def figure_height_in(most_in: float, paragraphs: Iterable[str], traces: Iterable[Trace]) -> float:
    """About the height that page one leaves for its figure, so that the figure's lettering need not shrink."""
    lines = sum(1 + len(paragraph) // _CHARACTERS_PER_LINE for paragraph in paragraphs if paragraph)
    return max(most_in - 0.15 * lines - 0.45 * any(origin_banners(traces)), 3.0)


def origin_banners(traces: Iterable[Trace]) -> list[Part]:
    origins = [trace.origin for trace in traces]
    return [
        parts.banner(
            f"{origin.upper()} DATA",
            words if set(origins) == {origin} else f"{origins.count(origin)} of {len(origins)} traces. {words}",
        )
        for origin, words in _ORIGINS.items()
        if origin in origins
    ]


def sorted_warnings(warnings: Iterable[Caveat], most_characters: int) -> tuple[list[str], list[str]]:
    """The messages for page one, gravest first and as many as it has room for, and the rest."""
    first: list[str] = []
    rest: list[str] = []
    crowded_out = 0
    for warning in sorted(warnings, key=lambda warning: warning.code not in ("poor-fit", "simulation-disagrees")):
        fits = sum(map(len, first)) + len(warning.message) <= most_characters
        (first if fits and warning.code not in _REMARKS else rest).append(warning.message)
        crowded_out += not fits and warning.code not in _REMARKS
    return first + [f"{crowded_out} more under Further remarks."] * bool(crowded_out), rest


def provenance(details: Details, spec: Spec | None, known: Facts, attached: str) -> list[Part]:
    uncertainty = "" if spec is None else f"{spec.uncertainty_db:g} dB" if spec.uncertainty_db else "none stated"
    made = [
        ("Analyzer uncertainty", uncertainty),
        ("Made by", f"oscfit {__version__}"),
        ("Command", details.command),
        ("Attached to this PDF", attached),
    ]
    return [*parts.page("Provenance"), parts.facts("", [*known, *made])]


def closing(details: Details, spec: Spec | None) -> list[Part]:
    return [
        parts.text("" if details.brief_notes else details.notes, title="Notes", quiet=False),
        parts.bullets("Method", [*_METHOD, *([_VERDICT_METHOD] if spec else [])]),
    ]
