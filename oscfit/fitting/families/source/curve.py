"""L = |H|²·Σ bₙ/fⁿ + |1 − H|²·(k₂/f² + k₃/f³ + floor), plus a second loop and a resonance, all behind a filter.

Any part may be left out. Without a loop H is 1, which leaves the five power laws.
"""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from oscfit.fitting.bins import Bins
from oscfit.fitting.curve import ModelCurve
from oscfit.spectrum import FloatArray
from oscfit.spectrum.loop_gain import loop_transfers
from oscfit.units import DB

# Levels, in dBc/Hz. That of a power law holds at the curve's `reference_hz`.
POWER_LAWS = ("white_phase", "flicker_phase", "white_frequency", "flicker_frequency", "random_walk")
VCO, VCO_FLICKER, VCO_FLOOR, SECOND_LOOP, RESONANCE = "vco", "vco_flicker", "vco_floor", "second_loop", "resonance"
VCO_TERMS = (VCO, VCO_FLICKER, VCO_FLOOR)
EXPONENTS = {name: exponent for exponent, name in enumerate(POWER_LAWS)} | {VCO: 2, VCO_FLICKER: 3}
# Shapes. Frequencies and Q are held as 10·log10, and angles in degrees.
CROSSOVER, MARGIN, LAG = "crossover", "margin", "lag"
SECOND_CROSSOVER, SECOND_MARGIN = "second_crossover", "second_margin"
RESONANCE_AT, RESONANCE_Q = "resonance_at", "resonance_q"
FILTER_AT, FILTER_ORDER = "filter_at", "filter_order"
MOST_MARGIN_DEG = 89.0

_STEP = 1e-4
# What each part must gain in χ² to be kept. A loop is the claim that must be best supported.
_PENALTIES = {CROSSOVER: 22.0, LAG: 8.0, SECOND_LOOP: 18.0, RESONANCE: 16.0, FILTER_AT: 14.0}
_PENALTY_OF_A_LEVEL = 4.0


class SourceCurve(ModelCurve):
    LEVELS = (*POWER_LAWS, *VCO_TERMS, SECOND_LOOP, RESONANCE)
    STEP_SCALES: ClassVar = dict.fromkeys((CROSSOVER, SECOND_CROSSOVER, RESONANCE_AT, FILTER_AT), 60.0) | dict.fromkeys(
        (MARGIN, SECOND_MARGIN, LAG, RESONANCE_Q, FILTER_ORDER), 8.0
    )

    @classmethod
    def grid(cls, bins: Bins) -> list[Self]:
        return [cls(dict.fromkeys(POWER_LAWS, 0.0), float(np.sqrt(bins.offset_hz[0] * bins.offset_hz[-1])))]

    def terms_db(self, offset_hz: ArrayLike) -> FloatArray:
        offset_hz = np.asarray(offset_hz, float)
        decades_db = 10 * np.log10(offset_hz / self.reference_hz)
        gains_db: dict[str, FloatArray] = {}
        if CROSSOVER in self:
            passed, left = loop_transfers(offset_hz, self.hz(CROSSOVER), self[MARGIN], self.values.get(LAG, 0.0))
            gains_db.update(dict.fromkeys(POWER_LAWS, 10 * np.log10(passed)))
            gains_db.update(dict.fromkeys(VCO_TERMS, 10 * np.log10(left)))
        if SECOND_LOOP in self:
            passed = loop_transfers(offset_hz, self.hz(SECOND_CROSSOVER), self[SECOND_MARGIN])[0]
            gains_db[SECOND_LOOP] = 10 * np.log10(passed)
        if RESONANCE in self:
            x = offset_hz / self.hz(RESONANCE_AT)
            gains_db[RESONANCE] = -10 * np.log10(1 + (self.hz(RESONANCE_Q) * (x - 1 / x)) ** 2)
        terms = np.full((len(self.LEVELS), *np.broadcast(offset_hz, *self.values.values()).shape), -1000.0)
        for row, name in enumerate(self.LEVELS):
            if name in self.values:
                terms[row] = self.values[name] - EXPONENTS.get(name, 0) * decades_db + gains_db.get(name, 0.0)
        if FILTER_AT in self:  # Butterworth
            terms -= DB * np.logaddexp(0, 2 * self[FILTER_ORDER] * np.log(offset_hz / self.hz(FILTER_AT)))
        return terms

    def hz(self, name: str) -> float:
        return 10 ** (self[name] / 10)

    def jacobian(self, offset_hz: FloatArray) -> FloatArray:
        """A level's column is its share of the power. The shapes are stepped, all in one call."""
        shapes = [name for name in self.values if name not in self.LEVELS]
        steps = _STEP * np.eye(len(shapes) + 1)
        stepped = self.having({name: self[name] + steps[:, [column]] for column, name in enumerate(shapes)})
        power = np.exp(np.maximum(stepped.terms_db(offset_hz[None]) / DB, -200))
        total = power.sum(axis=0)
        columns = dict(zip(self.LEVELS, power[:, -1] / total[-1], strict=True))
        columns |= dict(zip(shapes, DB * np.log(total[:-1] / total[-1]) / _STEP, strict=True))
        return np.array([columns[name] for name in self.values]).T

    def limits(self, bins: Bins) -> dict[str, tuple[float, float]]:
        first, last = (10 * np.log10(bins.offset_hz[[0, -1]])).tolist()
        frequencies = dict.fromkeys((CROSSOVER, SECOND_CROSSOVER, RESONANCE_AT), (first - 1, last + 2))
        frequencies[FILTER_AT] = (last - 12, last + 2)  # a bend further in is a loop's
        margins = dict.fromkeys((MARGIN, SECOND_MARGIN), (5.0, MOST_MARGIN_DEG))
        return frequencies | margins | {LAG: (0.0, 45.0), RESONANCE_Q: (1.5, 15.0), FILTER_ORDER: (0.9, 4.0)}

    def penalty(self, bins: Bins) -> float:
        shares = dict(zip(self.LEVELS, self.shares(bins.offset_hz).max(axis=1), strict=True))
        visible = sum(shares[name] > 0.1 for name in (*POWER_LAWS, *VCO_TERMS))
        return float(sum(_PENALTIES.get(name, 0) for name in self.values) + _PENALTY_OF_A_LEVEL * visible)

    def without(self, *names: str) -> Self:
        """A level takes its shape with it."""
        gone = {*names, *(shape for name in names for shape in _SHAPES_OF.get(name, ()))}
        return type(self)({name: value for name, value in self.values.items() if name not in gone}, self.reference_hz)


_SHAPES_OF = {SECOND_LOOP: (SECOND_CROSSOVER, SECOND_MARGIN), RESONANCE: (RESONANCE_AT, RESONANCE_Q)}
