import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import oscfit
from oscfit.analysis import predict
from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.simulation.coded import Point, SimulationInterrupted, simulate
from oscfit.simulation.coded.cores import run_on_cores
from oscfit.spectrum import Oscillator, Spur, Trace
from oscfit.units import to_db
from tests.simulation.coded_accuracy import excess_db, link_threshold
from tests.simulation.coded_reference import PAPER_OSCILLATOR

LINK = Link(symbol_rate_hz=10e6, snr_db=6, modulation="8psk")
FLICKERING = Trace([10, 1e3, 1e4, 1e5, 1e6, 1e7], [5, -50, -68, -82, -105, -125], spurs=(Spur(3e5, -35),))


def codes(simulation):
    return [warning.code for warning in simulation.warnings]


@pytest.mark.parametrize("oscillator", [PAPER_OSCILLATOR, Oscillator(-90, 10e3, -120), Oscillator(-80)])
@pytest.mark.parametrize(("modulation", "snr_db"), [("8psk", 5.3), ("16qam", 7), ("16qam", 18)])
def test_above_threshold_the_phase_error_is_the_papers(oscillator, modulation, snr_db):
    assert excess_db(oscillator, modulation, snr_db, frames=8) == pytest.approx(0, abs=0.4)


def test_thresholds_of_8psk_and_16qam_are_about_2_db_apart():
    psk_db, qam_db = (link_threshold(Oscillator(-90, 10e3, -120), name, 6, steps=5) for name in ("8psk", "16qam"))
    assert qam_db - psk_db == pytest.approx(2, abs=0.5)


def test_soft_symbols_rescue_frames_that_the_pilots_alone_lose():
    once, thrice = (simulate(PAPER_OSCILLATOR, LINK, snr_db=4.6, frames=8, iterations=n).points[0] for n in (1, 3))
    assert once.fer > 0.5 > thrice.fer
    assert once.residual_variance_rad2[0] == thrice.residual_variance_rad2[0]
    assert list(thrice.residual_variance_rad2) == sorted(thrice.residual_variance_rad2, reverse=True)


def test_more_snr_does_not_lose_frames_when_the_phase_error_rules():
    """A demapper that spreads the phase error over the radius too loses every frame from 15 dB up."""
    points = simulate(Oscillator(-65), replace(LINK, modulation="16qam"), snr_db=[15, 30, 50], frames=2).points
    assert [point.fer for point in points] == [0, 0, 0]


def test_below_capacity_every_frame_is_lost():
    """A receiver that saw the true data or phase would do better than this."""
    point = simulate(PAPER_OSCILLATOR, LINK, snr_db=2, frames=2).points[0]
    assert point.fer == 1
    assert 0.1 < point.ber < 0.5
    assert (
        point.residual_variance_rad2[-1] > 3 * predict(PAPER_OSCILLATOR, replace(LINK, snr_db=2)).residual_variance_rad2
    )


@pytest.mark.parametrize("channel", ["waveform", "discrete"])
def test_first_pass_follows_a_phase_that_turns_many_times(channel):
    """The pilots are 51 symbols apart, so they leave √51 times the error of known symbols. One slip would double it."""
    point = simulate(Oscillator(-75), replace(LINK, modulation="qpsk"), frames=10, channel=channel).points[0]
    assert point.fer == 0
    assert point.residual_variance_rad2[0] / point.residual_variance_rad2[-1] == pytest.approx(51**0.5, rel=0.1)


@pytest.mark.parametrize("spectrum", [FLICKERING, FLICKERING + PAPER_OSCILLATOR, PAPER_OSCILLATOR + Oscillator(-85)])
def test_traces_and_sums_are_tracked_near_their_prediction(spectrum):
    point = simulate(spectrum, LINK, frames=8).points[0]
    assert point.fer == 0
    ideal = predict(spectrum, LINK).residual_variance_rad2
    assert to_db(point.residual_variance_rad2[-1] / ideal) == pytest.approx(0, abs=0.4)


@pytest.mark.parametrize(
    ("modulation", "rate", "snr_db"),
    [("qpsk", "1/4", -1.5), ("8psk", "3/5", 6), ("16apsk", "3/4", 11), ("32apsk", "9/10", 17)],
)
def test_modes_of_the_standard_work_near_their_ideal_snr(modulation, rate, snr_db):
    link = replace(LINK, modulation=modulation, roll_off=0)
    result = simulate(
        Oscillator(-95, 1e4), link, snr_db=[snr_db - 2, snr_db], code_rate=rate, frames=2, decoder="sum-product"
    )
    assert [point.fer for point in result.points] == [1, 0]
    assert not result.warnings


@pytest.mark.parametrize("spectrum", [Oscillator(0, 0, 0), Oscillator(-400), Oscillator(-400, 1e12), FLICKERING])
def test_extreme_requests_give_finite_numbers(spectrum):
    points = simulate(spectrum, LINK, snr_db=[-30, 100], frames=1, pilot_spacing=21600).points
    assert points[0].ber == pytest.approx(0.5, abs=0.02)
    assert np.isfinite([point.residual_variance_rad2 for point in points]).all()


def test_numbers_follow_from_the_seed_alone():
    def run(**options):
        return simulate(PAPER_OSCILLATOR, LINK, frames=5, **{"snr_db": [4.4, 6], "seed": 7} | options).points

    points = run(workers=1)
    assert run(workers=2) == run(workers=5) == points
    assert run(snr_db=6) == points[1:] != run(snr_db=6, seed=8)
    assert run(snr_db=6, seed=np.random.default_rng(1)) == run(snr_db=6, seed=np.random.default_rng(1))


def test_only_a_few_tasks_exist_at_a_time():
    numbers = iter(range(10**9))
    results = run_on_cores((lambda number=number: number for number in numbers), workers=2)
    assert [next(results) for _ in range(100)] == list(range(100))
    results.close()
    assert next(numbers) < 110


def test_progress_counts_frames_and_ctrl_c_keeps_the_finished_points():
    reports = []

    def progress(done, total):
        reports.append((done, total))
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(SimulationInterrupted) as stop:
        simulate(PAPER_OSCILLATOR, LINK, snr_db=[6, 7, 8], frames=3, progress=progress)
    assert reports == [(done, 9) for done in range(5)]
    assert stop.value.simulation.points == simulate(PAPER_OSCILLATOR, LINK, frames=3).points
    assert "interrupted" in codes(stop.value.simulation)


@pytest.mark.parametrize(("errors", "interval"), [(0, (0, 0.0362)), (5, (0.0164, 0.1128)), (100, (0.9638, 1))])
def test_fer_interval_is_clopper_pearsons(errors, interval):
    point = Point(snr_db=0, frames=100, frame_errors=errors, bits=1, bit_errors=0, residual_variance_rad2=())
    assert point.fer_interval == pytest.approx(interval, abs=1e-4)


@pytest.mark.parametrize(
    ("spectrum", "change", "code", "words"),
    [
        (PAPER_OSCILLATOR, {"modulation": "16apsk"}, "not-a-dvb-s2-mode", "ratios are those of rate 2/3"),
        (PAPER_OSCILLATOR, {"beta": 2}, "setting-unused", "β is 1"),
        (Oscillator(-58), {}, "sparse-pilots", "smaller pilot spacing"),
        (Oscillator(-130), {}, "short-frame", "endless signal"),
        (Trace([1e2, 1e5], [-30, -90]), {}, "extrapolated", "to 5 MHz"),
    ],
)
def test_doubts_are_told(spectrum, change, code, words):
    (warning,) = simulate(spectrum, replace(LINK, **{"modulation": "qpsk"} | change), frames=1).warnings
    assert warning.code == code
    assert words in warning.message


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"frames": 2.5}, "whole number"),
        ({"iterations": 0}, "iterations"),
        ({"snr_db": []}, "list of them"),
        ({"snr_db": "4:10"}, "snr_db"),
        ({"snr_db": [5, np.nan]}, "SNR must be between"),
        ({"oversampling": 2}, "alias"),
        ({"pilot_spacing": 30000}, "between 1 and 21600"),
        ({"seed": -1}, "seed"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
    ],
)
def test_refusals(options, reason):
    with pytest.raises(InputError, match=reason):
        simulate(PAPER_OSCILLATOR, LINK, **options)


_SCRIPT = """
from oscfit.link import Link
from oscfit.simulation.coded import simulate
from oscfit.spectrum import Oscillator

print(simulate(Oscillator(-90), Link(symbol_rate_hz=1e7, snr_db=5), frames=2, workers=2).points[0].fer)
"""


def test_a_plain_script_runs_where_no_kernel_can_be_cached(tmp_path):
    """Files stand where the cache folders would be, which stops root as well."""
    package = shutil.copytree(Path(oscfit.__file__).parent, tmp_path / "oscfit", ignore=lambda *_: ["__pycache__"])
    for module in list(package.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    script = tmp_path / "script.py"
    script.write_text(_SCRIPT, encoding="utf-8")
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(script))
    assert subprocess.check_output([sys.executable, script], text=True, env=os.environ | blocked).strip() == "0.0"
    assert not list(tmp_path.rglob("*.nbi"))


def test_encoding_and_mapping_do_not_load_numba():
    imports = "import sys, oscfit.simulation.ldpc, oscfit.simulation.modulation; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", imports], text=True).strip() == "False"
