"""`oscfit validate`."""

import typer

from oscfit.cli import output
from oscfit.cli.options import FitBand, JsonFlag, LinkOptions, OfdmOptions, Seed, band_hz
from oscfit.cli.source import SourceOptions
from oscfit.jobs.reading import ReadingOptions
from oscfit.link import Link


def validate(
    source: SourceOptions,
    link: LinkOptions,
    ofdm: OfdmOptions,
    reading: ReadingOptions,
    band: FitBand = None,
    seed: Seed = 0,
    json: JsonFlag = False,
) -> None:
    """Check the link predictions against a simulation of your oscillator.

    For an OFDM link, it checks the inter-carrier interference (ICI).

    The exit status is 1 if any result disagrees, and 3 if nothing could be simulated.

    Example: `oscfit validate my-trace.csv --symbol-rate 10M --snr 10`
    """
    from oscfit import validation
    from oscfit.validation.tables import rule_for, validation_table

    chosen_link, spectrum = ofdm.link(link) or link.link(), source.spectrum(reading)
    with output.progress_bar("Simulating") as progress:
        result = validation.validate(spectrum, chosen_link, fit_band_hz=band_hz(band), seed=seed, progress=progress)
    if json:
        output.print_json({"link": chosen_link.to_dict(), "seed": seed, **result.to_dict()}, result.warnings)
    else:
        title = (
            f"{chosen_link}, {chosen_link.modulation.upper()}" if isinstance(chosen_link, Link) else str(chosen_link)
        )
        output.print_tables(validation_table(result.comparisons, title))
        output.print_line(rule_for(result.comparisons))
        output.print_warnings(result.warnings)
    if not result.agrees:
        raise typer.Exit(output.Status.INCONCLUSIVE if result.agrees is None else output.Status.FAILED)
