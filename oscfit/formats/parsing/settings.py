"""The `key, value, unit` lines that analyzers and people put above their data."""

import re
from dataclasses import dataclass
from functools import cached_property

from oscfit.formats.parsing.cells import NO_DATA, hertz_per, is_number, parse_cell, plain
from oscfit.formats.parsing.dialect import Dialect
from oscfit.formats.parsing.scan import Line

LONGEST_HEADING = 2000
_KEY = re.compile(r"""[\s#%!;,/"*]*+(.*?)[\s":=]*?(?:([;\t,])|[:=]|$|\s(?=[+-]?\d))""")


@dataclass(frozen=True)
class HeaderSetting:
    line: int
    label: str  # as written
    values: tuple[str, ...]
    decimal: str

    @cached_property
    def key(self) -> str:
        """The label in lower case and without its unit."""
        return " ".join(re.sub(r"[(\[].*|_[kmg]?hz$|_dbm$", "", self.label.lower()).replace("_", " ").split())

    @property
    def text(self) -> str:
        return " ".join(value for value in self.values if value)

    @property
    def number(self) -> float | None:
        """The value; a frequency in Hz, whether its unit stands in the label, in the value or after it."""
        number = parse_cell(self.values[0], self.decimal) if self.values else None
        if number is None or number is NO_DATA or not abs(number.value) < 9e37:
            return None
        unit = re.search(r"[(\[_]([kmg]?hz)\b", self.label, re.IGNORECASE)
        return number.value * hertz_per(unit[1]) if unit and not number.unit else number.value


def parse_setting(line: Line, decimal: str) -> HeaderSetting:
    """Split a line into label and values. The separator is found per line, since edited files mix them."""
    text = " ".join(re.split(" +", plain(line.text[:LONGEST_HEADING]))).rstrip(",;\t ")
    text = re.sub(r'^("[^"]*?)[:= ]+"', r'\1"', text)  # a quoted label's colon separates nothing
    match = _KEY.match(text)
    assert match is not None
    label, separator, rest = match[1], match[2], text[match.end() :].lstrip(":= ")
    if not separator:
        separator = rest[0] if rest[:1] in (";", "\t", ",") else ";"
        rest = rest.removeprefix(separator)
    values = tuple(value.strip('"') for value in Dialect(separator).split(rest))
    if is_number(label) and values and not is_number(values[0]):  # the file's two columns were swapped: value, label
        label, values = values[0], (label, *values[1:])
    return HeaderSetting(line.number, label, values, decimal)


class HeaderSettings(list[HeaderSetting]):
    """Looked up by a regular expression for the whole key. The first line that has a value wins."""

    def find(self, key: str) -> HeaderSetting | None:
        return next((setting for setting in self if re.fullmatch(key, setting.key) and setting.text), None)

    def text(self, key: str) -> str:
        return setting.text if (setting := self.find(key)) else ""

    def first(self, key: str) -> str:
        """The value without whatever stands in further cells."""
        return next(filter(None, setting.values)) if (setting := self.find(key)) else ""

    def number(self, key: str) -> float | None:
        return setting.number if (setting := self.find(key)) else None

    def picked(self, *keys: str) -> dict[str, str]:
        """Those of `keys` that are present, as written."""
        return {setting.label: setting.text for key in keys if (setting := self.find(key))}
