"""Read a spec as people save and type it."""

import tomllib
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from oscfit.errors import InputError, naming
from oscfit.files import PathLike
from oscfit.formats.parsing.text import decode, is_garbled, read_bytes
from oscfit.qualification.spec import SPEC_FORMAT, Spec

# What a word processor or a pasted data sheet puts in place of TOML's own characters.
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u00a0": " "})


def read_spec(path: PathLike | bytes) -> Spec:
    """Read the limits that a unit must meet.

    Parameters
    ----------
    path : path or bytes
        A TOML file, or its content.

    Returns
    -------
    Spec
        To pass to `qualify` or `qualify_lot`.

    Raises
    ------
    InputError
        If the spec cannot be applied as written. The message names the key.

    Examples
    --------
    >>> read_spec("data/lo.toml").name
    '10 GHz receive LO'
    """
    with naming(path):
        text, encoding = decode(read_bytes(path))
        if any(is_garbled(line.partition("#")[0], encoding) for line in text.splitlines()):
            raise InputError("The text is in a legacy code page that cannot be recognised. Save it as UTF-8.")
        tables = _parse(text)
        version = next((value for key, value in tables.items() if key.lower() == "format"), SPEC_FORMAT)
        if str(version) not in (f"{SPEC_FORMAT}", f"{SPEC_FORMAT}.0"):
            raise InputError(f"format: this oscfit reads spec format {SPEC_FORMAT}, not {version!r}. Upgrade oscfit.")
        try:
            return Spec.model_validate(tables)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0])) from None


def _parse(text: str) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.translate(_TYPOGRAPHY))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"The file is not valid TOML: {error}. "
            'Text, and a number with a unit or a decimal comma, go in quotes: "10 MHz".'
        ) from None


def _explain(error: ErrorDetails) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    if error["type"] == "missing":
        return f"the key {key} is missing."
    cause = str(error["ctx"]["error"]) if error["type"] == "value_error" else f"{error['msg']}, not {error['input']!r}."
    return f"{key}: {cause}" if key else cause
