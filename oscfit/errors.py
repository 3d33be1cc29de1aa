"""What goes wrong, and what is merely in doubt.

A message names the parameter that would mend it in backquotes, as `rbw_hz` or `decimal="comma"`. A front end turns
that into its own flag or field.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from oscfit.reprs import shortened


class OscfitError(Exception):
    """Base of every error that oscfit raises on purpose. The message names the cause and the way out."""


class InputError(OscfitError, ValueError):
    """A file, value or request that cannot be used (exit status 2)."""


class InstrumentError(OscfitError):
    """The analyzer could not be reached, or did not deliver (exit status 4)."""


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put `subject`, such as a path or a flag, before the message of a refusal. A file given as bytes has no name."""
    try:
        yield
    except InputError as error:
        if not isinstance(subject, str | os.PathLike):
            raise
        raise InputError(f"{subject}: {error}") from error


@dataclass(frozen=True)
class Caveat:
    """A doubt that travels with a result: a stable `code` for programs and a `message` for people."""

    code: str
    message: str

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}

    def __repr__(self) -> str:
        # A notebook's user reads the warnings here, so only a message far longer than oscfit's own is cut.
        return f"Caveat(code={shortened(self.code)}, message={shortened(self.message, 400)})"


def merged(*groups: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """The caveats of all groups, in order, each once."""
    return tuple(dict.fromkeys(caveat for group in groups for caveat in group))
