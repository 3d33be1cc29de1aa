"""`oscfit fit`: the three parameters of one trace or several."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oscfit.cli import options, output
from oscfit.cli.reading import ReadingOptions
from oscfit.errors import Caveat, InputError
from oscfit.units import format_si

if TYPE_CHECKING:
    from oscfit.fitting import Fit

_SPURS_SHOWN = 10


def fit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Traces: files, a folder or a wildcard.")],
    reading: ReadingOptions,
    band: Annotated[
        str | None, typer.Option(metavar="LO:HI", help="Fit only these offsets, in Hz, such as 1k:10M.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the fit as PNG, SVG or PDF. Several traces add their names to it."),
    ] = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Fit ℓ100, the corner and the floor, with 95% intervals, and list the spurs.

    Example: `oscfit fit vco.csv --band 1k:10M --plot vco.png`
    """
    from oscfit import fitting
    from oscfit.formats import expand_paths

    band_hz = None if band is None else options.band("--band", band)
    reading.keywords()  # a bad option is one error, not one for each file
    paths = expand_paths(files)
    results: list[Fit | InputError] = []
    for path, plot_path in zip(paths, _plot_paths(plot, paths), strict=True):
        try:
            trace = reading.read(path)
            with options.naming(str(path)):
                result = fitting.fit(trace, band_hz=band_hz)
            if plot_path is not None:
                _draw(result, plot_path)
        except InputError as error:
            output.print_error(str(error))
            results.append(error)
            continue
        results.append(result)
        if not as_json:
            _print_fit(str(path), result)
    if as_json:
        _print_json(paths, results)
    if any(isinstance(result, InputError) for result in results):
        raise typer.Exit(output.Status.BAD_INPUT)


def _plot_paths(plot: Path | None, paths: Sequence[Path]) -> Sequence[Path | None]:
    """Where each trace's plot goes. Traces of the same name are numbered, so that no plot replaces another."""
    if plot is None:
        return [None] * len(paths)
    from oscfit.files import require_writable
    from oscfit.reporting.style import figure_kind

    figure_kind(plot)
    require_writable(plot)
    if len(paths) == 1:
        return [plot]
    names = [path.stem for path in paths]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
    return [plot.with_name(f"{plot.stem}-{name}{plot.suffix}") for name in names]


def _draw(result: "Fit", path: Path) -> None:
    from oscfit.reporting.spectrum_figures import fit_figure
    from oscfit.reporting.style import save_figure

    save_figure(fit_figure(result), path)


def _print_fit(name: str, result: "Fit") -> None:
    from oscfit.fitting.wording import parameter_rows

    output.print_table(parameter_rows(result), ("Parameter", "Value", "95% interval"), name)
    if result.spurs:
        strongest = sorted(sorted(result.spurs, key=lambda spur: -spur.level_dbc)[:_SPURS_SHOWN])
        rows = [(format_si(spur.offset_hz, "Hz", 4), f"{spur.level_dbc:.1f} dBc") for spur in strongest]
        cut = f": the strongest {len(rows)} of {len(result.spurs)} (--json lists all)"
        output.print_table(rows, ("Offset", "Level"), "Spurs" + cut * (len(rows) < len(result.spurs)))
    output.print_warnings(result.warnings)


def _print_json(paths: Sequence[Path], results: "Sequence[Fit | InputError]") -> None:
    if len(paths) == 1:
        if not isinstance(results[0], InputError):
            output.print_json({"fit": results[0].to_dict()}, results[0].warnings)
        return
    units: list[dict[str, Any]] = []
    named: list[Caveat] = []
    for path, result in zip(paths, results, strict=True):
        if isinstance(result, InputError):
            name, fitted, warnings = path.stem, None, [Caveat("unreadable", str(result))]
            named += warnings
        else:
            name, fitted, warnings = result.trace.name, result.to_dict(), list(result.warnings)
            named += [replace(warning, message=f"{path.name}: {warning.message}") for warning in warnings]
        units.append({"name": name, "fit": fitted, "warnings": [warning.to_dict() for warning in warnings]})
    output.print_json({"units": units}, named)
