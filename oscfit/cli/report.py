"""`oscfit report`."""

import importlib
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from oscfit.cli import output
from oscfit.cli.judging import (
    DetailOptions,
    JitterBands,
    Outputs,
    SpecFile,
    SummaryFile,
    Validate,
    one_spec,
    qualify_arguments,
)
from oscfit.cli.options import FitBand, JsonFlag, LinkOptions, OfdmOptions, Seed
from oscfit.cli.verdict import conclude
from oscfit.errors import InputError
from oscfit.jobs.reading import ReadingOptions
from oscfit.progress import Progress


def report(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="A trace, or a lot: files, folders, wildcards.")
    ],
    link: LinkOptions,
    ofdm: OfdmOptions,
    details: DetailOptions,
    reading: ReadingOptions,
    specs: SpecFile = None,
    pdf: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The PDF. Default: NAME.pdf or lot.pdf, here.")
    ] = None,
    summary: SummaryFile = None,
    jitter_band: JitterBands = None,
    band: FitBand = None,
    validate: Validate = False,
    seed: Seed = 0,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes for a lot. Default: all cores.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Write the PDF report of one oscillator or a lot, with a verdict if there is a spec.

    If neither the options nor the spec name a link, page 3 shows an assumed one as an illustration.

    Example: `oscfit report lot/*.csv --spec lo.toml -o lot.pdf`
    """
    from oscfit.formats.paths import list_files
    from oscfit.qualification.lot import lot_of, qualify_lot
    from oscfit.qualification.unit import qualify

    spec = one_spec(specs)
    how = qualify_arguments(spec, link, ofdm, band, jitter_band, seed)
    (paths, passed_over), labels = list_files(files), details.checked()
    pdf = pdf or Path("lot.pdf" if len(paths) > 1 else f"{paths[0].stem}.pdf")
    outputs = Outputs(pdf, summary, labels, [*paths, spec, details.lab])
    outputs.require_safe()

    with output.progress_bar("Qualifying") as progress:
        if len(paths) > 1:
            told = _loading_the_report(progress)
            lot = qualify_lot(paths, **how, validate=validate, read=reading.read, workers=workers, progress=told)
        else:
            lot = lot_of(qualify(reading.read(paths[0]), **how, validate=validate, progress=progress))
    if not lot.measured:
        raise InputError(f"None of the {len(paths)} files can be used. {paths[0]}: {lot.units[0].warnings[0].message}")
    conclude(
        outputs.write(replace(lot, passed_over=passed_over)),
        {"report": pdf, "summary": summary},
        json=json,
        has_fit_band=bool(band),
    )


def _loading_the_report(progress: Progress) -> Progress:
    """Once the workers run, this process only waits. So that is the time to import what draws the report."""

    def told(done: float, total: float | None) -> None:
        progress(done, total)
        importlib.import_module("oscfit.reporting.report")

    return told
