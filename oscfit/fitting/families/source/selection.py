"""The simplest source that the data support. Parts are added while they pay, and a loop must beat all without one."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oscfit.fitting.bins import Bins, rough_bins, weighted_bins
from oscfit.fitting.points import Points
from oscfit.fitting.search import fit_levels, refined, robust_cost
from oscfit.spectrum import FloatArray
from oscfit.units import DB

from . import curve as names
from .curve import SourceCurve

Shape = dict[str, float]
_SEARCH_ERROR_DB = 0.4  # added to each bin's error, or the robust fit would give up on most of a real trace
_NEGLIGIBLE_COST = 0.2  # for each bin. What is closer than this gains nothing more.
_COST_THAT_ASKS_FOR_A_LOOP = 1.0  # for each bin, beyond its scatter: a misfit of about 0.4 dB
_LEAST_SHARE, _LEAST_ERRORS = 0.02, 2.0  # of a level that is kept: in the power, and in its own standard errors
_LEAST_LOOP_EFFECT_DB, _RINGING_MARGIN_DEG = 1.5, 25.0
_LOOP_LEVELS = (names.POWER_LAWS[0], names.VCO)


def select_source(points: Points) -> tuple[SourceCurve, Bins]:
    rough = rough_bins(points.offset_hz, points.noise_db)

    def outline(wanted_hz: FloatArray) -> FloatArray:
        return np.asarray(np.interp(np.log(wanted_hz), np.log(rough.offset_hz), rough.level_db))

    (laws,) = SourceCurve.grid(rough)
    laws = _started(laws, [{}], rough)[0]
    bins = weighted_bins(points, outline)
    curve = _Search(replace(bins, error_db=np.hypot(bins.error_db, _SEARCH_ERROR_DB)), _NEGLIGIBLE_COST).run(laws)
    bins = weighted_bins(points, curve.level_at)
    return _Search(bins, _NEGLIGIBLE_COST / 10).pruned(_refined(curve, bins)), bins


class _Search:
    def __init__(self, bins: Bins, negligible_cost: float) -> None:
        self._bins, self._negligible_cost = bins, negligible_cost
        first, last = (10 * np.log10(bins.offset_hz[[0, -1]])).tolist()
        self._places = np.linspace(first + 1, last, max(round((last - first) / 1.5), 4)).clip(first, last).tolist()
        self._count = min(len(bins), max(bins.independent_points, len(bins) / 2))
        self._scatter_cost = float(np.mean((bins.scatter_db / bins.error_db) ** 2))

    def run(self, laws: SourceCurve) -> SourceCurve:
        plain = self._grown(self._best(laws, [{}]), [self._resonances(), self._filters()])
        excess_cost = robust_cost(plain, self._bins) / len(self._bins) - self._scatter_cost
        if excess_cost < _COST_THAT_ASKS_FOR_A_LOOP:
            return plain
        shapes = [{names.CROSSOVER: at, names.MARGIN: margin} for at in self._places for margin in (30, 55, 80)]
        loop = self._best(laws.having(dict.fromkeys(names.VCO_TERMS, 0.0)), shapes, starts=3)
        lags = [{names.LAG: lag} for lag in (5.0, 20.0)]
        loop = self._grown(loop, [lags, self._resonances(), self._second_loops(), self._filters()])
        if loop[names.MARGIN] < _RINGING_MARGIN_DEG and excess_cost < 5 * _COST_THAT_ASKS_FOR_A_LOOP:
            return plain  # such a loop is a resonance by another name
        return (
            loop
            if self._score(loop) < self._score(plain)
            and self._shows_loop(loop if len(loop.values) < len(self._bins) - 1 else self.pruned(loop))
            else plain
        )

    def _resonances(self) -> list[Shape]:
        places = np.linspace(self._places[0], self._places[-1], 2 * len(self._places)).tolist()
        return [{names.RESONANCE: 0, names.RESONANCE_AT: at, names.RESONANCE_Q: q} for at in places for q in (2, 8)]

    def _second_loops(self) -> list[Shape]:
        pairs = itertools.product(self._places, (35, 70))
        return [{names.SECOND_LOOP: 0, names.SECOND_CROSSOVER: at, names.SECOND_MARGIN: deg} for at, deg in pairs]

    def _filters(self) -> list[Shape]:
        places = [at for at in (*self._places, self._places[-1] + 1.5) if at > self._places[-1] - 10]
        return [{names.FILTER_AT: at, names.FILTER_ORDER: order} for at in places for order in (1, 2.5)]

    def _grown(self, curve: SourceCurve, additions: list[list[Shape]]) -> SourceCurve:
        """Add the part that pays best, and so on. A part that was far from paying is not tried again."""
        while additions and not self._is_close(curve):
            trials = [(self._best(curve, shapes), shapes) for shapes in additions]
            trials = sorted((t for t in trials if self._shows_its_parts(t[0])), key=lambda trial: self._score(trial[0]))
            if not trials or self._score(trials[0][0]) >= self._score(curve):
                break
            additions = [shapes for trial, shapes in trials[1:] if self._score(trial) < self._score(curve) + 10]
            curve = trials[0][0]
        return curve

    def _best(self, base: SourceCurve, shapes: Sequence[Shape], starts: int = 1) -> SourceCurve:
        chosen: list[SourceCurve] = []
        for start in _started(base, shapes, self._bins):
            if all(np.abs(start[names.CROSSOVER] - other[names.CROSSOVER]) > 2.5 for other in chosen):
                chosen.append(start)
            if len(chosen) == starts:
                break
        return min((_refined(start, self._bins) for start in chosen), key=self._score)

    def pruned(self, curve: SourceCurve) -> SourceCurve:
        """Leave out the levels that the data do not call for, the weakest first."""
        bins = self._bins
        while len(levels := [name for name in curve.values if name in curve.LEVELS]) > 1:
            jacobian = curve.jacobian(bins.offset_hz)
            if faint := [
                n
                for n, share in zip(curve.values, jacobian.max(axis=0), strict=True)
                if n in levels and share < _LEAST_SHARE
            ]:
                curve = curve.without(*faint)
                continue
            weighted = jacobian / bins.error_db[:, None]
            variance = max(robust_cost(curve, bins) / len(bins), 1e-4) * len(bins) / self._count
            errors_db = np.sqrt(
                variance * np.diag(np.linalg.inv(weighted.T @ weighted + 1e-7 * np.eye(len(curve.values))))
            )
            needed = _LOOP_LEVELS if names.CROSSOVER in curve else ()
            errors = {
                n: DB / e for n, e in zip(curve.values, errors_db, strict=True) if n in levels and n not in needed
            }
            weakest = min(errors, key=errors.__getitem__, default=None)
            if weakest is None or (errors[weakest] > _LEAST_ERRORS and len(curve.values) < len(bins)):
                break
            simpler = _refined(_started(curve.without(weakest), [{}], bins)[0], bins)
            if (
                len(curve.values) < len(bins)
                and self._misfit_score(simpler) > self._misfit_score(curve) + 2 * _LEAST_ERRORS**2
            ):
                break
            curve = simpler
        return curve

    def _shows_its_parts(self, curve: SourceCurve) -> bool:
        """A resonance or a second loop that never stands out would only be bending the curve to fit."""
        shares = dict(zip(curve.LEVELS, curve.shares(self._bins.offset_hz).max(axis=1), strict=True))
        return all(shares[name] > 0.5 for name in (names.RESONANCE, names.SECOND_LOOP) if name in curve)

    def _shows_loop(self, curve: SourceCurve) -> bool:
        """A loop bends the curve downwards, which no sum of power laws does. The bend must lie within the trace."""
        offset_hz = self._bins.offset_hz
        main = curve.without(names.RESONANCE, names.SECOND_LOOP, names.FILTER_AT)
        if not (
            offset_hz[0] * 1.5 < curve.hz(names.CROSSOVER) < offset_hz[-1] and len(curve.values) < len(offset_hz) - 1
        ):
            return False
        decades, level_db = np.log10(offset_hz), main.level_at(offset_hz)
        left, middle, right = np.array(
            list(itertools.combinations(range(0, len(decades), 1 + len(decades) // 31), 3))
        ).T
        share = (decades[middle] - decades[left]) / (decades[right] - decades[left])
        over_chord_db = level_db[middle] - (1 - share) * level_db[left] - share * level_db[right]
        return bool(over_chord_db.max() > _LEAST_LOOP_EFFECT_DB)

    def _is_close(self, curve: SourceCurve) -> bool:
        return robust_cost(curve, self._bins) / len(self._bins) < 1.15 * self._scatter_cost + self._negligible_cost / 2

    def _misfit_score(self, curve: SourceCurve) -> float:
        return self._count * math.log(robust_cost(curve, self._bins) / len(self._bins) + self._negligible_cost)

    def _score(self, curve: SourceCurve) -> float:
        return self._misfit_score(curve) + curve.penalty(self._bins)


def _started(base: SourceCurve, shapes: Sequence[Shape], bins: Bins) -> list[SourceCurve]:
    """`base` with each of the shapes and with levels to suit, the best first."""
    zeroed = base.having({name: 0.0 for name in base.LEVELS if name in base})
    columns = zeroed.having({name: np.array([[shape[name]] for shape in shapes], float) for name in shapes[0]})
    rows = [row for row, name in enumerate(base.LEVELS) if name in columns]
    terms_db = columns.terms_db(bins.offset_hz[None])[rows].transpose(1, 0, 2) - bins.level_db
    gains_db, costs = fit_levels(terms_db, np.ones(terms_db.shape[:2], bool))
    gains_db = np.maximum(gains_db, -terms_db.max(axis=2) - 15)  # a level that starts far too low never recovers
    levels = [base.LEVELS[row] for row in rows]
    return [
        zeroed.having(shapes[trial] | dict(zip(levels, gains_db[trial].tolist(), strict=True)))
        for trial in np.argsort(costs)
    ]


def _refined(curve: SourceCurve, bins: Bins) -> SourceCurve:
    """With more parameters than bins, the start is the best that can be had."""
    return curve.having(refined(curve, bins).values) if len(curve.values) <= len(bins) else curve
