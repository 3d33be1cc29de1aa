"""A spec as the text of its file."""

import json
from collections.abc import Iterable
from typing import Any

from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.qualification.spec import SPEC_FORMAT, Spec
from oscfit.qualification.toml_tables import TomlTable
from oscfit.text import printable
from oscfit.units import format_si, parse_quantity

UNCERTAINTY_HINT = "# uncertainty_db = 1.0  # your analyzer's; a result this close to a limit is inconclusive"
_IN_HZ = "carrier loop_bandwidth spacing band high_pass low_pass offset f3db_min_hz f3db_max_hz"
_PREFIXED_UNITS = dict.fromkeys(_IN_HZ.split(), "Hz") | {"symbol_rate": "Bd", "max": "s"}


def spec_text(spec: Spec) -> str:
    """TOML that reads back as exactly this spec."""
    top = [f"format = {SPEC_FORMAT}", *_lines(spec, ("name", "revision", "carrier", "uncertainty_db", "rule"))]
    tables = ["\n".join(top), table_text("[link]", spec.link)]
    mask = spec.mask
    tables.append(
        mask_text(mask.points, bool(mask.includes_spurs)) if mask and mask.points else table_text("[mask]", mask)
    )
    tables.append(table_text("[limits]", spec.limits))
    for key in ("spot", "spurs", "jitter", "ignore"):
        tables += [table_text(f"[[{key}]]", table) for table in getattr(spec, key)]
    return "\n\n".join(filter(None, tables)) + "\n"


def heading_text(comments: Iterable[str], name: str, carrier_hz: float | None) -> str:
    """The top of a spec that oscfit proposes."""
    carrier = [f"carrier = {toml_value('carrier', carrier_hz)}"] if carrier_hz else []
    keys = [f"format = {SPEC_FORMAT}", f"name = {toml_value('name', name)}", *carrier]
    return "\n".join([*(f"# {comment}" for comment in comments), *keys, UNCERTAINTY_HINT])


def table_text(heading: str, table: TomlTable | None) -> str:
    lines = _lines(table, type(table).model_fields) if table else []
    return "\n".join([heading, *lines]) if lines else ""


def link_keys(link: Link | OfdmLink) -> dict[str, Any]:
    """The link by the keys of a spec, without those that are not set, and without the usual β."""
    keys = {name.removesuffix("_hz"): value for name, value in link.to_dict().items()}
    return {key: value for key, value in keys.items() if value is not None and (key, value) != ("beta", 1)}


def mask_text(points: Iterable[tuple[float, float]], includes_spurs: bool = False) -> str:
    rows = "".join(f"    [{toml_value('offset', hz)}, {toml_value('level', db)}],\n" for hz, db in points)
    about = "in dBc/Hz\nincludes_spurs = true" if includes_spurs else "the noise without spurs, in dBc/Hz"
    return f"[mask]  # {about}\npoints = [\n{rows}]"


def toml_value(key: str, value: Any) -> str:
    if isinstance(value, tuple) and value[0] != value[1]:
        return f"[{', '.join(toml_value(key, end) for end in value)}]"
    words = as_typed(key, value)
    return json.dumps(words, ensure_ascii=False) if isinstance(value, str) or key in _PREFIXED_UNITS else words


def as_typed(key: str, value: Any) -> str:
    """The value of a spec's key as a person would type it, with as few digits as keep it exact."""
    if isinstance(value, tuple):
        return ":".join(dict.fromkeys(as_typed(key, end) for end in value))
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, bool):
        return str(value).lower()
    if unit := _PREFIXED_UNITS.get(key):
        spellings = (format_si(value, unit, digits) for digits in range(1, 18))
        return next(text for text in spellings if parse_quantity(text, unit) == value)
    return repr(float(value)).removesuffix(".0")


def _lines(table: TomlTable, keys: Iterable[str]) -> list[str]:
    """Without the keys that have their default."""
    values = {key: getattr(table, key) for key in keys}
    fields = type(table).model_fields
    return [f"{key} = {toml_value(key, value)}" for key, value in values.items() if value != fields[key].default]
