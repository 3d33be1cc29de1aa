"""The fitted curve, L(f) = K/(f3dB² + f²) + F + c/fⁿ, with any of its terms left out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oscfit.spectrum import FloatArray

DB = 10 / math.log(10)  # dB per unit of natural logarithm
L100, CORNER, FLOOR, CLOSE_IN, EXPONENT = "l100", "corner", "floor", "close_in", "exponent"
_PLATEAU_DB_PER_DECADE = -7.0
_LOWEST_DB = -1000.0  # stands for an absent term


@dataclass(frozen=True)
class Curve:
    """`values` holds the parameters that are present: levels in dB, the corner as 20·log10(f3dB), and n.

    The close-in level is that at `reference_hz`.
    """

    values: Mapping[str, float]
    reference_hz: float

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> float:
        return self.values.get(name, _LOWEST_DB)

    def having(self, values: Mapping[str, float]) -> "Curve":
        return replace(self, values={**self.values, **values})

    def terms_db(self, offset_hz: ArrayLike) -> FloatArray:
        """The Lorentzian, the floor and the close-in term, one row each."""
        offset_db = _offset_db(offset_hz)
        terms = np.empty((3, *np.broadcast(offset_db, *self.values.values()).shape))
        terms[0] = self[L100] + 100 - DB * np.logaddexp(self[CORNER] / DB, offset_db / DB)
        terms[1] = self[FLOOR]
        terms[2] = self[CLOSE_IN] - self.values.get(EXPONENT, 0) * (offset_db / 2 - DB * math.log(self.reference_hz))
        return terms

    def levels_with(self, name: str, trials: FloatArray, offset_hz: FloatArray) -> FloatArray:
        """The levels with one parameter at each of the `trials`, a row each."""
        column: Any = trials[:, None]  # the formulas broadcast
        return self.having({name: column}).level_at(offset_hz)

    def level_at(self, offset_hz: ArrayLike) -> FloatArray:
        return np.asarray(DB * np.logaddexp.reduce(self.terms_db(offset_hz) / DB))

    def shares(self, offset_hz: ArrayLike) -> FloatArray:
        """Each term's part of the power, in the rows of `terms_db`."""
        terms = self.terms_db(offset_hz) / DB
        return np.asarray(np.exp(terms - np.logaddexp.reduce(terms)))

    def shows_plateau(self, offset_hz: FloatArray) -> bool:
        """Whether a plateau lies among these offsets. Beside close-in noise, a mere shoulder does not count."""
        below_corner = offset_hz < corner_hz(self[CORNER])
        if CLOSE_IN not in self:
            return bool(below_corner.any())
        lorentzian, _, close_in = self.shares(offset_hz)
        flat = np.diff(self.level_at(offset_hz)) > _PLATEAU_DB_PER_DECADE * np.diff(np.log10(offset_hz))
        return bool(np.any(flat & (below_corner & (lorentzian > close_in))[:-1]))

    def gradients(self, offset_hz: FloatArray) -> FloatArray:
        """∂level/∂parameter, a column for each of `values`."""
        lorentzian, floor, close_in = self.shares(offset_hz)
        columns = {
            L100: lorentzian,
            CORNER: -lorentzian * (1 + np.tanh((self[CORNER] - _offset_db(offset_hz)) / (2 * DB))) / 2,
            FLOOR: floor,
            CLOSE_IN: close_in,
            EXPONENT: -close_in * DB * np.log(offset_hz / self.reference_hz),
        }
        return np.array([columns[name] for name in self.values]).T


def corner_db(f3db_hz: float) -> float:
    return 20 * math.log10(f3db_hz)


def corner_hz(level_db: float) -> float:
    return math.pow(10, min(level_db, 400) / 20)


def _offset_db(offset_hz: ArrayLike) -> FloatArray:
    return np.asarray(20 * np.log10(np.maximum(np.abs(offset_hz), 1e-30)))
