from dataclasses import replace

import numpy as np
import pytest

from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.simulation import carrier_loop, constellation, waveform_channel, wiener_filter
from oscfit.simulation.measurement import Bench
from oscfit.spectrum import Oscillator, Trace
from oscfit.units import to_db

LINK = Link(symbol_rate_hz=10e6, snr_db=10, roll_off=0.35, loop_bandwidth_hz=200e3)
LOCKED = Oscillator(-80, 10e3, -120)


def sent(spectrum, link=LINK, count=2**18):
    rng = np.random.default_rng(0)
    symbols = constellation(link.modulation).random_symbols(count, rng)
    return symbols, waveform_channel(symbols, spectrum, link, rng)


def wiener_error(spectrum, link=LINK):
    symbols, reception = sent(spectrum, link)
    return reception.residual_variance_rad2(wiener_filter(reception.samples, symbols, spectrum, link))


@pytest.mark.parametrize(("modulation", "beta"), [("qpsk", 1), ("16qam", 1), ("16qam", 17 / 9)])
def test_wiener_filter_leaves_the_papers_error(modulation, beta):
    error = wiener_error(Oscillator(-80), replace(LINK, modulation=modulation, beta=beta))
    innovation_rad, noise = 2 * np.pi * np.sqrt(100 / 10e6), np.sqrt(0.1)
    assert to_db(error / (innovation_rad * noise * np.sqrt(beta / 8))) == pytest.approx(0, abs=0.25)


def test_wiener_filter_follows_a_phase_of_many_turns():
    wandering = Trace([100, 1e4, 1e7], [20, -60, -120])
    _, reception = sent(wandering)
    assert np.ptp(np.unwrap(np.angle(reception.main_tap))) > 100
    assert to_db(wiener_error(wandering) / wiener_error(Oscillator(-80))) == pytest.approx(0, abs=0.3)


def test_wiener_filter_follows_a_frequency_offset():
    phase = 2 * np.pi * 40 * np.arange(4096) / 4096
    estimate = wiener_filter(np.exp(1j * phase), np.ones(4096), Oscillator(-80), LINK)
    assert np.exp(1j * estimate) == pytest.approx(np.exp(1j * phase), abs=1e-3)


@pytest.mark.parametrize("bandwidth_hz", [50e3, 200e3])
def test_loop_has_the_stated_noise_bandwidth(bandwidth_hz):
    """The textbook variance of a locked loop is B_L·Ts/SNR."""
    symbols, reception = sent(Oscillator(-400, 1e6), count=2**19)
    estimate = carrier_loop(reception.samples, symbols, replace(LINK, loop_bandwidth_hz=bandwidth_hz))
    assert reception.residual_variance_rad2(estimate) == pytest.approx(bandwidth_hz / 10e6 / 10, rel=0.05)


def test_loop_is_of_second_order():
    """It follows a frequency offset without error, and lags behind a frequency ramp by its slope over ωn²."""
    k = np.arange(5000)
    natural = 0.02 / 0.5303
    for phase, lag in [(3 + 0.01 * k, 0), (1e-6 * k**2 / 2, 1e-6 / natural**2)]:
        estimate = carrier_loop(np.exp(1j * phase), np.ones(len(k)), LINK)
        assert np.angle(np.exp(1j * (phase - estimate)))[-1] == pytest.approx(lag, rel=0.03, abs=1e-9)


@pytest.mark.parametrize("cut", [1, 10, 500])
def test_loop_is_causal(cut):
    symbols, reception = sent(LOCKED, count=1000)
    whole = carrier_loop(reception.samples, symbols, LINK)
    assert np.array_equal(carrier_loop(reception.samples[:cut], symbols[:cut], LINK), whole[:cut])


def test_exact_line_powers_measure_the_same_as_gaussian_noise():
    symbols, reception = sent(LOCKED, count=2**20)
    estimates = wiener_filter(reception.samples, symbols, LOCKED, LINK), carrier_loop(reception.samples, symbols, LINK)
    record = Bench(LOCKED, LINK, 2**15).record(np.random.default_rng(0))
    gaussian = [reception.residual_variance_rad2(estimate) for estimate in estimates]
    assert [record.smoother_error(), record.loop_error(200e3)] == pytest.approx(gaussian, rel=0.02)


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="3 samples but 2 symbols"):
        wiener_filter([1, 1, 1], [1, 1], LOCKED, LINK)
    with pytest.raises(InputError, match="none may be 0"):
        wiener_filter([1, 1], [1, 0], LOCKED, replace(LINK, beta=2))
    with pytest.raises(InputError, match="needs its bandwidth"):
        carrier_loop([1], [1], replace(LINK, loop_bandwidth_hz=None))
