"""What a report says that no measurement tells."""

import datetime
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from oscfit.arguments.kinds import Label
from oscfit.errors import InputError, merged, naming
from oscfit.files import PathLike
from oscfit.qualification.lot import Lot
from oscfit.qualification.unit import Unit, UnreadUnit
from oscfit.reporting.lab import Lab, LabAnalyzer, iso_date, read_lab
from oscfit.spectrum import Trace
from oscfit.spectrum.summary import trace_summary

Conditions = Mapping[str, Label] | Sequence[str]
_LONGEST_LABEL = 200
_NO_LAB = Lab.model_construct()


@dataclass(frozen=True, kw_only=True)
class Details:
    date: datetime.date
    lab: Lab = _NO_LAB
    logo: Path | None = None
    conditions: tuple[tuple[str, str], ...] = ()
    measured: datetime.date | None = None
    notes: str = ""
    command: str = ""
    device: str = ""
    serial: str = ""
    operator: str = ""
    number: str = ""
    customer: str = ""
    instrument: str = ""
    brief: bool = False

    @classmethod
    def checked(
        cls,
        *,
        lab: PathLike | None = None,
        logo: PathLike | None = None,
        date: datetime.date | str | None = None,
        measured: datetime.date | str | None = None,
        conditions: Conditions = (),
        notes: str = "",
        command: str = "",
        brief: bool = False,
        **labels: str,
    ) -> Self:
        """Refuse now, rather than after a long lot, what cannot go into a report."""
        lab_file = read_lab(lab) if lab else _NO_LAB
        picture = Path(logo) if logo else lab_file.logo
        if picture:
            from oscfit.reporting.typeset import read_logo  # it loads matplotlib, which would delay a lot's workers

            with naming(None if logo else f"{lab}: logo"):
                read_logo(picture)
        with naming("`date`"):
            issued = iso_date(date) if date else _today()
        with naming("`measured`"):
            measured_on = iso_date(measured) if measured else None
        return cls(
            lab=lab_file,
            logo=picture,
            date=issued,
            measured=measured_on,
            conditions=_pairs(conditions),
            notes=notes,
            command=command,
            brief=brief,
            **{name: _label(name, text) for name, text in labels.items()},
        )

    def analyzer_of(self, trace: Trace) -> LabAnalyzer | None:
        return self.lab.analyzer_for(self._identity(trace))

    def instrument_of(self, trace: Trace) -> str:
        analyzer, name = self.analyzer_of(trace), re.sub(r",(?=\S)", ", ", trace.instrument or self.instrument)
        return f"{name}, serial number {analyzer.serial}" if analyzer and analyzer.serial not in name else name

    def measured_at(self, trace: Trace) -> str:
        return trace_summary(trace).get("Measured") or str(self.measured or "")

    def with_calibration(self, lot: Lot) -> Lot:
        """`lot`, with a warning for each unit that its analyzer's calibration may not cover."""

        def checked(unit: Unit | UnreadUnit) -> Unit | UnreadUnit:
            if isinstance(unit, UnreadUnit):
                return unit
            found = self.lab.about_calibration(self._identity(unit.trace), self.measured_at(unit.trace), self.date)
            return replace(unit, warnings=merged(found, unit.warnings))

        return replace(lot, units=tuple(map(checked, lot.units))) if self.lab.analyzer else lot

    def _identity(self, trace: Trace) -> str:
        return f"{trace.instrument} {self.instrument}".strip()


def _label(name: str, text: object) -> str:
    if len(str(text)) > _LONGEST_LABEL or "\n" in str(text):
        raise InputError(f"The {name} must be one line of at most {_LONGEST_LABEL} characters. Put more in the notes.")
    return str(text)


def _pairs(conditions: Conditions) -> tuple[tuple[str, str], ...]:
    if isinstance(conditions, Mapping):
        pairs = list(conditions.items())
    else:
        pairs = [(name, value) for name, _, value in (text.partition("=") for text in conditions)]
    for name, value in pairs:
        if not (name.strip() and value.strip()):
            raise InputError(f'The condition {name or value!r} needs a name and a value, as in "Temperature=25 °C".')
    return tuple((_label("condition", name.strip()), _label("condition", value.strip())) for name, value in pairs)


def _today() -> datetime.date:
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    fixed = re.fullmatch(r"[0-9]{1,10}", epoch)
    return datetime.datetime.fromtimestamp(int(epoch), datetime.UTC).date() if fixed else datetime.date.today()
