"""The `oscfit report` command that gives the page's results."""

import os
import re
import shlex
from collections.abc import Iterator
from typing import Any

from oscfit.errors import InputError
from oscfit.qualification.spec_writing import as_typed, link_keys
from oscfit.web.entries import Entries, Errors, Texts, filled, jitter_bands_hz
from oscfit.web.limits import Asked
from oscfit.web.uploads import answer_errors
from oscfit.web.workspace import Workspace

_PLAIN_ON_WINDOWS = re.compile(r"[\w./:=+-]+")
# cmd or PowerShell acts on these even within double quotes.
_ACTIVE_ON_WINDOWS = re.compile(r'[$`"“”„!\n]|\\$')
_LONGEST_ON_WINDOWS = 8191


def commands(workspace: Workspace, entries: Entries, asked: Asked) -> dict[str, Any]:
    """For the selected file and for the lot: the command's `text`, or else why there is `none`."""

    def command(ids: list[str]) -> dict[str, str]:
        try:
            return {"text": as_one_line(["oscfit", *arguments(workspace, ids, entries, asked)])}
        except InputError as error:
            return {"none": str(error)}

    return {"unit": command([entries.selected]), "lot": command(entries.files) if len(entries.files) > 1 else None}


def checked_bands_hz(entries: Entries, asked: Asked) -> list[tuple[float, float]]:
    """The jitter band, if neither it nor the limits nor the link have an error."""
    errors = dict(asked.errors)
    bands_hz = jitter_bands_hz(entries, errors)
    require_no_errors(errors)
    return bands_hz


def require_no_errors(errors: Errors) -> None:
    if errors:
        places = {"link": "under Link", "band": "in the jitter band"}
        place = places.get(next(iter(errors)).partition(".")[0], "under Limits")
        raise InputError(f"Correct the entry that is marked {place} first.")


def arguments(workspace: Workspace, ids: list[str], entries: Entries, asked: Asked) -> list[str]:
    bands_hz = checked_bands_hz(entries, asked)
    answers, *others = map(entries.answers_for, ids)
    if any(other != answers for other in others):
        raise InputError("One command reads all files alike, and these have different answers under File.")
    if answer_errors(answers):
        raise InputError("Correct the answer that is marked under File first.")
    band = {"jitter_band": as_typed("band", bands_hz[0]).replace(" ", "")} if bands_hz else {}
    spec = {"spec": asked.file.name} if asked.file else {}
    uploads = [workspace.upload(id_) for id_ in ids]
    if renamed := [each.name for each in uploads if each.is_renamed and each.source == "file"]:
        raise InputError(
            f"The page named a file {renamed[0]}, since another had its name. Rename it, and open it again."
        )
    files = [f"./{each.name}" if each.name.startswith("-") else each.name for each in uploads]
    return ["report", *files, *_flags(spec | _link(asked) | answers | band | filled(entries.details))]


def _link(asked: Asked) -> Texts:
    if asked.link is None or (asked.spec and asked.spec.link):
        return {}
    given = {key: value for key, value in link_keys(asked.link).items() if (key, value) != ("modulation", "qpsk")}
    return {key.removesuffix("_db"): as_typed(key, value).replace(" ", "") for key, value in given.items()}


def _flags(options: Texts) -> Iterator[str]:
    for key, text in options.items():
        yield from (f"--{key.replace('_', '-')}", text)


def as_one_line(words: list[str], *, on_windows: bool = os.name == "nt") -> str:
    """Quoted for this PC's shell. On Windows, the line means the same to cmd and to PowerShell."""
    if not on_windows:
        return shlex.join(words)
    line = " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"' for word in words)
    for word in words:
        if _ACTIVE_ON_WINDOWS.search(word) or ("%" in word and line.count("%") > 1):
            raise InputError(f"A Windows shell would act on a character in {word}. Change that name or text.")
    if len(line) > _LONGEST_ON_WINDOWS:
        raise InputError("The names are too many for one command. Give `oscfit report` their folder.")
    return line
