"""The Kalman smoother of a phase that is AR(1) plus white noise, and that model for any spectrum."""

import math
from dataclasses import dataclass

import numpy as np

from oscfit.arguments.arrays import RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.simulation.compiled import kernel
from oscfit.spectrum import FloatArray, Oscillator, Spectrum
from oscfit.units import from_db, require_within

_SLOWEST = 3e-5  # cycles per symbol, about one per frame. Slower noise acts as a constant phase.


@checked
@dataclass(frozen=True)
class PhaseModel:
    """θ[k] = c[k] + white noise, with c[k] = pole·c[k−1] + a Gaussian step. A pole of 1 is free-running."""

    pole: float
    step_variance_rad2: float
    white_variance_rad2: float = 0.0

    def __post_init__(self) -> None:
        require_within("The pole", self.pole, 0, 1)
        require_within("The step's variance", self.step_variance_rad2, 1e-100, 1e100, "rad²")
        require_within("The white noise's variance", self.white_variance_rad2, 0, 1e100, "rad²")

    @property
    def prior_precision(self) -> float:
        """1/var(c) before anything is observed."""
        return (1 - self.pole**2) / self.step_variance_rad2


def decimated(model: PhaseModel, stride: int) -> PhaseModel:
    """The model of every `stride`-th symbol."""
    steps = float((model.pole ** np.arange(0, 2 * stride, 2)).sum())
    return PhaseModel(model.pole**stride, min(steps * model.step_variance_rad2, 1e100), model.white_variance_rad2)


@checked
def kalman_smooth(
    observed_rad: RealValues, noise_variance_rad2: RealValues, model: PhaseModel
) -> tuple[FloatArray, FloatArray]:
    """Estimate the phase at each symbol from all noisy observations, both earlier and later ones.

    The observations are θ[k] + noise, where θ[k] = c[k] + white phase noise. The smoother estimates c[k].

    Parameters
    ----------
    observed_rad : array_like
        One row of observed phases, in rad. They must not be wrapped.
    noise_variance_rad2 : array_like
        Variance of the noise, in rad²: one for all observations, or one for each. It is infinite where nothing was
        observed.
    model : PhaseModel
        How the phase changes from symbol to symbol, from `phase_model`.

    Returns
    -------
    mean : ndarray
        The estimate of each c[k], in rad.
    variance : ndarray
        The variance of each estimate, in rad².

    Examples
    --------
    >>> from oscfit import Oscillator, simulation
    >>> model = simulation.phase_model(Oscillator(-80), 1e6, 0.01)
    >>> mean, variance = simulation.kalman_smooth([0.1, 0.3, 0.2], 0.01, model)
    >>> print(mean.round(2), variance.round(4))
    [0.18 0.21 0.21] [0.0049 0.0041 0.0049]
    """
    observed = np.ascontiguousarray(observed_rad, dtype=float)
    noise = np.asarray(noise_variance_rad2, dtype=float)
    if observed.ndim != 1 or not observed.size or noise.shape not in ((), observed.shape):
        raise InputError("The smoother takes one row of observations, with one noise variance or one for each.")
    if not (noise.min() > 0 and np.isfinite(observed).all()):
        raise InputError("The smoother's observations must be finite, and their noise variances above 0.")
    if model.pole == 1 and noise.min() == math.inf:
        raise InputError("A free-running phase needs at least one observation of finite variance.")
    return smooth(observed, np.full(len(observed), 1 / (noise + model.white_variance_rad2)), model)


def smooth(observed: FloatArray, precision: FloatArray, model: PhaseModel) -> tuple[FloatArray, FloatArray]:
    """`kalman_smooth` with no checks. `precision` is 1/variance of each observation, white phase noise included."""
    mean, variance = np.empty(len(observed)), np.empty(len(observed))
    _smooth(
        observed, precision, float(model.pole), float(model.step_variance_rad2), model.prior_precision, mean, variance
    )
    return mean, variance


@kernel
def _smooth(
    observed: FloatArray,
    precision: FloatArray,
    pole: float,
    step_variance: float,
    prior: float,
    mean: FloatArray,
    variance: FloatArray,
) -> None:
    """The two-filter form: a filter from each end, each holding a precision J and h = J·mean.

    AR(1) looks the same backwards, so both obey J ← J/(a² + qJ) and h ← a·h/(a² + qJ). They share a loop because
    each spends its time waiting for a division. Until the end, `mean` and `variance` collect the sums of h and J.
    """
    count = len(observed)
    for k in range(count):
        mean[k], variance[k] = precision[k] * observed[k], precision[k] - prior
    forward_j, forward_h, backward_j, backward_h = prior, 0.0, prior, 0.0
    for k in range(count):
        mean[k] += forward_h
        variance[k] += forward_j
        forward_j += precision[k]
        spread = pole * pole + step_variance * forward_j
        forward_j, forward_h = forward_j / spread, (forward_h + precision[k] * observed[k]) * (pole / spread)

        back = np.uint64(count - 1 - k)
        mean[back] += backward_h
        variance[back] += backward_j
        backward_j += precision[back]
        spread = pole * pole + step_variance * backward_j
        backward_j, backward_h = backward_j / spread, (backward_h + precision[back] * observed[back]) * (pole / spread)
    for k in range(count):
        variance[k] = 1 / variance[k]
        mean[k] *= variance[k]


@checked
def phase_model(spectrum: Spectrum | PathLike, symbol_rate_hz: float, noise_variance_rad2: float) -> PhaseModel:
    """The model of the phase, AR(1) plus white noise, that `kalman_smooth` should use for a spectrum.

    An `Oscillator` is exactly such a process: a = exp(−2π·f3dB·Ts), σu² = (πK/f3dB)(1 − a²) and σf² = F·Rs (Piemontese,
    Colavolpe and Eriksson, section IV). For any other spectrum, it is the model whose smoother has the smallest error.

    Parameters
    ----------
    spectrum : Spectrum or path
        The phase noise: a `Trace` or the path of its file, an `Oscillator`, a sum, or any other `Spectrum`.
    symbol_rate_hz : float
        Symbol rate Rs = 1/Ts, in Bd.
    noise_variance_rad2 : float
        Variance of the noise on each observed phase, in rad². It is not used for an `Oscillator`.

    Returns
    -------
    PhaseModel
        `pole` is a, `step_variance_rad2` is σu², and `white_variance_rad2` is σf².

    Examples
    --------
    >>> from oscfit import Oscillator, simulation
    >>> model = simulation.phase_model(Oscillator(-80, f3db_hz=1e3), 1e6, 0.05)
    >>> print(f"{model.pole:.4f} {model.step_variance_rad2:.4f}")
    0.9937 0.0039
    """
    spectrum = as_spectrum(spectrum, "phase_model")
    if type(spectrum) is not Oscillator:  # a subclass may add noise or spurs
        return _best_model(spectrum, symbol_rate_hz, noise_variance_rad2)
    decay = 4 * math.pi * spectrum.f3db_hz / symbol_rate_hz
    step = 4 * math.pi**2 * spectrum.k_hz / symbol_rate_hz * (-math.expm1(-decay) / decay if decay else 1)
    return PhaseModel(math.exp(-decay / 2), step, spectrum.floor_per_hz * symbol_rate_hz)


def _best_model(spectrum: Spectrum, symbol_rate_hz: float, noise_variance: float) -> PhaseModel:
    """Search the responses H(f) = q/(q + r·|1 − a·exp(−2πjf)|²) for the least ∫ (1 − H)²·S + H²·r df."""
    edges = np.append(0, np.geomspace(_SLOWEST / 2, 0.5, 250))
    centres = np.append(_SLOWEST * 1e-9, np.sqrt(edges[1:-1] * edges[2:]))
    density = spectrum.density_at(centres * symbol_rate_hz) * symbol_rate_hz
    floor = float(density.min())
    spurs = [spur for spur in spectrum.all_spurs if spur.offset_hz < symbol_rate_hz / 2]
    frequency = np.append(centres, [spur.offset_hz / symbol_rate_hz for spur in spurs])
    power = 2 * np.append((density - floor) * np.diff(edges), [from_db(spur.level_dbc) for spur in spurs])
    width = 2 * np.append(np.diff(edges), np.zeros(len(spurs)))
    noise = noise_variance + floor

    ratios = np.geomspace(1e-12, 1e4, 97)[:, np.newaxis]
    candidates = []
    for pole in 1 - np.append(0, np.geomspace(1e-5, 1, 21)):
        response = ratios / (ratios + (1 - pole) ** 2 + 4 * pole * np.sin(np.pi * frequency) ** 2)
        errors = np.sum((1 - response) ** 2 * power + response**2 * noise * width, axis=1)
        best = errors.argmin()
        candidates.append((errors[best], pole, ratios[best, 0], noise * np.sum(response[best] * width)))
    error, pole, ratio, model_error = map(float, min(candidates))
    # Count the error that the model misses as white noise, or the reported variances are too low.
    white = floor + max(error - model_error, 0)
    return PhaseModel(pole, ratio * (noise_variance + white), white)
