"""Status 1 means only that a limit failed, and a request to stop is a Ctrl-C."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import typer

import oscfit
from oscfit.emulator import emulate

DATA = Path(__file__).parents[2] / "data"
SPEC = Path(__file__).with_name("loose.toml")
OSCFIT = sys.executable, "-m", "oscfit"
with_signals = pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM to catch")


def into_a_closed_pipe(*arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        return subprocess.run([*OSCFIT, *arguments], stdout=pipe, stderr=pipe).returncode


@pytest.mark.parametrize(("file", "status"), [("pll.csv", 0), ("missing.csv", 2)])
def test_a_closed_pipe_keeps_the_status_and_the_files(tmp_path, file, status):
    pdf = tmp_path / "a.pdf"
    assert into_a_closed_pipe("report", DATA / file, "--spec", SPEC, "-o", pdf) == status
    assert pdf.exists() == (status == 0)


@pytest.mark.parametrize("arguments", [["--help"], ["instruments", "--json"]])
def test_a_closed_pipe_is_no_error(arguments):
    assert into_a_closed_pipe(*arguments) == 0


@pytest.mark.parametrize(
    ("error", "status"),
    [(ZeroDivisionError(), 2), (EOFError(), 2), (BrokenPipeError(32, "x"), 2), (typer.Abort(), 130)],
)
def test_an_unexpected_error_is_no_failed_limit(cli, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr("oscfit.jobs.reading.ReadingOptions.read", fail)
    run = cli("jitter", DATA / "pll.csv")
    assert (run.status, "Traceback" in run.stderr) == (status, False)


def test_a_lot_is_finished_although_a_worker_dies():
    parent = os.getpid()

    def read(path):
        if os.getpid() != parent and path.name == "vco.csv":
            os._exit(9)
        return oscfit.read_trace(path)

    files = [DATA / "pll.csv", DATA / "vco.csv"]
    assert oscfit.qualify_lot(files, read=read, workers=2).to_dict() == oscfit.qualify_lot(files).to_dict()


@with_signals
def test_sigterm_aborts_the_sweep_and_saves_the_recording(tmp_path):
    with emulate("fswp", fault="endless-sweep") as emulator:
        outputs = "-o", tmp_path / "a.csv", "--record", tmp_path / "log"
        with subprocess.Popen([*OSCFIT, "measure", emulator.resource, *outputs, "--timeout", "60"]) as process:
            while not emulator.measuring and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(signal.SIGTERM)
    assert (process.returncode, "ABOR" in (tmp_path / "log").read_text(encoding="ascii")) == (130, True)


@with_signals
def test_sigterm_ends_a_lots_workers(tmp_path):
    script = """
import time
from oscfit.cli import app
from oscfit.jobs import reading

def read(path):
    print("reading", flush=True)
    time.sleep(600)

reading.ReadingOptions.read = property(lambda self: read)
app.main()
"""
    command = [sys.executable, "-c", script, "report", DATA / "lot", "--workers", "2", "-o", tmp_path / "a.pdf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        _, errors = process.communicate(timeout=120)  # the pipes stay open as long as any worker lives
    assert (process.returncode, "Traceback" in errors) == (130, False)
