"""Read a spec as people save and type it."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from oscfit.errors import Caveat, InputError, naming
from oscfit.files import PathLike
from oscfit.formats import read_trace
from oscfit.formats.parsing.text import decode, is_garbled, read_bytes
from oscfit.qualification.spec import SPEC_FORMAT, Spec
from oscfit.spectrum import Trace

# What a word processor or a pasted data sheet puts in place of TOML's own characters.
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u00a0": " "})
_TABLE_NAMES = b"(mask|limits|jitter|link|spurs|spot)"
# Every spec has such a line, and no table has.
_SPEC_LINE = re.compile(rb"""(?im)^\W*?(\[+[ "']*KEY[ "']*\]|KEY[ "']*(\.|= *[{[]))""".replace(b"KEY", _TABLE_NAMES))


def read_spec(path: PathLike | bytes) -> Spec:
    """Read the limits that a unit must meet.

    Parameters
    ----------
    path : path or bytes
        A spec in TOML, or a mask as a table of offsets and levels in any format that `read_trace` reads.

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
        content = read_bytes(path)
        file = Path("" if isinstance(path, bytes) else path)
        if file.suffix.lower() == ".toml" or _SPEC_LINE.search(content.replace(b"\0", b"")):
            return _from_toml(content)
        try:
            table = read_trace(content)
        except InputError as error:
            cause = _without_options(str(error))
            raise InputError(
                f"It is neither a spec in TOML nor a mask that can be read as a table. {cause} "
                "Give a mask two columns, headed Offset (Hz) and Limit (dBc/Hz)."
            ) from None
        return _from_table(table, file.name)


def _from_toml(content: bytes) -> Spec:
    text, encoding = decode(content)
    if any(is_garbled(line.partition("#")[0], encoding) for line in text.splitlines()):
        raise InputError("The text is in a legacy code page that cannot be recognised. Save it as UTF-8.")
    tables = _parse(text)
    version = next((value for key, value in tables.items() if key.lower() == "format"), SPEC_FORMAT)
    if str(version) not in (f"{SPEC_FORMAT}", f"{SPEC_FORMAT}.0"):
        raise InputError(f"format: this oscfit reads spec format {SPEC_FORMAT}, not {version!r}. Upgrade oscfit.")
    return _validated(tables)


def _from_table(table: Trace, file_name: str) -> Spec:
    """A trace may lose a bad row, or average two. In a mask, that would change a limit."""
    assert table.source
    if "repeated offsets" in table.source.choices:
        raise InputError("The mask has two levels at one offset. For a step, move one of the two offsets a little.")
    if lost := [warning.message for warning in table.warnings if warning.code == "rows-left-out"]:
        raise InputError(f"Every row of a mask must be readable. {lost[0]}")
    points = list(zip(table.offset_hz.tolist(), table.level_dbc_hz.tolist(), strict=True))
    spec = _validated({"name": table.name or file_name, "carrier": table.carrier_hz, "mask": {"points": points}})
    doubts = (warning for warning in table.warnings if warning.code != "limit-mask")
    return spec.with_warnings(
        Caveat(doubt.code, f"In the mask {file_name}: {_without_options(doubt.message)}") for doubt in doubts
    )


def _validated(tables: dict[str, Any]) -> Spec:
    try:
        return Spec.model_validate(tables)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None


def _without_options(message: str) -> str:
    """The options for reading apply to the trace, so advice that names one would mislead here."""
    return " ".join(sentence for sentence in re.split(r"(?<=\.) ", message) if "`" not in sentence)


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
