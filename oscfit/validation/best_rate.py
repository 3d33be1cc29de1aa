"""The best symbol rate, checked by simulating the link at it and on both sides of it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.simulation.measurement import Bench
from oscfit.simulation.resolution import Sketch
from oscfit.spectrum import FloatArray, Spectrum
from oscfit.units import from_db, to_db
from oscfit.validation.comparison import RATE_STEP_DB, TOLERANCE_DB, Comparison, Quantity
from oscfit.validation.sampling import OutOfReachError, half_width_db, plan, repeat, require_above_rounding

_LONGEST_RECORD = 2**18
_SYMBOLS_PER_RATE = 2**19
# Even where a record resolves the error, this much may differ from one rate to the next.
_LEAST_DOUBT_DB = 0.01
# A spur among a trace's scatter ripples the error by this much from rate to rate, which is no slope.
_RIPPLE_DB = 0.1


@dataclass(frozen=True)
class RateTrial:
    """`errors` holds 1/SIR and σe² (last axis) at three rising rates, for each record (first axis)."""

    symbol_rates_hz: list[float]
    errors: FloatArray
    misplaced_db: float
    resolves: tuple[bool, bool]

    @classmethod
    def around(cls, rate_hz: float, spectrum: Spectrum, link: Link, rng: np.random.Generator) -> "RateTrial":
        rates_hz = [rate_hz * from_db(side * RATE_STEP_DB) for side in (-1, 0, 1)]
        try:
            links = [replace(link, symbol_rate_hz=rate_hz, loop_bandwidth_hz=None) for rate_hz in rates_hz]
        except InputError as error:
            raise OutOfReachError("it is outside the range of symbol rates that oscfit can simulate") from error
        sketches = [(Sketch.of_interference(spectrum, each), Sketch.of_smoother(spectrum, each)) for each in links]
        length, misplaced_db = plan(sketches, _LONGEST_RECORD)
        benches = [Bench(spectrum, each, length) for each in links]

        def measured() -> FloatArray:
            # All three rates meet the same random numbers, so their differences hardly scatter.
            seed = rng.integers(2**63)
            records = (bench.record(np.random.default_rng(seed)) for bench in benches)
            return np.array([(record.interference, record.smoother_error()) for record in records])

        errors = repeat(measured, _SYMBOLS_PER_RATE // length, lambda rows: 5 * max(_rises_db(rows)[1]))
        require_above_rounding(errors.sum(axis=2).min(), max(bench.rounding for bench in benches))
        sir, residual = (
            all(to_db(1 + pair[part].misplaced(length) / pair[part].total) < TOLERANCE_DB / 5 for pair in sketches)
            for part in (0, 1)
        )
        return cls(rates_hz, errors, misplaced_db, (sir, residual))

    @property
    def costs(self) -> FloatArray:
        """EVM² = 1/SIR + σe² at each rate."""
        return np.asarray(self.errors.sum(axis=2).mean(axis=0))

    @property
    def best_rate_hz(self) -> float:
        """The vertex of the parabola through the three costs, in dB against log rate."""
        return from_db(self._vertex_db(*_rises_db(self.errors)[0]))

    def judge(self, comparison: Comparison) -> Comparison:
        evms_percent = (100 * np.sqrt(self.costs)).tolist()
        comparison = replace(comparison, points=tuple(zip(self.symbol_rates_hz, evms_percent, strict=True)))
        (below, above), spreads_db = _rises_db(self.errors)
        doubt_below, doubt_above = (math.hypot(spread, self.misplaced_db, _LEAST_DOUBT_DB) for spread in spreads_db)
        if below + above > doubt_below + doubt_above:
            ends = [(below + a * doubt_below, above + b * doubt_above) for a in (-1, 1) for b in (-1, 1)]
            vertices_db = [self._vertex_db(*end) for end in ends]
            judged = comparison.judged(to_db(self.best_rate_hz), min(vertices_db), max(vertices_db))
            if judged.agrees is not None:
                return judged
        if min(below + doubt_below, above + doubt_above) < -_RIPPLE_DB:
            side = "lower" if below < above else "higher"
            return replace(comparison, agrees=False, reason=f"the simulated error is smaller at a {side} rate")
        return comparison.skipped("the minimum is too flat for the simulation to locate")

    def points(self, quantity: Quantity) -> tuple[tuple[float, float], ...]:
        """The SIR or the residual error at the three rates, if this run measures it well on its own."""
        if quantity not in ("sir_db", "residual_variance_rad2"):
            return ()
        part = int(quantity != "sir_db")
        errors = self.errors[:, :, part].T
        if not self.resolves[part] or max(half_width_db(each / each.mean()) for each in errors) > TOLERANCE_DB / 2:
            return ()
        values = [float(each.mean()) if part else -to_db(each.mean()) for each in errors]
        return tuple(zip(self.symbol_rates_hz, values, strict=True))

    def _vertex_db(self, below_db: float, above_db: float) -> float:
        shift = (below_db - above_db) / (2 * (below_db + above_db))
        return to_db(self.symbol_rates_hz[1]) + RATE_STEP_DB * min(max(shift, -100), 100)


def _rises_db(errors: FloatArray) -> tuple[list[float], list[float]]:
    """How far EVM² rises from the middle rate to the lower and to the higher one, and the half-width of each."""
    costs = errors.sum(axis=2).T
    relative = costs / costs.mean(axis=1, keepdims=True)
    rises_db = [to_db(costs[side].mean() / costs[1].mean()) for side in (0, 2)]
    return rises_db, [half_width_db(relative[side] - relative[1]) for side in (0, 2)]
