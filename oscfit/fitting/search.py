"""The best curve of each form, with no starting values from the user."""

import math

import numpy as np

from oscfit.fitting.bins import Bins
from oscfit.fitting.curve import ModelCurve
from oscfit.spectrum import FloatArray
from oscfit.units import DB

_ROUNDS = 20
_STOPPING = {"ftol": 1e-4, "xtol": 1e-8, "factor": 0.02, "max_nfev": 60}
_CAUCHY_SCALE = 3.0  # the residual, in σ, that halves a bin's weight


def starting_curves(families: list[type[ModelCurve]], bins: Bins) -> list[ModelCurve]:
    """The best grid point of each form, unless its cost is far above its family's lowest. The best comes first."""
    best: dict[object, tuple[float, ModelCurve]] = {}
    for family in families:
        if shapes := [shape for shape in family.grid(bins) if _is_allowed(shape, bins)]:
            terms_db = _terms_db(shapes, bins) - bins.level_db
            present = np.array([[name in shape for name in family.LEVELS] for shape in shapes])
            gains_db, costs = fit_levels(terms_db, present)
            cutoff = 3 * costs.min() + 0.3
            for row in np.argsort(costs, kind="stable"):
                shape, gains = shapes[row], zip(family.LEVELS, gains_db[row].tolist(), strict=True)
                if (form := (family, *shape.values)) not in best and not costs[row] > cutoff:
                    best[form] = costs[row], shape.having({name: gain for name, gain in gains if name in shape})
    return [curve for _, curve in sorted(best.values(), key=lambda pair: pair[0])]


def _terms_db(shapes: list[ModelCurve], bins: Bins) -> FloatArray:
    """The terms of each shape. Those of one form are computed together."""
    forms: dict[tuple[object, ...], list[int]] = {}
    for row, shape in enumerate(shapes):
        forms.setdefault((shape.reference_hz, *shape.values), []).append(row)
    terms_db = np.empty((len(shapes), len(shapes[0].LEVELS), len(bins)))
    for rows in forms.values():
        first = shapes[rows[0]]
        columns = {name: np.array([[shapes[row][name]] for row in rows]) for name in first.values}
        terms_db[rows] = first.having(columns).terms_db(bins.offset_hz).swapaxes(0, 1)
    return terms_db


def refined(start: ModelCurve, bins: Bins) -> ModelCurve:
    """The nearest minimum of the robust cost."""
    import lmfit  # it takes a second, which the process that only gathers a lot's results can save

    parameters = lmfit.Parameters()
    limits = start.limits(bins)
    for name, value in start.values.items():
        low, high = limits.get(name, (-math.inf, math.inf))
        # lmfit cannot move a parameter that starts on its limit.
        parameters.add(name, min(max(value, low + 0.01), high - 0.01), min=low, max=high)

    def residuals(trial: lmfit.Parameters) -> FloatArray:
        return _robust_residuals(start.having(trial.valuesdict()), bins)

    def jacobian(trial: lmfit.Parameters) -> FloatArray:
        curve = start.having(trial.valuesdict())
        errors = curve.residual_db(bins) / bins.error_db
        slope = weights(errors) / _shrinkage(errors)
        return -curve.jacobian(bins.offset_hz) * (slope / bins.error_db)[:, None]

    # Scale steps in dB: the default scaling gives a weak term huge steps.
    scales = [start.STEP_SCALES.get(name, 1.0) for name in start.values]
    with np.errstate(all="ignore"):  # lmfit's own standard errors, which are not used, may be undefined
        result = lmfit.minimize(residuals, parameters, Dfun=jacobian, diag=scales, nan_policy="propagate", **_STOPPING)
    values = {name: float(value) for name, value in result.params.valuesdict().items()}
    return start.having(values) if all(map(math.isfinite, values.values())) else start


def robust_cost(curve: ModelCurve, bins: Bins) -> float:
    return float(np.sum(_robust_residuals(curve, bins) ** 2))


def _robust_residuals(curve: ModelCurve, bins: Bins) -> FloatArray:
    """Residuals whose squares sum to Cauchy's loss: loop peaking and servo bumps may be outside the model."""
    errors = curve.residual_db(bins) / bins.error_db
    return errors * _shrinkage(errors)


def weights(errors: FloatArray) -> FloatArray:
    """The weight that Cauchy's loss gives to each residual, in units of σ."""
    return 1 / (1 + (errors / _CAUCHY_SCALE) ** 2)


def _shrinkage(errors: FloatArray) -> FloatArray:
    squares = (errors / _CAUCHY_SCALE) ** 2 + 1e-300
    return np.asarray(np.sqrt(np.log1p(squares) / squares))


def _is_allowed(curve: ModelCurve, bins: Bins) -> bool:
    """Whether the curve is within its limits, and has fewer parameters than there are bins."""
    inside = (low <= curve[name] <= high for name, (low, high) in curve.limits(bins).items() if name in curve)
    return 0 < len(curve.values) < len(bins) and all(inside)


def fit_levels(terms_db: FloatArray, present: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """Gains that bring each row's terms, given relative to the data, to a sum of 0 dB, and the cost left.

    Each term starts just under the data, then moves by the mean residual where it is dominant. All rows go at once.
    """
    start_db = -terms_db.max(axis=2)
    terms = np.exp((terms_db + start_db[..., None]) / DB) * present[..., None] + 1e-200
    gains = np.ones(present.shape)
    for _ in range(_ROUNDS):
        total = (gains[:, None] @ terms)[:, 0]
        residual_db = -DB * np.log(total)
        weight = 1 / (total * np.sqrt(1 + residual_db**2))
        step_db = ((terms @ (weight * residual_db)[..., None]) / (terms @ weight[..., None]))[..., 0]
        gains *= np.exp(np.clip(1.5 * step_db, -20, 20) / DB) ** present
    residual_db = DB * np.log(np.einsum("rt,rtb->rb", gains, terms))
    return start_db + DB * np.log(gains), np.mean(np.sqrt(1 + residual_db**2) - 1, axis=1)
