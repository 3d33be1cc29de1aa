"""`oscfit fit`: the three parameters of one trace or several."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli.options import FitBand, JsonFlag, band_hz
from oscfit.cli.several import Finding, print_each
from oscfit.errors import naming
from oscfit.jobs.reading import ReadingOptions

_MOST_SPURS = 10


def fit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Trace files, folders or wildcards.")],
    reading: ReadingOptions,
    band: FitBand = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help=("Plot to a .png, .svg or .pdf file. With several traces, each one's name is added."),
        ),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Fit the three-parameter model to a trace, and list the spurs.

    The parameters are ℓ100 (the 1/f² part of the noise alone, at 100 kHz), f3dB (the corner below which the noise is
    flat) and ℓ∞ (the noise floor). Each comes with its 95% interval.

    Example: `oscfit fit vco.csv --fit-band 1k:10M --plot vco.png`
    """
    from oscfit import fitting
    from oscfit.fitting.tables import fit_table
    from oscfit.formats.outputs import require_safe_plot
    from oscfit.formats.paths import list_files
    from oscfit.metrics.tables import spur_table

    within_hz = band_hz(band)
    reading.keywords()  # a bad option is one error, not one for each file
    listing = list_files(files)
    plot_paths = dict(zip(listing.paths, _plot_paths(plot, listing.paths), strict=True)) if plot else {}
    for plot_path in plot_paths.values():
        require_safe_plot(plot_path)

    def examine(path: Path) -> Finding:
        trace = reading.read(path)
        with naming(str(path)):
            result = fitting.fit(trace, band_hz=within_hz)
        if plot:
            from oscfit.reporting.style import save_figure

            save_figure(result.plot(), plot_paths[path])
        title = str(path) if trace.origin == "measured" else f"{path} ({trace.origin})"
        tables = fit_table(result)._replace(title=title), spur_table(result.spurs, _MOST_SPURS)
        return Finding(trace.name, result.to_dict(), tables, result.warnings)

    print_each(listing, examine, "fit", json=json)


def _plot_paths(plot: Path, paths: Sequence[Path]) -> list[Path]:
    """Where each trace's plot goes. Traces of the same name are numbered, so that no plot replaces another."""
    from oscfit.reporting.style import figure_kind

    figure_kind(plot)
    if len(paths) == 1:
        return [plot]
    names = [path.stem for path in paths]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
    return [plot.with_name(f"{plot.stem}-{name}{plot.suffix}") for name in names]
