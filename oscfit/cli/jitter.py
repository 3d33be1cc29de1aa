"""`oscfit jitter`."""

from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli.options import JsonFlag, band_hz, number
from oscfit.cli.several import Finding, print_each
from oscfit.errors import naming
from oscfit.jobs.reading import ReadingOptions


def jitter(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Traces: files, a folder or a wildcard.")],
    reading: ReadingOptions,
    band: Annotated[
        list[str] | None,
        typer.Option(
            "--jitter-band",
            "--band",
            metavar="LO:HI",
            help="Offsets in Hz, such as 12k:20M. Repeat it for more. Default: all.",
        ),
    ] = None,
    high_pass: Annotated[str | None, typer.Option(metavar="HZ", help="First-order high-pass corner in Hz.")] = None,
    low_pass: Annotated[str | None, typer.Option(metavar="HZ", help="First-order low-pass corner in Hz.")] = None,
    ber: Annotated[
        str | None, typer.Option(metavar="RATIO", help="Bit error ratio of the peak-to-peak jitter. Default 1e-12.")
    ] = None,
    periods: Annotated[int | None, typer.Option(metavar="N", help="Add the jitter over N periods.")] = None,
    adc_input: Annotated[
        str | None, typer.Option(metavar="HZ", help="Add the SNR of an ADC on this clock, for this input frequency.")
    ] = None,
    adev_bandwidth: Annotated[
        str | None, typer.Option(metavar="HZ", help="Bandwidth of the Allan deviation. Default: the last offset.")
    ] = None,
    tau: Annotated[
        list[str] | None,
        typer.Option(metavar="S", help="Averaging time of the Allan deviation, in seconds. Repeat it for more."),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Show jitter, RMS phase, residual FM, spot noise, spurs and Allan deviation.

    Several files get a row each, with their jitter.

    Example: `oscfit jitter clock.csv --jitter-band 12k:20M`
    """
    from oscfit.formats.paths import list_files
    from oscfit.metrics import tables
    from oscfit.metrics.allan import require_allan_settings
    from oscfit.metrics.clocks import DEFAULT_BER, require_clock_settings
    from oscfit.metrics.jitter import jitter as integrate
    from oscfit.metrics.measurement import Measurement

    bands_hz = [band_hz(text, "--jitter-band") for text in band or ()] or [None]
    high_pass_hz, low_pass_hz = number("--high-pass", high_pass, "Hz"), number("--low-pass", low_pass, "Hz")
    ratio = DEFAULT_BER if ber is None else number("--ber", ber, "")
    adc_input_hz, bandwidth_hz = (
        number("--adc-input", adc_input, "Hz"),
        number("--adev-bandwidth", adev_bandwidth, "Hz"),
    )
    taus_s = [number("--tau", text, "s") for text in tau or ()]
    # A bad option is one error, not one for each file.
    require_clock_settings(ratio, periods, adc_input_hz)
    require_allan_settings(taus_s, bandwidth_hz)
    reading.keywords()
    listing = list_files(files)

    def examine(path: Path) -> Finding:
        trace = reading.read(path)
        with naming(str(path)):
            jitters = [
                integrate(
                    trace,
                    band_hz=b,
                    high_pass_hz=high_pass_hz,
                    low_pass_hz=low_pass_hz,
                    ber=ratio,
                    periods=periods,
                    adc_input_hz=adc_input_hz,
                )
                for b in bands_hz
            ]
            found = Measurement.of(trace, jitters, taus_s=taus_s, allan_bandwidth_hz=bandwidth_hz)
        clock, allan = tables.clock_table(found.jitter), tables.full_allan_table(found)
        shown = [
            tables.jitter_table(found.jitter),
            *([clock] if trace.carrier_hz else []),
            tables.spot_table(found),
            tables.spur_table(found.spurs),
            allan,
        ]
        if len(listing[0]) > 1:  # several files share one table: the one that the options ask about
            shown = [clock] if ber or periods or adc_input else [allan] if tau or adev_bandwidth else shown
        body = {"name": trace.name, "carrier_hz": trace.carrier_hz, **found.to_dict()}
        return Finding(trace.name, body["jitter"], shown, found.warnings, body)

    print_each(listing, examine, "jitter", json=json, as_rows=True)
