import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oscfit.errors import InputError
from oscfit.simulation.kalman import PhaseModel, kalman_smooth, phase_model
from oscfit.simulation.phase_noise import generate_phase
from oscfit.spectrum import Oscillator, Spur, Trace
from oscfit.units import to_db

RATE_HZ = 10e6


@given(
    st.sampled_from([0, 0.5, 0.99, 1]), st.floats(1e-4, 1), st.floats(0, 0.1), st.integers(1, 40), st.integers(0, 99)
)
def test_smoother_solves_the_least_squares_problem(pole, step, white, count, seed):
    rng = np.random.default_rng(seed)
    observed, noise = rng.normal(size=count), np.where(rng.random(count) < 0.3, np.inf, rng.uniform(0.01, 1, count))
    noise[rng.integers(count)] = 0.5
    steps = np.eye(count) - pole * np.eye(count, k=-1)
    steps[0, 0] = np.sqrt(1 - pole**2)
    covariance = np.linalg.inv(steps.T @ steps / step + np.diag(1 / (noise + white)))
    mean, variance = kalman_smooth(observed, noise, PhaseModel(pole, step, white))
    assert mean == pytest.approx(covariance @ (observed / (noise + white)), abs=1e-7)
    assert variance == pytest.approx(np.diag(covariance), rel=1e-6)


def smoothed_error(spectrum, noise):
    """The measured error of the smoother, and the one that it believes in."""
    rng, model = np.random.default_rng(0), phase_model(spectrum, RATE_HZ, noise)
    phase = generate_phase(spectrum, 2**20, RATE_HZ, rng)
    mean, variance = kalman_smooth(phase + rng.normal(0, np.sqrt(noise), len(phase)), noise, model)
    return np.mean((mean - phase) ** 2), np.mean(variance) + model.white_variance_rad2


@pytest.mark.parametrize("oscillator", [Oscillator(-80), Oscillator(-80, 1e4, -120), Oscillator(-70, 3e5, -90)])
def test_smoother_leaves_the_steady_state_error(oscillator):
    noise, k, corner = 0.05, oscillator.k_hz, oscillator.f3db_hz
    a, w = np.exp(-2 * np.pi * corner / RATE_HZ), oscillator.floor_per_hz * RATE_HZ
    q, r = np.pi * k / corner * (1 - a**2) if corner else 4 * np.pi**2 * k / RATE_HZ, w + noise
    p = q * r / np.sqrt((q + r * (1 - a) ** 2) * (q + r * (1 + a) ** 2))
    assert to_db(smoothed_error(oscillator, noise)[0] / (p + w - 2 * w * p / r)) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("oscillator", [Oscillator(-80, 0, -120), Oscillator(-80, 1e5, -120)])
def test_a_trace_is_tracked_as_well_as_the_oscillator_that_it_samples(oscillator):
    offset_hz = np.geomspace(100, 1e7, 100)
    trace = Trace(offset_hz, oscillator.level_at(offset_hz))
    assert to_db(smoothed_error(trace, 0.05)[0] / smoothed_error(oscillator, 0.05)[0]) == pytest.approx(0, abs=0.15)


def test_a_spur_too_fast_to_track_counts_in_the_believed_error():
    trace = Trace([1e2, 1e5, 1e7], [-40, -100, -130], spurs=(Spur(2e6, -25),))
    measured, believed = smoothed_error(trace, 0.05)
    assert measured > 2 * 10**-2.5
    assert to_db(measured / believed) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(
    ("observed", "noise"), [([], 1), ([[1.0]], 1), ([1, 2], [1, 1, 1]), ([1, np.nan], 1), ([1], 0), ([1], np.inf)]
)
def test_refusals(observed, noise):
    with pytest.raises(InputError):
        kalman_smooth(observed, noise, PhaseModel(1, 1e-3))
