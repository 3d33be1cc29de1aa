"""The coded link's own kernels, against numpy, the public channel and the results of commit cb4adc1."""

import numpy as np
import pytest

from oscfit.link import Link
from oscfit.simulation.channel import waveform_channel
from oscfit.simulation.coded import simulate
from oscfit.simulation.coded.trigonometry import phasors
from oscfit.simulation.coded.waveform import PhaseSource, send_waveform
from oscfit.simulation.modulation import constellation
from oscfit.spectrum import Oscillator, Spur, Trace
from tests.simulation.coded_reference import PAPER_OSCILLATOR

SPURRED = Trace([10, 1e3, 1e5, 1e7], [5, -50, -82, -125], spurs=(Spur(30, -20), Spur(3e5, -35)))


def test_phasors_are_exact_to_the_last_digits():
    phase = np.append(np.random.default_rng(0).uniform(-10, 10, 10_000), np.arange(-8, 9) * np.pi / 4)
    exact, single = np.exp(1j * phase), phase.astype(np.float32)
    assert abs(phasors(phase) - exact).max() < 3e-15
    assert abs(phasors(single) - np.exp(1j * single.astype(float))).max() < 5e-7


@pytest.mark.parametrize("spectrum", [PAPER_OSCILLATOR, Oscillator(-70), SPURRED])
@pytest.mark.parametrize("count", [3370, 4000])
@pytest.mark.parametrize(("roll_off", "oversampling"), [(0, 3), (0.2, 5), (0.49, 3), (0.35, 7), (1, 5)])
def test_frames_meet_the_public_waveform_channel(spectrum, count, roll_off, oversampling):
    link = Link(symbol_rate_hz=10e6, snr_db=20, roll_off=roll_off)
    symbols = constellation("16qam").random_symbols(count, np.random.default_rng(0)).astype(np.complex64)
    ours = send_waveform(symbols, PhaseSource(spectrum), link, np.random.default_rng(1), oversampling)
    public = waveform_channel(symbols, spectrum, link, np.random.default_rng(1), oversampling=oversampling)
    assert abs(ours.samples - public.samples).max() < 2e-5
    assert abs(ours.main_tap - public.main_tap).max() < 2e-5


@pytest.mark.parametrize(
    ("spectrum", "modulation", "snr_db", "frame_errors", "variance_rad2"),
    [
        (PAPER_OSCILLATOR, "8psk", 6, 0, (0.0194348, 0.00353461, 0.00350135)),
        (PAPER_OSCILLATOR, "8psk", 4.5, 5, (0.0213927, 0.015168, 0.00977442)),
        (Oscillator(-80), "qpsk", 2, 0, (0.0396229, 0.00573795, 0.00561268)),
        (SPURRED, "16qam", 8, 0, (0.0125391, 0.0026055, 0.00259947)),
        (PAPER_OSCILLATOR, "32apsk", 13, 0, (0.0107901, 0.00152077, 0.00151459)),
    ],
)
def test_seeded_runs_give_the_released_results(spectrum, modulation, snr_db, frame_errors, variance_rad2):
    """The first iteration comes before any decoding, which can magnify a rounding error near the threshold."""
    (point,) = simulate(spectrum, Link(symbol_rate_hz=10e6, snr_db=snr_db, modulation=modulation), frames=10).points
    assert point.fer_interval[0] <= frame_errors / 10 <= point.fer_interval[1]
    assert point.residual_variance_rad2[0] == pytest.approx(variance_rad2[0], rel=1e-4)
    assert point.residual_variance_rad2 == pytest.approx(variance_rad2, rel=0.02 if frame_errors else 1e-3)
