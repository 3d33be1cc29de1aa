"""What the fitted curve lets us say of each parameter: a value where the trace shows it, and otherwise a bound."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from oscfit.estimate import Estimate
from oscfit.fitting.curve import CLOSE_IN, CORNER, DB, EXPONENT, FLOOR, L100, Curve, corner_db, corner_hz
from oscfit.fitting.inference import Inference
from oscfit.fitting.result import CloseIn
from oscfit.spectrum import FloatArray, Oscillator

_NAMES = (L100, CORNER, FLOOR)
_SHARE = 1 / 3  # a term shows where it holds this part of the power
_NEARLY_ALL = 0.9  # a floor that may be lower by more than this part of itself is only bounded
_LEVELS_DB = (-400.0, 0.0)  # what an Oscillator can hold


class Parameters:
    """ℓ100, the corner and the floor: the `shown` ones with their covariance, the others with an upper bound."""

    def __init__(self, inference: Inference, band_hz: tuple[float, float], carrier_hz: float | None) -> None:
        curve = inference.curve
        self._carrier_hz, self._last_hz = carrier_hz, band_hz[1]
        # Without a slope of 1/f² or steeper, nothing tells a floor from the plateau of a wide loop.
        self.has_slope = corner_hz(curve[CORNER]) < band_hz[1] if L100 in curve else curve[EXPONENT] >= 2
        offset_hz = np.geomspace(*band_hz, 200)
        lorentzian, floor, _ = curve.shares(offset_hz).max(axis=1).tolist()
        # The error of a term that rules is even in dB. That of a term that merely adds to another is even in power.
        self._linearity = {L100: 1 - lorentzian, CORNER: 0.0, FLOOR: 1 - floor}

        plateau = curve.shows_plateau(inference.bins.offset_hz)
        shows = {L100: plateau or lorentzian > _SHARE, CORNER: plateau, FLOOR: floor > _SHARE}
        seen = [name for name in _NAMES if shows[name] and self.has_slope]
        squares = inference.covariance(seen) * inference.noise.reach**2
        self.reach_db = dict(zip(seen, np.sqrt(np.diag(squares)).tolist(), strict=True))
        certain = [name != FLOOR or self._linearity[name] * self.reach_db[name] < _NEARLY_ALL * DB for name in seen]
        self.shown = list(itertools.compress(seen, certain))
        self._squared_reach = squares[np.ix_(certain, certain)]
        self._values = {name: curve[name] for name in self.shown}
        if self.has_slope:
            self._values |= {name: inference.upper_bound(name) for name in _NAMES if name not in self.shown}
        else:  # read as all floor, with a slope too weak to show
            floor_db = inference.ceiling(FLOOR) if L100 in curve else inference.upper_bound(FLOOR)
            self._values = {L100: floor_db + corner_db(band_hz[0] / 1e5) - 10, CORNER: -math.inf, FLOOR: floor_db}

    def estimate(self, name: str) -> Estimate:
        convert = corner_hz if name == CORNER else float
        if name in self.shown:
            return Estimate(*(convert(self._moved(name, sign * self.reach_db[name])) for sign in (0, -1, 1)))
        return Estimate(None, None, convert(self._values[name]) if self.has_slope or name == FLOOR else None)

    @property
    def within_range(self) -> bool:
        levels_db = [self._values[name] for name in (L100, FLOOR) if name in self.shown or not self.has_slope]
        return all(_LEVELS_DB[0] <= level_db <= _LEVELS_DB[1] for level_db in levels_db)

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
        if not self.has_slope:  # the other reading: all plateau
            l100_db = self._values[FLOOR] + corner_db(self._last_hz / 1e5)
            return (self._oscillator({L100: l100_db, CORNER: corner_db(self._last_hz), FLOOR: None}),)
        far_sides = {L100: _LEVELS_DB[0], CORNER: self._values[CORNER], FLOOR: None}
        return tuple(self._oscillator({name: far}) for name, far in far_sides.items() if name not in self.shown)

    def _moved(self, name: str, step_db: float) -> float:
        """A parameter after a step that is `step_db` to first order (Box and Cox's scale between dB and power)."""
        linearity = self._linearity[name] + 1e-9
        bent_db = DB / linearity * math.log1p(max(linearity * step_db / DB, -_NEARLY_ALL))
        return self._values[name] + min(bent_db, step_db)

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
