"""`oscfit combine`: a new trace from several."""

from pathlib import Path
from typing import Annotated, Any

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag, number, panel
from oscfit.cli.source import read_one_of_several
from oscfit.errors import InputError
from oscfit.files import keeping, require_writable
from oscfit.jobs.reading import ReadingOptions
from oscfit.text import Table

_loop_option = panel("Loop")


def combine(
    operation: Annotated[Any, typer.Argument(metavar="OPERATION", parser=str, help="sum, minus, pair, hat or loop.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The trace files, in the order above.")],
    reading: ReadingOptions,
    destination: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the result in oscfit's own CSV format.")
    ] = None,
    crossover: Annotated[str | None, _loop_option("HZ", "The offset in Hz at which the open-loop gain is 1.")] = None,
    phase_margin: Annotated[str | None, _loop_option("DEG", "The phase margin in degrees. Default 60.")] = None,
    json: JsonFlag = False,
) -> None:
    """Add or subtract traces, or pass a reference and a VCO through a loop.

    - `sum A B...`: sources in a chain.
    - `minus READING FLOOR`: the reading without the analyzer's own noise.
    - `pair AB`: one of two like sources that were measured against each other.
    - `hat AB AC BC`: source A, by the three-cornered hat.
    - `loop REFERENCE VCO`: both through a phase-locked loop.

    Example: `oscfit combine minus reading.csv floor.csv -o dut.csv`
    """
    from oscfit.comparison import combining
    from oscfit.formats import write_trace
    from oscfit.formats.paths import expand_paths, one_path
    from oscfit.spectrum.summary import trace_summary

    # Each argument by itself, since one file may be named twice. Only a sum does not depend on the order.
    paths = [path for file in files for path in (expand_paths([file]) if operation == "sum" else [one_path(file)])]
    trace = combining.combine(
        operation,
        *(read_one_of_several(path, reading) for path in paths),
        crossover_hz=number("--crossover", crossover, "Hz"),
        phase_margin_deg=number("--phase-margin", phase_margin and phase_margin.removesuffix("°"), "deg"),
    )
    with output.naming_kept(json=json) as kept:
        if destination is not None:
            require_writable(destination)
            if destination.exists() and any(map(destination.samefile, paths)):
                raise InputError(f"-o would overwrite {destination}, a file being read. Give another name.")
            with keeping(destination, kept.append):
                write_trace(trace, destination)
        if json:
            body = {"trace": trace.to_dict(), "file": destination and str(destination)}
            output.print_json(body | output.kept_json(kept), trace.warnings)
            return
        output.print_tables(Table(trace.title, (), list(trace_summary(trace).items())))
        output.print_warnings(trace.warnings)
        output.print_line(f"Saved {destination}" if destination else "Nothing was saved: add -o FILE.")
