"""How `report`, `measure` and `demo` end: the results on the terminal, and the verdict as the exit status."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from oscfit.cli import output
from oscfit.files import Kept
from oscfit.text import Table
from oscfit.units import format_si

if TYPE_CHECKING:
    from oscfit.qualification.lot import Lot

_MOST_LISTED_UNITS = 8
_STYLES = {"pass": "bold green", "fail": "bold red", "inconclusive": "bold yellow", None: "bold"}


def conclude(
    lot: "Lot",
    written: dict[str, Path | None],
    *,
    json: bool,
    kept: Iterable[Kept] = (),
    more: Mapping[str, Any] = {},
    has_fit_band: bool = False,
) -> None:
    """Print the results and the files written, and end with the verdict's exit status. `more` joins the JSON."""
    output.print_passed_over(lot.passed_over, json=json)
    if json:
        files = {name: path and str(path) for name, path in written.items()}
        output.print_json(lot.to_dict() | {"files": files} | output.kept_json(kept) | dict(more), lot.warnings)
    else:
        (_print_lot if len(lot.units) > 1 else _print_unit)(lot)
        asks_fit = has_fit_band or (lot.spec and lot.spec.limits.limits_fit)
        output.print_warnings(lot.warnings, unasked=[*lot.about_link, *(() if asks_fit else lot.about_fit)])
        output.print_line("Wrote " + " and ".join(str(path) for path in written.values() if path))
    if lot.verdict == "fail" or any(unit.validation and unit.validation.agrees is False for unit in lot.measured):
        raise typer.Exit(output.Status.FAILED)
    if any(unit.verdict == "inconclusive" for unit in lot.units):
        raise typer.Exit(output.Status.INCONCLUSIVE)


def _print_unit(lot: "Lot") -> None:
    """In the order of the report's page one, and short enough for one screen."""
    from oscfit.fitting.tables import parameters
    from oscfit.metrics.tables import band_words, jitter_words
    from oscfit.qualification.tables import advice, check_table, link_table, verdict_reason
    from oscfit.spectrum.summary import chosen_trace_words, trace_summary

    unit = lot.measured[0]
    trace, found, summary = unit.trace, unit.measurement, trace_summary(unit.trace)
    output.print_line(f"{trace.title}: carrier {summary.pop('Carrier')}, {summary.pop('Offset range')}", "bold")
    if origin := "; ".join(filter(None, [*summary.values(), chosen_trace_words(trace)])):
        output.print_line(origin)
    _print_verdict(lot, verdict_reason(unit))
    output.print_tables(check_table(unit.checks), spaced=False)
    for line in advice(unit.checks):
        output.print_line(f"To settle {line}")
    lines = {
        "RMS jitter": [
            f"{jitter_words(j)} from {band_words(j.band_hz, j.high_pass_hz, j.low_pass_hz)}" for j in found.jitter
        ],
        "Spot noise, dBc/Hz": [f"{level:.1f} at {format_si(hz, 'Hz')}" for hz, level in found.spot_noise.items()],
    }
    if unit.fit:
        lines[f"Model fit ({unit.fit.quality})"] = [f"{name} {value}" for name, value, *_ in parameters(unit.fit)]
    if unit.has_named_link:
        link = link_table(unit)
        lines[f"Link ({unit.link})"] = [f"{name} {value}" for name, value, _ in link.rows]
    for label, values in lines.items():
        if values:
            output.print_line(f"{label}: {'; '.join(values)}")


def _print_lot(lot: "Lot") -> None:
    from oscfit.qualification.tables import causes_table, verdict_reason, yield_words

    _print_verdict(lot, yield_words(lot))
    lost = sorted((unit for unit in lot.units if unit.verdict not in ("pass", None)), key=lambda u: u.verdict != "fail")
    rows = [(unit.name, str(unit.verdict), verdict_reason(unit)) for unit in lost[:_MOST_LISTED_UNITS]]
    output.print_tables(
        causes_table(lot), Table("Units that did not pass", ("Unit", "Verdict", "Why"), rows), spaced=False
    )
    if len(lost) > len(rows):
        output.print_line(f"The report has {len(lost) - len(rows)} more units that did not pass.")


def _print_verdict(lot: "Lot", reason: str) -> None:
    from oscfit.qualification.tables import basis_lines

    output.print_line(f"{lot.verdict.upper()}. {reason}" if lot.verdict else reason, _STYLES[lot.verdict])
    for line in basis_lines(lot.spec, lot.measured):
        output.print_line(line)
