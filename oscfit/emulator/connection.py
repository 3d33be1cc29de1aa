"""One client's connection: lines in, replies out, and the faults of the wire."""

import socket
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from oscfit.emulator.device import Answer, Device, Response, delay

_LONGEST_LINE = 4096
_MOST_WAITING_LINES = 10_000
_SPLIT_S = 0.05
_JUNK = b"\x15?~x\x07"


class Connection:
    """Never blocks: `step` does what can be done now."""

    def __init__(self, client: socket.socket, device: Device, log: list[str]) -> None:
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket, self._device, self._log = client, device, log
        self.unsent = memoryview(device.greeting)
        self.held: Response | None = None
        self.listening = True
        self._partial = b""
        self._lines: deque[str] = deque()
        self._previous = device.greeting or b"1\n"
        self._lagging = False

    @property
    def finished(self) -> bool:
        return not self.listening and not self.unsent

    @property
    def has_room(self) -> bool:
        return self.listening and len(self._lines) < _MOST_WAITING_LINES

    def step(self) -> None:
        self._receive()
        self._send()
        while not self.unsent and (self.held or self._lines) and self._answer_next():
            self._send()

    @contextmanager
    def _trying(self) -> Iterator[None]:
        try:
            yield
        except BlockingIOError:
            pass
        except OSError:  # the client has gone; the commands that it left are still carried out
            self.listening, self.unsent = False, memoryview(b"")

    def _receive(self) -> None:
        with self._trying():
            while self.has_room:
                data = self.socket.recv(65536)
                if hasattr(socket, "TCP_QUICKACK"):  # or Nagle's algorithm holds the client's next line for 40 ms
                    self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                self.listening = bool(data)
                *lines, rest = (self._partial + data).split(b"\n")
                self._partial = rest[:_LONGEST_LINE]
                texts = [line[:_LONGEST_LINE].decode("latin-1").strip() for line in lines]
                self._lines += texts
                self._log += texts

    def _send(self) -> None:
        with self._trying():
            while self.unsent:
                self.unsent = self.unsent[self.socket.send(self.unsent) :]

    def _answer_next(self) -> bool:
        """False while a command holds up the connection."""
        answer = self.held or self._device.respond(self._lines.popleft())
        if not isinstance(answer, Answer):
            try:
                self.held = answer
                next(answer)
                return False
            except StopIteration as done:
                self.held, answer = None, done.value
        if answer.data:
            self.unsent = memoryview(self._on_the_wire(answer))
            if self._device.bench.fault == "split-reply":
                self.unsent, self.held = self.unsent[:1], self._send_later(self.unsent[1:])
        return True

    def _send_later(self, rest: memoryview) -> Response:
        yield from delay(_SPLIT_S)
        self.unsent = rest
        return Answer(b"")

    def _on_the_wire(self, answer: Answer) -> bytes:
        data, fault = answer.data, self._device.bench.fault if answer.holds_levels else None
        previous, self._previous = self._previous, data
        self._lagging |= fault == "stale-reply"
        if fault == "hang-up":
            self.listening = False
            self._lines.clear()
            return data[: len(data) // 3]
        if fault == "garbled-reply":
            at = 1 if data.startswith(b"#") else len(data) // 3
            return data[:at] + _JUNK + data[at:]
        return previous if self._lagging else data
