"""`oscfit explain`."""

from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import FitBand, JsonFlag, band_hz, number
from oscfit.jobs.reading import ReadingOptions


def explain(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A trace.")],
    reading: ReadingOptions,
    band: FitBand = None,
    jitter_band: Annotated[
        str | None, typer.Option(metavar="LO:HI", help="The offsets for the shares of the jitter, such as 12k:20M.")
    ] = None,
    pfd: Annotated[
        str | None, typer.Option(metavar="HZ", help="A PLL's phase-detector frequency, for its normalised noise.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the parts as PNG, SVG or PDF.")] = None,
    json: JsonFlag = False,
) -> None:
    """Say what the noise may be made of: power laws, and a loop or a resonance where the data call for one.

    Example: `oscfit explain synthesizer.csv --pfd 100M --plot parts.png`
    """
    from oscfit.fitting.explanation import tables
    from oscfit.fitting.explanation.explain import explain as explained
    from oscfit.formats.outputs import require_safe_plot
    from oscfit.formats.paths import one_path

    bands = band_hz(band, "--fit-band"), band_hz(jitter_band, "--jitter-band")
    pfd_hz, trace = number("--pfd", pfd, "Hz"), reading.read(one_path(file))
    if plot:
        require_safe_plot(plot)
    found = explained(trace, band_hz=bands[0], jitter_band_hz=bands[1], pfd_hz=pfd_hz)
    if plot:
        from oscfit.reporting.style import save_figure

        save_figure(found.plot(), plot)
    if json:
        output.print_json({"name": trace.name, "explanation": found.to_dict()}, found.warnings)
        return
    output.print_line(f"{trace.title}: {tables.summary_words(found)}\n", "bold")
    output.print_tables(tables.parts_table(found), tables.values_table(found))
    output.print_warnings(found.warnings)
