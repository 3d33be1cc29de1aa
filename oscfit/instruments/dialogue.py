"""Record what passes over a transport, and play it back.

A dialogue is JSON Lines: a heading, then one event a line. Text stays readable; anything else is base64.
Versions 1 and 2 differ only in the commands that the drivers send: see `Port.replays_version_1`.
"""

import base64
import json
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from oscfit import __version__
from oscfit.errors import InputError, InstrumentError
from oscfit.files import PathLike, rescue, write_whole
from oscfit.instruments.transport import Transport

Event = dict[str, Any]
_VERSION = 2
_EVENT_TYPES: dict[str, Any] = {
    "send": str,
    "receive": str,
    "receive_base64": str,
    "clock_s": (int, float),
    "lost": str,
    "call": str,
}


class Recorder:
    """A transport that notes everything it passes on."""

    def __init__(self, transport: Transport, heading: Event) -> None:
        self._transport = transport
        self.is_stream = transport.is_stream
        self._events = [{"oscfit-dialogue": _VERSION, "oscfit": __version__, "stream": self.is_stream, **heading}]

    def note(self, event: Event) -> None:
        self._events.append(event)

    def send(self, message: bytes) -> None:
        self.note({"send": message.decode("latin-1")})
        with self._noting_loss():
            self._transport.send(message)

    def receive(self, count: int | None, wait_s: float) -> bytes:
        with self._noting_loss():
            data = self._transport.receive(count, wait_s)
        if not data.isascii():
            self.note({"receive_base64": base64.b64encode(data).decode()})
        elif data:
            self.note({"receive": data.decode()})
        return data

    def pause(self, seconds: float) -> float:
        now_s = self._transport.pause(seconds)
        self.note({"clock_s": now_s})
        return now_s

    def save(self, path: PathLike) -> None:
        content = "".join(json.dumps(event) + "\n" for event in self._events).encode()
        try:
            write_whole(path, content)
        except InputError as error:
            raise InputError(f"{error} The recording is saved as {rescue(path, content)}") from error

    @contextmanager
    def _noting_loss(self) -> Iterator[None]:
        try:
            yield
        except ConnectionError as error:
            self.note({"lost": str(error)})
            raise


class Playback:
    """A transport that answers as the recorded instrument did, at once, and insists on the recorded commands."""

    def __init__(self, path: PathLike) -> None:
        self._path = path
        self.heading, *events = _read_events(path)
        self.is_stream = bool(self.heading.get("stream"))
        self.is_version_1 = self.heading["oscfit-dialogue"] == 1
        self._events = deque(enumerate(events, start=2))

    def next_call(self) -> Event | None:
        """The measurement that was asked for next, if any."""
        return self._events.popleft()[1] if self._comes("call") else None

    def send(self, message: bytes) -> None:
        command = message.decode("latin-1")
        if self.is_version_1:
            self._skip_to(command)
        if not self._comes("send") or self._events[0][1]["send"] != command:
            raise self._departure(f"sends {command.strip()!r}")
        self._events.popleft()
        self._raise_loss()

    def receive(self, count: int | None, wait_s: float) -> bytes:
        self._raise_loss()
        if self._comes("receive_base64"):
            return base64.b64decode(self._take("receive_base64"))
        return self._take("receive").encode() if self._comes("receive") else b""

    def pause(self, seconds: float) -> float:
        if not self._comes("clock_s"):
            raise self._departure("waits")
        return float(self._take("clock_s"))

    def _skip_to(self, command: str) -> None:
        """Pass over what the drivers of version 1 sent, and today's do not."""
        for count, (_, event) in enumerate(self._events):
            if event.get("send") == command:
                for _ in range(count):
                    self._events.popleft()
            if event.get("send") == command or "call" in event or "lost" in event:
                return

    def _comes(self, kind: str) -> bool:
        return bool(self._events) and kind in self._events[0][1]

    def _take(self, kind: str) -> Any:
        return self._events.popleft()[1][kind]

    def _raise_loss(self) -> None:
        if self._comes("lost"):
            raise ConnectionError(self._take("lost"))

    def _departure(self, action: str) -> InstrumentError:
        if not self._events:
            return InstrumentError(
                f"{self._path} ends where the driver {action}, so the recording is incomplete. Record it again."
            )
        line, event = self._events[0]
        return InstrumentError(
            f"{self._path}, line {line}: the driver {action}, but the recording has {json.dumps(event)[:80]}. "
            f"It was made by oscfit {self.heading.get('oscfit')}; replay it with that version, or record it again."
        )


def _read_events(path: PathLike) -> list[Event]:
    try:
        events = [json.loads(line) for line in Path(path).read_text(encoding="utf-8-sig").splitlines() if line.strip()]
        if events[0]["oscfit-dialogue"] in (1, _VERSION) and all(map(_is_event, events[1:])):
            return events
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(f"{path} is not a recording that this version of oscfit can replay. Make one with `record`.")


def _is_event(event: Event) -> bool:
    base64.b64decode(event.get("receive_base64", ""))
    return sum(isinstance(event.get(kind), expected) for kind, expected in _EVENT_TYPES.items()) == 1
