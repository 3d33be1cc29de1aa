"""How `report` and `demo` end: the results on the terminal, and the verdict as the exit status."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from oscfit.cli import output
from oscfit.files import Kept
from oscfit.text import Table

if TYPE_CHECKING:
    from oscfit.qualification.lot import Lot


def conclude(lot: "Lot", written: dict[str, Path | None], *, json: bool, kept: Iterable[Kept] = ()) -> None:
    """Print the results and the files written, and end with the verdict's exit status."""
    output.print_passed_over(lot.passed_over, json=json)
    if json:
        files = {name: path and str(path) for name, path in written.items()}
        output.print_json(lot.to_dict() | {"files": files} | output.kept_json(kept), lot.warnings)
    else:
        _print(lot)
        output.print_warnings(lot.warnings, minor=lot.about_assumed_link)
        output.print_line("Wrote " + " and ".join(str(path) for path in written.values() if path))
    if lot.verdict == "fail" or any(unit.validation and unit.validation.agrees is False for unit in lot.measured):
        raise typer.Exit(output.Status.FAILED)
    if any(unit.verdict == "inconclusive" for unit in lot.units):
        raise typer.Exit(output.Status.INCONCLUSIVE)


def _print(lot: "Lot") -> None:
    from oscfit.analysis.single_carrier.tables import prediction_table
    from oscfit.fitting.tables import fit_table
    from oscfit.qualification.tables import check_table, verdict_reason, yield_words

    if len(lot.units) > 1:
        lost = [(u.name, u.verdict, verdict_reason(u)) for u in lot.units if u.verdict and u.verdict != "pass"]
        output.print_tables(Table("Units that did not pass", ("Unit", "Verdict", "Why"), lost))
        reason = yield_words(lot)
    else:
        unit = lot.measured[0]
        output.print_tables(
            *map(fit_table, unit.assessment.fits),
            prediction_table(unit.assessment.predictions),
            check_table(unit.checks),
        )
        reason = verdict_reason(unit)
    output.print_line(f"{lot.verdict.upper()}. {reason}" if lot.verdict else reason, "bold")
