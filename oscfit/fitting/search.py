"""The best curve of each form, with no starting values from the user."""

import itertools
import math

import lmfit
import numpy as np

from oscfit.fitting.bins import Bins
from oscfit.fitting.curve import CLOSE_IN, CORNER, DB, EXPONENT, FLOOR, L100, Curve, corner_db
from oscfit.spectrum import FloatArray

_CORNERS = 14
_EXPONENTS = (1.1, 2.0, 3.0, 3.8)
_ROUNDS = 20
_STOPPING = {"ftol": 1e-4, "xtol": 1e-8, "factor": 0.02, "max_nfev": 60}
_DB_PER_RADIAN = {CORNER: 60.0, EXPONENT: 15.0}  # lmfit moves a parameter with limits as an angle
_OUTLIER = 3.0  # the residual, in errors, at which a bin has lost half its weight


def starting_curves(bins: Bins) -> list[Curve]:
    """For each form that stands a chance, the best curve on a grid of corners and exponents. The best comes first."""
    shapes = _grid(bins)
    terms_db = np.array([shape.terms_db(bins.offset_hz) for shape in shapes]) - bins.level_db
    present = np.array([[name in shape for name in (L100, FLOOR, CLOSE_IN)] for shape in shapes])
    gains_db, costs = _fit_levels(terms_db, present)
    best: dict[tuple[str, ...], Curve] = {}
    for row in np.argsort(costs, kind="stable"):
        if best and costs[row] > 3 * costs.min() + 0.3:
            break
        gains = zip((L100, FLOOR, CLOSE_IN), gains_db[row].tolist(), strict=True)
        shape = shapes[row]
        best.setdefault(tuple(shape.values), shape.having({name: gain for name, gain in gains if name in shape}))
    return list(best.values())


def refined(start: Curve, bins: Bins) -> Curve:
    """The nearest minimum of the robust cost."""
    parameters = lmfit.Parameters()
    limits = _limits(start, bins)
    for name, value in start.values.items():
        low, high = limits.get(name, (-math.inf, math.inf))
        # lmfit cannot move a parameter that starts on its limit.
        parameters.add(name, min(max(value, low + 0.01), high - 0.01), min=low, max=high)

    def residuals(trial: lmfit.Parameters) -> FloatArray:
        return _robust_residuals(start.having(trial.valuesdict()), bins)

    def jacobian(trial: lmfit.Parameters) -> FloatArray:
        curve = start.having(trial.valuesdict())
        errors = bins.residual_db(curve) / bins.error_db
        slope = weights(errors) / _shrinkage(errors)
        return -curve.gradients(bins.offset_hz) * (slope / bins.error_db)[:, None]

    # Steps are measured in dB. Measured by their effect, which is the default, they would fling a weak term away.
    scales = [_DB_PER_RADIAN.get(name, 1.0) for name in start.values]
    with np.errstate(all="ignore"):  # lmfit's own standard errors, which are not used, may be undefined
        result = lmfit.minimize(residuals, parameters, Dfun=jacobian, diag=scales, nan_policy="propagate", **_STOPPING)
    values = {name: float(value) for name, value in result.params.valuesdict().items()}
    return start.having(values) if all(map(math.isfinite, values.values())) else start


def robust_cost(curve: Curve, bins: Bins) -> float:
    return float(np.sum(_robust_residuals(curve, bins) ** 2))


def _robust_residuals(curve: Curve, bins: Bins) -> FloatArray:
    """Residuals whose squares sum to Cauchy's loss: loop peaking and servo bumps are not in the model."""
    errors = bins.residual_db(curve) / bins.error_db
    return errors * _shrinkage(errors)


def weights(errors: FloatArray) -> FloatArray:
    """The weight that Cauchy's loss leaves to a residual of so many errors."""
    return 1 / (1 + (errors / _OUTLIER) ** 2)


def _shrinkage(errors: FloatArray) -> FloatArray:
    squares = (errors / _OUTLIER) ** 2 + 1e-300
    return np.asarray(np.sqrt(np.log1p(squares) / squares))


def _limits(curve: Curve, bins: Bins) -> dict[str, tuple[float, float]]:
    exponents = 0.8, 4.5
    if CORNER not in curve:  # with no plateau to set it apart, a term near 1/f² is the Lorentzian itself
        exponents = (2.5, 4.5) if L100 in curve or curve[EXPONENT] >= 2 else (0.8, 1.3)
    return {CORNER: (corner_db(bins.offset_hz[0] / 100), corner_db(bins.offset_hz[-1] * 30)), EXPONENT: exponents}


def _grid(bins: Bins) -> list[Curve]:
    """Every form that leaves a bin to spare, at each corner and exponent, with its levels at 0 dB."""
    first_hz, last_hz = bins.offset_hz[[0, -1]].tolist()
    corners = np.linspace(corner_db(first_hz / 2), corner_db(last_hz), _CORNERS).tolist()
    slopes = [{}, {L100: 0.0}, *({L100: 0.0, CORNER: corner} for corner in corners)]
    close_ins = [{}, *({CLOSE_IN: 0.0, EXPONENT: exponent} for exponent in _EXPONENTS)]
    forms = itertools.product(slopes, [{}, {FLOOR: 0.0}], close_ins)
    curves = (Curve(slope | floor | close_in, first_hz) for slope, floor, close_in in forms)
    return [curve for curve in curves if 0 < len(curve.values) < len(bins) and _is_within_limits(curve, bins)]


def _is_within_limits(curve: Curve, bins: Bins) -> bool:
    return all(low <= curve[name] <= high for name, (low, high) in _limits(curve, bins).items() if name in curve)


def _fit_levels(terms_db: FloatArray, present: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """Gains that bring each row's three terms, given relative to the data, to a sum of 0 dB, and the cost left.

    Each term starts just under the data, then moves by the mean residual where it rules. All rows go at once.
    """
    start_db = -terms_db.max(axis=2)
    terms = np.exp((terms_db + start_db[..., None]) / DB) * present[..., None] + 1e-200
    gains = np.ones(present.shape)
    for _ in range(_ROUNDS):
        total = np.einsum("rt,rtb->rb", gains, terms)
        residual_db = -DB * np.log(total)
        weight = 1 / (total * np.sqrt(1 + residual_db**2))
        step_db = np.einsum("rtb,rb->rt", terms, weight * residual_db) / np.einsum("rtb,rb->rt", terms, weight)
        gains *= np.exp(np.clip(1.5 * step_db, -20, 20) / DB) ** present
    residual_db = DB * np.log(np.einsum("rt,rtb->rb", gains, terms))
    return start_db + DB * np.log(gains), np.mean(np.sqrt(1 + residual_db**2) - 1, axis=1)
