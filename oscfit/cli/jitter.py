"""`oscfit jitter`."""

from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli.options import JsonFlag, band_hz, number
from oscfit.cli.reading import ReadingOptions
from oscfit.cli.several import Finding, print_each
from oscfit.errors import naming


def jitter(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Traces: files, a folder or a wildcard.")],
    reading: ReadingOptions,
    band: Annotated[
        list[str] | None,
        typer.Option(metavar="LO:HI", help="Offsets in Hz, such as 12k:20M. Repeat it for more. Default: all."),
    ] = None,
    high_pass: Annotated[str | None, typer.Option(metavar="HZ", help="First-order high-pass corner in Hz.")] = None,
    low_pass: Annotated[str | None, typer.Option(metavar="HZ", help="First-order low-pass corner in Hz.")] = None,
    json: JsonFlag = False,
) -> None:
    """Show jitter, RMS phase, residual FM, spot noise, spurs and Allan deviation.

    Several files get a row each, with their jitter.

    Example: `oscfit jitter clock.csv --band 12k:20M`
    """
    from oscfit.formats.paths import list_files
    from oscfit.metrics import tables
    from oscfit.metrics.jitter import jitter as integrate
    from oscfit.metrics.measurement import Measurement

    bands_hz = [band_hz(text) for text in band or ()] or [None]
    high_pass_hz, low_pass_hz = number("--high-pass", high_pass, "Hz"), number("--low-pass", low_pass, "Hz")
    reading.keywords()  # a bad option is one error, not one for each file

    def examine(path: Path) -> Finding:
        trace = reading.read(path)
        with naming(str(path)):
            jitters = [
                integrate(trace, band_hz=b, high_pass_hz=high_pass_hz, low_pass_hz=low_pass_hz) for b in bands_hz
            ]
        found = Measurement.of(trace, jitters)
        shown = [
            tables.jitter_table(found.jitter),
            tables.spot_table(found),
            tables.spur_table(found.spurs),
            tables.allan_table(found),
        ]
        body = {"name": trace.name, "carrier_hz": trace.carrier_hz, **found.to_dict()}
        return Finding(trace.name, body["jitter"], shown, found.warnings, body)

    print_each(list_files(files), examine, "jitter", json=json, as_rows=True)
