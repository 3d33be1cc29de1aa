"""A loopback server that answers from a table, for the states and quirks that the emulator does not have."""

import socket
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import numpy as np

OFFSET_HZ = np.geomspace(100, 1e6, 41).astype("f4").astype(float)
LEVEL_DBC_HZ = -98.0 - np.arange(41)  # ends at -138.0, whose float32 holds a line feed
PAIRS = np.column_stack([OFFSET_HZ, LEVEL_DBC_HZ]).ravel()


def block(values, encoding, end=b"\n"):
    payload = np.asarray(values).astype(encoding).tobytes()
    return b"#6%06d" % len(payload) + payload + end


def listed(values):
    return ",".join(map(repr, np.asarray(values).tolist()))


@contextmanager
def serving(handle):
    """Run `handle(connection)` for one client, and give the port."""

    def run():
        with suppress(OSError), listener.accept()[0] as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            handle(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(20)
        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        yield listener.getsockname()[1]
        thread.join(5)


@contextmanager
def scripted(replies, greeting=b""):
    """Text gets a line feed, bytes go as they are, a function is called, and whatever is not listed gets silence."""
    commands = []

    def handle(connection):
        connection.sendall(greeting)
        with connection.makefile("rb") as lines:
            for line in lines:
                commands.append(line.decode().strip())
                reply = replies.get(commands[-1], b"")
                reply = reply() if callable(reply) else reply
                connection.sendall(reply if isinstance(reply, bytes) else reply.encode() + b"\n")

    with serving(handle) as port:
        yield SimpleNamespace(port=port, resource=f"TCPIP::127.0.0.1::{port}::SOCKET", commands=commands)


def codes(trace):
    return [warning.code for warning in trace.warnings]
