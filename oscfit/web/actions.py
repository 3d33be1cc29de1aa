"""What the page's buttons do to the workspace."""

from pathlib import PurePosixPath
from typing import Any

from oscfit.formats.kinds import kind_of
from oscfit.formats.parsing.text import require_file_size
from oscfit.jobs.flags import with_flags
from oscfit.qualification.golden import golden_spec
from oscfit.units import parse_quantity
from oscfit.web import fields
from oscfit.web.entries import Entries, Errors, filled
from oscfit.web.examples import EXAMPLES, example_files
from oscfit.web.measuring import plan_of
from oscfit.web.workspace import Workspace

_FORMS = ("ABOUT", "LINKS", "LIMITS", "GOLDEN", "BAND", "ADDRESS", "SWEEP", "CONNECTION", "DETAILS")
_USUAL_MARGIN_DB = "6"
_LOCKED = "The browser could not read the file. Close it in other programs, and open it again."


def opening(workspace: Workspace) -> dict[str, Any]:
    """All that a new or reloaded page needs."""
    workspace.expect([])
    forms = {name.lower(): getattr(fields, name) for name in _FORMS}
    return {"forms": forms, "examples": list(EXAMPLES), "entries": workspace.entries, **workspace.listing()}


def receive(workspace: Workspace, name: str, content: bytes, size_bytes: int, role: str) -> dict[str, Any]:
    """`role` is "spec", "alone", "among-others" or "locked". A spec that is dropped alone is known by its content."""
    workspace.awaited.discard(name)
    if role == "locked":
        return {"id": workspace.add(name, b"", "file", refusal=_LOCKED)}
    if role == "spec" or (role == "alone" and kind_of(PurePosixPath(name), content) == "spec"):
        require_file_size(size_bytes)
        return {"spec": workspace.add_spec(name, content)}
    return {"id": workspace.add_file(name, content, size_bytes, among_others=role == "among-others")}


def example(workspace: Workspace, title: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, content in example_files(title).items():
        if name.endswith(".toml"):
            found["spec"] = workspace.add_spec(name, content, is_example=True)
        else:
            found.setdefault("id", workspace.add(name, content, "example"))
    return found


def golden(workspace: Workspace, entries: Entries) -> dict[str, Any]:
    """A spec from the selected trace. Its notes say what the trace could not limit."""
    upload, trace = workspace.upload(entries.selected), workspace.selected_trace(entries)
    text, notes = golden_spec(trace, parse_quantity(filled(entries.golden).get("margin", _USUAL_MARGIN_DB), "dB"))
    spec = workspace.add_spec(f"{upload.path.stem}.toml", with_flags(text).encode(), is_typed=True)
    return {"spec": spec, "notes": [fields.with_labels(note) for note in notes]}


def measure(workspace: Workspace, entries: Entries) -> dict[str, Any]:
    errors: Errors = {}
    if plan := plan_of(filled(entries.measure), workspace.asked(entries), errors):
        workspace.measuring.start(plan, lambda name, content: workspace.add(name, content, "analyzer"))
    return {"errors": {field: fields.with_labels(message, is_beside=True) for field, message in errors.items()}}


def measurement(workspace: Workspace) -> dict[str, Any]:
    status = workspace.measuring.status()
    return status | {"message": fields.with_labels(status["message"], is_beside=True)}
