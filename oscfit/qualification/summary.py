"""A lot as a table with a row for each unit."""

import io
import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from oscfit.analysis.single_carrier.prediction import QUANTITIES
from oscfit.estimate import UNKNOWN
from oscfit.metrics.tables import jitter_label
from oscfit.qualification.unit import Unit, UnreadUnit
from oscfit.text import printable
from oscfit.units import format_si

# A spreadsheet runs a cell that starts with one of these, and in some languages splits a row at semicolons.
_FORMULA_START = re.compile(r"(^|[;\n])(\s*[=+\-@])")


def summary_frame(units: Iterable[Unit | UnreadUnit]) -> pd.DataFrame:
    frame = pd.DataFrame([_row(unit) for unit in units])
    last = ["warnings", "error"]
    return frame[[column for column in frame if column not in last] + last]


def summary_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs to see it as such."""
    inert = frame.map(lambda cell: _FORMULA_START.sub(r"\1'\2", printable(cell)) if isinstance(cell, str) else cell)
    return inert.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def summary_xlsx(frame: pd.DataFrame) -> bytes:
    """A workbook whose cells state their types, so that a name such as 007 or =1+1 stays text."""
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Summary", "B2"
    for row, values in enumerate([list(frame.columns), *map(list, frame.itertuples(index=False))], 1):
        for column, value in enumerate(values, 1):
            if pd.isna(value) or value == "":
                continue
            if isinstance(value, str) or math.isinf(value):  # a workbook has no infinite number
                cell = sheet.cell(row, column, printable(str(value)))
                cell.data_type, cell.number_format = "s", "@"
            else:
                sheet.cell(row, column, value)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _row(unit: Unit | UnreadUnit) -> dict[str, Any]:
    file, error = (
        (unit.trace.source and unit.trace.source.name, None) if isinstance(unit, Unit) else (unit.file, unit.error)
    )
    row: dict[str, Any] = {"name": unit.name, "file": file, "verdict": unit.verdict, "error": error}
    for verdict, column in (("fail", "failed_checks"), ("inconclusive", "inconclusive_checks")):
        row[column] = " | ".join(check.name for check in unit.checks if check.verdict == verdict)
    row["warnings"] = " ".join(dict.fromkeys(warning.code for warning in unit.warnings))
    if not isinstance(unit, Unit):
        return row
    row |= {"origin": unit.trace.origin, "carrier_hz": unit.trace.carrier_hz}
    row |= {name: getattr(unit.fit, name, None) for name in ("kind", "quality", "misfit_db")}
    for name in ("l100_dbc_hz", "f3db_hz", "linf_dbc_hz"):
        estimate = getattr(unit.fit, name, UNKNOWN)
        row |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    names = ("ici_db", "cpe_deg", "evm_percent", "evm_with_cpe_percent") if unit.ofdm else QUANTITIES
    row |= {name: getattr((unit.ofdm or unit.assessment).predictions[-1], name) for name in names}
    for check in unit.checks:
        row[f"{check.name}: value ({check.unit})"] = check.value
        row[f"{check.name}: margin ({check.margin_unit})"] = check.margin
    for jitter in unit.measurement.jitter:
        band = jitter_label(jitter, unit.trace)
        row |= {f"jitter, {band} (s)": jitter.jitter_s, f"RMS phase, {band} (deg)": jitter.rms_phase_deg}
    return row | {f"noise at {format_si(hz, 'Hz')} (dBc/Hz)": db for hz, db in unit.measurement.spot_noise.items()}
