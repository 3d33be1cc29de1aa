"""`oscfit jitter`."""

from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag, band_hz, number
from oscfit.cli.reading import ReadingOptions


def jitter(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A trace.")],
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

    Example: `oscfit jitter clock.csv --band 12k:20M`
    """
    from oscfit.formats.paths import one_path
    from oscfit.metrics import tables
    from oscfit.metrics.jitter import jitter as integrate
    from oscfit.metrics.measurement import Measurement

    bands_hz = [band_hz(text) for text in band or ()] or [None]
    high_pass_hz, low_pass_hz = number("--high-pass", high_pass, "Hz"), number("--low-pass", low_pass, "Hz")
    trace = reading.read(one_path(file))
    jitters = [integrate(trace, band_hz=b, high_pass_hz=high_pass_hz, low_pass_hz=low_pass_hz) for b in bands_hz]
    measurement = Measurement.of(trace, jitters)
    if json:
        output.print_json(
            {"name": trace.name, "carrier_hz": trace.carrier_hz, **measurement.to_dict()}, measurement.warnings
        )
        return
    output.print_tables(
        tables.jitter_table(measurement.jitter),
        tables.spot_table(measurement),
        tables.spur_table(measurement.spurs),
        tables.allan_table(measurement),
    )
    output.print_warnings(measurement.warnings)
