"""An SCPI instrument: common commands, the error queue, data formats and its applications."""

import time
from collections import deque
from collections.abc import Generator
from typing import Any

from oscfit.emulator.bench import EmulatedBench
from oscfit.emulator.device import Answer, Device, Response, comma_list, delay
from oscfit.emulator.grammar import Choice, CommandError, count, header_regex, message_units
from oscfit.emulator.panel import Application, Array, Panel, Setting, Table, Value, Wait, call

BYTE_ORDER = Setting("byte_order", Choice("NORMal|SWAPped"), "NORM")
_QUEUE_LENGTH = 32
_TRIGGERS = "INITiate[:IMMediate]", "INITiate:PN1[:IMMediate]", "INITiate:LPLot"
_SLOW_REPLY_S = 2.2
_PROMPT_POLL_S = 0.5
_EVENT_BITS = {1: 32, 2: 16, 4: 4}  # IEEE 488.2: command, execution and query errors, by the code's hundreds


class ScpiDevice(Panel, Device):
    code_format = "d"
    length_digits = 0  # of a block's header; 0 is as few as will do
    ends_blocks = True

    def __init__(self, bench: EmulatedBench, identity: str, applications: dict[str, Application]) -> None:
        """`applications` are by name. The last one starts on the screen."""
        Panel.__init__(self, bench)
        Device.__init__(self)
        self.identity = bench.identity(identity)
        self.queue: deque[CommandError] = deque()
        self._events = 0
        self._completion_wanted = False
        self._busy_for_a_poll_until = 0.0
        self._slow_reply_due = bench.fault == "slow-reply"
        self.applications = applications
        for application in self.applications.values():
            application.prepare()
        self.select(next(reversed(self.applications)))

    def commands(self) -> Table:
        return {
            "*IDN?": lambda: self.identity,
            "*RST": self.reset,
            "*CLS": self._clear,
            "*OPC": self._want_completion,
            "*OPC?": lambda: Wait(self.complete, lambda: 1),
            "*WAI": lambda: Wait(self.complete),
            "*ESR?": self._take_events,
            "*ESE": Setting("event_mask", count(0, 255), 0),
            "*SRE": Setting("service_mask", count(0, 255), 0),
            "*STB?": lambda: 4 * bool(self.queue) + 32 * bool(self._events & self.settings["event_mask"]),
            "SYSTem:ERRor[:NEXT]?": self.next_error,
            "ABORt": lambda: self.application.abort(),
        }

    def preset(self, *, keep: tuple[str, ...] = ()) -> None:
        super().preset(keep=keep)
        self.settings["format"] = "ASC"

    def reset(self) -> None:
        self.preset(keep=("event_mask", "service_mask"))
        self._completion_wanted = False
        for application in self.applications.values():
            application.abort()
            application.preset()

    def select(self, name: str) -> None:
        self.mode, self.application = name, self.applications[name]

    def complete(self) -> bool:
        return not self.application.pending

    def state(self) -> dict[str, Any]:
        state = {**self.settings, "mode": self.mode, "started": sum(app.started for app in self.applications.values())}
        for name, application in self.applications.items():
            state |= {f"{name}.{key}": value for key, value in application.settings.items()}
        return state

    def advance(self) -> None:
        super().advance()
        if self._completion_wanted and self.complete():
            self._completion_wanted = False
            self._events |= 1

    def report(self, error: CommandError) -> None:
        super().report(error)
        self._events |= _EVENT_BITS.get(-error.code // 100, 8)
        if len(self.queue) < _QUEUE_LENGTH:
            self.queue.append(error)
        else:
            self.queue[-1] = CommandError(-350)

    def next_error(self) -> str:
        error = self.queue.popleft() if self.queue else CommandError(0, "No error")
        return f'{error.code:{self.code_format}},"{error.text}"'

    def choose_format(self, kind: str, width: str | None = None) -> None:
        if Choice("ASCii|REAL").parse(kind) == "ASC":
            self.settings["format"] = "ASC"
        else:
            self.settings["format"] = "REAL," + Choice("32|64").parse(width or "32")

    def respond(self, line: str) -> Response:
        parts, holds_levels, ending = [], False, b""
        try:
            for header, parameters in message_units(line):
                reply = yield from self._execute(header, parameters)
                if isinstance(reply, Array):
                    parts.append(self.array_bytes(reply))
                    holds_levels |= reply.levels
                    ending = b"\n" if self.ends_blocks else b""
                elif reply is not None:
                    parts.append(_text(reply).encode("latin-1"))
                    ending = b"\n"
        except CommandError as error:
            self.report(error)
        return Answer(b";".join(parts) + ending, holds_levels)

    def array_bytes(self, array: Array) -> bytes:
        if self.settings["format"] == "ASC":
            return comma_list(array.values, array.digits).encode()
        order = ">" if self.settings.get("byte_order") == "NORM" else "<"
        return self.block(array.values.astype(order + ("f4" if "32" in self.settings["format"] else "f8")).tobytes())

    def block(self, payload: bytes) -> bytes:
        length = str(len(payload)).zfill(self.length_digits)
        return f"#{len(length)}{length}".encode() + payload

    def _execute(self, header: str, parameters: list[str]) -> Generator[None, None, Value | Array | None]:
        self.advance()
        handler = self.handler(header) or self.application.handler(header)
        if handler is None:
            raise CommandError(-113)
        if self._slow_reply_due and header_regex("SYSTem:ERRor[:NEXT][:ALL]?").fullmatch(header):
            self._slow_reply_due = False
            yield from delay(_SLOW_REPLY_S)
        try:
            if any(header_regex(trigger).fullmatch(header) for trigger in _TRIGGERS) and not self._takes_trigger():
                return None
            reply = call(handler, parameters)
            while isinstance(reply, Wait):
                self.advance()
                while not reply.ready():
                    yield
                    self.advance()
                reply = reply.then()
        except CommandError as error:
            if -200 < error.code <= -100:  # the parser gives up on the rest of the message
                raise
            self.report(error)
            return None
        return reply

    def _takes_trigger(self) -> bool:
        if self.bench.fault == "refused-trigger":
            raise CommandError(-213, "Init ignored")
        if self.bench.fault == "ignored-trigger":
            return False
        self._busy_for_a_poll_until = 0.0 if self.application.free_running else time.monotonic() + _PROMPT_POLL_S
        return True

    def _clear(self) -> None:
        self._busy_for_a_poll_until = 0.0
        self.queue.clear()
        self._events, self._completion_wanted = 0, False

    def _want_completion(self) -> None:
        self._completion_wanted = True

    def _take_events(self) -> int:
        """However short the sweep, a poll right after its trigger finds it running, so that a seed gives one result."""
        withheld = self._events & 1 if time.monotonic() < self._busy_for_a_poll_until else 0
        events, self._events, self._busy_for_a_poll_until = self._events - withheld, withheld, 0.0
        return events


def _text(value: Value) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return value if isinstance(value, str) else f"{value:.15G}"
