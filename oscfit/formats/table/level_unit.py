"""The unit of a table's levels: from the user's option, from its heading, or from the lines above it."""

import contextlib
import re
from dataclasses import replace

from oscfit.errors import InputError
from oscfit.formats import levels
from oscfit.formats.choice import am_noise
from oscfit.formats.densities import DSB, ONE_SIDED, SSB, TWO_SIDED, Form, LevelUnit, Quantity
from oscfit.formats.document import Document
from oscfit.formats.grammar import Statement, parse
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.sweep import RBW, evenly_spaced
from oscfit.formats.table.curves import TableCurve
from oscfit.formats.table.headings import names_am_noise, names_phase_noise
from oscfit.formats.table.remarks import Remark, completed, remarks_on_levels, text_of
from oscfit.formats.table.units import unknown_unit_in
from oscfit.spectrum import FloatArray


class LevelWords:
    """All that a file says about one column of levels."""

    def __init__(self, document: Document, curve: TableCurve, settings: HeaderSettings) -> None:
        self._document, self._heading = document, curve.level.heading
        self._labels = [*curve.section.headings, *(setting.label for setting in settings)]
        self._remarks = remarks_on_levels(settings, curve.section.headings)
        self._refuse_amplitude_noise(settings)
        own = parse(self._heading)
        if own.leaves_unit_open and not own.unknown and not (own.unit and own.unit.is_linear):
            own = replace(own, unknown=unknown_unit_in(own.rest, of_levels=True))
        self.said = completed(own, self._remarks)
        if self.said.unit is None and not self.said.quantities:
            self.said = replace(self.said, units=_unit_of_neighbours(curve.section.headings))

    @property
    def is_stated(self) -> bool:
        """Whether the option or the file names the unit. If not, it is assumed."""
        said = self.said
        is_ratio_of_something = said.unit is not None and (
            said.unit.is_linear or said.quantities or said.sides & {SSB, DSB}
        )
        return bool(self._document.options.unit or said.unknown or not said.leaves_unit_open or is_ratio_of_something)

    def unit(self) -> LevelUnit:
        given = self._document.options.unit
        if given is None:
            return levels.resolve(self.said)
        option = parse(self._document.options.level_unit or "")
        sides = self.said.sides & {DSB, TWO_SIDED}
        if sides and not option.sides and (self.said.leaves_unit_open or self.said.unknown):
            with contextlib.suppress(InputError):  # the option gives the unit, and the file the sidedness
                return levels.resolve(replace(option, sides=sides))
        with contextlib.suppress(InputError):  # the option settles what is unclear
            stated = levels.resolve(self.said)
            if (sides or not self.said.leaves_unit_open or levels.unit_in(self._heading)) and _differ(given, stated):
                message = f"`level_unit` {given.name} was applied, although the file says {stated.name}."
                self._document.warn("unit-overridden", message)
        return given

    def warn_of_doubts(self, unit: LevelUnit, frequency_hz: FloatArray) -> None:
        if not self.is_stated:
            self._document.choices["levels"] += " (assumed)"
        if self._document.options.unit is None and (doubt := self._doubt(unit, frequency_hz)):
            self._document.warn("unit-assumed", doubt)

    def _doubt(self, unit: LevelUnit, frequency_hz: FloatArray) -> str:
        said, taken = self.said, f"The levels were taken as {unit.name}"
        is_density = re.search(r"(?i)psd|spectral dens", self._heading) is not None
        if any(_may_change_sides(remark, said, unit) for remark in self._remarks):
            return f"{taken}, but a line above them names another sidedness. Give {levels.both_readings(unit)}."
        if unit.sides == SSB and Quantity.SIDEBAND not in said.quantities:
            return f"{taken}, which is L(f). If SSB means one-sided here, give `level_unit={unit.name[4:]!r}`."
        may_be_sphi = not self.is_stated and (is_density or (said.unit is not None and said.unit.per))
        if (
            unit == levels.DBC_HZ
            and SSB not in said.sides
            and (may_be_sphi or (is_density and ONE_SIDED in said.sides))
        ):
            return (
                f"The levels under {self._heading[:60]!r} were taken as L(f) in dBc/Hz. If they are Sφ(f), the true "
                f"L(f) is 3.01 dB lower: give `level_unit={levels.SPHI_DB.name!r}`."
            )
        if not self.is_stated and unit != levels.DBC_HZ:
            return f"{taken}, but the file gives no full unit. If that is wrong, give `level_unit`."
        if not self.is_stated and evenly_spaced(frequency_hz):
            return (
                "The levels have no unit and were taken as dBc/Hz. If they are a spectrum analyzer's sweep, "
                "give `level_unit='dBm'` and `rbw_hz`."
            )
        # People write dBc for dBc/Hz. Beside an RBW, it may also be what a marker reads in that bandwidth.
        beside_rbw = self._document.options.rbw_hz or any(re.match(RBW, label, re.I) for label in self._labels)
        is_bare_phase = said.unit == replace(unit, per="", sides="") and unit.quantity is Quantity.PHASE
        is_bare_dbc = levels.says_bare_dbc(self._heading) and said.unit is not None and not said.unit.per
        if (
            said.unit
            and not said.bandwidth
            and (beside := re.search(r"(?i)dbc\W+([\d.]+ ?k?hz)", self._heading))
            and not said.unit.per
        ):
            return f"{taken}. If {beside[1]} is their bandwidth, give `level_unit='dBc in {beside[1]}'`."
        if beside_rbw and unit.per == "Hz" and not said.bandwidth and (is_bare_phase or is_bare_dbc):
            return (
                f"{taken}. If they are the power within the RBW, the results are wrong: give "
                f"`level_unit={replace(unit, per='RBW').name!r}`."
            )
        return ""

    def _refuse_amplitude_noise(self, settings: HeaderSettings) -> None:
        """A heading is overruled by `level_unit`, and a title by a heading that names phase noise or by `columns`."""
        options = self._document.options
        texts = [] if options.unit else [self._heading]
        if not (names_phase_noise(self._heading) or options.columns):
            is_phase = not parse(self._heading).leaves_unit_open and parse(self._heading).unit != levels.DBC_HZ
            titles = [text_of(setting) for setting in settings[-100:] if setting.number is None]
            titles += [remark.text for remark in self._remarks if remark.said.is_amplitude and not is_phase]
            texts += [
                text
                for text in titles
                if re.search(r"(?i)noise|rausch|type|meas|trace|^\W*AM\W*$|\b(?-i:RIN|rin)\b", text)
                and not re.search(r"(?i)\b(?:off|false|no)\b|\b(?:rej|suppr|remov)", text)
                and (names_am_noise(text) or any(text == remark.text for remark in self._remarks))
            ]
        for text in texts:
            if parse(text).is_amplitude and not re.search(r"(?i)\b(?:am|amplitude)", text.replace("_", " ")):
                raise InputError(
                    "The file holds intensity noise (RIN). That is amplitude noise, not phase noise, and oscfit cannot "
                    "convert it. Save a phase-noise or frequency-noise trace."
                )
            if names_am_noise(text) or (parse(text).is_amplitude and not names_phase_noise(text)):
                raise am_noise()


def _unit_of_neighbours(headings: list[str]) -> tuple[LevelUnit, ...]:
    """A column without a unit shares the one that all other levels have."""
    units = {unit for heading in headings if (unit := parse(heading).unit) and unit.per and not unit.is_absolute}
    return tuple(units) if len(units) == 1 else ()


def _differ(given: LevelUnit, stated: LevelUnit) -> bool:
    """A minus sign that is left out is a correction of the numbers, not another unit."""
    return (replace(given, form=stated.form) if given.form is Form.NEGATED_DB else given) != stated


def _may_change_sides(remark: Remark, said: Statement, unit: LevelUnit) -> bool:
    other = DSB if unit.quantity in (Quantity.SIDEBAND, Quantity.POWER) else TWO_SIDED
    return not remark.is_direct and not said.sides and other in remark.said.sides
