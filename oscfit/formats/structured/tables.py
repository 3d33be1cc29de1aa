"""Which arrays belong together as a table, and which table is most likely the trace."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace

from oscfit.errors import InputError
from oscfit.formats.choice import processing_in
from oscfit.formats.structured.values import Array, Group, names_levels, words
from oscfit.formats.table.headings import names_am_noise

MAX_TABLES = 1000
_SPURS = re.compile(r"(?i)(?<!with )(?<!no )(?<!without )\bspur(?:s|ious)?\b(?! ?(?:free|remov|omi|incl|suppr|o[nf]))")
_AUXILIARY = re.compile(r"(?i)\b(?:mask|limit|spec|specification|floor|requirement|target|fit|model)s?\b")
_LABELS = ("name", "label", "title", "type", "kind", "quantity", "mode")


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    arrays: list[Array]
    group: Group  # that of the levels
    label: str = ""  # what the file calls it
    fault: str = ""  # why it cannot be read
    is_unpaired: bool = False  # it has several arrays of offsets, and nothing says which levels go with which

    @property
    def title(self) -> str:
        """Its own name and label. An outer name, such as that of a spec with a measurement in it, says less."""
        shared = self.arrays[-1].path if self.arrays[-1].bundle else self.group.path
        return " ".join([*[words(name) for name in shared if not name.isdigit()][-1:], self.label]).strip()

    @property
    def levels(self) -> list[Array]:
        return [array for array in self.arrays if array.may_be_levels]

    @property
    def lists_spurs(self) -> bool:
        return bool(_SPURS.search(self.title)) or all(_SPURS.search(array.name) for array in self.arrays)

    @property
    def is_auxiliary(self) -> bool:
        """Whether it is named as a mask, a floor, spurs or AM noise."""
        names = [f"{self.title} {array.name}" for array in self.levels] or [self.title]
        return self.lists_spurs or all(_AUXILIARY.search(name) or names_am_noise(name) for name in names)

    def __len__(self) -> int:
        return len(self.arrays[0])

    def __str__(self) -> str:
        return f"{self.name!r} ({', '.join(filter(None, [self.label[:40], f'{len(self):,} rows']))})"


def tables_of(arrays: list[Array]) -> list[Table]:
    """The likeliest trace comes first."""
    bundles: dict[Hashable, list[Array]] = defaultdict(list)
    for array in arrays:
        bundles[array.bundle or (array.group, len(array), bool(_SPURS.search(array.name)))].append(array)
    if len(bundles) > MAX_TABLES:
        raise InputError(f"The file has too many tables: the limit is {MAX_TABLES:,}. Save the trace by itself.")
    vectors = [array for array in arrays if not array.bundle and array.may_be_offsets]
    alone = {id(bundle[0]) for bundle in bundles.values() if len(bundle) == 1}
    tables = [table for bundle in bundles.values() if (table := _table(bundle, vectors, alone))]
    uses = Counter(table.name for table in tables)
    tables = [replace(t, name=f"{t.name}.{n}") if uses[t.name] > 1 else t for n, t in enumerate(tables, 1)]
    longest = max((len(table) for table in tables if table.levels and not table.is_auxiliary), default=0)

    def rank(table: Table) -> tuple[int, ...]:
        names = [f"{table.title} {array.name}" for array in table.levels]
        processing = min((len(processing_in(name)) for name in names), default=0)
        is_named = any(map(names_levels, names))
        return len(table) == 1, table.is_auxiliary, not names, not is_named, len(table) < longest / 4, processing

    return sorted(tables, key=rank)


def _table(bundle: list[Array], vectors: list[Array], alone: set[int]) -> Table | None:
    last = next((array for array in reversed(bundle) if array.may_be_levels), bundle[-1])
    fault = next((array.fault for array in bundle if array.fault), "")
    if not fault and not any(array.may_be_offsets for array in bundle):
        shared = _shared_offsets(last, vectors, alone)
        if len(bundle) == 1 and not shared and last.may_be_levels:
            others = "".join(f", but {'.'.join(each.path)!r} has {len(each):,}" for each in vectors[:1])
            fault = f"There are {len(last):,} levels{others or ' and no'} offsets. A trace needs as many of each."
        bundle = [*shared, *bundle]
    if not fault and sum(not array.is_text for array in bundle) < 2:
        return None
    label = " ".join(str(fact) for key, fact in last.group.facts.items() if key.lower() in _LABELS)
    path = last.path if last.bundle or not last.group.path else last.group.path
    ordered = _paired(bundle)
    arrays = sorted(ordered or bundle, key=lambda array: array.is_text)
    return Table(".".join(path) or "data", arrays, last.group, label if last.group.path else "", fault, not ordered)


def _shared_offsets(levels: Array, vectors: list[Array], alone: set[int]) -> list[Array]:
    """The nearest offsets of the same length, for levels that have none beside them."""
    groups = list(levels.group.outwards())
    fitting = [array for array in vectors if len(array) == len(levels)]
    for group in groups:
        if near := [a for a in fitting if a.group is group or (a.group.parent is group and id(a) in alone)]:
            return near
    return []


def _paired(arrays: list[Array]) -> list[Array]:
    """The arrays in an order in which levels follow their offsets: f1, L1, f2, L2. Empty if that cannot be told."""
    offsets = [array for array in arrays if array.is_named_offsets and not re.match(r"(?i)carrier", array.name)]
    offsets = offsets or [array for array in arrays if array.may_be_offsets and array.name != "index"]
    if len(offsets) < 2 or arrays[0].bundle or len({array.numbers.tobytes() for array in offsets}) == 1:
        return arrays
    if len(named := [array for array in offsets if "offset" in array.name.lower()]) == 1:
        return arrays if len([array for array in arrays if array.may_be_levels]) < 2 else _by_name(arrays, offsets)
    return _by_name(arrays, named or offsets)


def _by_name(arrays: list[Array], offsets: list[Array]) -> list[Array]:
    if len(offsets) > 50:
        return []
    tokens = {array: set(re.findall(r"[a-z]+|\d+", array.name.lower())) - {"hz"} for array in arrays}
    common = set.intersection(*(tokens[array] for array in offsets))
    unmarked = [array for array in offsets if tokens[array] <= common]
    families: dict[Array, list[Array]] = {array: [array] for array in offsets}
    for array in (array for array in arrays if array not in families):
        owners = [each for each in offsets if (tokens[each] - common) & tokens[array]] or unmarked
        if len(owners) != 1 and array.may_be_levels:
            return arrays if arrays[::2] == offsets and len(arrays) % 2 == 0 else []
        families[(owners or offsets)[0]].append(array)
    return [array for family in families.values() for array in family]
