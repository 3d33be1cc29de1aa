"""Read a TOML file as people save and type it, into checked tables."""

import difflib
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from oscfit.errors import InputError
from oscfit.formats.parsing.text import decode, is_garbled

# A table that may be repeated, such as [[jitter]], may also be written once, as [jitter].
REPEATED = BeforeValidator(lambda given: [given] if isinstance(given, dict) else given)
# What a word processor or a pasted data sheet puts in place of TOML's own characters.
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u00a0": " "})


class TomlTable(BaseModel):
    """Its keys may be typed in any case. An unknown one is refused by name."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def of(cls, tables: dict[str, Any]) -> Self:
        try:
            return cls.model_validate(tables)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0])) from None

    @classmethod
    def places(cls) -> dict[str, type["TomlTable"]]:
        """The tables of the same file, for a key that stands in the wrong one."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys_in_any_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise InputError(f"expected a table with keys such as {next(iter(cls.model_fields))}, not {given!r}.")
        table = {}
        for typed, value in given.items():
            key = str(typed).strip().lower().replace("-", "_").replace(" ", "_")
            if key not in cls.model_fields:
                hints = [f"It belongs {place}." for place, other in cls.places().items() if key in other.model_fields]
                hint = hints[0] if hints else f"Did you mean {suggestion(key, cls.model_fields)!r}?"
                raise InputError(f"unknown key {typed!r}. {hint}")
            if key in table:
                raise InputError(f"the key {typed!r} is given twice.")
            table[key] = value
        return table


def suggestion(word: str, known: Iterable[str]) -> str:
    return difflib.get_close_matches(word, list(known), n=1, cutoff=0)[0]


def parse_toml(content: bytes, kind: str, known_format: int) -> dict[str, Any]:
    text, encoding = decode(content)
    if any(is_garbled(line.partition("#")[0], encoding) for line in text.splitlines()):
        raise InputError("The text is in a legacy code page that cannot be recognised. Save it as UTF-8.")
    tables = _parse(text)
    version = next((value for key, value in tables.items() if key.lower() == "format"), known_format)
    if str(version) not in (f"{known_format}", f"{known_format}.0"):
        raise InputError(f"format: this oscfit reads {kind} format {known_format}, not {version!r}. Upgrade oscfit.")
    return tables


def _parse(text: str) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.translate(_TYPOGRAPHY))
    except (ValueError, RecursionError) as error:
        place, lines = re.search(r"at line (\d+)", str(error)), text.rstrip().split("\n")
        line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()[:80]
        raise InputError(
            f"The file is not valid TOML: {error}. The line is {line!r}. "
            'Text, and a number with a unit or a decimal comma, go in quotes: "10 MHz".'
        ) from None


def _explain(error: ErrorDetails) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    if error["type"] == "missing":
        return f"the key {key} is missing."
    return f"{key}: {cause_of(error)}" if key else cause_of(error)


def cause_of(error: ErrorDetails) -> str:
    return str(error["ctx"]["error"]) if error["type"] == "value_error" else f"{error['msg']}, not {error['input']!r}."
