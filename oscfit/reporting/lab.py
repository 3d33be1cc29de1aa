"""The lab file, format 1: what is the same in every report, and each analyzer's calibration."""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, StringConstraints, model_validator

from oscfit.errors import Caveat, InputError, naming
from oscfit.files import PathLike
from oscfit.formats.parsing.text import read_bytes
from oscfit.qualification.toml_tables import REPEATED, TomlTable, parse_toml

LAB_FORMAT = 1
_SHORTEST_MODEL = 3


def iso_date(given: object) -> datetime.date:
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    with suppress(ValueError):
        return datetime.date.fromisoformat(str(given).strip())
    raise InputError(f"{given!r} is not a date such as 2027-03-31.")


def _text(given: object) -> object:
    """A serial number may be typed without quotes, and an address as a list of lines."""
    if isinstance(given, list) and all(isinstance(line, str) for line in given):
        return "\n".join(given)
    return str(given) if type(given) is int else given


_Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=300), BeforeValidator(_text)]
_Date = Annotated[datetime.date, BeforeValidator(iso_date)]


class _Table(TomlTable):
    @classmethod
    def places(cls) -> dict[str, type[TomlTable]]:
        return {"at the top, before any table": Lab, "under [[analyzer]]": LabAnalyzer}


class LabAnalyzer(_Table):
    model: _Text = ""
    serial: _Text = ""
    calibrated: _Date | None = None
    due: _Date | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not (self.model or self.serial):
            raise InputError("give the analyzer's model or its serial.")
        if self.calibrated and self.due and self.due < self.calibrated:
            raise InputError(f"due, {self.due}, lies before calibrated, {self.calibrated}.")
        return self

    def __str__(self) -> str:
        known = {"": self.model, "serial number": self.serial, "calibrated": self.calibrated, "next due": self.due}
        return ", ".join(f"{label} {value}".strip() for label, value in known.items() if value)


class Lab(_Table):
    format: int = LAB_FORMAT
    name: _Text = ""
    address: _Text = ""
    approver: _Text = ""
    logo: Path | None = None
    analyzer: Annotated[tuple[LabAnalyzer, ...], REPEATED] = ()

    def analyzer_for(self, instrument: str) -> LabAnalyzer | None:
        """The one entry that `instrument` names: by its serial number, or by its model if it states no serial."""
        by_serial = [each for each in self.analyzer if each.serial and _holds(instrument, each.serial)]
        by_model = [each for each in self.analyzer if _names_model(instrument, each.model)]
        # An analyzer's own identity is maker, model, serial number and firmware.
        states_serial = re.fullmatch(r"[^,]+,[^,]*\d[^,]*,[^,]*[1-9A-Z][^,]*,[^,]+", instrument)
        found = [each for each in by_serial if each in by_model] or by_serial
        found = found or [each for each in by_model if not (states_serial and each.serial)]
        return found[0] if len(found) == 1 else None

    def about_calibration(self, instrument: str, measured: str, issued: datetime.date) -> Iterator[Caveat]:
        if not self.analyzer:
            return
        if not (analyzer := self.analyzer_for(instrument)):
            why = "The lab file has no single entry for this analyzer" if instrument else "The trace names no analyzer"
            yield Caveat("calibration", f"{why}, so no calibration is stated. Name the analyzer with `instrument`.")
            return
        dates, due, start = possible_dates(measured), analyzer.due, analyzer.calibrated
        if due and (late := [date for date in dates if date > due]):
            verb = "was" if len(late) == len(dates) else "may have been"
            message = f"The measurement {verb} made on {min(late)}, after the analyzer's calibration was due on {due}."
            yield Caveat("calibration", message)
        elif due and not dates and issued > due:
            message = f"The analyzer's calibration was due on {due}, and the date of the measurement is not known."
            yield Caveat("calibration", f"{message} Give it with `measured`.")
        elif start and dates and min(dates) < start:
            verb = "was" if max(dates) < start else "may have been"
            yield Caveat("calibration", f"The measurement {verb} made before the stated calibration of {start}.")


def read_lab(path: PathLike) -> Lab:
    """A logo's path counts from the lab file's folder."""
    with naming(path):
        lab = Lab.of(parse_toml(read_bytes(path), "lab", LAB_FORMAT))
    return lab.model_copy(update={"logo": lab.logo and Path(path).parent / lab.logo})


def possible_dates(text: str) -> set[datetime.date]:
    """The dates that an analyzer's words may mean. 7/6/2026 gives two, and words without a whole date none."""
    from dateutil import parser

    if found := re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text.strip()):
        with suppress(ValueError):
            return {datetime.date(*map(int, found.groups()))}
    with suppress(ValueError, OverflowError):
        readings = [
            {
                parser.parse(text, default=default, dayfirst=day_first, ignoretz=True).date()
                for day_first in (False, True)
            }
            for default in (datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3))
        ]
        return readings[0] & readings[1]  # they differ where a default filled a missing part
    return set()


def _names_model(instrument: str, model: str) -> bool:
    """The maker's name may be spelt another way, so the model's first words may be left out."""
    endings = (" ".join(model.split()[first:]) for first in range(len(model.split())))
    return any(
        len(ending) >= _SHORTEST_MODEL and not ending.isdigit() and _holds(instrument, ending) for ending in endings
    )


def _holds(text: str, name: str) -> bool:
    """Whether `name` stands in `text`, whatever the punctuation: FSWP26 is in FSWP-26, but FSW is not."""
    whole, part = (" ".join(re.findall(r"[^\W\d_]+|\d+", each.casefold())) for each in (text, name))
    return bool(part) and f" {part} " in f" {whole} "
