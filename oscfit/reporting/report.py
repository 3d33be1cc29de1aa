"""The PDF report of a unit or a lot."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator

from oscfit.arguments.checking import checked
from oscfit.arguments.kinds import Label
from oscfit.files import PathLike, write_whole
from oscfit.formats import trace_to_csv
from oscfit.qualification.lot import Lot, json_pieces, lot_of, reworded
from oscfit.qualification.unit import Unit
from oscfit.reporting.common_pages import TITLE, without_options
from oscfit.reporting.details import Conditions, Details
from oscfit.reporting.lot_pages import lot_pages
from oscfit.reporting.typeset import Attachment, typeset
from oscfit.reporting.unit_pages import unit_pages

MOST_ATTACHED_TRACES = 250  # more go into one archive, since Typst needs a third of a megabyte for each


@checked
def write_report(
    result: Unit | Lot,
    path: PathLike,
    *,
    device: Label = "",
    serial: Label = "",
    operator: Label = "",
    notes: Label = "",
    logo: PathLike | None = None,
    date: datetime.date | str | None = None,
    command: Label = "",
    lab: PathLike | None = None,
    number: Label = "",
    customer: Label = "",
    conditions: Conditions = (),
    instrument: Label = "",
    measured: datetime.date | str | None = None,
    brief: bool = False,
) -> None:
    """Write the PDF report of a unit or a lot, with its traces and its JSON attached.

    Parameters
    ----------
    result : Unit or Lot
        What `qualify` or `qualify_lot` gave.
    path : path
        The PDF to write.
    device, serial, operator, notes : str, optional
        The device's name, its serial number, who measured it, and anything else that the reader should know.
    logo : path, optional
        A PNG, JPEG or SVG picture for page one.
    date : datetime.date, optional
        The date of issue. The default is `SOURCE_DATE_EPOCH`, or else today. The same inputs give the same bytes.
    command : str, optional
        The command that made the report, for its last page.
    lab : path, optional
        A lab file in TOML, with the lab's name, address, approver and logo, and its analyzers' calibrations.
    number, customer : str, optional
        The report's number, and whom it is for.
    conditions : dict or list of str, optional
        The conditions of the test, as {"Temperature": "-40 °C"} or ["Temperature=-40 °C"].
    instrument : str, optional
        The analyzer, where the trace does not name it or its serial number.
    measured : datetime.date, optional
        The date of the measurement, where the trace has none.
    brief : bool, optional
        Only the customer's two pages: the result and the record.

    Examples
    --------
    >>> import oscfit, tempfile
    >>> unit = oscfit.qualify("data/pll.csv")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     oscfit.write_report(unit, f"{folder}/unit.pdf", serial="SN0042")
    """
    details = Details.checked(
        device=device, serial=serial, operator=operator, notes=notes, logo=logo, date=date, command=command, lab=lab,
        number=number, customer=customer, conditions=conditions, instrument=instrument, measured=measured, brief=brief,
    )  # fmt: skip
    lot = details.with_calibration(lot_of(result) if isinstance(result, Unit) else result)
    write_whole(path, report_bytes(lot, details, as_unit=isinstance(result, Unit)))


def report_bytes(lot: Lot, details: Details, *, as_unit: bool, reword: Callable[[str], str] = str) -> bytes:
    """With `as_unit`, a lot of one gets a unit's pages. `reword` is for the messages in the attached JSON."""
    pages = (unit_pages if as_unit else lot_pages)(reworded(lot, without_options), details)
    name = details.device or (lot.units[0].name if as_unit else f"Lot of {len(lot.units)} units")
    origins = sorted({f"{unit.trace.origin} data" for unit in lot.measured} - {"measured data"})
    number = details.number and f"Report {details.number}"
    footer = " · ".join(filter(None, [number, name[:60], details.serial[:30], *origins, f"{details.date}"]))
    title, author = f"{TITLE}: {name}", details.operator or details.lab.name
    return typeset(
        pages,
        _attachments(reworded(lot, reword)),
        title=title,
        author=author,
        footer=footer,
        logo=details.logo,
        date=details.date,
    )


def _attachments(lot: Lot) -> Iterator[Attachment]:
    results = (piece.encode("ascii") for piece in json_pieces(lot))
    yield Attachment("results.json", results, "application/json", "All results, as JSON")
    if len(lot.measured) <= MOST_ATTACHED_TRACES:
        for name, unit in _named_traces(lot):
            yield Attachment(name, [trace_to_csv(unit.trace)], "text/csv", f"The trace of {unit.name}")
    else:
        yield Attachment("traces.zip", _archive(lot), "application/zip", "The trace of each unit")


def _archive(lot: Lot) -> Iterator[bytes]:
    with io.BytesIO() as archive:
        with zipfile.ZipFile(archive, "w") as packed:
            for name, unit in _named_traces(lot):  # a ZipInfo has no time, and the quickest level packs numbers well
                packed.writestr(zipfile.ZipInfo(name), trace_to_csv(unit.trace), zipfile.ZIP_DEFLATED, 1)
        yield archive.getvalue()


def _named_traces(lot: Lot) -> Iterator[tuple[str, Unit]]:
    taken: set[str] = set()
    for unit in lot.measured:
        stem = re.sub(r"[^\w.-]+", "_", unit.name, flags=re.ASCII).strip("._-")[-80:] or "trace"
        while stem.lower() in taken:
            stem += f"-{len(taken)}"
        taken.add(stem.lower())
        yield f"{stem}.csv", unit
