"""The paper's formulas against high-precision values, numerical transforms and Monte Carlo runs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from oscfit import InputError, Link, Oscillator, theory

LOCKED = Oscillator(-80, 1e3)
FREE = Oscillator(-80)


@pytest.mark.parametrize(
    ("rho", "expected"),
    [
        (1e-15, (2.26247e-14, 1.27324e-15, 2.13514e-14, 1.0)),
        (1e-9, (1.38295e-08, 1.27324e-09, 1.25562e-08, 0.999999973614)),
        (1e-4, (0.00065001, 0.000127314, 0.000522697, 0.998827293042)),
        (1e-2, (0.0356837, 0.0126328, 0.0230509, 0.941265364294)),
        (1.0, (0.720636, 0.63662, 0.0840158, 0.195348572062)),
    ],
)
def test_theorem_keeps_its_digits(rho, expected):
    found = [formula(rho) for formula in (theory.eta, theory.eta_d, theory.eta_isi, theory.gamma0)]
    assert found == pytest.approx(expected, rel=1e-5, abs=0)


@given(st.floats(-30, 30))
def test_errors_add_up_and_stay_powers(exponent):
    rho = 10**exponent
    assert theory.eta(rho) == pytest.approx(theory.eta_d(rho) + theory.eta_isi(rho), rel=1e-9, abs=0)
    assert 0 < theory.eta_isi(rho) < theory.gamma0(rho) / 1.999 <= 1


def test_limit_on_the_innovation_is_the_papers():
    assert theory.max_innovation_rms_rad(25.04) == pytest.approx(0.1, rel=1e-3)


def test_autocorrelation_is_the_transform_of_the_spectrum():
    lag_s = 1e-4
    transform = 2 * quad(lambda f: theory.phase_spectrum(LOCKED, f), 0, np.inf, weight="cos", wvar=2 * np.pi * lag_s)[0]
    assert theory.phase_autocorrelation(LOCKED, lag_s) == pytest.approx(transform, rel=1e-5)
    assert theory.increment_variance(LOCKED, lag_s) == pytest.approx(2 * (np.pi * 100 / 1e3 - transform), rel=1e-5)
    with pytest.raises(InputError, match="not stationary"):
        theory.phase_autocorrelation(FREE, lag_s)


@pytest.mark.parametrize("f3db_hz", [0, 0.01, 1, 100, 1e4])
@pytest.mark.parametrize("offset_hz", [30, 1e3])
def test_phasor_spectrum_is_the_transform_of_its_autocorrelation(f3db_hz, offset_hz):
    oscillator = Oscillator(-80, f3db_hz)
    lag_s = np.linspace(0, 0.05 if f3db_hz < 1e3 else 3e-4, 200_001)
    broad = theory.phasor_autocorrelation(oscillator, lag_s) - theory.phasor_line_power(oscillator)
    transform = 2 * np.trapezoid(broad * np.cos(2 * np.pi * offset_hz * lag_s), lag_s)
    assert theory.phasor_spectrum(oscillator, offset_hz) == pytest.approx(transform, rel=1e-3)


@pytest.mark.parametrize("oscillator", [Oscillator(-80, 0, -120), Oscillator(-100, 1e5, -130)])
def test_the_papers_two_limits_of_the_phasor(oscillator):
    offset_hz = np.geomspace(1, 1e8, 9)
    approximate = theory.phasor_spectrum_approx(oscillator, offset_hz)
    np.testing.assert_allclose(approximate, theory.phasor_spectrum(oscillator, offset_hz), rtol=1e-3)


def test_phasor_floor_is_flat_and_halves_at_its_edge():
    flat = theory.phasor_floor(Oscillator(-90, 0, -130), [0, 1e8, 5e8, 1e10], bandwidth_hz=1e9)
    np.testing.assert_allclose(flat / 1e-13, [1, 1, 0.5, 0], atol=1e-6)


def test_sampled_process_has_the_continuous_ones_statistics():
    a, step = theory.ar_coefficient(LOCKED, 1e5), theory.innovation_variance(LOCKED, 1e5)
    assert step / (1 - a**2) * a**3 == pytest.approx(theory.phase_autocorrelation(LOCKED, 3e-5))
    assert theory.innovation_variance(FREE, 1e5) == pytest.approx(4 * np.pi * theory.relative_bandwidth(FREE, 1e5))
    assert theory.white_variance(Oscillator(-80, 0, -120), 1e7) == pytest.approx(1e-5)


def test_residual_variance_is_the_area_of_its_spectrum_and_least_at_the_best_rate():
    oscillator, link = Oscillator(-85, 1e3, -120), Link(symbol_rate_hz=10e6, snr_db=10)
    area = 2 * quad(lambda f: theory.residual_spectrum(oscillator, link, f), 0, 5e6, points=[1e5])[0]
    assert theory.residual_variance(oscillator, link) == pytest.approx(area)
    assert theory.residual_variance_approx(oscillator, link) == pytest.approx(area, rel=0.02)
    rates_hz = np.geomspace(1e7, 1e10, 3000)
    variances = [theory.residual_variance_approx(oscillator, Link(symbol_rate_hz=r, snr_db=10)) for r in rates_hz]
    assert theory.best_symbol_rate_hz(oscillator, link) == pytest.approx(rates_hz[np.argmin(variances)], rel=3e-3)


def test_beta_of_16qam():
    levels = np.array([-3, -1, 1, 3])
    assert theory.beta(levels[:, None] + 1j * levels) == pytest.approx(17 / 9)


@pytest.mark.parametrize("snr_db", [-5, 5, 20, 40])
def test_high_snr_channel_error_against_monte_carlo(snr_db):
    noise = np.random.default_rng(0).normal(0, math.sqrt(10 ** (-snr_db / 10) / 2), (2, 400_000))
    measured = np.var(np.arctan2(noise[1], 1 + noise[0]) - noise[1]) / np.var(noise[1])
    assert theory.high_snr_channel_error(snr_db) == pytest.approx(measured, rel=0.04)


@pytest.mark.parametrize("variance", [1e-5, 9e-4, 0.03, 2])
def test_small_phase_channel_error_against_quadrature(variance):
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    theta = z * math.sqrt(variance)
    expected = np.average((theta - np.sin(theta)) ** 2, weights=weights) / 0.05
    assert theory.small_phase_channel_error(variance, 10) == pytest.approx(expected, rel=1e-4, abs=0)
