import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

from oscfit.emulator import emulate
from oscfit.formats import read_trace
from oscfit.instruments.registry import DRIVERS

NAMES = [driver.name for driver in DRIVERS]
CAUSES = {
    "unknown-instrument": "nknown instrument",
    "no-carrier": "carrier",
    "hang-up": "hung up",
    "stale-reply": "stale",
    "garbled-reply": "garbled",
    "no-data": "no data",
}


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "dut.csv"
    path.write_bytes(b"an earlier measurement")
    return path


def assert_failed(run, earlier, cause, status=4):
    assert (run.status, run.stdout) == (status, "")
    assert cause in run.stderr
    assert list(earlier.parent.iterdir()) == [earlier]
    assert earlier.read_bytes() == b"an earlier measurement"


def test_the_saved_file_holds_the_measurement(cli, earlier):
    with emulate("fswp") as emulator:
        run = cli("measure", emulator.resource, "-o", earlier, "--start", "1k", "--stop", "1 MHz", "--name", "[red]7")
        shown = emulator.trace
    trace = read_trace(earlier)
    assert (run.status, run.stderr) == (0, "")
    assert "1 kHz to 1 MHz" in run.stdout
    np.testing.assert_array_equal(trace.level_dbc_hz, shown.level_dbc_hz)
    assert (trace.name, trace.origin, trace.carrier_hz) == ("[red]7", "emulated", 10e9)
    assert trace.spurs == emulator.spurs[:2]
    assert "FSWP" in trace.instrument
    assert float(trace.settings["start_hz"]) == 1e3


def test_passive_json_recorded_and_replayed(cli, tmp_path):
    with emulate("siglent-sa") as emulator:
        live = cli(
            "measure", emulator.resource, "-o", tmp_path / "a", "--passive", "--json", "--record", tmp_path / "log"
        )
    again = cli("measure", tmp_path / "log", "--replay", "-o", tmp_path / "b", "--json")
    assert [warning["code"] for warning in live.json["warnings"]] == ["direct-spectrum"]
    assert again.json["trace"] == live.json["trace"]
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize("passive", [False, True])
@pytest.mark.parametrize("model", NAMES)
@pytest.mark.parametrize("fault", CAUSES)
def test_faults(cli, earlier, fault, model, passive):
    mode = ["--passive"] if passive else ["--averages", 1]
    with emulate(model, fault=fault, sweep_time_s=0) as emulator:
        run = cli("measure", emulator.resource, "-o", earlier, "--backend", "@py", "--timeout", 8, *mode)
    assert_failed(run, earlier, CAUSES[fault])


@pytest.mark.parametrize("model", NAMES)
def test_a_sweep_that_never_ends_is_aborted_at_the_deadline(cli, earlier, model):
    with emulate(model, fault="endless-sweep") as emulator:
        run = cli("measure", emulator.resource, "-o", earlier, "--backend", "@py", "--timeout", 1)
        assert {"ABOR", ":CALC:PN:TRACE:HOLD", "stop"} & set(emulator.commands[-2:])
    assert_failed(run, earlier, "after 1 s waiting for the")
    assert "--timeout" in run.stderr


@pytest.mark.parametrize(("model", "option"), [("k40", "K40"), ("n9068", "N9068")])
def test_a_missing_option(cli, earlier, model, option):
    with emulate(model, fault="missing-option") as emulator:
        assert_failed(cli("measure", emulator.resource, "-o", earlier, "--driver", model), earlier, option)
        assert cli("instruments", emulator.resource, "--json").json["instrument"]["driver"].endswith("-sa")


def test_a_refused_port(cli, earlier):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        run = cli("measure", f"TCPIP::127.0.0.1::{closed.getsockname()[1]}::SOCKET", "-o", earlier)
    assert_failed(run, earlier, "refused")


@pytest.mark.parametrize("backend", ["@absent", "no-such-visa.so"])
def test_no_visa_library(cli, earlier, backend):
    with emulate("fswp") as emulator:
        run = cli("measure", emulator.resource, "-o", earlier, "--backend", backend)
    assert_failed(run, earlier, "--backend @py")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--start", "1M", "--stop", "1k"], "reversed"),
        (["--start", "0"], "start offset"),
        (["--stop", "far"], "--stop"),
        (["--averages", "0"], "averages"),
        (["--timeout", "0"], "timeout"),
        (["--driver", "hp"], "choose from fswp"),
        (["--passive", "--start", "1k"], "--passive"),
        (["--replay", "--passive"], "--replay"),
        (["--record", "no-folder/log"], "does not exist"),
        (["-o", "no-folder/dut.csv"], "does not exist"),
        (["--record", "dut.csv"], "its own name"),
    ],
)
def test_bad_input_is_refused_before_anything_is_sent(cli, earlier, monkeypatch, options, cause):
    monkeypatch.chdir(earlier.parent)
    with emulate("fswp") as emulator:
        assert_failed(cli("measure", emulator.resource, "-o", earlier, *options), earlier, cause, status=2)
        assert emulator.commands == []


def test_what_is_no_address(cli, earlier):
    assert_failed(cli("measure", "my analyzer", "-o", earlier), earlier, "TCPIP::host::INSTR", status=2)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_aborts_the_sweep_and_closes_the_connection(cli, earlier):
    with emulate("fswp", fault="endless-sweep") as emulator:
        command = [sys.executable, "-m", "oscfit", "measure", emulator.resource, "-o", earlier, "--timeout", "60"]
        with subprocess.Popen(
            command,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
        ) as process:
            while not emulator.measuring and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            assert "Interrupted" in process.communicate()[1]
        assert (process.returncode, emulator.measuring) == (130, False)
        assert cli("instruments", emulator.resource).status == 0
    assert earlier.read_bytes() == b"an earlier measurement"


def test_the_list_of_instruments(cli):
    assert [row["driver"] for row in cli("instruments", "--json").json["instruments"]] == NAMES
    assert "Holzworth" in cli("instruments").stdout
