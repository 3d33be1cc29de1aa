"""`oscfit reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag, Seed
from oscfit.text import Table


def reproduce(
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the figures and their numbers.")
    ] = Path("paper"),
    quick: Annotated[bool, typer.Option("--quick", help="Simulate less: under a minute, not several.")] = False,
    seed: Seed = 0,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="How many cores to use. Default: all.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Recompute the seven figures of the paper behind oscfit, and check its claims.

    The paper is "Discrete-time models and performance of phase noise channels", by Piemontese, Colavolpe and Eriksson.

    Example: `oscfit reproduce --quick -o paper`
    """
    from oscfit import reproduction

    with output.naming_kept(json=json) as kept, output.progress_bar("Reproducing") as progress:
        result = reproduction.reproduce(
            folder, quick=quick, seed=seed, workers=workers, progress=progress, on_kept=kept.append
        )
    if json:
        output.print_json({"reproduction": result.to_dict()} | output.kept_json(kept), result.warnings)
        return
    rows = [
        (name, claim.paper, claim.measured, "yes" if claim.holds else "NO")
        for name, claims in result.claims.items()
        for claim in claims
    ]
    output.print_tables(Table("", ("Figure", "The paper", "Our measurement", "Holds"), rows))
    output.print_line(f"Wrote the figures, their CSV files and {result.files[0]}")
    output.print_warnings(result.warnings)
