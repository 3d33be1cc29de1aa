"""`oscfit show`: what was read from a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag
from oscfit.cli.several import Finding, print_each
from oscfit.errors import InputError
from oscfit.files import keeping, require_writable
from oscfit.jobs.reading import ReadingOptions
from oscfit.text import Table
from oscfit.units import format_si

if TYPE_CHECKING:
    from oscfit.spectrum import Trace

_MOST_SPURS = 10


def show(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Trace files, folders or wildcards.")],
    reading: ReadingOptions,
    destination: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the trace in oscfit's own CSV format.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Show how a trace file is read: its format, columns and units, and any rows left out.

    Example: `oscfit show my-trace.csv --carrier 10GHz -o clean.csv`
    """
    from oscfit.formats import write_trace
    from oscfit.formats.paths import list_files

    reading.keywords()  # a bad option is one error, not one for each file
    listing = list_files(files)
    paths = listing.paths
    if destination is not None and len(paths) > 1:
        raise InputError(f"-o saves one trace, and {len(paths)} files were given.")

    def examine(path: Path) -> Finding:
        trace = reading.read(path)
        if destination is not None:
            require_writable(destination)
            if destination.exists() and destination.samefile(path):
                raise InputError(f"-o would overwrite {path}, the file being read. Give another name.")
            with keeping(destination, kept.append):
                write_trace(trace, destination)
        body = trace.to_dict() if json else {}
        return Finding(trace.name, body, [_table(path, trace)], trace.warnings, output.kept_json(kept))

    with output.naming_kept(json=json) as kept:
        print_each(listing, examine, "trace", json=json)
    if destination is not None and not json:
        output.print_line(f"Saved {destination}")


def _table(path: Path, trace: "Trace") -> Table:
    from oscfit.spectrum.summary import trace_summary

    assert trace.source is not None
    spurs = [f"{spur.level_dbc:.1f} dBc at {format_si(spur.offset_hz, 'Hz', 4)}" for spur in trace.spurs]
    if len(spurs) > _MOST_SPURS:
        spurs[_MOST_SPURS:] = [f"and {len(spurs) - _MOST_SPURS} more"]
    rows = {
        "Name": trace.title,
        "Format": trace.source.format,
        **trace_summary(trace),
        **({} if trace.carrier_hz else {"Carrier": "unknown (give --carrier)"}),
        "End levels": "{:.1f} and {:.1f} dBc/Hz".format(*trace.level_dbc_hz[[0, -1]]),
        "Listed spurs": ", ".join(spurs),
        "Settings": ", ".join(f"{key} {value}" for key, value in trace.settings.items()),
        **{key.capitalize(): choice for key, choice in trace.source.choices.items()},
    }
    return Table(str(path), (), [(key, value) for key, value in rows.items() if value])
