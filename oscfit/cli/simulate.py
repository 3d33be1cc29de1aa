"""`oscfit simulate`."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag, LinkOptions, Seed, link_option, panel
from oscfit.cli.source import SourceOptions
from oscfit.errors import Caveat, InputError, merged, naming
from oscfit.jobs.reading import ReadingOptions
from oscfit.text import Table
from oscfit.units import parse_quantity

if TYPE_CHECKING:
    from oscfit.reporting.coded_figure import Theory
    from oscfit.simulation.coded import Point, Simulation
    from oscfit.spectrum import Spectrum

_MAX_POINTS = 1000
_SOURCES = {"closed_form": "closed form", "model": "model", "trace": "measured curve"}
# Doubts about predictions that this command does not show.
_NOT_SHOWN = ("no-optimum", "best-rate-bound", "best-rate-extrapolated", "loop-too-wide")


_option = panel("Coded link")


@dataclass(frozen=True)
class SweptLinkOptions(LinkOptions):
    snr: Annotated[
        str | None, link_option("DB", "Es/N0 in dB: one value, a list such as 4,6,8, or `FIRST:LAST:STEP`.")
    ] = None


@dataclass(frozen=True)
class CodedOptions:
    code_rate: Annotated[str, _option("R", "One of the 11 DVB-S2 rates, from 1/4 to 9/10.")] = "1/2"
    frames: Annotated[int, _option("N", "Frames of 64,800 bits at each SNR.")] = 100
    iterations: Annotated[int, _option("N", "Rounds of phase estimation and decoding.")] = 3
    decoder: Annotated[str, _option("NAME", "The LDPC decoder: min-sum (fast) or sum-product (exact).")] = "min-sum"
    channel: Annotated[
        str, _option("NAME", "waveform (with pulse shaping and a matched filter) or discrete (without).")
    ] = "waveform"
    pilot_spacing: Annotated[int, _option("N", "Data symbols between pilots.")] = 50
    oversampling: Annotated[int, _option("N", "Samples per symbol of the waveform.")] = 5
    workers: Annotated[int | None, _option("N", "Cores to use. Default: all.")] = None
    scheduler: Annotated[str | None, _option("URL", "Run on the Dask cluster at tcp://HOST:PORT.")] = None


def simulate(
    source: SourceOptions,
    link: SweptLinkOptions,
    coded: CodedOptions,
    reading: ReadingOptions,
    seed: Seed = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot the results to a .png, .svg or .pdf file.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Simulate an LDPC-coded link with your oscillator, and show its error rates and phase error.

    The table also gives the predicted phase error. Ctrl-C stops, and shows the SNR values that are finished.

    Example: `oscfit simulate --l100 -80 --f3db 10k --linf -120 --symbol-rate 10M --modulation 8psk --snr 4:6:0.5`
    """
    from oscfit.simulation import coded as library

    with naming("--snr"):
        snr_db, doubts = (None, ()) if link.snr is None else _snr_levels(link.snr)
    chosen_link = replace(link, snr=str(snr_db[0]) if snr_db else None).link()
    spectrum = source.spectrum(reading)
    if plot is not None:
        from oscfit.formats.outputs import require_safe_plot
        from oscfit.reporting.coded_figure import coded_figure
        from oscfit.reporting.style import figure_kind, save_figure

        figure_kind(plot)
        require_safe_plot(plot)
    status = output.Status.DONE
    try:
        with output.progress_bar("Simulating") as progress:
            result = library.simulate(spectrum, chosen_link, snr_db=snr_db, seed=seed, progress=progress, **vars(coded))
    except library.SimulationInterrupted as interrupted:
        result, status = interrupted.simulation, output.Status.INTERRUPTED
    if status == output.Status.DONE and len(result.points) < len(snr_db or ()):  # the cluster was lost
        status = output.Status.INCONCLUSIVE
    theory, theory_warnings = _theory(spectrum, result)
    (_print_json if json else _print_tables)(result, theory, merged(doubts, result.warnings, theory_warnings))
    if plot is not None and result.points:
        save_figure(coded_figure(result, theory), plot)
    raise typer.Exit(status)


def _snr_levels(text: str) -> tuple[list[float], tuple[Caveat, ...]]:
    """Commas part the values of a list. In a range, or in a list with semicolons, they are decimal commas."""
    if ":" in text:
        return _snr_range(text), ()
    levels = [parse_quantity(item, "dB") for item in text.split(";" if ";" in text else ",")]
    if not re.fullmatch(r"\D*\d+,(\d|25|75)\D*", text):
        return levels, ()
    doubt = f"--snr {text} was read as two values. For one value, write {text.replace(',', '.')}."
    return levels, (Caveat("snr-list", doubt),)


def _snr_range(text: str) -> list[float]:
    first, last, *steps = (parse_quantity(item, "dB") for item in text.split(":"))
    step = steps[0] if steps else 1.0
    if len(steps) > 1 or step <= 0 or last < first:
        raise InputError(f"{text!r} is not a rising range: write it as FIRST:LAST:STEP, such as 4:10:0.5.")
    if (last - first) / step >= _MAX_POINTS:
        raise InputError(f"{text!r} has over {_MAX_POINTS} points: take a larger step.")
    return [round(first + step * count, 9) for count in range(math.floor((last - first) / step + 1e-9) + 1)]


def _theory(spectrum: "Spectrum", result: "Simulation") -> tuple["Theory", tuple[Caveat, ...]]:
    """The residual error that each basis predicts at each point, and the doubts about it."""
    from oscfit.analysis import predict
    from oscfit.analysis.single_carrier.prediction import Basis
    from oscfit.spectrum.trace import traces_in

    bases: list[Basis] = ["trace"] if traces_in(spectrum) else ["closed_form", "model"]
    links = [replace(result.link, snr_db=point.snr_db, beta=1) for point in result.points]
    predictions = {basis: [predict(spectrum, link, basis=basis) for link in links] for basis in bases}
    # Each point words its doubts with its own figures: those of the first point that has them stand for all.
    doubts: dict[str, list[Caveat]] = {}
    for prediction in predictions[bases[-1]]:
        for code in dict.fromkeys(warning.code for warning in prediction.warnings if warning.code not in _NOT_SHOWN):
            doubts.setdefault(code, [warning for warning in prediction.warnings if warning.code == code])
    theory = {str(basis): [each.residual_variance_rad2 for each in row] for basis, row in predictions.items()}
    return theory, merged(*doubts.values())


def _print_json(result: "Simulation", theory: "Theory", warnings: tuple[Caveat, ...]) -> None:
    body = result.to_dict()
    for index, point in enumerate(body["points"]):
        point["theory_variance_rad2"] = {basis: values[index] for basis, values in theory.items()}
    output.print_json(body, warnings)


def _print_tables(result: "Simulation", theory: "Theory", warnings: tuple[Caveat, ...]) -> None:
    if result.points:
        output.print_line(f"{result.description}\n")
        header = "Es/N0, dB", "Frames", "Frame errors", "FER", "Bit errors", "BER"
        output.print_tables(Table("Errors", header, [_error_row(point) for point in result.points]))
        iterations = [f"Iteration {number + 1}" for number in range(result.settings.iterations)]
        rows = [
            [
                f"{point.snr_db:g}",
                *("unknown" if v is None else f"{v:.2e}" for v in (*point.residual_variance_rad2, *at)),
            ]
            for point, *at in zip(result.points, *theory.values(), strict=True)
        ]
        sources = [f"Theory, {_SOURCES[basis]}" for basis in theory]
        output.print_tables(Table("Variance of the phase error, rad²", ["Es/N0, dB", *iterations, *sources], rows))
    if any(not point.frame_errors for point in result.points):
        output.print_line(
            "Where no frame had an error, the value after < is the 95% upper limit. More frames lower it."
        )
    output.print_warnings(warnings)


def _error_row(point: "Point") -> list[str]:
    fer, ber = (f"{rate:.2e}" if rate else f"< {point.fer_interval[1]:.1e}" for rate in (point.fer, point.ber))
    return [f"{point.snr_db:g}", str(point.frames), str(point.frame_errors), fer, str(point.bit_errors), ber]
