"""Read a spec: limits in TOML, or a mask as a table."""

import re
from collections.abc import Mapping
from pathlib import PurePath

from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError, naming
from oscfit.files import PathLike
from oscfit.formats import read_trace
from oscfit.formats.parsing.text import read_bytes
from oscfit.qualification.spec import SPEC_FORMAT, Spec
from oscfit.qualification.toml_tables import parse_toml
from oscfit.spectrum import Trace

GivenSpec = Spec | PathLike | bytes | Mapping[str, object] | None
# Every spec has a line such as [mask], mask = {...} or mask.points = [...], and no table has.
_SPEC_LINE = re.compile(
    rb"""(?im)^[^\w#\n]*?(\[[ "']*NAME[ "']*\]|NAME[ "']*(\.[\w"' ]+=|= *[{[]))""".replace(
        b"NAME", b"(mask|limits|jitter|link|spurs|spot|ignore)"
    )
)


@checked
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
        return spec_in(read_bytes(path), PurePath("" if isinstance(path, bytes) else path))


def spec_in(content: bytes, file: PurePath) -> Spec:
    if file.suffix.lower() == ".toml" or _SPEC_LINE.search(content.replace(b"\0", b"")):
        return Spec.of(parse_toml(content, "spec", SPEC_FORMAT)).read_from(content)
    try:
        table = read_trace(content)
    except InputError as error:
        cause = _without_options(str(error))
        raise InputError(
            f"It is neither a spec in TOML nor a mask that can be read as a table. {cause} "
            "Give a mask two columns, headed Offset (Hz) and Limit (dBc/Hz)."
        ) from None
    return _from_table(table, content, file.name)


def as_spec(given: GivenSpec) -> Spec | None:
    if isinstance(given, Mapping):
        with naming("The spec"):
            return Spec.of(dict(given))
    return given if given is None or isinstance(given, Spec) else read_spec(given)


def _from_table(table: Trace, content: bytes, file_name: str) -> Spec:
    """A trace may lose a bad row, or average two. In a mask, that would change a limit."""
    assert table.source
    if "repeated offsets" in table.source.choices:
        raise InputError("The mask has two levels at one offset. For a step, move one of the two offsets a little.")
    if lost := [warning.message for warning in table.warnings if warning.code == "rows-left-out"]:
        raise InputError(f"Every row of a mask must be readable. {lost[0]}")
    points = list(zip(table.offset_hz.tolist(), table.level_dbc_hz.tolist(), strict=True))
    spec = Spec.of({"name": table.name or file_name, "carrier": table.carrier_hz, "mask": {"points": points}})
    doubts = (warning for warning in table.warnings if warning.code != "limit-mask")
    about = (Caveat(doubt.code, f"In the mask {file_name}: {_without_options(doubt.message)}") for doubt in doubts)
    return spec.read_from(content, about)


def _without_options(message: str) -> str:
    """The options for reading apply to the trace, so advice that names one would mislead here."""
    return " ".join(sentence for sentence in re.split(r"(?<=\.) ", message) if "`" not in sentence)
