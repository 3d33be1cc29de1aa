"""The decoder, the smoother and the whole coded link."""

import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from scipy import sparse

from oscfit.link import Link
from oscfit.simulation.coded import simulate
from oscfit.simulation.kalman import PhaseModel, kalman_smooth
from oscfit.simulation.ldpc import ldpc_code
from tests.benchmarks.memory import peak_mb
from tests.simulation.coded_reference import PAPER_OSCILLATOR, noisy_frames, parity_checks


def test_min_sum_against_the_ldpc_package(figure, side_by_side):
    ldpc = pytest.importorskip("ldpc")
    code, checks = ldpc_code("1/2"), parity_checks("1/2")
    frames = list(noisy_frames("qpsk", "1/2", 1.2, 200))
    theirs = ldpc.BpDecoder(
        sparse.csr_matrix(checks), error_rate=0.1, max_iter=50, bp_method="minimum_sum", ms_scaling_factor=0.875
    )

    def decode(decoder, count):
        for codeword, llr in frames[:count]:
            assert np.array_equal(code.decode(llr, decoder=decoder).bits, codeword)

    def decode_theirs():
        for codeword, llr in frames[:2]:
            hard = (llr < 0).astype(np.uint8)
            theirs.update_channel_probs(1 / (1 + np.exp(abs(llr.astype(float)))))
            assert np.mean(hard ^ theirs.decode(checks @ hard % 2) != codeword) < 1e-3

    seconds = side_by_side(lambda: decode("min-sum", 200), lambda: decode("sum-product", 20), decode_theirs, rounds=5)
    fast, exact, baseline = np.array([200, 20, 2]) * code.information_bits / seconds / 1e6
    measured = f"{fast:.1f} Mbit/s, {fast / baseline:.0f} times ldpc's {baseline:.3f}"
    figure("min-sum, rate 1/2, Eb/N0 1.2 dB", measured, target="500 times")
    figure("sum-product, the same", f"{exact:.1f} Mbit/s")


# Each program defines `step`, and then times it once for each line of its input.
_ON_DEMAND = """
import sys, time
for _ in sys.stdin:
    start = time.perf_counter()
    step()
    print(time.perf_counter() - start, flush=True)
"""
_FRAMES = """
from oscfit import Link, Oscillator, simulate
link = Link(symbol_rate_hz=10e6, snr_db=6, modulation="8psk")
def step(): assert simulate(Oscillator(-80, 1e4, -120), link, frames=100, workers={workers}).points[0].fer == 0
"""
_TRANSFORMS = """
import numpy as np
from scipy import fft
values = np.random.default_rng(0).normal(size=2**18).view(complex)
np.empty({freed_bytes}, np.uint8)  # once it has freed a large block, glibc keeps an FFT's memory for the next
def step():
    for _ in range(100): fft.fft(values)
"""


def in_turns(*programs, rounds):
    """The median seconds of each program, which has a process of its own."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

    def seconds(process):
        print(file=process.stdin, flush=True)
        return float(process.stdout.readline())

    with ExitStack() as stack:
        processes = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", program + _ON_DEMAND], **pipes))
            for program in programs
        ]
        return np.median([[seconds(process) for process in processes] for _ in range(rounds + 1)][1:], axis=0)


def test_a_frame_against_one_fft(figure):
    frames = [_FRAMES.format(workers=workers) for workers in (1, 2)]
    transforms = [_TRANSFORMS.format(freed_bytes=size) for size in (0, 30 * 2**20)]
    one_s, two_s, plain_s, reused_s = in_turns(*frames, *transforms, rounds=11)
    measured = f"{10 * one_s:.1f} ms, {one_s / plain_s:.2f} times, or {one_s / reused_s:.2f} if the FFT reuses memory"
    figure("simulate, a frame over an FFT", measured, target="3.4 times")
    figure("simulate, a second core", f"{one_s / two_s:.2f} times as fast", target="1.8 times")


@pytest.mark.parametrize("noise", ["constant", "per-sample"])
def test_smoother_against_statsmodels(figure, side_by_side, noise):
    smoothers = pytest.importorskip("statsmodels.tsa.statespace.kalman_smoother")
    rng, count, model = np.random.default_rng(0), 21_600, PhaseModel(0.999, 1e-4)
    observed = rng.normal(0, 0.3, count)
    variance = 0.1 if noise == "constant" else rng.uniform(0.05, 0.2, count)

    def theirs():
        smoother = smoothers.KalmanSmoother(1, 1)
        smoother.bind(observed)
        smoother["design"], smoother["selection"] = [[1.0]], [[1.0]]
        smoother["transition"], smoother["state_cov"] = [[model.pole]], [[model.step_variance_rad2]]
        smoother["obs_cov"] = np.reshape(variance, (1, 1, -1))
        smoother.initialize_stationary()
        return smoother.smooth(smoother_output=smoothers.SMOOTHER_STATE | smoothers.SMOOTHER_STATE_COV)

    mean, spread = kalman_smooth(observed, variance, model)
    assert mean == pytest.approx(theirs().smoothed_state[0], abs=1e-6)
    assert spread == pytest.approx(theirs().smoothed_state_cov[0, 0], rel=1e-4)
    ours_s, theirs_s = side_by_side(
        lambda: [kalman_smooth(observed, variance, model)[0][0] for _ in range(100)], theirs
    )
    measured = f"{100 * count / ours_s / 1e6:.0f} million samples/s, {100 * theirs_s / ours_s:.0f} times statsmodels"
    figure(f"Kalman smoother, {noise} noise", measured, target="100 times")


@pytest.mark.parametrize(
    ("modulation", "snr_db", "works"), [("8psk", 6, True), ("8psk", 3.5, False), ("qpsk", 0, False), ("16qam", 8, True)]
)
def test_coded_link_on_one_core_and_two(figure, side_by_side, modulation, snr_db, works):
    link = Link(symbol_rate_hz=10e6, snr_db=snr_db, modulation=modulation)

    def run(workers):
        assert simulate(PAPER_OSCILLATOR, link, frames=100, workers=workers).points[0].fer == (not works)

    one_s, two_s = side_by_side(lambda: run(1), lambda: run(2), rounds=3)
    figure(
        f"coded link, {modulation} at {snr_db:g} dB ({'above' if works else 'below'} threshold)",
        f"{100 / one_s:.0f} frames/s, {one_s / two_s:.2f} times that on two cores",
        target="20, and 1.8 times",
    )


def test_memory_is_flat(figure):
    command = sys.executable, "-m", "oscfit", "simulate", "--l100=-80", "--symbol-rate=10M", "--snr=4", "--workers=1"
    few, many = (peak_mb(*command, f"--frames={frames}") for frames in (20, 1000))
    figure("simulate, peak memory", f"{few:.0f} MB for 20 frames, {many:.0f} MB for 1,000", target="under 500 MB")
    assert many < min(few + 20, 500)
