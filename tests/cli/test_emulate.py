import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import pyvisa

from oscfit.cli import emulate as command
from oscfit.emulator import FAULTS, MODELS, emulate


@pytest.mark.skipif(sys.platform == "win32", reason="a child cannot be sent Ctrl-C alone")
def test_serves_the_typed_oscillator_until_ctrl_c():
    arguments = "-m oscfit emulate APPH --port 0 --l100 -90 --f3db 10k --linf -140 --carrier 1.5G --sweep-time 10ms"
    with subprocess.Popen(
        [sys.executable, *arguments.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),  # background jobs ignore it
    ) as server:
        try:
            resource, manager = server.stdout.readline().strip(), pyvisa.ResourceManager("@py")
            for query, value in (("CALC:FREQ?", 1.5e9), ("CALC:PN:TRAC:SPOT? 100e3", -90)):
                with manager.open_resource(resource, read_termination="\n", timeout=20_000) as analyzer:
                    assert float(analyzer.query(query)) == pytest.approx(value, abs=1.5)
            server.send_signal(signal.SIGINT)
            assert server.wait(30) == 0
            assert "Traceback" not in server.stderr.read()
        finally:
            server.kill()


@pytest.mark.parametrize(("options", "carrier_hz"), [((), 10e9), (("--carrier", "1G"), 1e9)])
def test_l100_and_carrier_do_what_the_help_says(cli, monkeypatch, options, carrier_hz):
    served = []

    @contextmanager
    def stopped_at_once(*arguments, **keywords):
        with emulate(*arguments, **keywords) as emulator:
            served.append(emulator)
            raise KeyboardInterrupt
        yield

    monkeypatch.setattr("oscfit.emulator.emulate", stopped_at_once)
    assert cli("emulate", "fswp", "--port", 0, "--l100", "-90", "--f3db", "100k", *options).status == 0
    oscillator = served[0].oscillator
    assert (oscillator.carrier_hz, len(served[0].spurs)) == (carrier_hz, 3)
    # At the corner the noise is 3 dB under its 1/f² part, at any carrier.
    assert oscillator.level_at(1e5) == pytest.approx(-93.01, abs=0.01)


def test_a_port_in_use_is_bad_input(cli):
    with emulate("fswp") as first:
        run = cli("emulate", "fswp", "--port", first.port)
    assert (run.status, run.stdout) == (2, "")
    assert f"port {first.port}" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hp8566", "choose from fswp"),
        ("fswp --fault fire", "choose from unknown-instrument"),
        ("fswp --f3db 10k", "need --l100"),
        ("fswp --carrier fast", "--carrier"),
        ("fswp --sweep-time -1", "sweep time"),
    ],
)
def test_bad_input(cli, arguments, message):
    run = cli("emulate", *arguments.split(), "--port", 0)
    assert (run.status, run.stdout) == (2, "")
    assert message in run.stderr


def test_every_model_and_fault_is_named(cli):
    assert tuple(command._MODELS.rstrip(".").replace(" or ", ", ").split(", ")) == MODELS
    page = (Path(__file__).parents[2] / "instruments" / "emulator.md").read_text(encoding="utf-8")
    refusal = cli("emulate", "fswp", "--fault", "?").stderr
    assert [fault for fault in FAULTS if f"`{fault}`" not in page or fault not in refusal] == []
