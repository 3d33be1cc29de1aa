"""What the fitted curve lets us say of each parameter: a value where the trace shows it, and otherwise a bound."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from oscfit.estimate import Estimate
from oscfit.fitting.curve import CLOSE_IN, CORNER, DB, EXPONENT, FLOOR, L100, Curve, corner_hz
from oscfit.fitting.inference import Inference
from oscfit.fitting.result import CloseIn
from oscfit.spectrum import FloatArray, Oscillator

_SHARE = 1 / 3  # a term shows where it holds this part of the power
_NEARLY_ALL = 0.9  # a floor that may be lower by more than this part of itself is only bounded
_LEVELS_DB = (-400.0, 0.0)  # what an Oscillator can hold


class Parameters:
    """ℓ100, the corner and the floor: the `shown` ones with their covariance, the others with an upper bound."""

    def __init__(
        self, inference: Inference, band_hz: tuple[float, float], level_doubt_db: float, carrier_hz: float | None
    ) -> None:
        curve = inference.curve
        self._carrier_hz = carrier_hz
        # Without a slope of 1/f² or steeper, nothing tells a floor from the plateau of a wide loop.
        self.has_slope = L100 in curve or curve[EXPONENT] >= 2
        offset_hz = np.geomspace(*band_hz, 200)
        lorentzian, floor, _ = curve.shares(offset_hz).max(axis=1).tolist()
        # The error of a term that rules is even in dB. That of a term that merely adds to another is even in power.
        self._linearity = {L100: 1 - lorentzian, CORNER: 0.0, FLOOR: 1 - floor}

        seen = _seen(curve, offset_hz) if self.has_slope else []
        is_level = np.array([name != CORNER for name in seen], float)
        squares = inference.covariance(seen) * inference.noise.reach**2
        squares += np.outer(is_level, is_level) * (2 * level_doubt_db) ** 2
        self.reach_db = dict(zip(seen, np.sqrt(np.diag(squares)).tolist(), strict=True))
        certain = [name != FLOOR or self._linearity[name] * self.reach_db[name] < _NEARLY_ALL * DB for name in seen]
        self.shown = list(itertools.compress(seen, certain))
        self._squared_reach = squares[np.ix_(certain, certain)]
        self._values = {
            name: curve[name] if name in self.shown else inference.upper_bound(name) for name in (L100, CORNER, FLOOR)
        }

    def estimate(self, name: str) -> Estimate:
        convert = corner_hz if name == CORNER else float
        if name in self.shown:
            return Estimate(*(convert(self._moved(name, sign * self.reach_db[name])) for sign in (0, -1, 1)))
        return Estimate(None, None, convert(self._values[name]) if self.has_slope or name == FLOOR else None)

    @property
    def within_range(self) -> bool:
        return all(_LEVELS_DB[0] <= self._values[name] <= _LEVELS_DB[1] for name in self.shown if name != CORNER)

    @property
    def oscillator(self) -> Oscillator:
        return self._oscillator({})

    @property
    def excursions(self) -> tuple[tuple[Oscillator, Oscillator], ...]:
        squares, axes = np.linalg.eigh(self._squared_reach)

        def moved(steps_db: FloatArray) -> Oscillator:
            steps = zip(self.shown, steps_db.tolist(), strict=True)
            return self._oscillator({name: self._moved(name, step_db) for name, step_db in steps})

        return tuple((moved(-step), moved(step)) for step in (axes * np.sqrt(np.abs(squares))).T[::-1])

    @property
    def bound_extremes(self) -> tuple[Oscillator, ...]:
        far_sides = {L100: _LEVELS_DB[0], CORNER: self._values[CORNER], FLOOR: None}
        return tuple(self._oscillator({name: far}) for name, far in far_sides.items() if name not in self.shown)

    def _moved(self, name: str, step_db: float) -> float:
        """A parameter after a step that is `step_db` to first order (Box and Cox's scale between dB and power)."""
        linearity = self._linearity[name] + 1e-9
        bent_db = DB / linearity * math.log1p(max(linearity * step_db / DB, -_NEARLY_ALL))
        return self._values[name] + (min(bent_db, step_db) if step_db < 0 else bent_db)

    def _oscillator(self, changes: Mapping[str, float | None]) -> Oscillator:
        values: dict[str, float | None] = {
            **self._values,
            **({} if CORNER in self.shown else {CORNER: None}),
            **changes,
        }
        l100, corner, floor = values[L100], values[CORNER], values[FLOOR]
        assert l100 is not None
        return Oscillator(
            float(np.clip(l100, *_LEVELS_DB)),
            0.0 if corner is None else min(corner_hz(corner), 1e12),
            None if floor is None else float(np.clip(floor, *_LEVELS_DB)),
            carrier_hz=self._carrier_hz,
        )


def close_in_of(curve: Curve, band_hz: tuple[float, float]) -> CloseIn | None:
    if CLOSE_IN not in curve:
        return None
    offset_hz = np.geomspace(*band_hz, 2000)
    rules = curve.shares(offset_hz)[2] > 0.5
    below_hz = float(offset_hz[-1 if rules.all() else np.argmin(rules)]) if rules[0] else None
    return CloseIn(float(curve.terms_db(band_hz[0])[2]), band_hz[0], curve[EXPONENT], below_hz)


def _seen(curve: Curve, offset_hz: FloatArray) -> list[str]:
    lorentzian, floor, close_in = curve.shares(offset_hz)
    slope = np.gradient(curve.level_at(offset_hz), np.log10(offset_hz))
    # A Lorentzian falls by 10 dB a decade at its corner. Beside close-in noise, a mere shoulder is no plateau.
    flat = slope > (-7 if CLOSE_IN in curve else -10)
    plateau = (offset_hz < corner_hz(curve[CORNER])) & flat & (lorentzian > close_in)
    shows = {L100: plateau.any() or lorentzian.max() > _SHARE, CORNER: plateau.any(), FLOOR: floor.max() > _SHARE}
    return [name for name, seen in shows.items() if seen]
