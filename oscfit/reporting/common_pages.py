"""What the report of a unit and the report of a lot both say."""

import re
from collections.abc import Collection, Iterable
from itertools import takewhile

from oscfit import __version__
from oscfit.errors import Caveat
from oscfit.qualification.lot import Lot
from oscfit.qualification.masks import Mask
from oscfit.qualification.spec import Spec
from oscfit.qualification.tables import basis_lines, check_table
from oscfit.qualification.unit import Unit
from oscfit.qualification.verdicts import Check
from oscfit.ranking import by_cause, gravest
from oscfit.reporting import method, parts
from oscfit.reporting.details import Details
from oscfit.reporting.parts import Facts, Part
from oscfit.spectrum import Trace
from oscfit.text import Table
from oscfit.units import format_band

TITLE = "Phase-noise qualification report"
NOT_RECORDED = "not recorded"
_CHARACTERS_PER_LINE = 115
_LONGEST_ON_PAGE_ONE = 240
# Messages name the library's parameters, which a report's reader cannot set.
_OPTION = re.compile(r"`([a-z]+(?:_[a-z]+)*?)(?:_hz|_percent|_dbm|_v_per_rad)?(?:=[^`]*)?`")
_CLAUSES = re.compile(r"(?=; |: |, and |, or )")
_ORIGINS = {
    "synthetic": "This data was computed, not measured. It describes no real device.",
    "emulated": "This data came from oscfit's analyzer emulator. It describes no real device.",
}


def without_options(message: str) -> str:
    """A sentence ends before the clause that names an option. One about the option itself names it in words."""
    kept = []
    for sentence in re.split(r"(?<=\.) ", message):
        if _OPTION.match(sentence):
            kept.append(f"The setting {_in_words(sentence)}")
        elif before := "".join(takewhile(lambda clause: not _OPTION.search(clause), _CLAUSES.split(sentence))):
            kept.append(before if before == sentence else f"{before}.")
    return " ".join(kept) or _in_words(message)


def _in_words(text: str) -> str:
    return _OPTION.sub(lambda option: f"“{option[1].replace('_', ' ')}”", text)


def opening(lot: Lot, details: Details, name: str, known: Facts, reason: str, wide: Facts = ()) -> list[Part]:
    """Who measured what for whom, and the verdict. The `wide` facts get a line each."""
    conditions = "; ".join(f"{name} {value}" for name, value in details.conditions)
    pairs = [
        ("Report number", details.number),
        ("Customer", details.customer),
        ("Serial number", details.serial),
        ("Spec", _spec_words(lot.spec)),
        *known,
        ("Issued", f"{details.date}"),
    ]
    lines = [*wide, ("Conditions", conditions if _is_brief(conditions) else "see the last page")]
    lines += [("Files passed over", f"{len(lot.passed_over)}, named on the last page")] * bool(lot.passed_over)
    return [
        parts.masthead(TITLE, name, pairs, lines, details.lab.name, details.lab.address),
        parts.banner(lot.verdict.upper() if lot.verdict else "NO VERDICT", reason, lot.verdict or "neutral"),
        parts.text(" ".join(basis_lines(lot.spec, lot.measured)), quiet=False),
        *_origin_banners(unit.trace for unit in lot.measured),
    ]


def main_remarks(lot: Lot, details: Details) -> list[Part]:
    """What closes page one. Remarks on the fit, and on a link that nobody asked about, stay on their own pages."""
    warnings = [each for each in lot.about_measurement if each.code != "several-traces" or len(lot.units) > 1]
    shown = gravest(warnings)
    if late := [each for each in warnings if each.code == "calibration" and each not in shown]:
        shown = [*shown[:-1], late[0]]
    title = "Remarks" if len(shown) == len(warnings) else f"Remarks ({len(warnings) - len(shown)} more at the end)"
    return [
        parts.bullets(title, [each.message for each in shown]),
        parts.text(details.notes if _is_brief(details.notes) else "", title="Notes", quiet=False),
    ]


def remarks(title: str, warnings: Collection[Caveat]) -> Part:
    return parts.bullets(title, [warning.message for cause in by_cause(warnings) for warning in cause])


def checks_table(unit: Unit, checks: Iterable[Check]) -> Table:
    """A check that is judged as measured has no range of true values."""
    return check_table(checks, with_bounds=bool(unit.spec and unit.spec.is_guarded))


def checks_layout(table: Table) -> str:
    return "L".ljust(len(table.header) - 1, "r") + "l"


def mask_of(spec: Spec | None) -> Mask | None:
    return spec.mask.to_mask() if spec and spec.mask else None


def figure_height_in(most_in: float, others: Iterable[Part]) -> float:
    """About the height that the `others` leave for a page's figure, so that its lettering need not shrink."""
    return min(max(10.3 - sum(map(parts.height_in, others)), 2.4), most_in)


def closing(lot: Lot, details: Details, known: Facts, attached: str) -> list[Part]:
    """The last page: how the results came about, and who answers for them."""
    analyzers = dict.fromkeys(filter(None, (details.analyzer_of(unit.trace) for unit in lot.measured)))
    ignored = [(format_band(table.band), table.reason) for table in (lot.spec.ignore if lot.spec else ())]
    record = [
        *details.conditions,
        *(("Calibration", str(analyzer)) for analyzer in analyzers),
        *known,
        ("Spec", _spec_words(lot.spec)),
        ("Spec's SHA-256", (lot.spec and lot.spec.sha256) or ""),
        ("Software", f"oscfit {__version__}"),
        ("Command", details.command),
        ("Attached to this PDF", attached),
    ]
    return [
        parts.facts("", record),
        parts.table(Table("Files passed over, and not judged", ("File", "Why"), lot.passed_over), "LL", 7),
        parts.table(Table("Ignored by the spec", ("Offsets", "Why"), ignored), "lL", 7),
        parts.text(method.decision_rule(lot.spec), title="Decision rule and uncertainty", quiet=False),
        parts.bullets("Method", method.METHOD),
        remarks("All remarks on the measurement", lot.about_measurement),
        parts.text("" if _is_brief(details.notes) else details.notes, title="Notes", quiet=False),
        parts.facts("Terms", method.TERMS),
        parts.signatures([("Measured by", details.operator), ("Approved by", details.lab.approver)], method.SCOPE),
    ]


def _spec_words(spec: Spec | None) -> str:
    return (spec.name or "unnamed") + f", revision {spec.revision}" * bool(spec.revision) if spec else ""


def _is_brief(text: str) -> bool:
    return len(text) + _CHARACTERS_PER_LINE * text.count("\n") <= _LONGEST_ON_PAGE_ONE


def _origin_banners(traces: Iterable[Trace]) -> list[Part]:
    origins = [trace.origin for trace in traces]
    return [
        parts.banner(
            f"{origin.upper()} DATA",
            words if set(origins) == {origin} else f"{origins.count(origin)} of {len(origins)} traces. {words}",
        )
        for origin, words in _ORIGINS.items()
        if origin in origins
    ]
