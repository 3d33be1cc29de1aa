"""One spelling for the many ways in which people, scripts and LaTeX write a unit."""

import re

from oscfit.formats.parsing.cells import plain

_PREFIX_NAMES = {"atto": "a", "femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "centi": "c",
                 "kilo": "k", "mega": "M", "giga": "G", "tera": "T"}  # fmt: skip
PREFIX_EXPONENTS = {"y": -24, "z": -21, "a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "": 0,
                    "k": 3, "M": 6, "G": 9, "T": 12}  # fmt: skip
# A letter and a blank, as in "S f Hz2/Hz", is a subscript, unless it opens a bracket.
PREFIX = rf"(?:(?:{'|'.join(_PREFIX_NAMES)})[ -]?|[uμ] ?|(?<=[(\[/])[mnpkg] |[yzafpnmckgt])"

_HZ = r"(?:[kmg] ?)?hz"
_OWN_HZ = r"(?:(?<![a-z])[kmg] ?)?hz"  # the m of "dBm Hz^-1" is no prefix
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\\(?:math[a-z]+|text[a-z]{0,2}|operatorname|rm|left|right|si|unit)(?![a-z])", ""),
        (r"\\[dt]?frac ?\{((?:[^{}]|\{[^{}]{0,20}\}){1,40})\}", r"\1/"),
        (r"\\(?:mu|micro) ?", "μ"),
        (r"\^?\{?\\(?:circ|degree)", "°"),
        (r"\\(?:var)?(?=phi|theta)|[${}]", ""),
        (r"\*\*", "^"),
        (r"\\(?:cdot|[,;:! ])|[_~·⋅*]", " "),
        (r"\\", ""),
        (r"[⁄∕]", "/"),
        (r"\^-\^", "^-"),
        (r"(?-i:dB|(?<=[a-z])D[Bb])", " db"),
        (r"(?-i:(?<=[a-z]{2})M(?=[a-z]{2}))", " m"),  # camel case: psdMrad is not in megaradians
        (r"(?-i:(?:(?<=[a-z]{2})|(?<=\d))(?<!db)(?<!db[a-zμ])(?=[A-Z]))", " "),
        (r"\s+", " "),
        (r"hertz", "Hz"),
        (rf"(?<![a-z])per(?![a-z])|per(?= ?(?:rt|sqrt|root)? ?{_HZ})", "/"),
        (rf"(?:√|sqrt|(?:square.?)?root|rt)[ -]?(?:\( ?({_HZ}) ?\)|({_HZ}))", r"√\1\2"),
        (rf"[ .]?({_OWN_HZ}) ?\^? ?(?:\(-(?:0?\.5|1/\^?2)\)|-(?:0?\.5|1/\^?2))", r"/√\1"),
        (rf"(?<=/) ?({_HZ}) ?\^? ?(?:\((?:0?\.5|1/\^?2)\)|0?\.5|1/\^?2)", r"√\1"),
        (rf"[ .]?(?<!/)({_OWN_HZ})(?: ?\^ ?)?(?:\(-1\)|-1)(?![\d.])", r"/\1"),
        (r" ?([/^]) ?", r"\1"),
        (r"(?<=[(\[]) | (?=[)\]])", ""),
        (r"(^|[(\[]|\bs ?y)/(?=√|hz)", r"\1 1/"),
        (r" ?squared|(?<=rad|deg) ?sq\b", "^2"),
        (r"\bsq(?:uare|\.)? (\w+)", r"\1^2"),
        (r"(\bdb[cm]?)-(?=hz)", r"\1/"),
        (r"\b2 ?[l£] ?\(f\)", "DSB"),
        (r"\bdecibels?", "db"),
        (r"\b[12]0 ?log ?(?:10)?", " db "),
        (r"(?<=db)[ ,(]{1,2}re(?:l(?:ative)?|f)?\b\.?(?: to)?(?: the)? carrier", "c"),
        (r"(?<=db)[ ,(]{0,2}re(?:l(?:ative)?(?![a-z])|f(?=\.? ?1)|(?![a-z]))\.?(?: to)? ?", " re "),
        (r"\bs ?(?:phi|φ)(?: ?\(f\))?/2|(?:1/2|0\.5) ?s ?(?:phi|φ)", "L(f)"),
        (r" +", " "),
    )
]


def respelled(text: str) -> str:
    """`psd_rad2_per_hz` becomes `psd rad2/hz`. Letters keep their case, which tells milli from mega."""
    text = plain(text)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text.strip()


def prefix_symbol(prefix: str, base: str) -> str | None:
    """The symbol of `prefix` as written before `base`. None if text in one case leaves milli and mega open."""
    prefix = prefix.strip(" -")
    if len(prefix) > 1:
        return _PREFIX_NAMES[prefix.lower()]
    if prefix.lower() != "m":
        return prefix.upper() if prefix.lower() in ("g", "t") else prefix.lower().replace("μ", "u")
    if base.lower() == "hz":
        return prefix if base == "Hz" else None
    return None if (prefix + base).isupper() else prefix
