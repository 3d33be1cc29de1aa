"""One remade figure, with its numbers and what they say of the paper's claims."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from oscfit.progress import Progress
from oscfit.spectrum import FloatArray

Row = Mapping[str, float | str | None]


@dataclass(frozen=True, kw_only=True)
class Setup:
    """How a figure is to be made. `quick` means shorter records and fewer frames."""

    quick: bool
    rng: np.random.Generator
    workers: int | None
    progress: Progress


@dataclass(frozen=True)
class Claim:
    """What the paper says, in our words, and what we measured. `measured` ends with the test that `holds` answers."""

    paper: str
    measured: str
    holds: bool

    def __post_init__(self) -> None:
        object.__setattr__(self, "measured", re.sub(r"(?<= )-(?=\d)|^-", "−", self.measured))

    def to_dict(self) -> dict[str, str | bool]:
        return {"paper": self.paper, "measured": self.measured, "holds": bool(self.holds)}


@dataclass(frozen=True, kw_only=True)
class Plate:
    title: str
    method: str
    figure: Figure
    rows: Sequence[Row]
    claims: tuple[Claim, ...]

    def to_csv(self) -> bytes:
        text = io.StringIO()
        writer = csv.DictWriter(text, list(self.rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows({name: f"{v:.6g}" if isinstance(v, float) else v for name, v in r.items()} for r in self.rows)
        return text.getvalue().encode("utf-8")


def rows_of(**columns: FloatArray) -> list[Row]:
    return [dict(zip(columns, map(float, values), strict=True)) for values in zip(*columns.values(), strict=True)]


def in_db(power: FloatArray) -> FloatArray:
    return 10 * np.log10(power)
