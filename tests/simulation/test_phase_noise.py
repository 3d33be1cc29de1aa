import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from oscfit.errors import InputError
from oscfit.simulation import generate_phase
from oscfit.simulation.phase_noise import multisine, shaped_phase
from oscfit.spectrum import Oscillator, Spur, Trace

DVB_S2_TYPICAL = Trace([1e2, 1e3, 1e4, 1e5, 1e6, 1e7], [-25, -50, -73, -93, -103, -114])


def level_error_db(phase, rate_hz, spectrum, band_hz):
    offset_hz, one_sided = welch(phase, rate_hz, nperseg=2**14, window="blackmanharris")
    inside = (offset_hz > band_hz[0]) & (offset_hz < band_hz[1])
    return 10 * np.log10(np.mean(one_sided[inside] / 2 / spectrum.density_at(offset_hz[inside])))


def test_locked_oscillator_has_the_papers_variance_and_correlation():
    phase = generate_phase(Oscillator(-80, 100e3), 10**6, 1e6, np.random.default_rng(0))
    assert np.var(phase) == pytest.approx(np.pi * 100 / 100e3, rel=0.01)
    assert np.corrcoef(phase[1:], phase[:-1])[0, 1] == pytest.approx(np.exp(-0.2 * np.pi), abs=0.003)


def test_locked_oscillator_starts_in_its_steady_state():
    rng = np.random.default_rng(0)
    first = [generate_phase(Oscillator(-80, 1e3), 1, 1e9, rng)[0] for _ in range(4000)]
    assert np.var(first) == pytest.approx(np.pi * 100 / 1e3, rel=0.07)


@pytest.mark.parametrize("f3db_hz", [0, 1e-300, 1e-9])
def test_free_running_phase_is_a_random_walk(f3db_hz):
    phase = generate_phase(Oscillator(-80, f3db_hz), 10**6, 10e6, np.random.default_rng(0))
    for lag in (1, 100):
        assert np.var(phase[lag:] - phase[:-lag]) == pytest.approx(lag * 4 * np.pi**2 * 100 / 10e6, rel=0.04)


def test_floor_is_white():
    phase = generate_phase(Oscillator(-300, 1e3, -120), 10**6, 10e6, np.random.default_rng(0))
    assert np.var(phase) == pytest.approx(1e-5, rel=0.01)


@pytest.mark.parametrize("spectrum", [DVB_S2_TYPICAL, DVB_S2_TYPICAL + Oscillator(-90, 50e3, -115)])
def test_phase_has_the_spectrum_of_a_trace_or_a_sum(spectrum):
    phase = generate_phase(spectrum, 2**21, 40e6, np.random.default_rng(0))
    for band_hz in [(3e4, 3e5), (3e5, 3e6), (1.1e7, 1.9e7)]:
        assert level_error_db(phase, 40e6, spectrum, band_hz) == pytest.approx(0, abs=0.15)


def test_shaped_phase_does_not_alias():
    oscillator = Oscillator(-80)
    phase = shaped_phase(oscillator, 2**20, 1e6, np.random.default_rng(0))
    assert level_error_db(phase, 1e6, oscillator, (4e5, 4.9e5)) == pytest.approx(0, abs=0.05)


def test_spur_has_its_level_and_offset_and_does_not_alias():
    trace = Trace([1, 1e6], [-200, -200], spurs=(Spur(12_345, -40), Spur(700e3, -20)))
    phase = generate_phase(trace, 10**6, 1e6, np.random.default_rng(0))
    sidebands = np.abs(np.fft.fft(np.exp(1j * phase), norm="forward")) ** 2
    assert 10 * np.log10(sidebands[[12_345, -12_345]]) == pytest.approx(-40, abs=0.01)
    assert np.var(phase) == pytest.approx(2e-4, rel=1e-3)


@given(st.integers(1, 200), st.integers(0, 100))
def test_multisine_has_exactly_its_line_powers(samples, seed):
    rng = np.random.default_rng(seed)
    power = rng.random(samples // 2 + 1)
    assert np.abs(np.fft.rfft(multisine(power, samples, rng), norm="forward")) ** 2 == pytest.approx(power)


@pytest.mark.parametrize(
    ("samples", "rate_hz", "cause"),
    [(0, 1e6, "at least one"), (10**12, 1e6, "too much memory"), (10, 0, "sample rate"), (10.5, 1e6, "whole number")],
)
def test_impossible_record_is_refused(samples, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        generate_phase(Oscillator(-90), samples, rate_hz, np.random.default_rng(0))
