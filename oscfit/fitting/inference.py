"""Model selection among fitted curves, and the uncertainty of the chosen curve's parameters."""

import math

import numpy as np
from scipy import special

from oscfit.fitting.bins import TABLE_ERROR_DB, Bins
from oscfit.fitting.curve import ModelCurve
from oscfit.fitting.search import robust_cost, weights
from oscfit.spectrum import FloatArray

_CAUCHY_SHRINKAGE = 0.83  # robust weights scale a normal residual's variance by this
_RIVAL_CHI2 = 6.0  # a form within this χ² of the chosen one widens the intervals
_MIN_ERROR_DB, _MAX_ERROR_DB = 1e-3, 5.0
_MIN_MODES, _MAX_MODES = 4, 16
_PRIOR_SIGMA_DB = 5.0


class Inference:
    """The chosen `curve` among the `candidates`, which may be of any families, with covariances and bounds.

    `variance` is that of a bin, in units of its `error_db`². `student_t_95` times a standard error is the half-width
    of a 95% interval.
    """

    def __init__(self, candidates: list[ModelCurve], bins: Bins) -> None:
        self.bins = bins
        costs = np.array([robust_cost(curve, bins) for curve in candidates])
        # Cap the variance, or noisy traces select a flat line.
        variance, _ = _long_run_variance(candidates[np.argmin(costs)], bins)
        variance = min(variance, _MAX_ERROR_DB**2 * np.mean(bins.error_db**-2))
        scores = costs / variance + [curve.penalty(bins) for curve in candidates]
        self.curve = candidates[np.argmin(scores)]
        # A table too short to show scatter may fit by chance, so assume some error.
        self.variance, self.student_t_95 = _long_run_variance(
            self.curve, bins, min_assumed=int(not bins.scatter_db.any())
        )
        deltas = zip(candidates, (scores - scores.min()).tolist(), strict=True)
        self._rivals = [(curve, math.exp(-delta / 2)) for curve, delta in deltas if delta < _RIVAL_CHI2]

    def covariance(self, names: list[str]) -> FloatArray:
        """The covariance of these parameters, over all forms that fit almost as well.

        Buckland, Burnham and Augustin, Biometrics 53 (1997): each form adds its own covariance and its distance.
        """
        total, weight_sum = np.zeros((len(names), len(names))), np.zeros(len(names))
        for rival, weight in self._rivals:
            pick = np.equal.outer(np.array(names, object), list(rival.values)).astype(float)
            distance = pick @ np.array([value - self.curve[name] for name, value in rival.values.items()])
            total += weight * (pick @ self._own_covariance(rival) @ pick.T + np.outer(distance, distance))
            weight_sum += weight * pick.sum(axis=1)
        return np.asarray(total / np.sqrt(np.outer(weight_sum, weight_sum)))

    def upper_bound(self, name: str, *, rivals: bool = True) -> float:
        """The highest value of a parameter in dB that the chosen form allows, or any of its `rivals` that has it."""
        forms = [rival for rival, _ in self._rivals if rival is self.curve or (rivals and name in rival)]
        return max(self._profile_bound(rival, name) for rival in forms)

    def _own_covariance(self, curve: ModelCurve) -> FloatArray:
        jacobian, scale = _linearised(curve, self.bins)
        # The small diagonal keeps a parameter without any effect finite, at some 30 dB.
        inverse = np.linalg.inv(jacobian.T @ jacobian / self.variance + 1e-3 * np.eye(len(curve.values)))
        shifts = inverse @ jacobian.T @ (np.array(self.bins.biases_db) * scale).T / self.variance
        return np.asarray(inverse + shifts @ shifts.T)

    def _profile_bound(self, curve: ModelCurve, name: str) -> float:
        """Profile likelihood: raise one parameter until χ² passes its 95% limit. The others follow to first order."""
        bins = self.bins
        jacobian, scale = _linearised(curve, bins)
        others = jacobian[:, [own != name for own in curve.values]]
        # First order holds only nearby, so a prior restrains the others.
        sigmas = [curve.PRIOR_SIGMAS.get(own, _PRIOR_SIGMA_DB) for own in curve.values if own != name]
        prior = np.diag(self.variance / np.square(sigmas))
        ceiling = max(self.curve.ceiling(name, bins), curve[name])
        lowest = max(curve[name], ceiling - 200)
        trials = lowest + (ceiling - lowest) * np.linspace(0, 1, 400) ** (3 if name in curve else 1 / 3)
        residuals = curve.having({name: trials[:, None]}).residual_db(bins) * scale
        slopes = residuals @ others
        absorbed = np.sum(slopes * np.linalg.solve(others.T @ others + prior, slopes.T).T, axis=1)
        chi2 = (np.sum(residuals**2, axis=1) - absorbed) / self.variance
        rejected = chi2 > np.minimum.accumulate(chi2) + self.student_t_95**2
        return float(trials[np.argmax(rejected) if rejected.any() else -1])


def _linearised(curve: ModelCurve, bins: Bins) -> tuple[FloatArray, FloatArray]:
    """The weighted Jacobian, and the factor that weights a residual in dB likewise."""
    scale = np.sqrt(weights(curve.residual_db(bins) / bins.error_db)) / bins.error_db
    return curve.jacobian(bins.offset_hz) * scale[:, None], scale


def _long_run_variance(curve: ModelCurve, bins: Bins, *, min_assumed: int = 0) -> tuple[float, float]:
    """The variance of the residual's slowest cosines, which is what moves the parameters, and Student's t for 95%.

    Smoothing and misfit both put their power there, so both widen the intervals. This is the equal-weighted cosine
    estimator of Lazarus, Lewis, Stock and Watson (J. Bus. Econ. Stat. 36, 2018), which goes with Student's t.
    """
    jacobian, scale = _linearised(curve, bins)
    count, fitted = jacobian.shape
    modes = min(count - fitted, int(np.clip(bins.independent_points / 2 - fitted, _MIN_MODES, _MAX_MODES)))
    cosines = np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(fitted + modes)) / count)
    cosines /= np.linalg.norm(cosines, axis=0)
    absorbed, _ = np.linalg.qr(jacobian)
    slowest = np.linalg.svd(cosines - absorbed @ (absorbed.T @ cosines), full_matrices=False)[0][:, :modes]
    squares = float(np.sum((slowest.T @ (curve.residual_db(bins) * scale)) ** 2)) / _CAUCHY_SHRINKAGE
    assumed = max(min_assumed, _MIN_MODES - modes)
    squares += assumed * TABLE_ERROR_DB**2 * float(np.mean(bins.error_db**-2))
    least = float(np.mean((_MIN_ERROR_DB / bins.error_db) ** 2))
    return max(squares / (modes + assumed), least), float(special.stdtrit(modes + assumed, 0.975))
