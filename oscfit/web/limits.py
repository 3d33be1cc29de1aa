"""From a spec to the table of limits and the link's form, and back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, TypeVar

from pydantic import ValidationError

from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.qualification.spec import (
    IgnoreTable,
    JitterTable,
    LimitsTable,
    LinkTable,
    MaskTable,
    Spec,
    SpotTable,
    SpursTable,
)
from oscfit.qualification.spec_file import read_spec
from oscfit.qualification.spec_writing import as_typed, spec_text
from oscfit.qualification.toml_tables import TomlTable, cause_of
from oscfit.web.entries import Entries, Errors, Texts, filled
from oscfit.web.fields import ABOUT, LIMITS, LINKS, Field

_TABLES: dict[str, type[TomlTable]] = {
    "points": SpotTable,  # a mask's point has the same two values
    "mask": MaskTable,
    "limits": LimitsTable,
    "spot": SpotTable,
    "spurs": SpursTable,
    "jitter": JitterTable,
    "ignore": IgnoreTable,
}
_OPTIONAL = {("spurs", "band"), ("jitter", "high_pass"), ("jitter", "low_pass")}
_WITH_SPURS = " with spurs"
_ANY_LIMIT = {"limits": {"sir_min_db": 0}}
Table = TypeVar("Table", bound=TomlTable)


@dataclass(frozen=True)
class SpecFile:
    """A spec with the file that a command needs for it."""

    name: str
    content: bytes
    spec: Spec
    is_typed: bool = False
    is_example: bool = False


@dataclass(frozen=True)
class Asked:
    """What the units are held against. While there are `errors`, there is no spec, and so no verdict."""

    file: SpecFile | None
    link: Link | OfdmLink | None
    errors: Errors

    @property
    def spec(self) -> Spec | None:
        return self.file.spec if self.file else None


def entries_of(spec: Spec) -> dict[str, Any]:
    link = _texts(spec.link) | {"kind": "single" if spec.link.symbol_rate else "ofdm"} if spec.link else {}
    stated = spec.model_dump(include={field.key for field in ABOUT}, exclude_defaults=True)
    about = {key: as_typed(key, value) for key, value in stated.items()}
    return {"about": about, "limits": list(_rows(spec)), "link": link}


def _rows(spec: Spec) -> Iterator[Texts]:
    spurs = _WITH_SPURS if spec.mask and spec.mask.includes_spurs else ""
    if spec.mask and spec.mask.builtin:
        yield {"kind": f"builtin{spurs}", "builtin": spec.mask.builtin}
    for offset_hz, level_db in (spec.mask and spec.mask.points) or ():
        yield {
            "kind": f"mask{spurs}",
            "offset": as_typed("offset", offset_hz),
            "max_dbc_hz": as_typed("level", level_db),
        }
    yield from (_texts(table) | {"kind": "spot"} for table in spec.spot)
    yield from (_texts(table) | {"kind": "spurs"} for table in spec.spurs)
    for table in spec.jitter:
        filtered = "filtered " * bool(table.high_pass or table.low_pass)
        yield _texts(table) | {"kind": filtered + ("jitter" if table.max else "phase")}
    yield from ({"kind": key, key: text} for key, text in _texts(spec.limits).items())
    yield from (_texts(table) | {"kind": "ignore"} for table in spec.ignore)


def _texts(table: TomlTable) -> Texts:
    return {key: as_typed(key, value) for key, value in table.model_dump(exclude_defaults=True).items()}


def asked_by(entries: Entries, loaded: SpecFile | None) -> Asked:
    errors: Errors = {}
    link = _link(entries.link, errors)
    about = {key: text for key, text in filled(entries.about).items() if key in {field.key for field in ABOUT}}
    _checked(Spec, about | _ANY_LIMIT, "about", errors)
    rows = {f"limits.{place}": _own(row, LIMITS[row["kind"]].fields) for place, row in enumerate(entries.limits)}
    tables = _tables(rows, errors)
    whole = about | tables | {"link": link and link.model_dump(exclude_none=True)}
    typed = _checked(Spec, whole, "limits", errors) if rows and not errors else None
    chosen = link.to_link() if link else None
    if typed is None:
        return Asked(None, chosen, errors)
    if loaded:
        was = entries_of(loaded.spec)
        same_link = loaded.spec.link is None or was["link"] == _own_link(entries.link)
        if same_link and (was["about"], was["limits"]) == (about, list(rows.values())):
            return Asked(loaded, chosen, errors)
    # It is judged as it will be read back, and under a name that is not the original's.
    content = spec_text(typed).encode()
    name = f"{PurePosixPath(loaded.name).stem.removesuffix('-edited')}-edited.toml" if loaded else "limits.toml"
    file = SpecFile(name, content, read_spec(content), is_typed=True, is_example=bool(loaded and loaded.is_example))
    return Asked(file, chosen, errors)


def _own(given: Texts, fields: Sequence[Field]) -> Texts:
    """The chosen kind and its filled fields, without what was typed for another kind."""
    return filled({field.key: given.get(field.key, "") for field in fields}) | {"kind": given.get("kind", "")}


def _own_link(given: Texts) -> Texts:
    return _own(given, LINKS.get(given.get("kind", ""), ()))


def _link(given: Texts, errors: Errors) -> LinkTable | None:
    values = _own_link(given)
    kind = values.pop("kind")
    if not values:
        return None
    needed = ["symbol_rate", "snr_db"] if kind == "single" else ["spacing", "subcarriers"] * ("preset" not in values)
    return _checked(LinkTable, values, "link", errors, needed=needed)


def _tables(rows: dict[str, Texts], errors: Errors) -> dict[str, Any]:
    """A spec's tables. Each row is checked by itself, so that its error stands beside it."""
    found: dict[str, dict[str, Any]] = {name: {} for name in _TABLES}
    for path, row in rows.items():
        kind, values = LIMITS[row["kind"]], {key: text for key, text in row.items() if key != "kind"}
        needed = [field.key for field in kind.fields if (kind.table, field.key) not in _OPTIONAL]
        if table := _checked(_TABLES[kind.table], values, path, errors, needed=needed):
            found[kind.table][path] = table.model_dump(exclude_none=True)
    points, masks, limits = found.pop("points"), found.pop("mask"), found.pop("limits")
    _refuse_repeats({path: each["offset"] for path, each in points.items()}, "The mask has this offset twice.", errors)
    _refuse_repeats({path: tuple(each) for path, each in limits.items()}, "This limit is given twice.", errors)
    _refuse_repeats(dict.fromkeys([*list(points)[:1], *masks]), "A spec has only one mask.", errors)
    if len(points) == 1 and not errors:
        errors[next(iter(points))] = "A mask needs two or more points. Add another, or make this a spot limit."
    own_mask = {"points": sorted((each["offset"], each["max_dbc_hz"]) for each in points.values())} if points else None
    mask, with_spurs = (
        own_mask or next(iter(masks.values()), None),
        [rows[path]["kind"].endswith(_WITH_SPURS) for path in (*points, *masks)],
    )
    if len(set(with_spurs)) > 1 and not errors:
        errors[[*points][with_spurs.index(not with_spurs[0])]] = "Give all points of the mask the same kind."
    return {name: list(tables.values()) for name, tables in found.items()} | {
        "mask": mask and mask | {"includes_spurs": any(with_spurs) or None},
        "limits": {key: value for each in limits.values() for key, value in each.items()},
    }


def _refuse_repeats(values: dict[str, Any], message: str, errors: Errors) -> None:
    seen = set()
    for path, value in values.items():
        if value in seen:
            errors[path] = message
        seen.add(value)


def _checked(
    table: type[Table], values: dict[str, Any], path: str, errors: Errors, needed: Sequence[str] = ()
) -> Table | None:
    missing = {f"{path}.{key}": "Enter a value." for key in needed if key not in values}
    errors |= missing
    try:
        found = table.model_validate(values)
    except ValidationError as refusal:
        for error in refusal.errors():
            cause, key = cause_of(error), next(iter(error["loc"]), "")
            if key or not missing:  # what is wrong with the whole follows from what is missing
                field = f"{path}.{key}" if isinstance(values.get(str(key), ""), str) and key else path
                errors.setdefault(field, cause[0].upper() + cause[1:])
        return None
    return None if missing else found
