"""Which form the data call for, and how far they leave each parameter free."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from oscfit.fitting.bins import TABLE_ERROR_DB, Bins
from oscfit.fitting.curve import CLOSE_IN, CORNER, EXPONENT, FLOOR, L100, Curve, corner_db, corner_hz
from oscfit.fitting.search import robust_cost, weights
from oscfit.spectrum import FloatArray

_PRICES = {L100: 4.0, FLOOR: 4.0, CORNER: 9.0, CLOSE_IN: 12.0}  # the χ² that a term must save to be kept
_FAR_FETCHED = 40.0
_CAUCHY_SHRINKAGE = 0.83  # what the robust weights leave of a normal residual's effect on the variance
_RIVALRY = 6.0  # a form within this χ² of the chosen one widens the intervals
_LEAST_ERROR_DB = 1e-3
_WILD_DB = 5.0
_MOST_MODES = 16
_FEWEST_MODES = 4
_LEASH_DB, _EXPONENT_LEASH = 5.0, 0.5


@dataclass(frozen=True)
class Noise:
    """The variance of a bin, in units of its `error_db`², and the multiple of a standard error that spans 95%."""

    variance: float
    reach: float


class Inference:
    """The chosen `curve` among the `candidates`, with covariances and bounds."""

    def __init__(self, candidates: list[Curve], bins: Bins) -> None:
        self.bins = bins
        costs = np.array([robust_cost(curve, bins) for curve in candidates])
        prices = np.array([_price(curve, bins) for curve in candidates])
        # A wild trace would pay for no term at all, and a flat line says less of it than a poor fit does.
        variance = min(
            _slow_noise(candidates[np.argmin(costs)], bins).variance, _WILD_DB**2 * np.mean(bins.error_db**-2)
        )
        scores = costs / variance + prices
        self.curve = candidates[np.argmin(scores)]
        # Rounded figures may lie on a curve by luck, so a table's own residual is never the whole story.
        self.noise = _slow_noise(self.curve, bins, least_assumed=int(bins.is_table))
        lags = zip(candidates, (scores - scores.min()).tolist(), strict=True)
        self._rivals = [(curve, math.exp(-lag / 2)) for curve, lag in lags if lag < _RIVALRY]

    def covariance(self, names: list[str]) -> FloatArray:
        """The covariance of these parameters, over all forms that the data nearly chose.

        Buckland, Burnham and Augustin, Biometrics 53 (1997): each form adds its own covariance and its distance.
        """
        total, weight_sum = np.zeros((len(names), len(names))), np.zeros(len(names))
        for rival, weight in self._rivals:
            pick = np.array([float(name == own) for name in names for own in rival.values]).reshape(
                -1, len(rival.values)
            )
            distance = pick @ np.array([value - self.curve[name] for name, value in rival.values.items()])
            total += weight * (pick @ self._own_covariance(rival) @ pick.T + np.outer(distance, distance))
            weight_sum += weight * pick.sum(axis=1)
        return np.asarray(total / np.sqrt(np.outer(weight_sum, weight_sum)))

    def upper_bound(self, name: str) -> float:
        """The highest value of a parameter that any of the likely forms allows."""
        forms = [rival for rival, _ in self._rivals if rival is self.curve or (name in rival and name != L100)]
        return max(self._scan(rival, name) for rival in forms)

    def _own_covariance(self, curve: Curve) -> FloatArray:
        jacobian, scale = _linearised(curve, self.bins)
        # The small diagonal keeps a parameter without any effect finite, at some 30 dB.
        inverse = np.linalg.inv(jacobian.T @ jacobian / self.noise.variance + 1e-3 * np.eye(len(curve.values)))
        shifts = inverse @ jacobian.T @ (np.array(self.bins.doubts_db) * scale).T / self.noise.variance
        return np.asarray(inverse + shifts @ shifts.T)

    def _scan(self, curve: Curve, name: str) -> float:
        """Raise one parameter until χ² has risen too far, while the others follow to first order."""
        bins = self.bins
        jacobian, scale = _linearised(curve, bins)
        others = jacobian[:, [own != name for own in curve.values]]
        # First order holds only nearby, so the others are kept from straying.
        leashes = [_EXPONENT_LEASH if own == EXPONENT else _LEASH_DB for own in curve.values if own != name]
        tether = np.diag(self.noise.variance / np.square(leashes))
        ceiling = max(self.ceiling(name), curve[name])
        lowest = max(curve[name], ceiling - 200)
        trials = lowest + (ceiling - lowest) * np.linspace(0, 1, 400) ** (3 if name in curve else 1 / 3)
        residuals = (bins.level_db - curve.levels_with(name, trials, bins.offset_hz)) * scale
        pulls = residuals @ others
        absorbed = np.sum(pulls * np.linalg.solve(others.T @ others + tether, pulls.T).T, axis=1)
        chi2 = (np.sum(residuals**2, axis=1) - absorbed) / self.noise.variance
        refused = chi2 > np.minimum.accumulate(chi2) + self.noise.reach**2
        return float(trials[np.argmax(refused) if refused.any() else -1])

    def ceiling(self, name: str) -> float:
        """What a parameter cannot exceed, whatever the misfit: no term lies above the trace."""
        offset_hz = self.bins.offset_hz
        level_db = self.bins.level_db + 4 * self.bins.scatter_db + TABLE_ERROR_DB
        if name == CORNER:
            return corner_db(offset_hz[-1])
        beyond_corner_hz = np.hypot(offset_hz, corner_hz(self.curve[CORNER]))
        return float(np.min(level_db if name == FLOOR else level_db + 20 * np.log10(beyond_corner_hz / 1e5)))


def _price(curve: Curve, bins: Bins) -> float:
    """The χ² that a form must save to be believed."""
    price = sum(_PRICES.get(name, 0) for name in curve.values)
    if CLOSE_IN in curve and corner_hz(curve[CORNER]) > 0.4 * bins.offset_hz[-1]:
        return price + _FAR_FETCHED  # more likely a free-running oscillator whose floor droops at the last offsets
    if CLOSE_IN in curve and L100 not in curve and curve[EXPONENT] < 2:
        return price + _FAR_FETCHED / 2  # no oscillator at all
    if CLOSE_IN in curve and CORNER in curve and not curve.shows_plateau(bins.offset_hz):
        return price + _FAR_FETCHED / 4  # close-in noise can hide a false corner
    return price


def _linearised(curve: Curve, bins: Bins) -> tuple[FloatArray, FloatArray]:
    """The weighted Jacobian, and the factor that weighs a residual in dB likewise."""
    scale = np.sqrt(weights(bins.residual_db(curve) / bins.error_db)) / bins.error_db
    return curve.gradients(bins.offset_hz) * scale[:, None], scale


def _slow_noise(curve: Curve, bins: Bins, *, least_assumed: int = 0) -> Noise:
    """The variance that acts on the parameters: that of the residual's slowest cosines, less what the fit absorbed.

    Smoothing and misfit both put their power there, so both widen the intervals. This is the equal-weighted cosine
    estimator of Lazarus, Lewis, Stock and Watson (J. Bus. Econ. Stat. 36, 2018), which goes with Student's t.
    """
    jacobian, scale = _linearised(curve, bins)
    count, fitted = jacobian.shape
    modes = min(count - fitted, int(np.clip(bins.independent / 2 - fitted, _FEWEST_MODES, _MOST_MODES)))
    cosines = np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(fitted + modes)) / count)
    cosines /= np.linalg.norm(cosines, axis=0)
    absorbed, _ = np.linalg.qr(jacobian)
    slowest = np.linalg.svd(cosines - absorbed @ (absorbed.T @ cosines), full_matrices=False)[0][:, :modes]
    squares = float(np.sum((slowest.T @ (bins.residual_db(curve) * scale)) ** 2)) / _CAUCHY_SHRINKAGE
    assumed = max(least_assumed, _FEWEST_MODES - modes)
    squares += assumed * TABLE_ERROR_DB**2 * float(np.mean(bins.error_db**-2))
    least = float(np.mean((_LEAST_ERROR_DB / bins.error_db) ** 2))
    return Noise(max(squares / (modes + assumed), least), float(special.stdtrit(modes + assumed, 0.975)))
