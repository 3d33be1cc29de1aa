"""`oscfit show`: what was read from a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag
from oscfit.cli.reading import ReadingOptions
from oscfit.cli.several import Finding, print_each
from oscfit.errors import InputError
from oscfit.files import require_writable
from oscfit.text import Table
from oscfit.units import format_band, format_si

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
    """Show what is read from a trace file: its format, columns, units and trace, and any rows left out.

    Example: `oscfit show my-trace.csv --carrier 10GHz -o clean.csv`
    """
    from oscfit.formats import expand_paths, write_trace

    reading.keywords()  # a bad option is one error, not one for each file
    paths = expand_paths(files)
    if destination is not None and len(paths) > 1:
        raise InputError(f"-o saves one trace, and {len(paths)} files were given.")

    def examine(path: Path) -> Finding:
        trace = reading.read(path)
        if destination is not None:
            require_writable(destination)
            if destination.exists() and destination.samefile(path):
                raise InputError(f"-o would overwrite {path}, the file being read. Give another name.")
            write_trace(trace, destination)
        return Finding(trace.name, trace.to_dict() if json else {}, [_table(path, trace)], trace.warnings)

    print_each(paths, examine, "trace", json=json)
    if destination is not None and not json:
        output.print_line(f"Saved {destination}")


def _table(path: Path, trace: "Trace") -> Table:
    assert trace.source is not None
    first_db, last_db = trace.level_dbc_hz[[0, -1]]
    power = "" if trace.carrier_dbm is None else f", {trace.carrier_dbm:.1f} dBm"
    spurs = [f"{spur.level_dbc:.1f} dBc at {format_si(spur.offset_hz, 'Hz', 4)}" for spur in trace.spurs]
    rows = {
        "name": trace.name,
        "format": trace.source.format,
        "origin": "" if trace.origin == "measured" else trace.origin,
        "instrument": trace.instrument,
        "measured at": trace.measured_at,
        "carrier": format_si(trace.carrier_hz, "Hz", 10) + power if trace.carrier_hz else "unknown (give --carrier)",
        "points": f"{len(trace.offset_hz):,} from {format_band(trace.span_hz)}, {first_db:.1f} to {last_db:.1f} dBc/Hz",
        "listed spurs": ", ".join(spurs[:_MOST_SPURS])
        + f" and {len(spurs) - _MOST_SPURS} more" * (len(spurs) > _MOST_SPURS),
        "settings": ", ".join(f"{key} {value}" for key, value in trace.settings.items()),
        **trace.source.choices,
    }
    return Table(str(path), (), [(key, value) for key, value in rows.items() if value])
