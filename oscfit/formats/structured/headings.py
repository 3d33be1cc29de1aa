"""The lines above a table's numbers: the values that stand beside its arrays, and a heading with a unit for each."""

import re

from oscfit.errors import InputError
from oscfit.formats.choice import processing_in
from oscfit.formats.levels import foreign_unit_in, unit_in
from oscfit.formats.options import ReadOptions
from oscfit.formats.parsing.cells import is_number
from oscfit.formats.structured.tables import Table
from oscfit.formats.structured.values import Array, Group, one_line, unit_subject, words
from oscfit.formats.table.headings import frequency_unit_in, names_am_noise, names_offset

_MAX_SETTINGS = 2000
_CARRIER = re.compile(
    r"(?i)f ?(?:0|c|osc|out|carrier)|freq(?:uency)? carrier"
    r"|(?:carrier|cent(?:er|re)|signal|output|nominal|osc(?:illator)?) ?freq(?:uency)?|carrier"
)
_UNIT_AT_END = re.compile(r"(?i)(.+?)[ (\[]*([kmg]?hz|dbm)[)\]]?")
_FREQUENCY_UNIT = re.compile(r"(?i)(?:[kmg]|kilo|mega|giga)?(?:hz|hertz)")
_ABOUT_OFFSETS = re.compile(r"(?:x|f|freq\w*|offsets?)(?: (?:axis|offsets?|freq\w*))?")
_ABOUT_LEVELS = re.compile(r"(?:y|l|pn|psd|levels?|(?:phase ?)?noise|amplitude|values?|data|trace)(?: axis)?")
_SERIAL_NUMBER = re.compile(r"(?i)(?!.*(?:hz|db|rad)).*\d.*")  # a "unit" may be the device


def settings(table: Table, comments: dict[str, str]) -> list[str]:
    """A line for each single value, such as the carrier. The nearest comes first, and so it counts."""
    lines: dict[str, str] = {}
    for group in table.group.outwards():
        units = {unit_subject(key): str(fact) for key, fact in group.facts.items()}
        said = {words(name): comment for name, comment in comments.items()} if group.facts else {}
        for key, fact in group.facts.items():
            if unit_subject(key) is not None or not key[:1].isalpha():
                continue
            name, unit = match.groups() if (match := _UNIT_AT_END.fullmatch(key)) else (key, "")
            unit = unit or units.get(key.lower()) or frequency_unit_in(said.get(key, "").split(";")[0]) or ""
            if _CARRIER.fullmatch(name):
                name = "carrier power" if unit.lower() == "dbm" else "carrier"
                unit = unit or units.get("carrier", "")
            value = f"{fact:.17g}" if isinstance(fact, float) else fact
            value = f"{fact:.16e}" if isinstance(fact, float) and re.fullmatch(r"\d+\.\d{3}", value) else value
            lines.setdefault(name.lower(), f"{name} ({unit}):\t{value}" if unit else f"{name}:\t{value}")
    remarks = "; ".join(comments.get(name, "") for name in dict.fromkeys(["", *table.arrays[-1].path]))
    stated = set(re.findall(r"(?i)(?:^|[,;] *)carrier(?: freq\w*)?[ :=]+([\d.]+ ?[kmg]?hz)", remarks))
    if len(stated) == 1 and not lines.keys() & {"frequency", "freq"}:
        lines.setdefault("carrier", f"carrier:\t{stated.pop()}")
    notes = [f"note:\t{one_line(note)}" for note in comments.get("", "").split("; ") if note]
    return [*list(lines.values())[:_MAX_SETTINGS], *notes, f"measurement:\t{one_line(table.title) or 'table'}"]


def headings(table: Table, comments: dict[str, str], options: ReadOptions) -> list[str]:
    numeric = [array for array in table.arrays if not array.is_text]
    offsets = [array for array in numeric if array.is_named_offsets] or [a for a in numeric if a.may_be_offsets]
    offsets = offsets or [array for array in numeric[:1] if not array.may_be_levels]
    has_other_offsets = any(array.name != "index" for array in offsets)
    written = []
    for array in table.arrays:
        is_offsets = array in offsets and not (array.name == "index" and has_other_offsets)
        name = "" if is_offsets and array.name == "index" else array.name
        is_levels = not is_offsets and (array.may_be_levels or (not table.levels and array.name != "index"))
        if is_offsets or is_levels:
            unit = _unit(table, array, is_offsets, comments, options)
            name = f"{name or ('offset' if is_offsets else 'level')} ({unit})" if unit else name
        if is_levels:
            name = " ".join([name or "level", *processing_in(table.title)])
        written.append(f"column {name}" if is_number(name) else name.lstrip("#%!/; "))
    return written


def _unit(table: Table, array: Array, is_offsets: bool, comments: dict[str, str], options: ReadOptions) -> str:
    """The unit to add to an array's name: from a key beside it, from an outer name, or from a comment."""
    find = frequency_unit_in if is_offsets else _level_unit_in
    option, given = ("offset_unit", options.offset_unit) if is_offsets else ("level_unit", options.level_unit)
    stated, doubt = _stated_unit(table, array, is_offsets)
    if own := find(array.name):
        if stated and not doubt and find(stated) != own and not given:
            raise InputError(f"The name {array.name!r} and its unit {stated!r} disagree. Give `{option}`.")
        return stated if find(stated) == own and not is_offsets else ""
    if doubt and not given:
        raise InputError(f"The unit {stated} may be that of {doubt!r} or of the offsets. Give `{option}`.")
    if stated:
        return "" if doubt else stated
    outer = [words(name) for name in reversed(array.path) if not _CARRIER.match(words(name) + " ") or is_offsets]
    remarks = [part for name in reversed(array.path) for part in re.split(r"[,;]| vs\.? ", comments.get(name, ""))]
    for text in (*outer, *remarks):
        if is_offsets and (unit := find(text)) and not re.search(r"(?i)carrier(?!.*offset)|rbw", text):
            return unit
        if not is_offsets and (find(text) or (text in outer[:1] and names_am_noise(text))):
            return one_line(text)
    return ""


def _level_unit_in(text: str) -> str | None:
    return unit.name if (unit := unit_in(text)) else foreign_unit_in(text)


def _stated_unit(table: Table, array: Array, is_offsets: bool) -> tuple[str, str]:
    """The unit that the nearest key gives, and the name of any single value to which it could belong instead."""
    name = array.name.lower()
    own_names = {name, name.removesuffix("s"), *(words(each).lower() for each in array.path[-1:] if not array.bundle)}
    for group in array.group.outwards():
        units = {subject: fact for key, fact in group.facts.items() if (subject := unit_subject(key)) is not None}
        texts = {subject: fact for subject, fact in units.items() if isinstance(fact, str)}
        for subject, text in texts.items():
            if subject and (subject in own_names or name.startswith(f"{subject} ")) and not _is_single(group, subject):
                return text, ""
        if "" in texts and group is array.group and group is not table.group:  # {"unit": …, "values": […]}
            return texts[""], ""
        for subject, text in texts.items():
            if not _is_single(group, subject) and (unit := _unit_by_role(subject, text, is_offsets)):
                is_open = is_offsets and subject in ("", "f", "freq", "frequency")
                return unit, _carrier_without_unit(group) if is_open and unit.lower() != "hz" else ""
    return "", ""


def _is_single(group: Group, subject: str) -> bool:
    return subject in map(str.lower, group.facts)


def _unit_by_role(subject: str, text: str, is_offsets: bool) -> str:
    """The part of a unit's text that is about the offsets, or about the levels."""
    if (_ABOUT_OFFSETS if is_offsets else _ABOUT_LEVELS).fullmatch(subject) and (is_offsets or subject != "data"):
        return text
    if subject not in ("", "data", "column", "columns"):
        return ""
    for part in re.split(r" ?[,;] ?| vs\.? ", text):
        about_offsets = bool(_FREQUENCY_UNIT.fullmatch(part) or names_offset(part) or re.fullmatch(r"rad/s", part))
        if about_offsets == is_offsets and not _SERIAL_NUMBER.fullmatch(part):
            return part
    return ""


def _carrier_without_unit(group: Group) -> str:
    names = (key for key, fact in group.facts.items() if isinstance(fact, float) and fact < 1e5)
    return next((key for key in names if _CARRIER.fullmatch(key) or key.lower() in ("freq", "frequency")), "")
