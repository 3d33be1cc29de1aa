"""The results as the page shows them: the library's own words and tables."""

import time
from typing import Any

from oscfit.analysis.ofdm.tables import ofdm_table, spacing_table
from oscfit.analysis.single_carrier.tables import prediction_table
from oscfit.errors import InputError
from oscfit.fitting.explanation import tables as explained
from oscfit.fitting.explanation.explain import explain
from oscfit.fitting.explanation.result import Explanation
from oscfit.fitting.tables import fit_table
from oscfit.metrics import tables as measured
from oscfit.metrics.measurement import outline
from oscfit.qualification.tables import (
    advice,
    basis_lines,
    causes_table,
    check_table,
    link_table,
    verdict_reason,
    yield_words,
)
from oscfit.qualification.unit import Unit, UnreadUnit, chosen_link, jitter_in
from oscfit.ranking import by_cause, gravest
from oscfit.spectrum import Trace
from oscfit.spectrum.summary import chosen_trace_words, trace_summary
from oscfit.text import Table, printable
from oscfit.web.command import commands
from oscfit.web.entries import Entries, Errors, beside, jitter_bands_hz
from oscfit.web.fields import with_labels, with_titles
from oscfit.web.limits import Asked
from oscfit.web.questions import has_question, question
from oscfit.web.series import link_plots, series, spectrum_plot
from oscfit.web.uploads import Upload, answer_errors
from oscfit.web.workspace import Workspace

_LONGEST_BATCH_S = 0.04  # a changed limit waits for the batch that is running
_MOST_SPURS = 30
_POINTS_PER_OUTLINE = 60  # the page draws hundreds at each change
_NOT_JUDGED = "No limits are set. Add them under Limits."
_WITHHELD = "Correct the entry that is marked under Limits or Link."


def view(workspace: Workspace, entries: Entries) -> dict[str, Any]:
    """The selected file against all entries."""
    workspace.entries = entries
    asked, id_ = workspace.asked(entries), entries.selected
    errors, answers = dict(asked.errors), entries.answers_for(id_)
    bands_hz = jitter_bands_hz(entries, errors)
    found: dict[str, Any] = {"spec": _spec(asked), "unit": None, "question": None}
    if id_:
        upload, unit = workspace.upload(id_), workspace.unit(id_, entries, asked)
        errors |= answer_errors(answers)
        found |= {"row": _row(unit, asked), "question": question(unit), "commands": commands(workspace, entries, asked)}
        if isinstance(unit, Unit):
            explanation = _explanation(upload, unit.trace, bands_hz, errors) if entries.shown.get("part") else None
            found["unit"] = _unit(unit, explanation) | {
                "jitter": _jitter(unit, bands_hz, errors),
                "link": upload.remembered("link", (answers, asked.link), lambda: _link(unit)) if asked.link else None,
            }
    return found | {
        "errors": {field: with_titles(with_labels(message, is_beside=True)) for field, message in errors.items()}
    }


def rows(workspace: Workspace, entries: Entries, ids: list[str]) -> dict[str, Any]:
    """As many of the files' rows as take a moment. The page asks again for the rest."""
    asked, end_s, found = workspace.asked(entries), time.monotonic() + _LONGEST_BATCH_S, {}
    for id_ in ids:
        found[id_] = _row(workspace.unit(id_, entries, asked), asked)
        if time.monotonic() > end_s:
            break
    return {"rows": found}


def lot(workspace: Workspace, entries: Entries) -> dict[str, Any]:
    asked = workspace.asked(entries)
    found = workspace.lot(entries.files, entries, asked)
    return {
        "verdict": found.verdict,
        "reason": _WITHHELD if asked.errors else yield_words(found),
        "basis": printable(" ".join(basis_lines(asked.spec, found.measured))),
        "tables": _tables(causes_table(found)),
    }


def _spec(asked: Asked) -> dict[str, Any] | None:
    if (file := asked.file) is None:
        return None
    words = f"Spec: {file.name}" + ", from the example's invented limits" * file.is_example
    link = f". Link: {chosen_link(file.spec, asked.link)[0]}" * file.spec.limits.limits_link
    return {
        "file": file.name,
        "words": words + link,
        "is_typed": file.is_typed,
        "is_example": file.is_example,
        "warnings": [each.message for each in file.spec.warnings],
    }


def _row(unit: Unit | UnreadUnit, asked: Asked) -> dict[str, Any]:
    is_asked = has_question(unit)
    if isinstance(unit, UnreadUnit):
        return {"verdict": "unread", "reason": with_labels(unit.error, is_beside=True), "has_question": is_asked}
    return {
        "verdict": unit.verdict,
        "reason": _WITHHELD if asked.errors else verdict_reason(unit) if asked.spec else _NOT_JUDGED,
        "basis": printable(" ".join(basis_lines(asked.spec, [unit]))),
        "has_question": is_asked,
        "is_emulated": unit.trace.origin == "emulated",
        "outline": series("", "", *outline(unit.trace, _POINTS_PER_OUTLINE).round(9)),
    }


def _unit(unit: Unit, explanation: Explanation | None) -> dict[str, Any]:
    trace, found = unit.trace, unit.measurement
    warnings = [each for each in unit.warnings if each not in unit.about_assumed_link]
    minor = [*unit.about_fit, *unit.about_link]
    about = trace_summary(trace) | {"Taken": chosen_trace_words(trace)}
    about["Carrier"] = f"Carrier {about['Carrier']}"
    source = {"Format": trace.source.format, **trace.source.choices} if trace.source else {}
    tables = [measured.jitter_table(found.jitter), measured.spot_table(found)]
    tables += [measured.spur_table(found.spurs, _MOST_SPURS), measured.allan_table(found)]
    tables += [fit_table(unit.fit)._replace(title="Three-parameter fit")] if unit.fit else []
    if explanation:
        values = explained.values_table(explanation)._replace(title=explained.summary_words(explanation))
        tables += [explained.parts_table(explanation), values]
    worst_first = sorted(unit.checks, key=lambda check: ("fail", "inconclusive", "pass").index(check.verdict))
    to_settle = advice(unit.checks)
    every = [each for cause in by_cause(warnings, minor) for each in cause]
    every += [each for each in explanation.warnings if each not in every] if explanation else []
    return {
        "title": printable(trace.title),
        "about": printable(" · ".join(filter(None, about.values()))),
        "plot": spectrum_plot(unit, explanation),
        "checks": _tables(check_table(worst_first, with_bounds=bool(to_settle and unit.spec and unit.spec.is_guarded))),
        "advice": [with_titles(with_labels(f"To settle {line}")) for line in to_settle],
        "tables": _tables(*tables),
        "source": _tables(Table("As read", (), [(key.capitalize(), value) for key, value in source.items()])),
        "gravest": [with_labels(each.message) for each in gravest(warnings, minor)],
        "warnings": [with_labels(each.message) for each in every],
    }


def _explanation(
    upload: Upload, trace: Trace, bands_hz: list[tuple[float, float]], errors: Errors
) -> Explanation | None:
    band_hz = next(iter(bands_hz), None)
    with beside("parts", errors):
        return upload.remembered("explanation", (trace, band_hz), lambda: explain(trace, jitter_band_hz=band_hz))
    return None


def _jitter(unit: Unit, bands_hz: list[tuple[float, float]], errors: Errors) -> dict[str, Any] | None:
    """In the user's band, or else in the first that the report gives."""
    with beside("band", errors):
        found = jitter_in(unit.trace, bands_hz[0]) if bands_hz else unit.measurement.jitter[0]
        if found is None:
            raise InputError("This band lies outside the trace.")
        if not any(field.startswith("band") for field in errors):
            return {
                "band_hz": bands_hz[0] if bands_hz else None,
                "band": measured.band_words(found.band_hz, found.high_pass_hz, found.low_pass_hz),
                "value": measured.jitter_words(found),
                "warnings": [with_labels(each.message) for each in found.warnings if each not in unit.warnings],
            }
    return None


def _link(unit: Unit) -> dict[str, Any]:
    if unit.ofdm:
        tables = [ofdm_table(unit.ofdm.predictions), spacing_table(unit.ofdm.predictions)]
    else:
        tables = [prediction_table(unit.assessment.predictions, unit.assessment.intervals)]
    warnings = (unit.ofdm or unit.assessment).predictions[-1].warnings
    return {
        "headline": _tables(link_table(unit)),
        "tables": _tables(*tables),
        "plots": link_plots(unit),
        "warnings": [with_labels(each.message) for each in warnings if each not in unit.trace.warnings],
    }


def _tables(*tables: Table) -> list[dict[str, Any]]:
    return [table._asdict() for table in tables if table.rows]
