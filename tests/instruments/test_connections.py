"""Silence, old traces, late bytes and connections that fail: the faults that every family shares."""

import socket
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import pyvisa

from oscfit.emulator import emulate
from oscfit.errors import InstrumentError
from oscfit.instruments import connect
from oscfit.instruments.port import Port
from oscfit.instruments.scpi import Scpi
from oscfit.instruments.visa import open_visa
from tests.instruments.scripted import PAIRS, block, scripted, serving
from tests.instruments.test_quirks import FSWP, assert_right, screen
from tests.instruments.test_vxi11 import behind_gateway

NO_ERROR, UNKNOWN, INTERRUPTED = '0,"No error"', '-113,"Undefined header"', '-410,"Query INTERRUPTED"'


@contextmanager
def talking(replies, error_query="SYST:ERR?", **quirks):
    """SCPI over VXI-11, with an I/O timeout of 0.2 s."""
    with (
        scripted({"*IDN?": "A,B,C,D", "SYST:ERR?": NO_ERROR} | replies) as server,
        behind_gateway(server, **quirks) as resource,
        open_visa(resource, "@py", 0.2) as visa,
    ):
        port = Port(visa, 5, 0.2)
        port.identity = "A,B,C,D"
        yield Scpi(port, ("<f4",), error_query, notices=False)


def queue(before, after):
    """An error queue that holds `before`, and gains `after` from the unanswered query X?."""
    entries = list(before)
    return {"SYST:ERR?": lambda: entries.pop(0) if entries else NO_ERROR, "X?": lambda: entries.extend(after) or b""}


def test_a_slow_reply_is_waited_for_without_another_command():
    with emulate("fswp", fault="slow-reply") as emulator, behind_gateway(emulator) as resource:
        with connect(resource, backend="@py") as analyzer:
            analyzer.measure()
        assert emulator.commands[:3] == ["*IDN?", "SYST:ERR?", "SYST:ERR?"]


def test_the_error_queue_proves_that_a_query_is_unknown_and_earlier_errors_are_kept():
    with talking(queue(['-222,"Data out of range"'], [UNKNOWN])) as scpi:
        assert scpi.setting("X?") is None
        assert [code for code, _ in scpi.errors()] == [-222]


@pytest.mark.parametrize(
    ("before", "after", "error_query"),
    [([], [], "SYST:ERR?"), ([UNKNOWN], [], "SYST:ERR?"), ([], [UNKNOWN, INTERRUPTED], "SYST:ERR?"), ([], [], None)],
)
def test_silence_without_proof_is_an_error(before, after, error_query):
    with talking(queue(before, after), error_query) as scpi, pytest.raises(InstrumentError, match="only be slow"):
        scpi.setting("X?")


def test_the_check_for_errors_is_never_given_up():
    with pytest.raises(InstrumentError, match=r"SYST:ERR\?.*unnoticed"):
        screen(FSWP | {"SYST:ERR?": b""}, io_timeout_s=0.3)


def test_a_search_may_overrun_a_vxi11_read():
    with talking({"*OPC?": lambda: time.sleep(1.5) or "1", "X?": "7"}, overruns=True) as scpi:
        scpi.settle("ADJ:ALL")
        assert scpi.number("X?") == 7


@pytest.mark.parametrize("model", ["fswp", "n9068", "apph"])
def test_replies_may_end_without_a_line_feed(model):
    with emulate(model, last_level_dbc_hz=-138.0) as emulator, behind_gateway(emulator, line_feeds=False) as resource:
        with connect(resource, backend="@py", io_timeout_s=1) as analyzer:
            trace = analyzer.measure()
        np.testing.assert_allclose(trace.level_dbc_hz, emulator.trace.level_dbc_hz, rtol=2**-23)


@pytest.mark.parametrize(
    "model", ["fswp", "k40", "e5052", "n9068", "rs-sa", "keysight-sa", "siglent-sa", "rigol-sa", "apph"]
)
@pytest.mark.parametrize("fault", ["refused-trigger", "ignored-trigger"])
def test_the_old_trace_is_not_taken_for_a_new_one(model, fault):
    with (
        emulate(model, fault=fault) as emulator,
        connect(emulator.resource, backend="@py") as analyzer,
        pytest.raises(InstrumentError, match=r"-213|not start|its old trace"),
    ):
        analyzer.measure()


def test_a_sweep_too_quick_to_be_seen_is_proved_by_a_changed_trace():
    traces = [block(PAIRS + np.tile([0, 1], 41), "<f4")]
    replies = {"INST:SEL?": "PNO", "*ESR?": "1", "*OPC?": "1"}
    replies["TRAC1:DATA? TRACE1"] = lambda: traces.pop() if traces else block(PAIRS, "<f4")
    with scripted(FSWP | replies) as server, connect(server.resource, backend="@py") as analyzer:
        assert_right(analyzer.measure())
    assert server.commands.count("INIT:IMM") == 2


def test_a_passive_read_never_repeats_the_sweep_of_a_failed_measurement():
    errors = []
    replies = {"INST:SEL?": "PNO", "*ESR?": "1", "*OPC?": "1", "INIT:IMM": lambda: errors.append(UNKNOWN) or b""}
    replies["SYST:ERR?"] = lambda: errors.pop() if errors else NO_ERROR
    with scripted(FSWP | replies) as server, connect(server.resource, backend="@py") as analyzer:
        with pytest.raises(InstrumentError, match="-113"):
            analyzer.measure()
        assert_right(analyzer.read_screen())
    assert server.commands.count("INIT:IMM") == 1


def test_an_earlier_sweep_is_stopped_before_ours():
    events = ["1", "0", "1", "0"]
    replies = {"INST:SEL?": "PNO", "*ESR?": events.pop, "*OPC?": "1"}
    with scripted(FSWP | replies) as server, connect(server.resource, backend="@py") as analyzer:
        analyzer.measure()
    assert [command for command in server.commands if command in ("ABOR", "INIT:IMM")] == ["ABOR", "INIT:IMM"]


def test_without_an_error_queue_the_event_status_shows_a_refused_trigger():
    with (
        talking({"*ESR?": ["17", "1"].pop, "*OPC?": "1"}, None) as scpi,
        pytest.raises(InstrumentError, match="event status"),
    ):
        scpi.sweep("INIT")


@pytest.mark.skipif(sys.platform == "win32", reason="pyvisa-py opens only COM ports there")
def test_no_byte_of_a_late_serial_reply_is_dropped():
    with (
        emulate("ha7062", fault="split-reply", points=21) as emulator,
        connect(f"ASRLsocket://127.0.0.1:{emulator.port}::INSTR", backend="@py", driver="ha7062") as analyzer,
    ):
        trace = analyzer.measure()
        assert trace.carrier_hz == pytest.approx(emulator.oscillator.carrier_hz)
        np.testing.assert_allclose(trace.level_dbc_hz, emulator.trace.level_dbc_hz, atol=0.01)


def failure(address):
    with pytest.raises(InstrumentError) as raised, connect(address, backend="@py", io_timeout_s=0.2):
        pass
    return str(raised.value)


LAN = {"socket": "::{}::SOCKET", "HiSLIP": "::hislip0,{}::INSTR", "VXI-11": ",{}::INSTR"}


@pytest.mark.parametrize("bus", LAN)
def test_a_refusal_is_explained_for_its_kind_of_connection(bus):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        message = failure("TCPIP::127.0.0.1" + LAN[bus].format(port))
    assert f"the {bus} connection" in message
    assert f"refused the connection to port {port}" in message
    assert not any(word in message for word in ("GPIB", "USB", "VI_ERROR"))


def test_silence_on_vxi11_is_explained():
    with serving(lambda connection: (connection.recv(999), time.sleep(1.3))) as port:
        assert "gave no VXI-11 session" in failure(f"TCPIP::127.0.0.1,{port}::INSTR")


@pytest.mark.parametrize(
    ("address", "extra"), [("USB0::1::2::3::INSTR", "usb"), ("GPIB0::17::INSTR", "gpib"), ("ASRL3::INSTR", "serial")]
)
def test_a_missing_package_is_named_by_its_extra(address, extra, monkeypatch, cli, tmp_path):
    def lacking(*_, **__):
        raise ValueError("Please install a package")

    monkeypatch.setattr(pyvisa, "ResourceManager", lambda _: SimpleNamespace(open_resource=lacking))
    assert f'"oscfit[{extra}]"' in cli("measure", address, "-o", tmp_path / "dut.csv").stderr


def test_a_refusal_that_pyvisa_takes_for_a_timeout_as_on_windows(monkeypatch):
    def timing_out(*_, **__):
        raise Exception("could not connect: -1073807339")

    monkeypatch.setattr(pyvisa, "ResourceManager", lambda _: SimpleNamespace(open_resource=timing_out))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "refused" in failure(f"TCPIP::127.0.0.1::{closed.getsockname()[1]}::SOCKET")
