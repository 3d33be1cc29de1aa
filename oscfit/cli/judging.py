"""What `report` and `measure` share: the options of a verdict and its report, and the files that they give."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oscfit.cli import output
from oscfit.cli.options import LinkOptions, OfdmOptions, band_hz, panel
from oscfit.errors import InputError
from oscfit.files import write_whole
from oscfit.jobs.flags import command_on_report, with_flags
from oscfit.link import DEFAULT_LINK, Link
from oscfit.ofdm_link import OfdmLink

if TYPE_CHECKING:
    from oscfit.qualification.lot import Lot
    from oscfit.reporting.details import Details

SpecFile = Annotated[
    list[Path] | None, typer.Option("--spec", metavar="FILE", help="The limits: a spec in TOML, or a mask as a table.")
]
SummaryFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write a row for each unit, as CSV or .xlsx.")
]
JitterBands = Annotated[
    list[str] | None,
    typer.Option(metavar="LO:HI", help="Also give the jitter in this band, such as 1k:1M. Repeat it for more."),
]
Validate = Annotated[bool, typer.Option("--validate", help="Also simulate the link: about 10 s a unit.")]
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
    brief: Annotated[bool, _option(None, "Only the customer's two pages: the result and the record.", "--brief")] = (
        False
    )

    def checked(self) -> "Details":
        from oscfit.formats.paths import one_path
        from oscfit.reporting.details import Details

        files = {"lab": self.lab and one_path(self.lab), "logo": self.logo and one_path(self.logo)}
        given: dict[str, Any] = vars(self) | files | {"conditions": self.conditions or ()}
        return Details.checked(**given, command=command_on_report(sys.argv[1:]))


def one_spec(given: list[Path] | None) -> Path | None:
    """A second spec must not quietly replace the first, whose limits may fail the unit."""
    from oscfit.formats.paths import one_path

    if given and len(given) > 1:
        raise InputError(
            f"--spec is given {len(given)} times: {', '.join(map(str, given))}. Put all limits into one spec, or run "
            "the command once for each."
        )
    return one_path(given[0]) if given else None


def qualify_arguments(
    spec: Path | None,
    link: LinkOptions,
    ofdm: OfdmOptions,
    fit_band: str | None,
    jitter_bands: list[str] | None,
    seed: int,
) -> dict[str, Any]:
    from oscfit.qualification.spec_file import read_spec
    from oscfit.qualification.unit import spec_link

    limits = read_spec(spec) if spec else None
    return {
        "spec": limits,
        "link": _typed_link(link, ofdm, spec_link(limits)),
        "fit_band_hz": band_hz(fit_band, "--fit-band"),
        "jitter_bands_hz": [band_hz(text, "--jitter-band") for text in jitter_bands or ()],
        "seed": seed,
    }


def _typed_link(single: LinkOptions, ofdm: OfdmOptions, specified: Link | OfdmLink | None) -> Link | OfdmLink | None:
    """What was not typed comes from the spec's link, if that is of the same kind."""
    if not single.given() and ofdm == OfdmOptions():
        return None
    ofdm_link = ofdm.link(single, specified if isinstance(specified, OfdmLink) else None)
    return ofdm_link or single.link(specified if isinstance(specified, Link) else DEFAULT_LINK)


@dataclass(frozen=True)
class Outputs:
    """The report and the summary. Neither may be one of the `others` that the command reads or writes."""

    pdf: Path | None
    summary: Path | None
    details: "Details"
    others: list[Path | None]

    def require_safe(self) -> None:
        from oscfit.formats.outputs import require_safe_output

        if self.pdf and self.pdf.suffix.lower() != ".pdf":
            raise InputError(f"The report {self.pdf} must be named .pdf.")
        taken = {os.path.realpath(path) for path in (*self.others, self.details.logo) if path}
        for path in filter(None, (self.pdf, self.summary)):
            if os.path.realpath(path) in taken:
                raise InputError(
                    f"Cannot write {path}: this command also reads or writes it. Choose another name or folder."
                )
            taken.add(os.path.realpath(path))
        if self.pdf:
            require_safe_output(self.pdf, "PDF")
        if self.summary:
            require_safe_output(self.summary, "summary")

    def write(self, lot: "Lot") -> "Lot":
        """Gives the lot as it was reported."""
        from oscfit.qualification.lot import reworded
        from oscfit.reporting.report import report_bytes

        lot = self.details.with_calibration(lot)
        self.require_safe()  # again, since someone may have opened one of the files meanwhile
        if self.pdf:
            with output.progress_bar("Writing the report"):
                write_whole(self.pdf, report_bytes(lot, self.details, as_unit=len(lot.units) == 1, reword=with_flags))
        lot = reworded(lot, with_flags)
        if self.summary:
            from oscfit.qualification.summary import summary_csv, summary_xlsx

            as_bytes = summary_xlsx if self.summary.suffix.lower() == ".xlsx" else summary_csv
            write_whole(self.summary, as_bytes(lot.to_dataframe()))
        return lot
