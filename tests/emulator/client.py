"""A bare socket client, so that the tests see the bytes themselves."""

import socket
from contextlib import contextmanager

import numpy as np

from oscfit.emulator import emulate

LEVEL_QUERIES = {
    "fswp": "TRAC1:DATA? TRACE1",
    "k40": "TRAC1:DATA? TRACE1",
    "e5052": "CALC:PN1:TRAC1:DATA:FDAT?",
    "n9068": "FETC:LPL3?",
    "apph": "CALC:PN:TRAC:NOIS?",
    "ha7062": ":CALC:PN:DATA:FDAT?",
    "5120a": "show spectrum",
    "keysight-sa": "TRAC:DATA? TRACE1",
    "rs-sa": "TRAC:DATA? TRACE1",
    "rigol-sa": "TRAC:DATA? TRACE1",
    "siglent-sa": "TRAC:DATA? 1",
}
IDENTITY_QUERIES = dict.fromkeys(LEVEL_QUERIES, "*IDN?") | {"ha7062": ":IDN?", "5120a": "show version"}


class Client:
    def __init__(self, emulator, ending=b"\n"):
        self.emulator, self.ending = emulator, ending
        self.socket = socket.create_connection(("127.0.0.1", emulator.port), timeout=20)
        self.stream = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stream.close()
        self.socket.close()

    def send(self, *lines):
        self.socket.sendall("".join(line + "\n" for line in lines).encode("latin-1"))

    def read(self):
        """One reply as it came, or what there was of it when the connection closed."""
        data = self.stream.read(2) if self.stream.peek(1)[:1] == b"#" else b""
        if data[1:].isdigit():
            length = self.stream.read(int(data[1:]))
            data += length + self.stream.read(int(length)) + self.stream.read(1)
            return data
        while not data.endswith(self.ending) and (byte := self.stream.read(1)):
            data += byte
        return data

    def raw(self, line):
        self.send(line)
        return self.read()

    def ask(self, line):
        return self.raw(line).removesuffix(self.ending).decode("latin-1")

    def number(self, line):
        return float(self.ask(line))

    def numbers(self, line):
        return np.array(self.ask(line).rstrip(",").split(","), dtype=float)

    def error(self):
        return int(self.ask("SYST:ERR?").split(",")[0])

    def is_silent(self):
        """Whether nothing has come, although the emulator has taken in all that was sent."""
        self.emulator.state()
        self.socket.setblocking(False)
        try:
            return not self.stream.peek(1)
        finally:
            self.socket.settimeout(20)


@contextmanager
def connected(model, **options):
    console = model.startswith("512")
    ending = b"=127.0.0.1 > " if console else b"\n"
    with emulate(model, **{"sweep_time_s": 0} | options) as emulator, Client(emulator, ending) as client:
        client.banner = client.read() if console else b""
        yield client


def payload(block):
    return block[2 + int(block[1:2]) : -1]


def power_mean_db(level_db):
    return 10 * np.log10(np.mean(10 ** (np.asarray(level_db) / 10)))
