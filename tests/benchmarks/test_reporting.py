import runpy
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import oscfit
from tests.benchmarks.memory import peak_mb, peak_total_mb

DATA = Path(__file__).parents[2] / "data"
OSCFIT = (sys.executable, "-m", "oscfit")
PYTHON, IMPORTS = (sys.executable, "-c"), "import lmfit, matplotlib.pyplot"
lot_unit = runpy.run_path(str(DATA / "make_examples.py"))["lot_unit"]


def running(*command):
    """Statuses 1 and 3 are verdicts."""

    def run():
        assert subprocess.run(command, capture_output=True, check=False).returncode in (0, 1, 3)

    return run


def test_help(figure, side_by_side):
    ours, baseline = side_by_side(
        running(*OSCFIT, "--help"), running(sys.executable, "-c", "import typer, rich.markdown")
    )
    figure("--help", f"{ours:.2f} s, {ours / baseline:.2f} times importing typer and rich.markdown", "2 times")


@pytest.mark.parametrize(
    ("command", "imports", "target"), [("fit", "import lmfit", "1.2 to 1.5"), ("report", IMPORTS, "1.5 to 2.1")]
)
def test_one_file(figure, side_by_side, tmp_path, command, imports, target):
    oscfit.write_trace(lot_unit(np.random.default_rng(0), 1, points=1601), tmp_path / "unit.csv")
    more = ("--spec", DATA / "lo.toml", "-o", tmp_path / "a.pdf") if command == "report" else ()
    whole = (*OSCFIT, command, tmp_path / "unit.csv", *more)
    now_s, bare_s = side_by_side(running(*whole), running(*PYTHON, imports))
    measured = f"{now_s:.2f} s, {now_s / bare_s:.2f} times `{imports}`"
    figure(f"{command}, one file", f"{measured}; {peak_mb(*whole):.0f} MB", target)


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


def report_on_lot(folder, units):
    """The command, for a lot that it first writes."""
    rng = np.random.default_rng(0)
    (folder / str(units)).mkdir()
    for number in range(units):
        oscfit.write_trace(lot_unit(rng, number, points=1601), folder / str(units) / f"{number}.csv")
    return *OSCFIT, "report", folder / str(units), "--spec", DATA / "lo.toml", "-o", folder / f"{units}.pdf"


def test_lot_of_400(figure, side_by_side, tmp_path):
    command = report_on_lot(tmp_path, 400)
    ours, baseline = side_by_side(running(*command), running(*PYTHON, IMPORTS), rounds=5)
    measured = f"{ours:.1f} s, {ours / baseline:.1f} times the imports; largest process {peak_mb(*command):.0f} MB"
    figure("lot of 400", measured, "10 times; 400 MB")
    assert "Lot of 400 units" in PdfReader(tmp_path / "400.pdf").pages[0].extract_text()


def test_lots_of_thousands(figure, tmp_path):
    seconds = {}
    for units, target in ((1000, "700 MB"), (10_000, "10 times, 1,500 MB")):
        command, pdf = report_on_lot(tmp_path, units), tmp_path / f"{units}.pdf"
        start = time.perf_counter()
        memory_mb = peak_total_mb(*command)
        seconds[units], start = time.perf_counter() - start, time.perf_counter()
        pages = PdfReader(pdf).pages
        assert f"Lot of {units} units" in pages[0].extract_text()
        measured = (
            f"{seconds[units]:.0f} s, {seconds[units] / seconds[1000]:.1f} times 1,000; {memory_mb:.0f} MB in all "
            f"processes; pypdf reads page 1 of {len(pages)} in {time.perf_counter() - start:.1f} s, of "
            f"{pdf.stat().st_size / 1e6:.0f} MB"
        )
        figure(f"lot of {units:,}", measured, target)
