"""The files that the page hands out."""

import threading
from contextlib import suppress
from typing import Any

from oscfit.cli.flags import lot_with_flags
from oscfit.cli.judging import command_on_report
from oscfit.errors import InputError
from oscfit.formats import trace_to_csv
from oscfit.qualification.lot import Lot
from oscfit.qualification.summary import summary_csv, summary_xlsx
from oscfit.qualification.unit import UnreadUnit
from oscfit.reporting.details import Details
from oscfit.reporting.report import report_bytes
from oscfit.web.command import arguments, require_no_errors
from oscfit.web.entries import Entries, filled, jitter_bands_hz
from oscfit.web.fields import DETAILS
from oscfit.web.workspace import Workspace

_DRAWING = threading.Lock()  # matplotlib's settings are global


def download(workspace: Workspace, entries: Entries, what: str) -> tuple[str, bytes]:
    """The file's name and content. A report and a summary are those of the command that the page shows."""
    if what == "spec":
        return _spec(workspace, entries)
    if what == "trace":
        return _trace(workspace, entries)
    if what == "report":
        return f"{workspace.upload(entries.selected).path.stem}.pdf", _report(workspace, entries, [entries.selected])
    if what == "lot.pdf":
        return what, _report(workspace, entries, entries.files)
    as_bytes = {"lot.csv": summary_csv, "lot.xlsx": summary_xlsx}[what]
    return what, as_bytes(_lot(workspace, entries, entries.files).to_dataframe())


def _spec(workspace: Workspace, entries: Entries) -> tuple[str, bytes]:
    asked = workspace.asked(entries)
    require_no_errors(entries.model_copy(update={"band": {}}), asked)
    if asked.file is None:
        raise InputError("There is no limit to save yet.")
    return asked.file.name.rpartition("/")[2], asked.file.content


def _trace(workspace: Workspace, entries: Entries) -> tuple[str, bytes]:
    """A measurement is handed out as it was taken, whatever has been answered since."""
    upload = workspace.upload(entries.selected)
    if upload.source == "analyzer":
        upload.is_downloaded = True
        return upload.name, upload.content
    trace = upload.trace(filled(entries.answers.get(entries.selected, {})))
    if isinstance(trace, UnreadUnit):
        raise InputError(trace.error)
    return f"{upload.path.stem}-oscfit.csv", trace_to_csv(trace)


def _lot(workspace: Workspace, entries: Entries, ids: list[str]) -> Lot:
    asked = workspace.asked(entries)
    require_no_errors(entries, asked)
    if workspace.awaited and len(ids) > 1:
        raise InputError("Files of the lot are still being opened. Wait for them.")
    lot = workspace.lot(ids, entries, asked, jitter_bands_hz(entries, {}))
    if not lot.measured:
        raise InputError("There is no trace that can be read.")
    return lot_with_flags(lot)


def _report(workspace: Workspace, entries: Entries, ids: list[str]) -> bytes:
    lot, command = _lot(workspace, entries, ids), ""
    with suppress(InputError):  # not every lot has one command
        command = command_on_report(arguments(workspace, ids, entries, workspace.asked(entries)))
    labels: dict[str, Any] = {field.key: entries.details.get(field.key, "").strip() for field in DETAILS}
    with _DRAWING:
        return report_bytes(lot, Details.checked(**labels, command=command), as_unit=len(ids) == 1)
