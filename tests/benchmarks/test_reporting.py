import runpy
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import oscfit
from tests.benchmarks.memory import peak_mb, peak_total_mb

DATA = Path(__file__).parents[2] / "data"
OSCFIT = (sys.executable, "-m", "oscfit")
lot_unit = runpy.run_path(str(DATA / "make_examples.py"))["lot_unit"]


def running(*command):
    return lambda: subprocess.run(command, check=True, capture_output=True)


def test_help(figure, side_by_side):
    ours, baseline = side_by_side(
        running(*OSCFIT, "--help"), running(sys.executable, "-c", "import typer, rich.markdown")
    )
    figure("--help", f"{ours:.2f} s, {ours / baseline:.2f} times importing typer and rich.markdown", "2 times")


def test_report(figure, side_by_side, tmp_path):
    oscfit.write_trace(lot_unit(np.random.default_rng(0), 1, points=1601), tmp_path / "unit.csv")
    command = (*OSCFIT, "report", tmp_path / "unit.csv", "--spec", DATA / "lo.toml", "-o", tmp_path / "a.pdf")
    ours, baseline = side_by_side(running(*command), running(sys.executable, "-c", "import lmfit, matplotlib.pyplot"))
    measured = f"{ours:.2f} s, {ours / baseline:.2f} times importing lmfit and pyplot, {peak_mb(*command):.0f} MB"
    figure("report", measured, "2.5 times, 400 MB")


def test_predict(figure, side_by_side):
    link = oscfit.Link(symbol_rate_hz=10e6, snr_db=10)
    traces = [lot_unit(np.random.default_rng(0), 1, points=points) for points in (1601, 16_010)]
    fresh = [lambda t=trace: oscfit.predict(oscfit.Trace(t.offset_hz, t.level_dbc_hz), link) for trace in traces]
    small, large, assessed = side_by_side(*fresh, lambda: oscfit.assess(traces[0], link))
    figure(
        "predict, 1,601 points",
        f"{1e3 * small:.0f} ms; ten times the points {large / small:.1f} times",
        "50 ms; 10 times",
    )
    figure("assess: the fit and all three bases with intervals", f"{1e3 * assessed:.0f} ms")
    assert fresh[0]().sir_db == pytest.approx(fresh[1]().sir_db, abs=0.3)


def test_lot(figure, tmp_path):
    rng, seconds = np.random.default_rng(0), {}
    for units in (100, 1000):
        folder = tmp_path / str(units)
        folder.mkdir()
        for number in range(units):
            oscfit.write_trace(lot_unit(rng, number, points=1601), folder / f"{number}.csv")
        summary = tmp_path / "summary.csv"
        start = time.perf_counter()
        memory_mb = peak_total_mb(
            *OSCFIT, "report", folder, "--spec", DATA / "lo.toml", "-o", tmp_path / "a.pdf", "--summary", summary
        )
        seconds[units] = time.perf_counter() - start
        assert len(summary.read_text(encoding="utf-8").splitlines()) == units + 1
    growth = seconds[1000] / seconds[100]
    measured = f"{seconds[1000]:.0f} s, {memory_mb:.0f} MB in all processes, {growth:.1f} times 100 units"
    figure("lot of 1,000 traces of 1,601 points", measured, "90 s, 1 GB, 10 times")
