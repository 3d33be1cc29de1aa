"""`oscfit report`."""

import os
import shlex
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oscfit.cli import output
from oscfit.cli.flags import lot_with_flags
from oscfit.cli.options import FitBand, JsonFlag, LinkOptions, Seed, band_hz, panel
from oscfit.cli.reading import ReadingOptions
from oscfit.cli.verdict import conclude
from oscfit.errors import InputError
from oscfit.files import write_whole
from oscfit.link import DEFAULT_LINK

if TYPE_CHECKING:
    from oscfit.reporting.details import Details

_LONGEST_COMMAND = 600
_option = panel("On the report")


@dataclass(frozen=True)
class DetailOptions:
    lab: Annotated[Path | None, _option("FILE", "The lab's name, address, approver and calibrations, in TOML.")] = None
    number: Annotated[str, _option("TEXT", "The report's number.")] = ""
    customer: Annotated[str, _option("TEXT", "Whom the report is for.")] = ""
    device: Annotated[str, _option("TEXT", "The device's name. Default: the trace's.")] = ""
    serial: Annotated[str, _option("TEXT", "The serial or lot number.")] = ""
    conditions: Annotated[
        list[str] | None, _option("NAME=VALUE", 'Such as "Temperature=25 °C". Repeat it for more.', "--condition")
    ] = None
    operator: Annotated[str, _option("TEXT", "Who measured.")] = ""
    instrument: Annotated[str, _option("TEXT", "The analyzer, where the file does not name it.")] = ""
    measured: Annotated[str | None, _option("YYYY-MM-DD", "The date of measurement, where the file has none.")] = None
    notes: Annotated[str, _option("TEXT", "Anything else that the reader should know.")] = ""
    logo: Annotated[Path | None, _option("FILE", "A PNG, JPEG or SVG picture for page one.")] = None
    date: Annotated[str | None, _option("YYYY-MM-DD", "The report's date. Default: today.")] = None

    def checked(self) -> "Details":
        from oscfit.formats.paths import one_path
        from oscfit.reporting.details import Details

        files = {"lab": self.lab and one_path(self.lab), "logo": self.logo and one_path(self.logo)}
        given: dict[str, Any] = vars(self) | files | {"conditions": self.conditions or ()}
        return Details.checked(**given, command=_command(sys.argv[1:]))


def report(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="A trace, or a lot: files, folders, wildcards.")
    ],
    link: LinkOptions,
    details: DetailOptions,
    reading: ReadingOptions,
    spec: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The limits: a spec in TOML, or a mask as a table.")
    ] = None,
    pdf: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The PDF. Default: NAME.pdf or lot.pdf, here.")
    ] = None,
    summary: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a row for each unit, as CSV or .xlsx.")
    ] = None,
    jitter_band: Annotated[
        list[str] | None,
        typer.Option(metavar="LO:HI", help="Also give the jitter in this band, such as 1k:1M. Repeat it for more."),
    ] = None,
    band: FitBand = None,
    validate: Annotated[bool, typer.Option("--validate", help="Also simulate the link: about 10 s a unit.")] = False,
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
    from oscfit.formats.paths import list_files, one_path
    from oscfit.qualification.lot import lot_of, qualify_lot
    from oscfit.qualification.spec_file import read_spec
    from oscfit.qualification.unit import qualify, spec_link
    from oscfit.reporting.report import write_lot_report

    spec = spec and one_path(spec)
    limits = read_spec(spec) if spec else None
    chosen_link = link.link(spec_link(limits) or DEFAULT_LINK) if link.given() else None
    how: dict[str, Any] = {
        "spec": limits,
        "link": chosen_link,
        "fit_band_hz": band_hz(band, "--fit-band"),
        "seed": seed,
    }
    how["jitter_bands_hz"] = [band_hz(text, "--jitter-band") for text in jitter_band or ()]
    (paths, passed_over), labels = list_files(files), details.checked()
    pdf = pdf or Path("lot.pdf" if len(paths) > 1 else f"{paths[0].stem}.pdf")
    inputs = [*paths, *filter(None, (spec, details.lab, labels.logo))]
    _require_safe_outputs(pdf, summary, inputs)

    with output.progress_bar("Qualifying") as progress:
        if len(paths) > 1:
            lot = qualify_lot(paths, **how, validate=validate, read=reading.read, workers=workers, progress=progress)
        else:
            lot = lot_of(qualify(reading.read(paths[0]), **how, validate=validate, progress=progress))
    lot = lot_with_flags(labels.with_calibration(replace(lot, passed_over=passed_over)))
    if not lot.measured:
        raise InputError(f"None of the {len(paths)} files can be used. {paths[0]}: {lot.units[0].warnings[0].message}")
    _require_safe_outputs(pdf, summary, inputs)  # again, since someone may have opened one of them meanwhile
    with output.progress_bar("Writing the report"):
        write_lot_report(lot, pdf, labels, as_unit=len(paths) == 1)
    if summary:
        from oscfit.qualification.summary import summary_csv, summary_xlsx

        write_whole(summary, (summary_xlsx if summary.suffix.lower() == ".xlsx" else summary_csv)(lot.to_dataframe()))
    conclude(lot, {"report": pdf, "summary": summary}, json=json)


def _require_safe_outputs(pdf: Path, summary: Path | None, inputs: list[Path]) -> None:
    from oscfit.formats.outputs import require_safe_output

    if pdf.suffix.lower() != ".pdf":
        raise InputError(f"The report {pdf} must be named .pdf.")
    taken = {os.path.realpath(path) for path in inputs}
    for path in filter(None, (pdf, summary)):
        if os.path.realpath(path) in taken:
            raise InputError(
                f"Cannot write {path}: this command also reads or writes it. Choose another name or folder."
            )
        taken.add(os.path.realpath(path))
    require_safe_output(pdf, "PDF")
    if summary:
        require_safe_output(summary, "summary")


def _command(arguments: list[str]) -> str:
    """The command without the options that leave the report as it is, so that they leave its bytes as they are."""
    with_value, kept, words = ("-o", "--output", "--summary", "--workers"), ["oscfit"], iter(arguments)
    for word in words:
        if word in with_value:
            next(words, None)
        elif word not in ("--json", "--all-warnings") and not word.startswith(
            ("-o", *(f"{flag}=" for flag in with_value))
        ):
            kept.append(word)
    command = shlex.join(kept)
    half = _LONGEST_COMMAND // 2
    return command if len(command) <= _LONGEST_COMMAND else f"{command[:half]} … {command[-half:]}"
