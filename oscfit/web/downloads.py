"""The files that the page hands out."""

import threading
from contextlib import suppress
from typing import Any

from oscfit.errors import InputError
from oscfit.formats import trace_to_csv
from oscfit.jobs.flags import command_on_report, with_flags
from oscfit.qualification.lot import Lot, reworded
from oscfit.qualification.summary import summary_csv, summary_xlsx
from oscfit.reporting.details import Details
from oscfit.reporting.report import report_bytes
from oscfit.web.command import arguments, checked_bands_hz, require_no_errors
from oscfit.web.entries import Entries
from oscfit.web.fields import DETAILS
from oscfit.web.limits import Asked
from oscfit.web.workspace import Workspace

_DRAWING = threading.Lock()  # matplotlib's settings are global


def download(workspace: Workspace, entries: Entries, what: str) -> tuple[str, bytes]:
    """The file's name and content. A report and a summary are those of the command that the page shows."""
    if what == "trace":
        return _trace(workspace, entries)
    asked = workspace.asked(entries)
    if what == "spec":
        return _spec(asked)
    if what == "report":
        name = f"{workspace.upload(entries.selected).path.stem}.pdf"
        return name, _report(workspace, [entries.selected], entries, asked)
    if what == "lot.pdf":
        return what, _report(workspace, entries.files, entries, asked)
    as_bytes = {"lot.csv": summary_csv, "lot.xlsx": summary_xlsx}[what]
    return what, as_bytes(reworded(_lot(workspace, entries.files, entries, asked), with_flags).to_dataframe())


def _spec(asked: Asked) -> tuple[str, bytes]:
    require_no_errors(asked.errors)
    if asked.file is None:
        raise InputError("There is no limit to save yet.")
    return asked.file.name.rpartition("/")[2], asked.file.content


def _trace(workspace: Workspace, entries: Entries) -> tuple[str, bytes]:
    """A measurement is handed out as it was taken, whatever has been answered since."""
    upload = workspace.upload(entries.selected)
    if upload.source == "analyzer":
        upload.is_downloaded = True
        return upload.name, upload.content
    return f"{upload.path.stem}-oscfit.csv", trace_to_csv(workspace.selected_trace(entries))


def _lot(workspace: Workspace, ids: list[str], entries: Entries, asked: Asked) -> Lot:
    bands_hz = checked_bands_hz(entries, asked)
    if workspace.awaited and len(ids) > 1:
        raise InputError("Files of the lot are still being opened. Wait for them.")
    lot = workspace.lot(ids, entries, asked, bands_hz)
    if not lot.measured:
        raise InputError("There is no trace that can be read.")
    return lot


def _report(workspace: Workspace, ids: list[str], entries: Entries, asked: Asked) -> bytes:
    lot, command = _lot(workspace, ids, entries, asked), ""
    with suppress(InputError):  # not every lot has one command
        command = command_on_report(arguments(workspace, ids, entries, asked))
    labels: dict[str, Any] = {field.key: entries.details.get(field.key, "").strip() for field in DETAILS}
    with _DRAWING:
        return report_bytes(lot, Details.checked(**labels, command=command), as_unit=len(ids) == 1, reword=with_flags)
