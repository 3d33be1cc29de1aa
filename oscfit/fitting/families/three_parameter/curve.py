"""The curve L(f) = K/(f3dB² + f²) + F + c/fⁿ, with any of its terms left out."""

import itertools
import math
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from oscfit.fitting.bins import Bins
from oscfit.fitting.curve import ModelCurve
from oscfit.spectrum import FloatArray
from oscfit.spectrum.curve.grid import FEWEST_POINTS
from oscfit.units import DB

L100, CORNER, FLOOR, CLOSE_IN, EXPONENT = "l100", "corner", "floor", "close_in", "exponent"
_PLATEAU_DB_PER_DECADE = -7.0
_LEAST_TABLE_KNEE_DB = 1.5  # a data sheet's rounded values make smaller ones by chance
_TERM_PENALTIES = {L100: 4.0, FLOOR: 4.0, CORNER: 9.0, CLOSE_IN: 12.0}
_IMPLAUSIBLE_MODEL_PENALTY = 40.0


class ThreeParameterCurve(ModelCurve):
    """Levels are in dBc/Hz, that of the close-in term at `reference_hz`. The corner is held as 20·log10(f3dB)."""

    LEVELS = (L100, FLOOR, CLOSE_IN)
    STEP_SCALES: ClassVar = {CORNER: 60.0, EXPONENT: 15.0}
    PRIOR_SIGMAS: ClassVar = {EXPONENT: 0.5}
    PARAMETERS_TEXT = "the three parameters"

    @classmethod
    def grid(cls, bins: Bins) -> list[Self]:
        first_hz, last_hz = bins.offset_hz[[0, -1]].tolist()
        corners = np.linspace(corner_db(first_hz / 2), corner_db(last_hz), 14).tolist()
        slopes = [{}, {L100: 0.0}, *({L100: 0.0, CORNER: corner} for corner in corners)]
        close_ins = [{}, *({CLOSE_IN: 0.0, EXPONENT: exponent} for exponent in (1.1, 2.0, 3.0, 3.8))]
        forms = itertools.product(slopes, [{}, {FLOOR: 0.0}], close_ins)
        return [cls(slope | floor | close_in, first_hz) for slope, floor, close_in in forms]

    def terms_db(self, offset_hz: ArrayLike) -> FloatArray:
        """The Lorentzian, the floor and the close-in term, one row each."""
        offset_db = _offset_db(offset_hz)
        terms = np.empty((3, *np.broadcast(offset_db, *self.values.values()).shape))
        terms[0] = self[L100] + 100 - DB * np.logaddexp(self[CORNER] / DB, offset_db / DB)
        terms[1] = self[FLOOR]
        terms[2] = self[CLOSE_IN] - self.values.get(EXPONENT, 0) * (offset_db / 2 - DB * math.log(self.reference_hz))
        return terms

    def shows_plateau(self, bins: Bins) -> bool:
        """Whether a plateau lies among the bins. Beside close-in noise, a mere shoulder does not count."""
        offset_hz = bins.offset_hz
        below_corner = offset_hz < corner_hz(self[CORNER])
        if not (below_corner.any() and self._knee_is_measured(bins)):
            return False
        if CLOSE_IN not in self:
            return True
        lorentzian, _, close_in = self.shares(offset_hz)
        flat = np.diff(self.level_at(offset_hz)) > _PLATEAU_DB_PER_DECADE * np.diff(np.log10(offset_hz))
        return bool(np.any(flat & (below_corner & (lorentzian > close_in))[:-1]))

    def _knee_is_measured(self, bins: Bins) -> bool:
        """Whether the trace itself bends downwards where this curve does. A sum of power laws never does."""
        decades, model_db = np.log10(bins.offset_hz), self.level_at(bins.offset_hz)
        corner = int(np.clip(np.searchsorted(bins.offset_hz, corner_hz(self[CORNER])), 1, len(bins) - 1))
        width = 1 + 2 * (len(bins) // 30)  # where bins are many, each of the three points is a mean of a few
        level_db = model_db + ndimage.uniform_filter1d(bins.level_db - model_db, width)
        best = (0.0, 0.0, 0.0)
        for middle in (corner - 1, corner):  # the chord over which each of the bins at the corner stands highest
            left, right = (each.ravel() for each in np.meshgrid(np.arange(middle), np.arange(middle + 1, len(bins))))
            if left.size:
                share = (decades[middle] - decades[left]) / (decades[right] - decades[left])
                model, measured = (
                    db[middle] - (1 - share) * db[left] - share * db[right] for db in (model_db, level_db)
                )
                at = int(np.argmax(model))
                best = max(best, (model[at], measured[at], bins.scatter_db[[left[at], middle, right[at]]].max()))
        model_knee_db, measured_knee_db, scatter_db = best
        is_table = bins.independent_points < FEWEST_POINTS and not bins.scatter_db.any()
        return bool(
            measured_knee_db + 2 * scatter_db / width**0.5 > max(model_knee_db / 2, _LEAST_TABLE_KNEE_DB * is_table)
        )

    def jacobian(self, offset_hz: FloatArray) -> FloatArray:
        lorentzian, floor, close_in = self.shares(offset_hz)
        columns = {
            L100: lorentzian,
            CORNER: -lorentzian * (1 + np.tanh((self[CORNER] - _offset_db(offset_hz)) / (2 * DB))) / 2,
            FLOOR: floor,
            CLOSE_IN: close_in,
            EXPONENT: -close_in * DB * np.log(offset_hz / self.reference_hz),
        }
        return np.array([columns[name] for name in self.values]).T

    def limits(self, bins: Bins) -> dict[str, tuple[float, float]]:
        exponents = 0.8, 4.5
        if CORNER not in self:  # without a plateau, a term near 1/f² is the Lorentzian itself
            exponents = (2.5, 4.5) if L100 in self or self[EXPONENT] >= 2 else (0.8, 1.3)
        return {CORNER: (corner_db(bins.offset_hz[0] / 100), corner_db(bins.offset_hz[-1] * 30)), EXPONENT: exponents}

    def ceiling(self, name: str, bins: Bins) -> float:
        return corner_db(bins.offset_hz[-1]) if name == CORNER else super().ceiling(name, bins)

    def penalty(self, bins: Bins) -> float:
        """The χ² that each term must save to be kept, and more for an implausible use of close-in noise."""
        penalty = sum(_TERM_PENALTIES.get(name, 0) for name in self.values)
        if corner_hz(self[CORNER]) > bins.offset_hz[0] and not self._knee_is_measured(bins):
            penalty += _IMPLAUSIBLE_MODEL_PENALTY  # the corner only stands in for a slope of 10 dB/decade
        if CLOSE_IN in self and corner_hz(self[CORNER]) > 0.4 * bins.offset_hz[-1]:
            penalty += _IMPLAUSIBLE_MODEL_PENALTY  # more likely free-running, with a drooping floor
        elif CLOSE_IN in self and L100 not in self and self[EXPONENT] < 2:
            penalty += _IMPLAUSIBLE_MODEL_PENALTY / 2  # too shallow for an oscillator
        elif CLOSE_IN in self and CORNER in self and not self.shows_plateau(bins):
            penalty += _IMPLAUSIBLE_MODEL_PENALTY / 4  # close-in noise can hide a false corner
        return penalty


def corner_db(f3db_hz: float) -> float:
    return 20 * math.log10(f3db_hz)


def corner_hz(level_db: float) -> float:
    return math.pow(10, min(level_db, 400) / 20)


def _offset_db(offset_hz: ArrayLike) -> FloatArray:
    return np.asarray(20 * np.log10(np.maximum(np.abs(offset_hz), 1e-30)))
