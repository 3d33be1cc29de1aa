import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from oscfit.link import DEFAULT_LINK
from oscfit.simulation import constellation, waveform_channel
from oscfit.spectrum import Oscillator
from tests.benchmarks.memory import peak_mb

OSCFIT = sys.executable, "-m", "oscfit"
LINK = "--symbol-rate", "10M", "--snr", "10"
DATA = Path(__file__).parents[2] / "data"


def test_waveform_channel(figure, side_by_side):
    rng = np.random.default_rng(0)
    symbols = constellation("8psk").random_symbols(22_033, rng).astype(np.complex64)
    signal = np.ones(5 * 22_500, complex)
    oscillator = Oscillator(-80, 10e3, -120)
    ours, baseline = side_by_side(
        lambda: waveform_channel(symbols, oscillator, DEFAULT_LINK, rng), lambda: np.fft.fft(signal), rounds=25
    )
    assert waveform_channel(symbols, oscillator, DEFAULT_LINK, rng).sir(symbols) == pytest.approx(10, rel=0.05)
    measured = f"{1e3 * ours:.1f} ms, {ours / baseline:.1f} times one FFT of the waveform"
    figure("phase noise and waveform channel, 22,000 symbols", measured, target="about 12 ms")


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("three parameters", ("--l100", "-90", "--f3db", "10k", "--linf", "-130")),
        ("a trace, both bases", (DATA / "pll.csv",)),
        ("a free-running trace at roll-off 0.05", (DATA / "vco.csv", "--roll-off", "0.05")),
    ],
)
def test_validate(figure, side_by_side, name, source):
    command = [*OSCFIT, "validate", *source, *LINK]
    ours, baseline = side_by_side(
        lambda: subprocess.run(command, capture_output=True, check=True),
        lambda: subprocess.run([sys.executable, "-c", "import lmfit, numba"], check=True),
        rounds=1,
    )
    measured = f"{ours:.1f} s and {peak_mb(*command):.0f} MB; importing lmfit and numba takes {baseline:.1f} s"
    figure(f"validate, {name}", measured, target="about 10 s")


@pytest.mark.parametrize(("flags", "target"), [(["--quick"], "a minute"), ([], "ten minutes")])
def test_reproduce(figure, tmp_path, flags, target):
    start = time.perf_counter()
    subprocess.run([*OSCFIT, "reproduce", "-o", tmp_path, *flags], capture_output=True, check=True)
    figure(" ".join(["reproduce", *flags]), f"{time.perf_counter() - start:.0f} s", target=target)
    assert (tmp_path / "README.md").read_text(encoding="utf-8").count("**no**") == 1  # the paper's misprint
