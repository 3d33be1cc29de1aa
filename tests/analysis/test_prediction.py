import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oscfit import InputError, Link, Oscillator, Spur, Trace, predict, standard_spectrum, theory
from oscfit.analysis.single_carrier.pulse import pulse_weights

LINK = Link(symbol_rate_hz=10e6, snr_db=10)
# Computed apart from this package. Oscillator; rate, SNR, roll-off; closed form; discrete channel; model.
REFERENCE = [
    ((-80, 0, -120), (1e7, 10, 0), (37.195, 2.19167e-3, 231.066e6), 2.22859e-3, (37.19, 2.078e-3, 234e6)),
    ((-80, 1e4, -120), (1e7, 10, 0), (37.195, 2.18614e-3, 231.066e6), 2.22306e-3, (39.17, 2.072e-3, 232e6)),
    ((-80, 1e4, -120), (1e7, 10, 0.35), (37.195, 2.18614e-3, 231.066e6), 2.22306e-3, (50.29, 2.145e-3, 227e6)),
    ((-90, 1e4, -120), (1e7, 5, 0.2), (45.739, 1.16684e-3, 157.424e6), 1.17065e-3, (54.21, 1.158e-3, 155e6)),
    ((-85, 1e3, -120), (1e7, 10, 0.05), (41.557, 1.24659e-3, 157.424e6), 1.25835e-3, (48.35, 1.213e-3, 157e6)),
    ((-80, 0, -120), (1e5, 20, 0.2), (20.105, 3.76153e-3, 107.251e6), 4.07353e-3, (28.36, 3.724e-3, 106e6)),
    ((-80, 1e4, -110), (1e9, 0, 0.25), (24.796, 1.07089e-2, 107.251e6), 1.06815e-2, (26.73, 8.542e-3, 106e6)),
    ((-100, 1e5, -130), (1e7, 10, 0.2), (55.047, 3.17065e-5, 231.066e6), 3.21048e-5, (64.21, 3.09e-5, None)),
    ((-80, 1e5, None), (1e6, 10, 0.5), (28.484, 2.47409e-3, None), 2.83314e-3, (44.07, 2.283e-3, None)),
]
oscillators = st.builds(
    Oscillator, st.floats(-120, -80), st.just(0) | st.floats(3, 5).map(lambda x: 10**x), st.floats(-160, -115)
)
links = st.builds(Link, symbol_rate_hz=st.floats(5.5, 9).map(lambda x: 10**x), snr_db=st.floats(0, 25))


def sampled(spectrum, first_hz=1.0, last_hz=1e10, **known):
    offset_hz = np.geomspace(first_hz, last_hz, 401)
    return Trace(offset_hz, spectrum.level_at(offset_hz), **known)


def codes(prediction):
    return {warning.code for warning in prediction.warnings}


def assert_close(prediction, expected, tolerance_db, rate_tolerance):
    sir_db, variance, best_hz = expected
    assert prediction.sir_db == pytest.approx(sir_db, abs=tolerance_db)
    assert abs(10 * math.log10(prediction.residual_variance_rad2 / variance)) < tolerance_db
    assert prediction.best_symbol_rate_hz == (best_hz and pytest.approx(best_hz, rel=rate_tolerance))


def results(prediction):
    return prediction.sir_db, prediction.residual_variance_rad2, prediction.best_symbol_rate_hz


@pytest.mark.parametrize(("parameters", "setting", "closed_form", "discrete", "model"), REFERENCE)
def test_reference_values(parameters, setting, closed_form, discrete, model):
    oscillator, link = Oscillator(*parameters), Link(symbol_rate_hz=setting[0], snr_db=setting[1], roll_off=setting[2])
    assert_close(predict(oscillator, link, basis="closed_form"), closed_form, 0.01, 1e-4)
    assert_close(predict(oscillator, link), model, 0.1, 0.05)
    assert theory.smoother_variance(oscillator, link) == pytest.approx(discrete, rel=1e-4)
    assert ("no-optimum" in codes(predict(oscillator, link))) == (model[2] is None)


@settings(max_examples=40)
@given(oscillators, links)
def test_a_trace_of_the_model_predicts_as_the_model(oscillator, link):
    assert_close(predict(sampled(oscillator, last_hz=1e12), link), results(predict(oscillator, link)), 0.1, 0.05)


@settings(max_examples=25)
@given(oscillators, links, st.sampled_from(["closed_form", "model"]))
def test_two_equal_oscillators_are_one_3_db_noisier(oscillator, link, basis):
    doubled = Oscillator(oscillator.l100_dbc_hz + 3.0103, oscillator.f3db_hz, oscillator.linf_dbc_hz + 3.0103)
    expected = results(predict(doubled, link, basis=basis))
    assert_close(predict(oscillator + oscillator, link, basis=basis), expected, 0.005, 0.01)


def test_a_trace_and_an_oscillator_add_like_two_oscillators():
    one, other = Oscillator(-85, 3e3, -125), Oscillator(-88, 0, -120)
    mixed = predict(sampled(one) + other, LINK)
    assert mixed.basis == "trace"
    assert_close(mixed, results(predict(one + other, LINK)), 0.02, 0.01)


@settings(max_examples=60)
@given(
    st.builds(Oscillator, st.floats(-400, 0), st.floats(0, 1e12), st.none() | st.floats(-400, 0)),
    st.builds(Link, symbol_rate_hz=st.floats(1, 1e12), snr_db=st.floats(-30, 100), roll_off=st.floats(0, 1)),
    st.sampled_from(["closed_form", "model"]),
)
def test_every_accepted_input_gives_strict_json(oscillator, link, basis):
    prediction = predict(oscillator, link, basis=basis)
    assert json.loads(json.dumps(prediction.to_dict(), allow_nan=False))["residual_variance_rad2"] > 0


@pytest.mark.parametrize("roll_off", [0.05, 0.35, 1])
@pytest.mark.parametrize("nu", [0.01, 0.3, 0.9])
def test_pulse_weights_against_a_filtered_tone(roll_off, nu):
    symbols, oversampling = 4000, 8
    u = np.abs(np.fft.fftfreq(symbols * oversampling, 1 / oversampling))
    spectrum = np.sqrt((1 + np.cos(np.pi * np.clip((u - (1 - roll_off) / 2) / roll_off, 0, 1))) / 2)
    tone = np.exp(2j * np.pi * nu * np.arange(len(u)) / oversampling)
    taps = np.abs(oversampling * np.fft.ifft(np.fft.fft(np.fft.ifft(spectrum) * tone) * spectrum)[::oversampling]) ** 2
    main, _, isi = pulse_weights(np.array([nu]), roll_off)
    assert (main[0], isi[0]) == pytest.approx((taps[0], taps[1:].sum()), rel=2e-3, abs=0)


def test_a_spur_counts_twice_its_power_times_the_weights():
    quiet = sampled(Oscillator(-160, 1e3, -220), spurs=(Spur(2.5e6, -50),))
    prediction = predict(quiet, replace(LINK, roll_off=0))
    assert prediction.sir_db == pytest.approx(-10 * math.log10(2e-5 * 0.25 * 0.75), abs=0.01)
    assert prediction.residual_variance_rad2 == pytest.approx(2e-5 * 0.75**2, rel=1e-3)


def test_a_spur_inside_the_tracking_bandwidth_is_tracked_out():
    clean = sampled(Oscillator(-80, 0, -130))
    spurious = replace(clean, spurs=(Spur(100, -20),))
    assert predict(spurious, LINK).residual_variance_rad2 == pytest.approx(
        predict(clean, LINK).residual_variance_rad2, rel=1e-6
    )


def test_costs_follow_from_sir_and_residual():
    prediction = predict(Oscillator(-80, 1e4, -120), replace(LINK, roll_off=0.35))
    evm_squared = 10**-5.029 + 2.145e-3
    assert prediction.evm_percent == pytest.approx(100 * math.sqrt(evm_squared), rel=1e-3)
    assert prediction.snr_loss_db == pytest.approx(10 * math.log10(1 + 10 * evm_squared), rel=1e-3)
    assert prediction.residual_deg == pytest.approx(2.654, abs=2e-3)


def test_the_range_around_the_best_rate_costs_half_a_db():
    oscillator = Oscillator(-80, 0, -120)
    best = predict(oscillator, LINK)
    evms = [
        predict(oscillator, replace(LINK, symbol_rate_hz=rate)).evm_percent
        for rate in (best.best_symbol_rate_hz, *best.best_symbol_rate_range_hz)
    ]
    assert 20 * np.log10(np.array(evms[1:]) / evms[0]) == pytest.approx([0.5, 0.5], abs=0.02)


def test_loop_meets_the_textbook_optimum_for_a_wiener_phase():
    # With ζ = 0.707 the error is 3π²K/(4·B_L) + 2·B_L·N, least at B_L = π·√(3K/8N).
    k_hz, noise = 1.0, 0.1 / 2e8
    loop = predict(Oscillator(-100), Link(symbol_rate_hz=1e8, snr_db=10, loop_bandwidth_hz=1e4)).loop
    assert loop.best_bandwidth_hz == pytest.approx(math.pi * math.sqrt(3 * k_hz / (8 * noise)), rel=0.02)
    assert loop.best_variance_rad2 == pytest.approx(math.pi * math.sqrt(6 * k_hz * noise), rel=0.005)
    assert loop.variance_rad2 == pytest.approx(3 * math.pi**2 * k_hz / 4e4 + 2e4 * noise, rel=0.005)


@pytest.mark.parametrize(
    ("trace", "link", "code"),
    [
        (sampled(Oscillator(-90, 1e4, -130), 100, 1e5), LINK, "extrapolated"),
        (sampled(Oscillator(-110, 0, -125), 1e6), LINK, "extrapolated"),
        (sampled(Oscillator(-80, 0, -120), 1e3), replace(LINK, roll_off=0), "extrapolated"),
        (sampled(Oscillator(-90, 1e4, -130), 100, 1e7), LINK, "best-rate-extrapolated"),
        (sampled(Oscillator(-60)), replace(LINK, symbol_rate_hz=3e5), "low-sir"),
        (sampled(Oscillator(-60)), replace(LINK, symbol_rate_hz=1e3), "not-predictable"),
        (sampled(Oscillator(-90), 1e6), replace(LINK, symbol_rate_hz=1e5), "not-predictable"),
        (sampled(Oscillator(-70)), replace(LINK, snr_db=35), "sir-near-snr"),
        (sampled(Oscillator(-60)), replace(LINK, symbol_rate_hz=1e6, snr_db=0), "large-residual"),
    ],
)
def test_doubts_are_stated(trace, link, code):
    prediction = predict(trace, link)
    assert code in codes(prediction)
    assert (prediction.sir_db is None) == (code == "not-predictable")


@pytest.mark.parametrize("roll_off", [0, 0.001, 0.01, 0.05, 0.2])
@pytest.mark.parametrize("oscillator", [Oscillator(-70), Oscillator(-80, 30), Oscillator(-90), Oscillator(-90, 1e4)])
def test_a_trace_that_overstates_the_interference_says_so(oscillator, roll_off):
    link = replace(LINK, symbol_rate_hz=1e6, roll_off=roll_off)
    prediction = predict(sampled(oscillator, 1), link)
    overstated_db = predict(oscillator, link).sir_db - prediction.sir_db
    assert overstated_db > 0.5 if "wide-line" in codes(prediction) else -0.1 < overstated_db < 0.8


def test_a_trace_that_covers_the_link_has_no_warning():
    assert predict(sampled(Oscillator(-90, 1e4, -130)), LINK).warnings == ()


def test_a_basis_needs_its_own_kind_of_spectrum():
    with pytest.raises(InputError, match="three parameters"):
        predict(sampled(Oscillator(-90)), LINK, basis="model")
    with pytest.raises(InputError, match="needs a Trace"):
        predict(Oscillator(-90), LINK, basis="trace")


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("3gpp-29.55ghz", [-66.69, -87.37, -96.88, -99.39, -109.02, -129.12]),
        ("3gpp-45ghz", [-63.04, -83.72, -93.20, -93.82, -103.59, -123.91]),
        ("3gpp-70ghz", [-59.20, -79.88, -89.33, -88.57, -98.13, -118.52]),
        ("3gpp-set-a", [-79.40, -79.45, -83.36, -111.67, -128.82, -138.69]),
        ("3gpp-set-b", [-70.16, -76.02, -82.26, -96.25, -125.68, -129.94]),
    ],
)
def test_3gpp_check_values(name, levels):
    assert standard_spectrum(name).level_at(np.geomspace(1e3, 1e8, 6)) == pytest.approx(levels, abs=0.01)
