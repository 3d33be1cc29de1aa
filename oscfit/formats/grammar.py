"""What a heading or a title says about levels: their quantity, their sidedness and their unit.

A unit is `[dB] [prefix] base [²] [per [√] bandwidth]`. This file only finds the words; `levels` decides what they mean.
"""

import functools
import math
import re
from dataclasses import dataclass, replace

from oscfit.errors import InputError
from oscfit.formats.densities import DSB, ONE_SIDED, PER_RBW, SSB, TWO_SIDED, Form, LevelUnit, Quantity
from oscfit.formats.spelling import PREFIX, PREFIX_EXPONENTS, prefix_symbol, respelled
from oscfit.units import parse_quantity, to_db

_DENSITY_FOLLOWS = r"(?= ?(?:rms)?\)?(?:\^?2|/| ?√))"  # or else Hz and s are no units of level
_BASES = {  # symbol: its spellings, what it measures, and its size in rad, Hz, s, V or mW
    "(rad/s)": (rf"rad[/ ]s(?:ec)?{_DENSITY_FOLLOWS}", Quantity.FREQUENCY, 1 / (2 * math.pi)),
    "rad": (r"rad(?:ian)?s?", Quantity.PHASE, 1),
    "deg": (r"deg(?:ree)?s?|°", Quantity.PHASE, math.pi / 180),
    "cycle": (r"cyc(?:le)?s?|turns?|ui", Quantity.PHASE, 2 * math.pi),
    "Hz": (rf"hz{_DENSITY_FOLLOWS}", Quantity.FREQUENCY, 1),
    "ppm": ("ppm", Quantity.FRACTIONAL, 1e-6),
    "ppb": ("ppb", Quantity.FRACTIONAL, 1e-9),
    "s": (rf"s(?:ec(?:ond)?s?)?{_DENSITY_FOLLOWS}", Quantity.TIME, 1),
    "V": (r"v(?:olts?)?", Quantity.VOLTAGE, 1),
    "W": (r"w(?:atts?)?", Quantity.POWER, 1e3),
}
_WIDTH = r"(?:\d{1,9}(?:[.,]\d{1,9})?(?:e[+-]?\d)? ?)"
_HZ = r"(?:(?:[kmg]|kilo|mega|milli) ?)?hz"
_RBW = r"(?:rbw|enbw|nbw|(?:res\w*\.?|noise|meas\w*\.?) ?(?:bw|bandwidth))"
_BASE = "|".join(spelling for spelling, *_ in _BASES.values())
_REFERENCE = r"(?(db)[ (\[]{0,2}(?:re \(?)?)"  # what may stand between dB and its reference
_NUMERATOR = (
    r"(?<=db) ?(?P<letter>[cm])(?!hz(?:\^?2|/))"
    rf"|{_REFERENCE}(?(db)(?:1 ?)?)(?P<prefix>{PREFIX})??(?P<base>{_BASE})"
    r"(?: ?\(?(?P<crest>rms|pk|peak))?(?P<square>\)?\^?2(?!\d))?(?: ?rms)?"
    rf"|{_REFERENCE}(?<![\d.,^-])1(?=/| √)"
    r"|(?<=db)"
)
_DENOMINATOR = (
    r"(?:[)\]]?(?P<per>/| in (?:an? |the )?)\(?| ?)(?P<root>(?:√|sqrt|rt)[ (]?)?"
    rf"(?:(?P<width>(?(per){_WIDTH}?){_HZ})(?! carrier| offset)|(?P<rbw>{_RBW}|(?<=[/ ])(?(per)(?:bw|bin)|(?!))))"
)
_UNIT = re.compile(rf"(?<![a-zμ])(?P<db>db(?!fs))?(?:{_NUMERATOR})(?:{_DENOMINATOR})?(?![a-zμ])", re.IGNORECASE)
_STATED_BANDWIDTH = re.compile(
    rf"(?<![\w.,])(?:({_WIDTH}{_HZ}) {_RBW}|{_RBW}(?: of)?[ =:,]{{0,3}}({_WIDTH}{_HZ})"
    rf"|(?:in|within) (?:an? )?({_WIDTH}{_HZ}) (?:bw|band)\w*|(1 ?hz) (?:bw|band)\w*)|/({_WIDTH}{_HZ}) (?:bw|band)\w*",
    re.IGNORECASE,
)
_SOME_BANDWIDTH = re.compile(rf"(?<!loop )(?<!pll )(?<!video )\b(?:{_RBW}|bw|bandwidth)\b", re.IGNORECASE)
_A_VALUE = re.compile(r"(?<![\w.])(?<!trace )(?<!ch )(?<!channel )(?<!trc )\d[\d.]*(?:e[+-]?\d+)? ?$", re.IGNORECASE)
_SIDES = {
    SSB: r"\bssb|(?:single|one)[ -]?side[ -]?band|einseitenband|side ?bands?\W+single|\b[l£] ?\((?:f|δ|delta|ω)\w* ?f?",
    DSB: r"\bdsb|(?:double|dual|both|two)[ -]?side[ -]?bands?|(?:zwei|doppel)seitenband|side ?bands?\W+(?:double|both)",
    ONE_SIDED: r"\b(?:one|1|single)[ -]?side(?![ -]?band)d?|unilat[eé]ral|einseitig|\bside(?:s|d|dness)\W+(?:one|1)\b",
    TWO_SIDED: r"\b(?:two|2|double|dual)[ -]?side(?![ -]?band)d?|bilat[eé]ral|zweiseitig"
    r"|\bside(?:s|d|dness)\W+(?:two|2|double|both)\b",
}
_NOISE = r" ?(?:noise|fluct\w*|[pa]sd|spectral dens\w*|rausch\w*)"
_QUANTITIES = {  # a match is taken out of the text, so the order counts
    Quantity.FRACTIONAL: rf"\bfrac\w*[ -]?freq\w*(?:{_NOISE})?|(?:relative|normali[sz]ed) freq\w*{_NOISE}"
    r"|\bs ?y\b(?!-\d)",
    Quantity.FREQUENCY: rf"(?<!low.)(?<!high.)\bfreq(?:uency|uenz)?-?{_NOISE}|\bs ?(?:δ|delta)? ?(?:nu|ν)\b|\bs f\b",
    Quantity.TIME: r"\btim(?:e|ing)[ -]?(?:error|noise|jitter)|\bs ?x\b(?!-\d)",
    Quantity.PHASE: r"\bs ?(?:δ|delta)? ?(?:phi|theta|[φθ])",
    Quantity.SIDEBAND: r"(?:^\W*|\bscript )l\b|\b[l£] ?\((?:f|δ|delta|ω)",
    Quantity.VOLTAGE: r"\bvoltage noise|\bnoise voltage",
}
_AMPLITUDE = re.compile(
    r"\b(?-i:RIN|rin)\b|intensit\w* ?(?:noise|fluct|rausch|[pa]sd)|d'intensit"
    r"|relative (?:intensity|power noise|amplitude)"
    r"|(?:amplitude|\bam|optical power)[ -](?:noise|fluct)|d'amplitude|\bs ?(?:α|alpha)\b|\bm ?\(f\)|强度噪声|強度雑音",
    re.IGNORECASE,
)
_BELOW_CARRIER = re.compile(r"below.?(?:the )?carrier|(?:^|(?<=[(\[,]))- ?(?=dbc)", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"\bdb(?:[a-zμ]{1,4}\b|[ ]re\b)[^,;)\]]{0,20}|[^\s(\[]{0,20}(?:√|2/)[kmg]?hz|(?<=[(\[])(?!f|offs)[^\s(\[]{1,20}/hz"
    r"|(?<=[(\[])(?:[fpnumμ]?[vws]|°c?|%)(?=[)\]])|\ba\.u\b\.?|\barb(?:itrary|\b)"
    r"|(?<![\d.] )(?<![\w.])[numμ]?(?:rad(?:ian)?s?|deg(?:ree)?s?|volts?|[numμ]v|vrms)(?:\^?2)?\b(?![/ ](?:s|c\b))",
    re.IGNORECASE,
)
_SCALED = re.compile(
    r"(?:\b|(?<=x))(?:1(?:\.0)?e[+-]?\d+|10\^\(?-?\d+)|(?:\bx|×) ?\d+|\b(?:log ?(?:10)?|lg|ln)\b", re.I
)


@dataclass(frozen=True)
class Statement:
    quantities: frozenset[Quantity] = frozenset()
    sides: frozenset[str] = frozenset()
    units: tuple[LevelUnit, ...] = ()  # the most complete ones; several contradict each other
    unknown: str = ""  # a unit of level that is outside the grammar
    bandwidth: tuple[str, float] | None = None  # named apart from the unit, as in "dBc, RBW 1 kHz"
    is_amplitude: bool = False
    rest: str = ""  # the other words

    @property
    def unit(self) -> LevelUnit | None:
        return self.units[0] if self.units else None

    @property
    def leaves_unit_open(self) -> bool:
        return self.unit is None or self.unit.quantity is Quantity.RATIO


@functools.lru_cache(maxsize=4096)
def parse(text: str, *, is_remark: bool = False) -> Statement:
    """In a remark, a unit after a number belongs to that number."""
    text = respelled(text)
    is_negated = _BELOW_CARRIER.search(text) is not None
    units, unknown, rest = _units(_BELOW_CARRIER.sub("", text), is_remark)
    if is_negated:
        units = [_negated(unit) for unit in units or [LevelUnit(Quantity.RATIO)]]
    has_unit = any(unit.quantity is not Quantity.RATIO for unit in units)
    other = (None if has_unit else _OTHER_UNIT.search(rest)) or (
        _SCALED.search(rest) if any(unit.is_linear for unit in units) else None
    )
    sides = frozenset(side for side, pattern in _SIDES.items() if re.search(pattern, rest, re.IGNORECASE))
    bandwidth = _bandwidth(text if any(unit.per == PER_RBW for unit in units) else rest)
    is_amplitude, quantities = _AMPLITUDE.search(rest) is not None, set()
    is_amplitude |= bool(re.search(r"(?i)\bintensit|\bpower noise", rest)) and any(unit.per for unit in units)
    for quantity, pattern in _QUANTITIES.items():
        rest, found = re.subn(pattern, " ", rest, flags=re.IGNORECASE)
        quantities |= {quantity} if found else set()
    rest = re.sub("|".join([_STATED_BANDWIDTH.pattern, *_SIDES.values()]), " ", rest, flags=re.IGNORECASE)
    unknown = unknown or (other[0].strip() if other else "")
    return Statement(frozenset(quantities), sides, tuple(units), unknown, bandwidth, is_amplitude, rest)


def _units(text: str, is_remark: bool) -> tuple[list[LevelUnit], str, str]:
    """The most complete units in `text`, the first that is malformed, and the text without them."""
    units, unknown, rest = [], "", text
    for match in _UNIT.finditer(text):
        has_density = bool(match["rbw"] or (match["width"] and (match["per"] or match["root"] or match["square"])))
        before, after = text[max(0, match.start() - 30) : match.start()], text[match.end() :]
        if not (match["db"] or has_density):
            continue
        rest = rest[: match.start()] + " " * len(match[0]) + rest[match.end() :]
        is_dbc = (match["letter"] or "").lower() == "c"
        if _A_VALUE.search(before) and (is_remark or not (has_density or is_dbc)):
            continue
        goes_on = re.match(r"\)?\^[^\s)\]]*|/[^\s)\]]*|2\b| re \S*", after)
        is_scaled = not match["db"] and re.search(r"(?:[(\[](?!1 )[\d.]+ ?|\b[a-z]/|√\(?|sqrt\(?)$", before)
        if unit := None if goes_on or is_scaled else _unit(match):
            units.append(unit)
        else:
            unknown = unknown or f"{is_scaled[0] if is_scaled else ''}{match[0]}{goes_on[0] if goes_on else ''}"
    if any(unit.form is Form.DB for unit in units):  # as in "rad²/Hz, in dB"
        units = [replace(unit, form=Form.DB) for unit in units]
    best = max(map(_completeness, units), default=None)
    return list(dict.fromkeys(unit for unit in units if _completeness(unit) == best)), unknown.strip("(["), rest


def _completeness(unit: LevelUnit) -> tuple[bool, bool]:
    return unit.quantity is not Quantity.RATIO, bool(unit.per)


def _unit(match: re.Match[str]) -> LevelUnit | None:
    """None if the parts do not fit together, as in rad/Hz."""
    per = (PER_RBW, 1.0) if match["rbw"] else _width(match["width"]) if match["width"] else ("", 1.0)
    if per is None:
        return None
    if letter := (match["letter"] or "").lower():
        quantity, symbol = (Quantity.SIDEBAND, "") if letter == "c" else (Quantity.POWER, "mW")
        return LevelUnit(quantity, Form.DB, symbol, 0, *per)
    form = Form.DB if match["db"] else Form.ROOT if match["root"] else Form.POWER
    if not match["base"]:
        return LevelUnit(Quantity.RATIO, form, "", 0, *per)
    base = next(base for base, (spelling, *_) in _BASES.items() if re.match(f"(?i){spelling}", match["base"] + "/"))
    prefix, (_, quantity, size) = prefix_symbol(match["prefix"] or "", match["base"]), _BASES[base]
    is_power = bool(match["square"]) or quantity is Quantity.POWER
    if form is Form.POWER and not is_power and match["per"] != "/":  # rad in 10 Hz
        form = Form.ROOT
    if prefix is None or (form is not Form.DB and is_power == (form is Form.ROOT)) or (base == "W" and match["square"]):
        return None
    size_db = to_db(size * 10.0 ** PREFIX_EXPONENTS[prefix]) * (1 if quantity is Quantity.POWER else 2)
    is_peak = (match["crest"] or "rms").lower() != "rms"
    symbol = (f"({prefix}{base[1:]}" if base[0] == "(" else prefix + base) + "pk" * is_peak
    return LevelUnit(quantity, form, symbol, size_db + to_db(0.5) * is_peak, *per)


def _width(written: str) -> tuple[str, float] | None:
    """A bandwidth's name and its value in Hz."""
    for name, symbol in (("kilo", "k"), ("mega", "M"), ("milli", "m")):
        written = re.sub(rf"(?i){name} ?hz", f"{symbol}Hz", written)
    try:
        hertz = parse_quantity(written if written[0].isdigit() else f"1{written}", "Hz")
    except InputError:
        return None
    return ({1: "Hz", 1e3: "kHz", 1e6: "MHz"}.get(hertz, f"{hertz:.9g}Hz"), hertz) if hertz > 0 else None


def _bandwidth(text: str) -> tuple[str, float] | None:
    if stated := _STATED_BANDWIDTH.search(text):
        return _width(next(filter(None, stated.groups()))) or (PER_RBW, 1.0)
    return (PER_RBW, 1.0) if _SOME_BANDWIDTH.search(text) else None


def _negated(unit: LevelUnit) -> LevelUnit:
    if unit.quantity in (Quantity.SIDEBAND, Quantity.RATIO) and unit.form is Form.DB:
        return replace(unit, quantity=Quantity.SIDEBAND, form=Form.NEGATED_DB)
    return unit
