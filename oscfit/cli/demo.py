"""`oscfit demo`."""

from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag
from oscfit.cli.verdict import conclude

_COMMAND = "oscfit measure RESOURCE --spec demo.toml -o demo.csv --report demo.pdf --validate"


def demo(
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the spec, the trace and the report.")
    ] = Path("oscfit-demo"),
    json: JsonFlag = False,
) -> None:
    """Try oscfit without hardware: measure with an emulated analyzer, then write the report.

    Example: `oscfit demo -o first-try`
    """
    from oscfit.demo import run_demo
    from oscfit.qualification.lot import lot_of

    output.print_line("The demo runs this command, with an emulated analyzer as the RESOURCE:", stderr=json)
    output.print_line(f"  {_COMMAND}\n", "bold", stderr=json)
    with (
        output.naming_kept(json=json) as kept,
        output.progress_bar("Measuring the emulator, fitting and simulating") as progress,
    ):
        unit, trace_path, report_path = run_demo(folder, progress, kept.append)
    conclude(lot_of(unit), {"trace": trace_path, "report": report_path}, json=json, kept=kept)
