import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oscfit import simulation
from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.simulation import constellation, discrete_channel, waveform_channel
from oscfit.simulation.channel import modulate_and_match
from oscfit.spectrum import Oscillator
from oscfit.units import to_db

SILENT = Oscillator(-400, 1e6)


def link(snr_db=100, **fields):
    return Link(symbol_rate_hz=10e6, snr_db=snr_db, **fields)


def qpsk(count):
    return constellation("qpsk").random_symbols(count, np.random.default_rng(1))


@given(st.floats(0, 1), st.integers(1, 300), st.integers(5, 8), st.floats(-1e3, 1e3))
def test_constant_phase_only_turns_the_symbols(roll_off, count, oversampling, angle):
    symbols = qpsk(count)
    reception = modulate_and_match(symbols, np.full(count * oversampling, angle), roll_off)
    assert reception.samples == pytest.approx(symbols * np.exp(1j * angle), abs=1e-9)
    assert reception.main_tap == pytest.approx(np.exp(1j * angle), abs=1e-9)


def test_fft_chain_equals_convolution_with_the_textbook_pulse():
    roll_off, symbols = 0.35, qpsk(400)
    t = np.arange(-400, 401) / 5 + 1e-9
    pulse = np.sin(np.pi * t * (1 - roll_off)) + 4 * roll_off * t * np.cos(np.pi * t * (1 + roll_off))
    pulse /= np.pi * t * (1 - (4 * roll_off * t) ** 2) * np.sqrt(5)
    phase = np.cumsum(0.1 * np.random.default_rng(0).standard_normal(2000))
    waveform = np.convolve(np.kron(symbols, [1, 0, 0, 0, 0]), pulse, "same") * np.exp(1j * phase)

    reception = modulate_and_match(symbols, phase, roll_off)

    middle = slice(150, 250)
    assert reception.samples[middle] == pytest.approx(np.convolve(waveform, pulse, "same")[::5][middle], abs=2e-4)
    main_tap = np.convolve(np.exp(1j * phase), pulse**2, "same")[::5]
    assert reception.main_tap[middle] == pytest.approx(main_tap[middle], abs=1e-5)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_sir_is_the_papers_25_db_at_a_tenth_of_a_radian(dtype):
    symbols = qpsk(400_001).astype(dtype)
    oscillator = Oscillator(to_db(0.1**2 * 10e6 / (4 * np.pi**2 * 1e10)))
    reception = waveform_channel(symbols, oscillator, link(roll_off=0), np.random.default_rng(0))
    assert reception.samples.dtype == dtype
    assert to_db(reception.sir(symbols)) == pytest.approx(25.04, abs=0.15)


def test_single_precision_is_good_to_120_db_at_a_large_phase():
    symbols, phase = qpsk(2**14), np.linspace(0, 2 * np.pi, 5 * 2**14, endpoint=False) + 1e6
    single, double = (modulate_and_match(symbols.astype(dtype), phase, 0.2) for dtype in (np.complex64, complex))
    assert np.mean(np.abs(single.samples - double.samples) ** 2) < 1e-12


@pytest.mark.parametrize("channel", [waveform_channel, discrete_channel])
def test_noise_has_the_stated_snr(channel):
    symbols = qpsk(100_000)
    assert to_db(channel(symbols, SILENT, link(7), np.random.default_rng(0)).sir(symbols)) == pytest.approx(7, abs=0.05)


def test_discrete_channel_has_no_interference():
    symbols = qpsk(10_000)
    reception = discrete_channel(symbols, Oscillator(-60), link(), np.random.default_rng(0))
    assert to_db(reception.sir(symbols)) == pytest.approx(100, abs=0.2)
    assert np.var(np.diff(np.unwrap(np.angle(reception.main_tap)))) == pytest.approx(4e-3 * np.pi**2, rel=0.05)


@pytest.mark.parametrize(
    ("symbols", "oversampling", "cause"),
    [
        ([1, 1j], 2, "cause aliasing"),
        ([1, 1j], 4.5, "whole number"),
        ([1, 1j], 10**8, "too much memory"),
        ([], 5, "at least one"),
        ([1, np.nan], 5, "finite numbers"),
        ([[1], [1]], 5, "one row"),
    ],
)
def test_impossible_request_is_refused(symbols, oversampling, cause):
    with pytest.raises(InputError, match=cause):
        waveform_channel(symbols, SILENT, link(), np.random.default_rng(0), oversampling=oversampling)


def test_every_public_part_imports():
    assert all(callable(getattr(simulation, name)) for name in simulation.__all__)
    assert not hasattr(simulation, "absent")


def test_channel_and_wiener_filter_need_neither_numba_nor_the_predictions():
    code = "import sys; from oscfit.simulation import waveform_channel, wiener_filter; print(*sys.modules)"
    assert not {"numba", "oscfit.analysis"} & set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )
