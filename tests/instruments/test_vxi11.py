"""`TCPIP::host::INSTR` is VXI-11, where replies are messages and an unread one is lost to the next command."""

import socket
import struct
from contextlib import contextmanager

import numpy as np
import pytest
import pyvisa

from oscfit.emulator import emulate
from oscfit.instruments import connect
from tests.instruments.scripted import serving

CREATE_LINK, WRITE, READ = 10, 11, 12
TIMEOUT, TERMCHAR_SET, REASON_COUNT, REASON_CHARACTER, REASON_END = 15, 128, 1, 2, 4


class Gateway:
    """The core channel of VXI-11 (section B.6), in front of the emulator's socket."""

    def __init__(self, instrument, overruns=False, line_feeds=True):
        self.overruns, self.line_feeds = overruns, line_feeds
        self.instrument, self.unread, self.interrupted = instrument, b"", []

    def serve(self, connection):
        with connection.makefile("rb") as calls:
            while mark := calls.read(4):
                call = calls.read(int.from_bytes(mark) & 0x7FFFFFFF)
                reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + self.run(call[23], call[40:])
                connection.sendall((len(reply) | 1 << 31).to_bytes(4) + reply)

    def run(self, procedure, arguments):
        if procedure == WRITE:
            command = arguments[20 : 20 + int.from_bytes(arguments[16:20])]
            self.interrupted += [command] * bool(self.unread)
            self.unread = b""
            self.instrument.sendall(command)
            return struct.pack(">2I", 0, len(command))
        if procedure == READ:
            return self.read(*struct.unpack(">6I", arguments)[1:])
        return struct.pack(">4I", 0, 1, 0, 1 << 20) if procedure == CREATE_LINK else bytes(4)

    def read(self, count, timeout_ms, _, flags, termchar):
        try:
            self.unread = self.unread or self.message(5 if self.overruns else timeout_ms / 1000)
        except TimeoutError:
            return struct.pack(">3I", TIMEOUT, 0, 0)
        stop = self.unread.find(termchar, 0, count) + 1 if flags & TERMCHAR_SET else 0
        data, self.unread = self.unread[: stop or count], self.unread[stop or count :]
        reason = (REASON_CHARACTER if stop else REASON_COUNT * (len(data) == count)) | REASON_END * (not self.unread)
        return struct.pack(">3I", 0, reason, len(data)) + data + bytes(-len(data) % 4)

    def message(self, timeout_s):
        self.instrument.settimeout(max(timeout_s, 0.001))
        data = self.instrument.recv(1 << 20)
        self.instrument.settimeout(5)
        digits = int(data[1:2]) if data.startswith(b"#") else 0
        while len(data) < (digits and 3 + digits + int(data[2 : 2 + digits])) or not data.endswith(b"\n"):
            data += self.instrument.recv(1 << 20)
        return data if self.line_feeds else data.removesuffix(b"\n")


@contextmanager
def behind_gateway(emulator, **quirks):
    with socket.create_connection(("127.0.0.1", emulator.port)) as instrument:
        instrument.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        gateway = Gateway(instrument, **quirks)
        with serving(gateway.serve) as port:
            yield f"TCPIP::127.0.0.1,{port}::INSTR"
    assert gateway.interrupted == []


@pytest.mark.parametrize(
    ("model", "options"),
    [("fswp", {"verified_only": True}), ("k40", {"points": 10_001}), ("n9068", {}), ("e5052", {}), ("apph", {})],
)
def test_a_measurement_over_vxi11(model, options):
    with emulate(model, last_level_dbc_hz=-138.0, **options) as emulator, behind_gateway(emulator) as resource:
        with connect(resource, backend="@py", io_timeout_s=1) as analyzer:
            trace = analyzer.measure()
        np.testing.assert_allclose(trace.level_dbc_hz, emulator.trace.level_dbc_hz, rtol=2**-23)


def test_a_spectrum_analyzer_over_vxi11():
    with emulate("rs-sa") as emulator, behind_gateway(emulator) as resource, connect(resource, backend="@py") as sa:
        trace = sa.measure(start_hz=1e5, stop_hz=1e6)
    assert [spur.level_dbc for spur in trace.spurs] == pytest.approx([-60], abs=0.3)


def test_an_open_resource_over_vxi11():
    with (
        emulate("fswp") as emulator,
        behind_gateway(emulator) as address,
        pyvisa.ResourceManager("@py").open_resource(address, timeout=4321) as resource,
    ):
        with connect(resource, io_timeout_s=1) as analyzer:
            np.testing.assert_allclose(analyzer.measure().level_dbc_hz, emulator.trace.level_dbc_hz, rtol=2**-23)
        assert (resource.timeout, resource.query("*IDN?").strip()) == (4321, analyzer.identity)
