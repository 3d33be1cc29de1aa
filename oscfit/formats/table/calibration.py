"""The carrier's power, the detector's gain and the RBW that a table's levels need: from the user, or from the file."""

import math
import re

from oscfit.errors import InputError
from oscfit.formats.densities import PER_RBW, Calibration, LevelUnit, Quantity
from oscfit.formats.document import Document
from oscfit.formats.options import CARRIERS_DBM, GAINS_V_PER_RAD, RBWS_HZ
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.spelling import respelled
from oscfit.formats.sweep import RBW
from oscfit.formats.table import units as table_units
from oscfit.formats.table.curves import TableCurve
from oscfit.formats.table.headings import as_words, frequency_unit_in
from oscfit.formats.table.remarks import text_of
from oscfit.spectrum import FloatArray
from oscfit.units import to_db

_NUMBER = r"(?<![\w.,+-])([+-]?\d{1,12}(?:[.,]\d{1,20})?(?:e[+-]?\d{1,2})?)"
_CARRIER = r"\b(?:carrier|signal (?:power|level)|p ?(?:c|0|carrier|sig)\b)"
_DBM = r"(dbm|(?-i:[uμm]?W))(?![a-z/])"
_GAIN = r"((?-i:[uμm]?)v[/ ](?:rad|deg))"
_AMPLIFIER = re.compile(
    r"(?i)\b(?:lna|(?:pre-?)?amp\w*|gain)\b.{0,30}(?:\bdb\b|v/v)|\b(?:lna|(?:pre-?)?amp\w*) gain|db gain"
)


def calibration_for(
    document: Document, unit: LevelUnit, curve: TableCurve, settings: HeaderSettings, carrier_hz: float | None
) -> Calibration:
    """Only what `unit` needs. Each value that is used goes into the document's choices."""
    options = document.options
    gain = power_dbm = None
    if unit.is_absolute:
        texts = [respelled(text) for text in (curve.level.heading, *map(text_of, settings[-100:]))]
        is_power = unit.quantity is Quantity.POWER
        if options.detector_v_per_rad is not None or not (is_power and options.carrier_dbm is not None):
            gain = _detector_gain(document, texts, is_power=is_power)
        if is_power and gain is None:
            power_dbm = _carrier_power(document, texts)
    rbw_hz = _rbw_hz(document, curve, settings) if unit.per == PER_RBW else None
    return Calibration(carrier_hz=carrier_hz, carrier_dbm=power_dbm, detector_v_per_rad=gain, rbw_hz=rbw_hz)


def _values(texts: list[str], label: str, unit: str) -> list[tuple[float, str]]:
    """The numbers in `unit` after `label`. The unit may follow the number or stand before it, in the label."""
    found = []
    for text in texts:
        if match := re.search(rf"{label}{_NUMBER}[ ,]{{0,2}}{unit}", text, re.IGNORECASE):
            found.append((match[1], match[2]))
        elif match := re.search(rf"{label}\b{unit}[)\] ,:=]{{1,5}}{_NUMBER}$", text, re.IGNORECASE):
            found.append((match[2], match[1]))
    return [(float(number.replace(",", ".")), written) for number, written in found]


def _size(unit: str) -> float:
    return {"m": 1e-3, "u": 1e-6, "μ": 1e-6}.get(unit[0], 1)


def _only(values: list[float], limits: tuple[float, float]) -> float | None:
    """A file that states several values, or an impossible one, states none."""
    return values[0] if len(set(values)) == 1 and limits[0] <= values[0] <= limits[1] else None


def _settled(
    document: Document, what: str, unit: str, given: float | None, stated: float | None, code: str
) -> float | None:
    if given is not None and stated is not None and not math.isclose(given, stated, rel_tol=1e-3):
        document.warn(
            code,
            f"The {what} that you gave, {given:g} {unit}, was used, although the file says {stated:g} {unit}. The "
            "noise levels are wrong if the file is right.",
        )
    value = stated if given is None else given
    if value is not None:
        document.choices[what] = f"{value:g} {unit}, {'from the file' if given is None else 'as given'}"
    return value


def _carrier_power(document: Document, texts: list[str]) -> float | None:
    values = [
        number if unit.lower() == "dbm" else to_db(1e3 * number * _size(unit)) if number > 0 else math.nan
        for number, unit in _values(texts, rf"{_CARRIER}(?:(?!ref|floor|\blo\b|atten).){{0,40}}?", _DBM)
    ]
    stated = _only(values, CARRIERS_DBM)
    return _settled(document, "carrier power", "dBm", document.options.carrier_dbm, stated, "unit-overridden")


def _detector_gain(document: Document, texts: list[str], *, is_power: bool) -> float | None:
    values = [
        abs(number) * _size(unit) * (180 / math.pi if unit.lower().endswith("deg") else 1)
        for number, unit in _values(texts, "", _GAIN)
    ]
    given, stated = document.options.detector_v_per_rad, _only(values, GAINS_V_PER_RAD)
    if values and given is None and (stated is None or any(map(_AMPLIFIER.search, texts))):
        raise InputError(
            "The file states more than one gain, or an impossible one, so the gain from phase to these levels is "
            "unclear. Give it in V/rad with `detector_v_per_rad`. Include any amplifier, unless the levels are "
            "already corrected for it."
        )
    gain = _settled(document, "detector gain", "V/rad", given, stated, "unit-overridden")
    if gain is not None:
        document.choices["detector gain"] += ", with the power taken in 50 Ω" * is_power
        document.warn(
            "two-sources",
            "The levels are a phase detector's output, so the result is the sum of the noise of both sources. If the "
            "two are alike, each is 3.01 dB lower.",
        )
    return gain


def _rbw_hz(document: Document, curve: TableCurve, settings: HeaderSettings) -> float | FloatArray | None:
    block, given = curve.section.block, document.options.rbw_hz
    for index, heading in enumerate(curve.section.headings[: block.width]):
        if index != curve.level.index and re.match(rf"(?i)\W*(?:{RBW}|enbw)\b", as_words(heading)):
            unit = frequency_unit_in(heading)
            if given is not None:
                document.warn("rbw-overridden", "The RBW that you gave was used for all rows, not the file's column.")
            elif unit or block.in_hertz[:, index].all():
                document.choices["RBW"] = f"of each row, from column {index + 1}"
                return table_units.in_hertz(block, index, unit)[curve.rows]
            else:
                raise InputError(f"The RBW in column {index + 1} has no frequency unit. Write one in its heading.")
    lines = [each for each in settings if re.fullmatch(RBW, each.key) and "%" not in each.label + each.text]
    stated = _only([each.number or 0 for each in lines], RBWS_HZ)
    return _settled(document, "RBW", "Hz", given, stated, "rbw-overridden")
