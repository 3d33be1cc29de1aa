"""`oscfit validate`."""

import typer

from oscfit.cli import output
from oscfit.cli.options import FitBand, JsonFlag, LinkOptions, Seed, band_hz
from oscfit.cli.reading import ReadingOptions
from oscfit.cli.source import SourceOptions


def validate(
    source: SourceOptions,
    link: LinkOptions,
    reading: ReadingOptions,
    band: FitBand = None,
    seed: Seed = 0,
    json: JsonFlag = False,
) -> None:
    """Check the link predictions against a simulation of your oscillator.

    The exit status is 1 if any result disagrees, and 3 if nothing could be simulated.

    Example: `oscfit validate my-trace.csv --symbol-rate 10M --snr 10`
    """
    from oscfit import validation
    from oscfit.validation.tables import RULE, validation_table

    chosen_link, spectrum = link.link(), source.spectrum(reading)
    with output.progress_bar("Simulating") as progress:
        result = validation.validate(spectrum, chosen_link, fit_band_hz=band_hz(band), seed=seed, progress=progress)
    if json:
        output.print_json({"link": chosen_link.to_dict(), "seed": seed, **result.to_dict()}, result.warnings)
    else:
        title = f"{chosen_link}, {chosen_link.modulation.upper()}"
        output.print_tables(validation_table(result.comparisons, title))
        output.print_line(RULE)
        output.print_warnings(result.warnings)
    if not result.agrees:
        raise typer.Exit(output.Status.INCONCLUSIVE if result.agrees is None else output.Status.FAILED)
