"""`oscfit compare`: how traces differ from the first of them."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag, band_hz, number
from oscfit.cli.source import read_one_of_several
from oscfit.errors import naming
from oscfit.estimate import MISSING, format_value
from oscfit.jobs.reading import ReadingOptions
from oscfit.text import Table
from oscfit.units import format_band, format_si

if TYPE_CHECKING:
    from oscfit.comparison.differences import Difference, TraceComparison
    from oscfit.spectrum import Trace

_LABELS = {
    "spot_noise": "Noise",
    "jitter": "Jitter",
    "random_jitter": "Jitter without spurs",
    "spur": "Spur",
    "l100": "ℓ100",
    "f3db": "f3dB",
    "linf": "ℓ∞",
}
_HEADER = ("", "First", "This", "Difference", "Scatter (95%)", "Exceeds it")


def compare(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Two traces or more: files, a folder or a wildcard.")
    ],
    reading: ReadingOptions,
    band: Annotated[
        str | None,
        typer.Option(
            "--jitter-band",
            "--band",
            metavar="LO:HI",
            help="Offsets for the jitter, such as 12k:20M. Default: those that all share.",
        ),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Plot to a .png, .svg or .pdf file.")] = None,
    json: JsonFlag = False,
) -> None:
    """Compare traces with the first one, and say which differences exceed the scatter.

    It compares spot noise, jitter, spurs and the three parameters. Traces at different carriers need --scale-to.

    Example: `oscfit compare before.csv after.csv --plot change.png`
    """
    from oscfit.comparison import differences
    from oscfit.formats.outputs import require_safe_plot
    from oscfit.formats.paths import list_files

    within_hz = band_hz(band, "--jitter-band")
    reading.keywords()  # a bad option is refused even where no file needs it
    paths, passed_over = list_files(files)
    if plot:
        from oscfit.reporting.comparison_figure import comparison_figure
        from oscfit.reporting.style import figure_kind, save_figure

        figure_kind(plot)
        require_safe_plot(plot)
    output.print_passed_over(passed_over, json=json)
    names = [path.name for path in paths]
    if len(set(names)) < len(names):
        names = [str(path) for path in paths]
    found = differences.compare(
        {name: _read(path, reading) for name, path in zip(names, paths, strict=True)}, band_hz=within_hz
    )
    if plot:
        save_figure(comparison_figure(found), plot)
    if json:
        body = {"comparison": found.to_dict(), "passed_over": [each._asdict() for each in passed_over]}
        output.print_json(body, found.warnings)
        return
    output.print_tables(*(_table(found, name) for name in found.differences))
    output.print_line(f"Jitter is from {format_band(found.band_hz)}. The fits are from {format_band(found.shared_hz)}.")
    output.print_warnings(found.warnings)


def _read(path: Path, reading: ReadingOptions) -> "Trace":
    """--carrier is for the files that state none. In place of a stated one, it would hide that carriers differ."""
    from oscfit.spectrum import Trace

    scale_to_hz = number("--scale-to", reading.scale_to, "Hz")
    trace = read_one_of_several(path, replace(reading, scale_to=None))
    assert isinstance(trace, Trace)
    with naming(path):
        return trace if scale_to_hz is None else trace.scaled_to(scale_to_hz)


def _table(found: "TraceComparison", name: str) -> Table:
    this, first = (
        each if found.traces[each].origin == "measured" else f"{each} ({found.traces[each].origin})"
        for each in (name, next(iter(found.traces)))
    )
    return Table(f"{this} against {first}", _HEADER, [_row(row) for row in found.differences[name]])


def _row(row: "Difference") -> tuple[str, ...]:
    label = _LABELS[row.quantity] + (f" at {format_si(row.offset_hz, 'Hz', 4)}" if row.offset_hz else "")
    if row.difference_db is None:
        difference = margin = MISSING
    elif row.quantity == "f3db":  # a frequency is not read in dB
        ratio = 10 ** (row.difference_db / 10)
        difference = f"{ratio - 1:+.1%}"
        margin = (
            MISSING if row.margin_db is None else f"±{abs(10 ** (row.margin_db / (10 if ratio > 1 else -10)) - 1):.1%}"
        )
    else:
        difference = f"{row.difference_db:+.2f} dB"
        margin = MISSING if row.margin_db is None else f"±{row.margin_db:.2f} dB"
    verdict = {True: "yes", False: "no", None: f"not judged: {row.note}"}[row.exceeds_scatter]
    return label, format_value(row.first, row.unit), format_value(row.other, row.unit), difference, margin, verdict
