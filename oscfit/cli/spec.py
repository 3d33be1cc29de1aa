"""`oscfit spec`: limits from a good unit."""

from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag, number
from oscfit.files import keeping, write_whole
from oscfit.jobs.flags import with_flags
from oscfit.jobs.reading import ReadingOptions


def spec(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The trace of a good unit.")],
    reading: ReadingOptions,
    margin: Annotated[
        str, typer.Option(metavar="DB", help="How many dB worse than this unit another unit may be.")
    ] = "6",
    destination: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The spec to write. Default: print it.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Write a spec from a good unit: a mask, spur limits and a jitter limit, each with a margin.

    Example: `oscfit spec good-unit.csv --margin 6 -o golden.toml`
    """
    from oscfit.formats.outputs import require_safe_output
    from oscfit.formats.paths import one_path
    from oscfit.qualification.golden import golden_spec
    from oscfit.qualification.spec_file import read_spec

    margin_db, trace = number("--margin", margin, "dB"), reading.read(one_path(file))
    if destination:
        require_safe_output(destination, "spec")
    golden = golden_spec(trace, margin_db)
    text, notes = with_flags(golden.text), [with_flags(note) for note in golden.notes]
    with output.naming_kept(json=json) as kept:
        if destination:
            with keeping(destination, kept.append):  # an earlier spec may have been edited by hand
                write_whole(destination, text.encode())
    if json:
        limits = read_spec(text.encode()).model_dump(mode="json", exclude_none=True)
        body = {"spec": limits, "file": destination and str(destination), "notes": notes}
        output.print_json(body | output.kept_json(kept), trace.warnings)
        return
    output.print_line(f"Wrote {destination}" if destination else text.rstrip())
    for note in notes if destination else ():  # the printed spec has them as comments
        output.print_line(note)
    output.print_warnings(trace.warnings)
