"""All that the server keeps between requests. It is in memory only."""

import itertools
import threading
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from oscfit.errors import InputError
from oscfit.formats.parsing.text import require_file_size
from oscfit.formats.paths import PassedOver, natural_order, why_no_unit
from oscfit.qualification.lot import Lot, named_apart
from oscfit.qualification.spec_file import spec_in
from oscfit.qualification.unit import Unit, UnreadUnit, chosen_link
from oscfit.spectrum import Trace
from oscfit.text import printable
from oscfit.web.entries import Entries
from oscfit.web.limits import Asked, SpecFile, asked_by, entries_of
from oscfit.web.measuring import Measuring
from oscfit.web.uploads import Source, Upload

MOST_KEPT_BYTES = 1_000_000_000
_LONGEST_NAME = 400


class Workspace:
    def __init__(self) -> None:
        self.uploads: dict[str, Upload] = {}
        self.passed_over: dict[str, PassedOver] = {}
        self.entries = Entries()  # the latest, for a new tab
        self.measuring = Measuring()
        self._specs: dict[str, SpecFile] = {}
        self.awaited: set[str] = set()
        self._ids = map(str, itertools.count(1))
        self._lock = threading.Lock()

    def expect(self, names: Sequence[str]) -> None:
        """Files that were announced earlier and never came count against the lot, or a part of it could pass."""
        lost, self.awaited = self.awaited, set(names)
        for name in lost:
            self.add(name, b"", "file", refusal="The file did not arrive, as the page was reloaded. Open it again.")

    def add_file(self, name: str, content: bytes, size_bytes: int, *, among_others: bool) -> str:
        """The file's id, or nothing if it is passed over. Of a file that is too large, `content` is only the start."""
        name = plain_name(name)
        if among_others and (reason := why_no_unit(PurePosixPath(name), content)):
            self.remove([id_ for id_, each in self.uploads.items() if each.refusal and each.name == name])
            self.passed_over[name] = PassedOver(name, reason)
            return ""
        try:
            require_file_size(size_bytes)
            if size_bytes + sum(len(each.content) for each in list(self.uploads.values())) > MOST_KEPT_BYTES:
                raise InputError(f"The page holds at most {MOST_KEPT_BYTES / 1e9:g} GB of files. Use `oscfit report`.")
        except InputError as error:
            return self.add(name, b"", "file", refusal=str(error))
        return self.add(name, content, "file")

    def add(self, name: str, content: bytes, source: Source, refusal: str = "") -> str:
        """The same file again is the same unit. Another file of that name gets a number, as in a download folder."""
        path = PurePosixPath(plain_name(name))
        numbered = (str(path.with_stem(f"{path.stem} ({number})")) for number in itertools.count(2))
        with self._lock:
            kept = {id_: u for id_, u in self.uploads.items() if not (u.refusal and u.name == str(path))}
            ids = {upload.name: id_ for id_, upload in kept.items()}
            names = itertools.chain([str(path)], numbered)
            name = next(n for n in names if n not in ids or kept[ids[n]].content == content)
            id_ = ids.get(name) or next(self._ids)
            added = {id_: Upload(name, content, source, refusal, is_renamed=name != str(path))}
            self.uploads = added | kept  # a new dict, since other threads may be reading the old one
            self.passed_over.pop(name, None)
        return id_

    def remove(self, ids: Sequence[str]) -> None:
        with self._lock:
            self.uploads = {id_: upload for id_, upload in self.uploads.items() if id_ not in ids}
            if ids and not self.uploads:
                self.passed_over = {}

    def add_spec(self, name: str, content: bytes, **flags: bool) -> dict[str, Any]:
        """The entries that show the spec."""
        name = plain_name(name)
        file = SpecFile(name, content, spec_in(content, PurePosixPath(name)), **flags)
        id_ = next(self._ids)
        self._specs[id_] = file
        return {"spec_file": id_, **entries_of(file.spec)}

    def listing(self) -> dict[str, Any]:
        uploads = sorted(self.uploads.items(), key=lambda each: natural_order(each[1].path))
        return {
            "files": [{"id": id_, "name": u.name, "source": u.source, "unsaved": u.is_unsaved} for id_, u in uploads],
            "passed_over": [each._asdict() for each in list(self.passed_over.values())],
        }

    def asked(self, entries: Entries) -> Asked:
        return asked_by(entries, self._specs.get(entries.spec_file))

    def upload(self, id_: str) -> Upload:
        if (upload := self.uploads.get(id_)) is None:
            raise InputError("A file was removed in another window. Reload this page.")
        return upload

    def selected_trace(self, entries: Entries) -> Trace:
        trace = self.upload(entries.selected).trace(entries.answers_for(entries.selected))
        if isinstance(trace, UnreadUnit):
            raise InputError(trace.error)
        return trace

    def unit(
        self, id_: str, entries: Entries, asked: Asked, bands_hz: Sequence[tuple[float, float]] = ()
    ) -> Unit | UnreadUnit:
        return self.upload(id_).unit(entries.answers_for(id_), asked, bands_hz)

    def lot(self, ids: list[str], entries: Entries, asked: Asked, bands_hz: Sequence[tuple[float, float]] = ()) -> Lot:
        units = [self.unit(id_, entries, asked, bands_hz) for id_ in ids]
        return Lot(
            units=named_apart(units, [self.upload(id_).path for id_ in ids]),
            spec=asked.spec,
            link=chosen_link(asked.spec, asked.link)[0],
            passed_over=tuple(self.passed_over.values()) if len(ids) == len(self.uploads) else (),
        )

    def unsaved_names(self) -> list[str]:
        return [upload.name for upload in self.uploads.values() if upload.is_unsaved]

    def close(self) -> None:
        self.measuring.stop(wait=True)


def plain_name(name: str) -> str:
    """A name is only shown, and never opened."""
    path = PurePosixPath(printable(name.replace("\n", " "))[-_LONGEST_NAME:])
    return str(path) if path.name else "unnamed"
