"""What the page asks about a file: each option for reading that an error, a warning or a check names."""

import re
from dataclasses import asdict
from typing import Any

from oscfit.qualification.unit import Unit, UnreadUnit
from oscfit.spectrum import Trace
from oscfit.web.fields import PARAMETER, READING, with_labels

# The trace was read, but these doubts are about what was read, and only the user can settle them.
_AMBIGUOUS = ("several-traces", "different-signals", "unit-assumed", "sheet-left-out", "encoding-assumed")
_NO_CARRIER = "The file states no carrier frequency. Without `carrier_hz` there is no jitter in seconds."
_LISTED_TRACE = re.compile(r"(?:^|, )((\d+)(?: \(.*?\))?)(?=, \d|$)")


def has_question(unit: Unit | UnreadUnit) -> bool:
    named = {name for name, _ in PARAMETER.findall(" ".join(_messages(unit)))}
    return any(named.intersection(field.parameters) for field in READING)


def _messages(unit: Unit | UnreadUnit) -> list[str]:
    if isinstance(unit, UnreadUnit):
        return [unit.error]
    doubts = [warning for warning in unit.trace.warnings if warning.code in _AMBIGUOUS]
    covered = "several-traces" * any(each.code == "different-signals" for each in doubts)
    messages = [each.message for each in doubts if each.code != covered or "`sheet`" in each.message]
    return messages + [_NO_CARRIER] * (unit.trace.carrier_hz is None)


def question(unit: Unit | UnreadUnit) -> dict[str, Any]:
    """Why something is asked, and the fields that answer it."""
    messages = _messages(unit)
    named = PARAMETER.findall(" ".join(messages))
    fields = []
    for field in READING:
        values = [value for name, value in named if name in field.parameters]
        offered = {value: value for value in [*field.suggested, *values] if value}
        if isinstance(unit, Unit):
            offered |= _held_by(unit.trace, field.key)
        fields.append(asdict(field) | {"is_asked": bool(values), "offered": list(offered.items())})
    return {"messages": [with_labels(message, is_beside=True) for message in messages], "fields": fields}


def _held_by(trace: Trace, key: str) -> dict[str, str]:
    """The file's traces or sheets: what to type for each, and its title."""
    choices = trace.source.choices if trace.source else {}
    if f"other {key}s" not in choices:
        return {}
    if key == "sheet":
        return {name: name for name in [choices[key], *choices["other sheets"].split(", ")]}
    listed = [*_LISTED_TRACE.findall(choices[key])[:1], *_LISTED_TRACE.findall(choices["other traces"])]
    return {number: title for title, number in sorted(listed, key=lambda each: int(each[1]))}
