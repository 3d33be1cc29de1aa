"""The PDF report of a unit or a lot."""

import datetime
import io
import os
import re
import zipfile
from collections.abc import Iterator

from oscfit import __version__
from oscfit.errors import InputError
from oscfit.files import PathLike, write_whole
from oscfit.formats import trace_to_csv
from oscfit.qualification.lot import Lot, lot_of
from oscfit.qualification.unit import Unit
from oscfit.reporting.common_pages import Details
from oscfit.reporting.lot_pages import lot_pages, passed_over_table
from oscfit.reporting.typeset import Attachment, typeset
from oscfit.reporting.unit_pages import unit_pages
from oscfit.text import json_document

_LONGEST_LABEL = 200
MOST_ATTACHED_TRACES = 250  # more go into one archive, since Typst needs a third of a megabyte for each


def write_report(
    result: Unit | Lot,
    path: PathLike,
    *,
    device: str = "",
    serial: str = "",
    operator: str = "",
    notes: str = "",
    logo: PathLike | None = None,
    date: datetime.date | None = None,
    command: str = "",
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

    Examples
    --------
    >>> import oscfit, tempfile
    >>> unit = oscfit.qualify(oscfit.read_trace("data/pll.csv"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     oscfit.write_report(unit, f"{folder}/unit.pdf", serial="SN0042")
    """
    if not isinstance(result, Unit | Lot):
        raise InputError(f"write_report takes the result of qualify or qualify_lot, not a {type(result).__name__}.")
    write_lot_report(
        lot_of(result) if isinstance(result, Unit) else result,
        path,
        as_unit=isinstance(result, Unit),
        device=device,
        serial=serial,
        operator=operator,
        notes=notes,
        logo=logo,
        date=date,
        command=command,
    )


def write_lot_report(
    lot: Lot,
    path: PathLike,
    *,
    as_unit: bool,
    device: str,
    serial: str,
    operator: str,
    notes: str,
    logo: PathLike | None,
    date: datetime.date | None,
    command: str,
) -> None:
    """With `as_unit`, a lot of one gets a unit's pages, and still names the files that were passed over."""
    require_short_labels(device=device, serial=serial, operator=operator)
    details = Details(
        device=device, serial=serial, operator=operator, notes=notes, date=date or _today(), command=command
    )
    pages = [*unit_pages(lot.measured[0], details), passed_over_table(lot)] if as_unit else lot_pages(lot, details)

    name = device or (lot.units[0].name if as_unit else f"Lot of {len(lot.units)} units")
    origins = sorted({f"{unit.trace.origin} data" for unit in lot.measured} - {"measured data"})
    footer = " · ".join(filter(None, [name[:60], serial[:30], *origins, f"{details.date}", f"oscfit {__version__}"]))
    title = f"Phase-noise qualification report: {name}"
    pdf = typeset(pages, _attachments(lot), title=title, author=operator, footer=footer, logo=logo, date=details.date)
    write_whole(path, pdf)


def require_short_labels(**labels: str) -> None:
    for name, label in labels.items():
        if len(label) > _LONGEST_LABEL or "\n" in label:
            raise InputError(
                f"The {name} must be one line of at most {_LONGEST_LABEL} characters. Put more in the notes."
            )


def _today() -> datetime.date:
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    fixed = re.fullmatch(r"[0-9]{1,10}", epoch)
    return datetime.datetime.fromtimestamp(int(epoch), datetime.UTC).date() if fixed else datetime.date.today()


def _attachments(lot: Lot) -> Iterator[Attachment]:
    results = json_document(lot.to_dict(), lot.warnings).encode("ascii")
    yield Attachment("results.json", results, "application/json", "All results, as JSON")
    if len(lot.measured) <= MOST_ATTACHED_TRACES:
        yield from _traces(lot)
        return
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for trace in _traces(lot):
            packed.writestr(zipfile.ZipInfo(trace.name), trace.content, zipfile.ZIP_DEFLATED)  # a ZipInfo has no time
    yield Attachment("traces.zip", archive.getvalue(), "application/zip", "The trace of each unit")


def _traces(lot: Lot) -> Iterator[Attachment]:
    taken: set[str] = set()
    for unit in lot.measured:
        stem = re.sub(r"[^\w.-]+", "_", unit.name, flags=re.ASCII).strip("._-")[-80:] or "trace"
        while stem.lower() in taken:
            stem += f"-{len(taken)}"
        taken.add(stem.lower())
        yield Attachment(f"{stem}.csv", trace_to_csv(unit.trace), "text/csv", f"The trace of {unit.name}")
