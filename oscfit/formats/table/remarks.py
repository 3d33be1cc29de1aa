"""What the titles and settings above a table add to the heading of its levels."""

import re
from dataclasses import dataclass, replace

from oscfit.formats.densities import DBM, DSB, ONE_SIDED, PER_RBW, SSB, TWO_SIDED, Quantity
from oscfit.formats.grammar import Statement, parse
from oscfit.formats.parsing.settings import HeaderSetting, HeaderSettings
from oscfit.formats.spelling import respelled

_MAX_REMARKS = 100
_MAX_WORDS = 20
_MAX_CHARACTERS = 400
_UNIT_SETTING = re.compile(r"(?i)\W*(?:(?:y|y.axis|level|vertical|noise|psd|data)\W*)?units?\b")
_LEVEL_UNIT_SETTING = re.compile(r"(?i)\W*(?:(?:y|y.axis|level|vertical|noise|psd)\W*units?|units)\b\W*(\w.*)")
_OTHER_SUBJECT = re.compile(
    r"(?i)\b(?:integrated|rms jitter|jitter\W*(?:\d|in\b|[ds]sb)|[ds]sb (?:jitter|mixer)"
    r"|noise figure|nf|pcb|board|modulat\w*)\b"
)
_OTHER_CURVE = re.compile(r"(?i)[^,;(]*\b(?:floor|limit|mask|spurs?|markers?)\b")  # in the first clause
_LEVELS_IN_BANDWIDTH = re.compile(
    r"(?i)\W*(?:(?:noise|levels?|power|values|data|measured|are|is|all)\W+)*(?:in|within|per) "
)
_INDIRECT = re.compile(
    r"(?i)\b(?:add|subtract|conver[ts]\w*|multipl[yi]\w* by|divided? by|if|not|than|would)\b"
    r"|\b(?:for|from|to|into) (?:the |an? )?(?:[ds]sb|(?:double|single|two|one)\W?side)"
)
_SWITCHED_OFF = re.compile(r"(?i)(?:[ds]sb|sided|side ?band)\W+(?:off|false|no|0)\W*$")
_OPPOSITE = {SSB: DSB, DSB: SSB, ONE_SIDED: TWO_SIDED, TWO_SIDED: ONE_SIDED}


@dataclass(frozen=True)
class Remark:
    text: str
    said: Statement
    is_unit_setting: bool
    is_direct: bool  # "DSB phase noise" is; "add 3 dB for DSB" is not


def text_of(setting: HeaderSetting) -> str:
    """The line again. Its label ends where a number starts, even in the middle of a sentence."""
    values = ", ".join(filter(None, setting.values))
    return f"{setting.label}{' ' if re.match(r'[+-]?[0-9]', values) else ', '}{values}".strip(", ")[:_MAX_CHARACTERS]


def remarks_on_levels(settings: HeaderSettings, headings: list[str]) -> list[Remark]:
    """The lines that may describe the levels, nearest first. The row of headings is not among them."""
    heading_words = _words(" ".join(headings))
    remarks = []
    for setting in settings[: -_MAX_REMARKS - 1 : -1]:
        text = text_of(setting)
        words, said = respelled(text), parse(text, is_remark=True)
        is_heading_row = len(setting.values) > 0 and _words(text) <= heading_words
        if is_heading_row or _words(text) == heading_words or _OTHER_SUBJECT.search(words):
            continue
        is_unit_setting = _UNIT_SETTING.match(words) is not None
        value = _LEVEL_UNIT_SETTING.match(words)
        if value and not (said.unit or said.unknown or said.sides or re.search(r"(?i)hz|rad/s|\d", value[1])):
            said = replace(said, unknown=value[1])
        if said.unit and not said.unit.per and said.unit.is_absolute:  # most often a power or a reference level
            is_meant = setting.number is None and re.search("(?i)unit|ampl", text)
            said = said if is_meant else replace(said, units=())
        if _SWITCHED_OFF.search(words):
            said = replace(said, sides=frozenset(_OPPOSITE[side] for side in said.sides & {SSB, ONE_SIDED}))
        is_aside = _INDIRECT.search(words) or _OTHER_CURVE.match(words) or (setting.number or 0) < 0
        is_direct = is_unit_setting or not (is_aside or len(words.split()) > _MAX_WORDS)
        remarks.append(Remark(text, said, is_unit_setting, is_direct))
    return remarks


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", respelled(text).lower())) - {"column", "columns"}


def completed(heading: Statement, remarks: list[Remark]) -> Statement:
    """The heading, with what it leaves open taken from the remarks. Contradictions are kept, to be refused."""
    said = heading
    direct = [remark for remark in remarks if remark.is_direct]
    for remark in direct:
        said = _with_unit(said, remark)
    for remark in direct:
        if not _is_about(said, remark.said):
            continue
        if said.leaves_unit_open and not said.quantities and _names_quantity(said, remark):
            said = replace(said, quantities=remark.said.quantities)
        said = replace(said, sides=said.sides | _sides_for(said, remark.said))
        if remark.said.bandwidth and not said.bandwidth and _LEVELS_IN_BANDWIDTH.match(remark.text):
            said = replace(said, bandwidth=remark.said.bandwidth)
    return said


def _names_quantity(said: Statement, remark: Remark) -> bool:
    """A title such as "Timing jitter test" names the purpose of a measurement, not what its column holds."""
    named = remark.said.quantities
    if len(named) != 1:
        return False
    if named <= {Quantity.SIDEBAND, Quantity.PHASE}:
        return True
    is_density = named <= {Quantity.FREQUENCY, Quantity.FRACTIONAL} or re.search(r"(?i)[pa]sd|spectr", remark.text)
    return bool(is_density) and "phase" not in f"{said.rest} {remark.said.rest}".lower()


def _with_unit(said: Statement, remark: Remark) -> Statement:
    own, other = said.unit, remark.said.unit
    if (
        remark.said.unknown
        and said.leaves_unit_open
        and (remark.is_unit_setting or "hz" in remark.said.unknown.lower())
    ):
        return replace(said, unknown=said.unknown or remark.said.unknown)
    if other is None or remark.said.unknown:
        return said
    if own is None:
        return replace(said, units=remark.said.units)
    if other.quantity is Quantity.RATIO:
        return said
    if own.quantity is Quantity.RATIO and not own.is_linear and (own.per in ("", other.per) or not other.per):
        return replace(said, units=(replace(other, form=own.form if other.is_linear else other.form),))
    if own.per in ("", PER_RBW) and other.per and replace(own, per=other.per, bandwidth_hz=other.bandwidth_hz) == other:
        return replace(said, units=(other,))
    if remark.is_unit_setting and other.per and own not in remark.said.units and own.form is other.form:
        return replace(said, units=(own, other))
    return said


def _is_about(said: Statement, remark: Statement) -> bool:
    """Whether a remark may speak of this column, and not of one in another unit."""
    if said.unit == DBM:
        return False
    return (
        said.unit is None
        or remark.unit is None
        or remark.leaves_unit_open
        or remark.unit.quantity is said.unit.quantity
    )


def _sides_for(said: Statement, remark: Statement) -> frozenset[str]:
    """ "SSB phase noise" is also the usual title of a measurement whose columns hold another quantity."""
    unit = said.unit
    if unit is None or unit.quantity in (Quantity.RATIO, Quantity.SIDEBAND, Quantity.POWER):
        return remark.sides - ({SSB} if said.quantities - {Quantity.SIDEBAND} else set())
    is_open = unit.quantity is Quantity.PHASE and not said.quantities
    return remark.sides - (set() if is_open and Quantity.SIDEBAND not in remark.quantities else {SSB})
