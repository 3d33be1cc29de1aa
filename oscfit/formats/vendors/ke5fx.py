"""The .pnp files of KE5FX's PN.EXE, which sweeps a spectrum analyzer one decade at a time."""

import re

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.choice import Candidate, choose
from oscfit.formats.document import Document, cut_off, damaged
from oscfit.formats.parsing.cells import plain
from oscfit.formats.parsing.scan import Line
from oscfit.formats.points import tidy
from oscfit.spectrum import Trace

_NUMBER = re.compile(r"[+-]?\d++(?:\.\d*)?(?:e[+-]?\d+)?", re.IGNORECASE)
_NUMBERS_NEEDED = {"TRA": 3, "CAR": 2, "NCF": 1, "EIF": 1, "MUL": 1}
_ROW = re.compile(rf"\d+ ?: ?{_NUMBER.pattern} ?Hz[,; \t]+{_NUMBER.pattern} ?dBc\b", re.IGNORECASE)
_END_OF_ROW = re.compile(r"\d ?Hz[,; \t]+\S+ ?dBc\W*$", re.IGNORECASE)


def recognises(document: Document) -> bool:
    return all(re.search(rf"(?im)^[ \t]*{tag}[ \t]+-?\d", document.head) for tag in ("DRG", "DCC"))


def read(document: Document) -> Trace:
    """Offset = frequency − carrier (CAR) or IF (EIF). Level = the row's level + its block's correction (NCF)."""
    texts: dict[str, str] = {}
    numbers: dict[str, list[float]] = {"EIF": [-1], "MUL": [1]}
    rows, overlapping = [], False
    for number, text in enumerate(plain(document.text).split("\n"), 1):
        tag, rest = text.strip()[:3].upper(), text.strip()[3:].strip()
        texts.setdefault(tag, rest)
        if tag in ("DEC", "OVL"):
            overlapping = tag == "OVL"
            numbers.pop("NCF", None)
        if _is_damaged_row(tag, rest):
            raise damaged(Line(number, text))
        if tag == "NCF" and "NCF" in numbers and overlapping:  # or the next decade would pass for an overlap
            raise InputError(f"The DEC line above line {number} is missing or damaged. Copy or save the file again.")
        if tag in _NUMBERS_NEEDED:
            numbers[tag] = [float(digits) for digits in _NUMBER.findall(rest)]
            if len(numbers[tag]) != _NUMBERS_NEEDED[tag] or (tag == "TRA" and not numbers.keys() >= {"CAR", "NCF"}):
                raise damaged(Line(number, text))
        if tag == "TRA" and not overlapping:
            centre_hz = numbers["EIF"][0] if numbers["EIF"][0] >= 0 else numbers["CAR"][0]
            rows.append((round(numbers[tag][1] - centre_hz, 6), numbers[tag][2] + numbers["NCF"][0], number))
    if "EOF" not in texts:
        raise cut_off("its last line, EOF, is missing")
    if not rows:
        raise InputError("The file holds no trace: it has no TRA rows.")
    if "OVL" in texts:
        document.leave_out("the overlap blocks (OVL), which sweep each next decade a second time", warn=False)
    offset_hz, level_dbc_hz, lines = choose(document, [Candidate(1, np.array(rows).T)]).data
    # Decades can overlap slightly. Sort here, so that `tidy` does not warn about the order.
    order = np.argsort(offset_hz, kind="stable")
    carrier_hz, carrier_dbm = numbers["CAR"]
    _warn_of_mask_and_multiplier(document, carrier_hz, numbers["MUL"][0])
    return Trace(
        *tidy(document, offset_hz[order], level_dbc_hz[order], lines[order].astype(int)),
        carrier_hz=carrier_hz if carrier_hz > 0 else None,
        carrier_dbm=carrier_dbm if carrier_hz > 0 and abs(carrier_dbm) < 400 else None,
        name=texts.get("CAP", ""),
        instrument=texts.get("IMO", ""),
        measured_at=texts.get("TIM", ""),
        settings={name: texts[tag] for name, tag in (("Attenuation", "ATT"), ("VBW/RBW", "VBF")) if tag in texts},
    )


def _is_damaged_row(tag: str, rest: str) -> bool:
    """A TRA row with a flaw in its numbers, or a row that has lost its tag."""
    if tag == "TRA":
        return _ROW.match(" ".join(rest.split())) is None
    return tag != "CAP" and _END_OF_ROW.search(rest[-200:]) is not None


def _warn_of_mask_and_multiplier(document: Document, carrier_hz: float, multiplier: float) -> None:
    if carrier_hz == 0:
        document.warn(
            "limit-mask",
            "The file has no carrier frequency. PN.EXE saves limit masks that way, so this may be a mask and not a "
            "measurement.",
        )
    if multiplier != 1:
        document.warn(
            "external-multiplier",
            f"PN.EXE corrected the levels for a frequency multiplier of {multiplier:g}, so they may belong to a "
            "different carrier frequency than the file states. Check it, and give the right one with `carrier_hz`.",
        )
