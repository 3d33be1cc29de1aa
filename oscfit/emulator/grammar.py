"""SCPI's syntax: headers in long and short form, compound messages, and the kinds of parameter."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

_ERROR_TEXTS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -200: "Execution error",
    -211: "Trigger ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -350: "Queue overflow",
}
_SUFFIXES = {
    "Hz": {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9},
    "s": {"S": 1.0, "MS": 1e-3, "US": 1e-6},
    "dB": {"DB": 1.0, "DBM": 1.0},
    "%": {"PCT": 1.0},
    "": {},
}
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)", re.ASCII)


class CommandError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, text: str = "") -> None:
        self.code, self.text = code, text or _ERROR_TEXTS[code]


def short_form(mnemonic: str) -> str:
    return re.sub("[a-z]", "", mnemonic)


@cache
def header_regex(pattern: str) -> re.Pattern[str]:
    """What matches a header as manuals print it: `[SENSe]:BANDwidth|BWIDth[:RESolution]`. A suffix 1 is optional."""
    regex = ""
    for optional, names, suffix in re.findall(r"(\[?):?([*A-Za-z|]+)(\d*)", pattern):
        forms = "|".join(re.escape(form) for name in names.split("|") for form in (short_form(name), name.upper()))
        regex += f"(?::(?:{forms}){'1?' if suffix == '1' else suffix}){'?' if optional else ''}"
    return re.compile(regex + (r"\?" if pattern.endswith("?") else ""))


def message_units(message: str) -> Iterator[tuple[str, list[str]]]:
    """Each command's full header and parameters. After `;` a header without `:` continues the previous one's path."""
    path = ":"
    for unit in filter(None, _split(message, ";")):
        header, *parameters = unit.split(maxsplit=1)
        if header.startswith("*"):
            header = ":" + header
        else:
            header = header if header.startswith(":") else path + header
            path = header[: header.rindex(":") + 1]
        yield header.upper(), _split(parameters[0], ",") if parameters else []


def _split(text: str, separator: str) -> list[str]:
    parts, quote = [""], ""
    for character in text:
        if character == separator and not quote:
            parts.append("")
            continue
        parts[-1] += character
        if character in "'\"" and quote in ("", character):
            quote = "" if quote else character
    if quote:
        raise CommandError(-102)
    return [part.strip() for part in parts]


def unquoted(text: str) -> str | None:
    """The content of a quoted string; None for anything else."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else None


@dataclass(frozen=True)
class Number:
    """A number that is rounded to `steps`, if any. Out of range it is clipped, or refused if `strict`."""

    low: float
    high: float
    unit: str = ""
    steps: tuple[float, ...] = ()
    whole: bool = False
    strict: bool = False

    def parse(self, text: str) -> float:
        text = text.upper()
        if text in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
            return self.low if text.startswith("MIN") else self.high
        match = _NUMBER.fullmatch(text)
        if not match:
            raise CommandError(-104)
        if match[2] and match[2] not in _SUFFIXES[self.unit]:
            raise CommandError(-131)
        value = float(match[1]) * _SUFFIXES[self.unit].get(match[2], 1.0)
        if self.strict and not self.low <= value <= self.high:
            raise CommandError(-222)
        return self.nearest(value)

    def nearest(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.steps:
            return min(self.steps, key=lambda step: abs(math.log(step / value)))
        return round(value) if self.whole else value


def count(low: int, high: int, *, strict: bool = False) -> Number:
    return Number(low, high, whole=True, strict=strict)


def frequencies(*steps_hz: float, strict: bool = False) -> Number:
    return Number(steps_hz[0], steps_hz[-1], "Hz", steps_hz, strict=strict)


def ladder(low_hz: float, high_hz: float, *mantissas: float, strict: bool = False) -> Number:
    """Frequencies in a sequence such as 1, 3, 10, 30."""
    steps_hz = (float(f"{mantissa}e{exponent}") for exponent in range(-2, 11) for mantissa in mantissas)
    return frequencies(*(step for step in steps_hz if low_hz <= step <= high_hz), strict=strict)


@dataclass(frozen=True)
class Choice:
    """One of the mnemonics in `POSitive|SAMPle`, kept in its short form."""

    mnemonics: str

    def parse(self, text: str) -> str:
        for mnemonic in self.mnemonics.split("|"):
            if text.upper() in (short_form(mnemonic), mnemonic.upper()):
                return short_form(mnemonic)
        raise CommandError(-224)


class Switch:
    def parse(self, text: str) -> bool:
        return Choice("ON|OFF|1|0").parse(text) in ("ON", "1")


SWITCH = Switch()
FREQUENCY = Number(0, 1e16, "Hz")
LEVEL = Number(-200, 100, "dB")
