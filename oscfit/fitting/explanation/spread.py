"""How sure each value of a fitted source is.

The noise is linear in the power of each term, so errors are taken in power. Two terms that can stand in for each other
then both reach down to zero, and get only an upper bound.
"""

import math
from collections.abc import Callable

import numpy as np

from oscfit.estimate import Estimate
from oscfit.fitting.bins import Bins
from oscfit.fitting.families.source import curve as names
from oscfit.fitting.families.source.curve import SourceCurve
from oscfit.fitting.inference import Inference
from oscfit.fitting.search import weights
from oscfit.spectrum import FloatArray
from oscfit.units import DB

TWINS = (names.POWER_LAWS[0], names.VCO)
FLAT_MARGIN_DEG = 80.0
_TWINS_ROOM_DB = 1.0
_DRAWS = 200
_LEAST_LEFT = 0.1  # a level that may be under this fraction of its value gets only a bound
_TRACE_OF_A_TERM_DB = -30
_LOOSEST = {names.MARGIN: 30.0, names.SECOND_MARGIN: 30.0, names.LAG: 15.0}  # 1σ; otherwise 10 dB


class Spread:
    """`curve` with a trace of each usual term that its loop lacks: those get a bound, and widen the rest."""

    def __init__(self, curve: SourceCurve, bins: Bins) -> None:
        inference, self._bins = Inference([curve], bins), bins
        main = (*names.POWER_LAWS[:3], names.VCO, names.VCO_FLICKER) if names.CROSSOVER in curve else ()
        self.curve = curve.having({n: curve.ceiling(n, bins) + _TRACE_OF_A_TERM_DB for n in main if n not in curve})
        self._names = list(self.curve.values)
        scale = np.sqrt(weights(curve.residual_db(bins) / bins.error_db)) / bins.error_db
        jacobian = self.curve.jacobian(bins.offset_hz) * scale[:, None]
        # No term can lie above the trace, which is all that is known of one that the data do not see.
        loosest = [
            DB * 10 ** (max(self.curve.ceiling(n, bins) - self.curve[n], 0) / 10)
            if n in curve.LEVELS
            else _LOOSEST.get(n, 10.0)
            for n in self._names
        ]
        scaled = jacobian * loosest
        inverse = np.linalg.inv(scaled.T @ scaled / inference.variance + np.eye(len(loosest)))
        shifts = inverse @ scaled.T @ (np.array(bins.biases_db) * scale).T / inference.variance
        covariance = (inverse + shifts @ shifts.T) * inference.student_t_95**2
        squares, axes = np.linalg.eigh(covariance)
        self._half_widths = dict(zip(self._names, (np.sqrt(np.diag(covariance)) * loosest).tolist(), strict=True))
        normal = np.random.default_rng(0).standard_normal((_DRAWS // 2, len(loosest))) / 1.96
        self._steps = np.vstack([normal, -normal]) * np.sqrt(np.abs(squares)) @ axes.T * loosest

    @property
    def shows_no_peaking(self) -> bool:
        """Such a loop is of first order as far as the trace can tell, so its two `TWINS` have the same shape."""
        return names.CROSSOVER in self.curve and self.curve[names.MARGIN] > FLAT_MARGIN_DEG

    def level(self, name: str, shift_db: float = 0.0) -> Estimate:
        """A term's level, plus `shift_db`."""
        value_db, reach = self.curve[name] + shift_db, self._half_widths[name] / DB
        if self.shows_no_peaking and name in TWINS:
            return Estimate(None, None, self._twins_bound_db(name) + shift_db)
        high_db = value_db + DB * math.log1p(reach)
        if 1 - reach < _LEAST_LEFT:
            return Estimate(None, None, min(high_db, max(self.curve.ceiling(name, self._bins) + shift_db, value_db)))
        return Estimate(value_db, value_db + DB * math.log1p(-reach), high_db)

    def _twins_bound_db(self, name: str) -> float:
        """The level at which one twin would make up both."""
        shares = self.curve.shares(self.curve.hz(names.CROSSOVER))
        own, both = shares[self.curve.LEVELS.index(name)], sum(shares[self.curve.LEVELS.index(twin)] for twin in TWINS)
        return float(self.curve[name] + DB * math.log(both / own) + _TWINS_ROOM_DB)

    def shape(self, name: str) -> Estimate:
        value, reach = self.curve[name], self._half_widths[name]
        return Estimate(value, value - reach, value + reach)

    def frequency(self, name: str) -> Estimate | None:
        return mapped(self.shape(name), lambda db: 10 ** (db / 10)) if name in self.curve else None

    def of(self, function: Callable[[SourceCurve], FloatArray]) -> list[Estimate]:
        """Values derived from the curve. `function` gets a column of trials, and gives a row for each value."""
        limits, trials = self.curve.limits(self._bins), {}
        for name, steps in zip(self._names, np.vstack([np.zeros(len(self._names)), self._steps]).T, strict=True):
            is_level = name in self.curve.LEVELS
            moved = self.curve[name] + (DB * np.log(np.maximum(1 + steps / DB, 1e-3)) if is_level else steps)
            trials[name] = np.clip(moved, *limits.get(name, (-np.inf, np.inf)))[:, None]
        found = np.atleast_2d(function(self.curve.having(trials)))
        ends = np.quantile(found[:, 1:], (0.025, 0.975), axis=1)
        return [
            Estimate(v, min(low, v), max(high, v))
            for v, low, high in zip(found[:, 0].tolist(), *ends.tolist(), strict=True)
        ]


def mapped(estimate: Estimate, rising: Callable[[float], float]) -> Estimate:
    return Estimate(*(None if end is None else rising(end) for end in (estimate.value, estimate.low, estimate.high)))
