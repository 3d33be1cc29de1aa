"""Each parameter as a value where the trace shows it and otherwise as a bound, with this model's warnings."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from oscfit.errors import Caveat
from oscfit.estimate import Estimate
from oscfit.fitting.grading import GOOD_PEAK_DB, Grade, grade
from oscfit.fitting.inference import Inference
from oscfit.fitting.result import CloseIn
from oscfit.spectrum import FloatArray, Oscillator
from oscfit.units import DB, format_si

from .curve import CLOSE_IN, CORNER, EXPONENT, FLOOR, L100, ThreeParameterCurve, corner_db, corner_hz

_NAMES = (L100, CORNER, FLOOR)
_MIN_SHARE = 1 / 3  # of the power, for a term to be visible
_MAX_DROP = 0.9  # a floor that may be lower by a larger fraction gets only a bound
_PEAKING_DB = 1.5
_LEVELS_DB = (-400.0, 0.0)  # what an Oscillator can hold
_LOOSE_DB = 8.0  # half-width of an interval; for the corner, a factor of 2.5
_MESSAGES = {
    "no-slope": (
        "The trace has no part that falls by 20 dB/decade, so its flat part may be the noise floor or the in-band "
        "noise of a PLL. ℓ100 and f3dB are unknown, and ℓ∞ is only an upper limit. Measure or fit a wider span."
    ),
    "slope-hidden": "Other noise hides the part that falls by 20 dB/decade, so only an upper limit of ℓ100 is known.",
    "loose-fit": (
        "Very different values of the parameters fit this trace about equally well. Use the 95% intervals, not the "
        "single values."
    ),
    "corner-hidden": (
        "The trace bends near {corner} but does not become flat, so the model treats the oscillator as free-running. "
        "Below that offset the model is up to {excess_db:.0f} dB too high."
    ),
    "loop-peaking": (
        "The trace stands above the model near {peak}, as a loop with peaking does. f3dB is then only the model's "
        "corner, and not the loop's bandwidth."
    ),
    "noise-rises": (
        "The noise falls to {low} and then rises again, to {high}. ℓ∞ does not describe the noise at these offsets."
    ),
    "floor-not-reached": (
        "The trace ends before it reaches the noise floor, so only an upper limit of ℓ∞ is known. Measure to higher "
        "offsets to find the floor."
    ),
}


class Parameters:
    """ℓ100, the corner and the floor: the `shown` ones with their covariance, the others with an upper bound.

    `margin_db` holds the half-widths of the 95% intervals. The bound on ℓ100 comes from the chosen form alone.
    """

    def __init__(self, inference: Inference, band_hz: tuple[float, float], carrier_hz: float | None) -> None:
        curve = inference.curve
        assert isinstance(curve, ThreeParameterCurve)
        self._curve, self._bins, self._carrier_hz, self._band_hz = curve, inference.bins, carrier_hz, band_hz
        # Without a slope of 1/f² or steeper, nothing tells a floor from the plateau of a wide loop.
        self.has_slope = corner_hz(curve[CORNER]) < band_hz[1] if L100 in curve else curve[EXPONENT] >= 2
        offset_hz = np.geomspace(*band_hz, 200)
        lorentzian, floor, _ = curve.shares(offset_hz).max(axis=1).tolist()
        # A dominant term's interval is symmetric in dB, a weak term's in power.
        self._linearity = {L100: 1 - lorentzian, CORNER: 0.0, FLOOR: 1 - floor}

        plateau = curve.shows_plateau(self._bins)
        shows = {L100: plateau or lorentzian > _MIN_SHARE, CORNER: plateau, FLOOR: floor > _MIN_SHARE}
        seen = [name for name in _NAMES if shows[name] and self.has_slope]
        squares = inference.covariance(seen) * inference.student_t_95**2
        self.margin_db = dict(zip(seen, np.sqrt(np.diag(squares)).tolist(), strict=True))
        certain = [name != FLOOR or self._linearity[name] * self.margin_db[name] < _MAX_DROP * DB for name in seen]
        self.shown = [name for name, keep in zip(seen, certain, strict=True) if keep]
        self._covariance_95 = squares[np.ix_(certain, certain)]
        self._values = {name: curve[name] for name in self.shown}
        if self.has_slope:
            hidden = [name for name in _NAMES if name not in self.shown]
            self._values |= {name: inference.upper_bound(name, rivals=name != L100) for name in hidden}
        else:  # read as all floor, with a slope too weak to show
            floor_db = curve.ceiling(FLOOR, self._bins) if L100 in curve else inference.upper_bound(FLOOR)
            self._values = {L100: floor_db + corner_db(band_hz[0] / 1e5) - 10, CORNER: -math.inf, FLOOR: floor_db}

    def estimate(self, name: str) -> Estimate:
        convert = corner_hz if name == CORNER else float
        if name in self.shown:
            return Estimate(*(convert(self._moved(name, sign * self.margin_db[name])) for sign in (0, -1, 1)))
        return Estimate(None, None, convert(self._values[name]) if self.has_slope or name == FLOOR else None)

    def grade(self) -> Grade:
        """The shared grading, with this model's own warnings and reasons for a poor fit."""
        curve, bins, reason = self._curve, self._bins, ""
        levels_db = [self._values[name] for name in (L100, FLOOR) if name in self.shown or not self.has_slope]
        if not self.shown and curve.shares(bins.offset_hz)[2].min() > 0.5:
            reason = "the trace has no flat part, no slope of 20 dB/decade and no floor"
        elif not all(_LEVELS_DB[0] <= level_db <= _LEVELS_DB[1] for level_db in levels_db):
            reason = "the levels are outside the range of any real oscillator"
        caveats = tuple(self._caveats(curve, bins.offset_hz))
        quality, misfit_db, warnings = grade(curve, bins, caveats, reason=reason, strict=not self.has_slope)
        return quality, misfit_db, (*warnings, *self._about_peaking(), *self._about_floor())

    @cached_property
    def peak_hz(self) -> float | None:
        """Where the trace stands clearly over the model around its corner, as that of a loop with peaking does."""
        bins, f3db_hz = self._bins, corner_hz(self._curve[CORNER])
        near = (bins.offset_hz > f3db_hz / 3) & (bins.offset_hz < 5 * f3db_hz)
        excess_db = np.where(near, self._curve.residual_db(bins) - 3 * bins.scatter_db, 0)
        is_peaking = CORNER in self.shown and excess_db.max() > _PEAKING_DB
        return float(bins.offset_hz[np.argmax(excess_db)]) if is_peaking else None

    def _about_peaking(self) -> Iterator[Caveat]:
        if self.peak_hz:
            yield _caveat("loop-peaking", peak=format_si(self.peak_hz, "Hz", 2))

    def _about_floor(self) -> Iterator[Caveat]:
        bins = self._bins
        lowest = int(np.argmin(bins.level_db + 3 * bins.scatter_db))
        highest = lowest + int(np.argmax((bins.level_db - 3 * bins.scatter_db)[lowest:]))
        rise_db = bins.level_db[highest] - bins.level_db[lowest] - 3 * bins.scatter_db[[lowest, highest]].sum()
        if rise_db > GOOD_PEAK_DB:
            low, high = (
                f"{bins.level_db[i]:.0f} dBc/Hz at {format_si(bins.offset_hz[i], 'Hz', 2)}" for i in (lowest, highest)
            )
            yield _caveat("noise-rises", low=low, high=high)
        elif FLOOR not in self.shown:
            yield _caveat("floor-not-reached")

    @property
    def excursions(self) -> tuple[tuple[Oscillator, Oscillator], ...]:
        squares, axes = np.linalg.eigh(self._covariance_95)

        def moved(steps_db: FloatArray) -> Oscillator:
            steps = zip(self.shown, steps_db.tolist(), strict=True)
            return self.oscillator({name: self._moved(name, step_db) for name, step_db in steps})

        return tuple((moved(-step), moved(step)) for step in (axes * np.sqrt(np.abs(squares))).T[::-1])

    @property
    def bound_extremes(self) -> tuple[Oscillator, ...]:
        if not self.has_slope:  # it may also be all plateau
            l100_db = self._values[FLOOR] + corner_db(self._band_hz[1] / 1e5)
            return (self.oscillator({L100: l100_db, CORNER: corner_db(self._band_hz[1]), FLOOR: None}),)
        other_ends = {L100: _LEVELS_DB[0], CORNER: self._values[CORNER], FLOOR: None}
        return tuple(self.oscillator({name: end}) for name, end in other_ends.items() if name not in self.shown)

    def _caveats(self, curve: ThreeParameterCurve, offset_hz: FloatArray) -> Iterator[Caveat]:
        """The warnings that make even a close fit only fair."""
        if L100 not in self.shown:
            yield _caveat("slope-hidden" if self.has_slope else "no-slope")
        if any(self.margin_db[name] > _LOOSE_DB for name in self.shown):
            yield _caveat("loose-fit")
        if L100 in self.shown and CORNER not in self.shown:
            excess_db = np.max(curve.having({CORNER: -math.inf}).terms_db(offset_hz)[0] - curve.level_at(offset_hz))
            if excess_db > GOOD_PEAK_DB:
                yield _caveat("corner-hidden", corner=format_si(corner_hz(curve[CORNER]), "Hz", 2), excess_db=excess_db)

    def _moved(self, name: str, step_db: float) -> float:
        """A parameter after a step that is `step_db` to first order (Box and Cox's scale between dB and power)."""
        linearity = self._linearity[name] + 1e-9
        box_cox_db = DB / linearity * math.log1p(max(linearity * step_db / DB, -_MAX_DROP))
        return self._values[name] + min(box_cox_db, step_db)

    def oscillator(self, changes: dict[str, float | None]) -> Oscillator:
        """The fitted oscillator with `changes`, where None leaves a term out."""
        values = self._values | ({} if CORNER in self.shown else {CORNER: None}) | changes
        l100, corner, floor = (values[name] for name in _NAMES)
        assert l100 is not None
        f3db_hz = 0.0 if corner is None else min(corner_hz(corner), 1e12)
        floor = None if floor is None else float(np.clip(floor, *_LEVELS_DB))
        return Oscillator(float(np.clip(l100, *_LEVELS_DB)), f3db_hz, floor, carrier_hz=self._carrier_hz)

    @property
    def close_in(self) -> CloseIn | None:
        curve, first_hz = self._curve, self._band_hz[0]
        if CLOSE_IN not in curve:
            return None
        offset_hz = np.geomspace(*self._band_hz, 2000)
        dominant = curve.shares(offset_hz)[2] > 0.5
        below_hz = float(offset_hz[-1 if dominant.all() else np.argmin(dominant)]) if dominant[0] else None
        return CloseIn(float(curve.terms_db(first_hz)[2]), first_hz, curve[EXPONENT], below_hz)


def _caveat(code: str, **fields: object) -> Caveat:
    return Caveat(code, _MESSAGES[code].format(**fields))
