"""Commands out and whole replies in, each by a deadline."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from oscfit.errors import InstrumentError
from oscfit.instruments.transport import Transport
from oscfit.progress import Progress, no_progress

BRIEF_S = 1.0  # how long to wait where silence decides nothing
_GLANCE_S = 0.02
_FINAL_READS = 8
_MAX_REPLY_BYTES = 32_000_000
_BLOCK_START = re.compile(rb"\s*#([1-9])")
_WHOLE_LINE = re.compile(rb"\n")
RECORD_ADVICE = "To find the cause, `record` saves every command and reply."
_RETRY = f"Close other programs that use the instrument, check the cable, and try again. {RECORD_ADVICE}"
_SLOW_OR_UNKNOWN = (
    "It did not report the query as unknown, so it may only be slow: raise `io_timeout_s`. If that does not help, "
    "connect by a raw socket (TCPIP::host::5025::SOCKET), where the order of the replies shows an unknown query."
)


class Reply(NamedTuple):
    command: str
    data: bytes
    is_block: bool = False

    @property
    def text(self) -> str:
        return self.data.decode("latin-1").strip()

    def garbled(self, expected: str) -> InstrumentError:
        excerpt = ascii(self.text[:40]) + ("..." if len(self.text) > 40 else "")
        return InstrumentError(
            f"Expected {expected} in reply to {self.command}, but got {excerpt}. The reply is garbled, or stale (left "
            f"over from an earlier query). {_RETRY}"
        )


class Port:
    """`timeout_s` bounds a whole measurement, and `io_timeout_s` any silence where a reply is due.

    While it `replays_version_1` of a recording, a driver must send no command that was added since.
    """

    def __init__(
        self, transport: Transport, timeout_s: float, io_timeout_s: float, *, replays_version_1: bool = False
    ) -> None:
        self._transport = transport
        self.timeout_s = timeout_s
        self.replays_version_1 = replays_version_1
        self.io_timeout_s = min(io_timeout_s, timeout_s)
        self.is_stream = transport.is_stream
        self.measurement = 0  # counts them, so that nothing is carried over from one that failed
        self.identity = ""
        self.identity_query = "*IDN?"
        self._buffer = bytearray()
        self._line_feed_expected = False
        self.begin(no_progress)

    def begin(self, progress: Progress, timeout_s: float | None = None) -> None:
        """Start the clock of a measurement."""
        self._timeout_s = timeout_s or self.timeout_s
        self.measurement += 1
        self.progress = progress
        self._began_s = self._transport.pause(0)
        self._cutoff = time.monotonic() + self._timeout_s + BRIEF_S  # for replies that trickle on without end

    def write(self, command: str) -> None:
        with _connection(f"sending {command}"):
            self._transport.send(command.encode("latin-1") + b"\n")

    def ask(self, command: str, wait_s: float | None = None) -> Reply | None:
        """The reply, or None after silence."""
        self.write(command)
        return self.read(command, wait_s)

    def query(self, command: str) -> Reply:
        reply = self.ask(command)
        if reply is None:
            raise self.silence(command)
        return reply

    def optional(self, command: str, *, slow: bool = False, refused: Callable[[], bool] | None = None) -> Reply | None:
        """The reply to a query, or None if the instrument provably ignored it. A `slow` one may take to the deadline.

        On a stream, replies come in order, so ask for the identity next: if that arrives first, the query was ignored.
        On other buses that would discard a late reply, so only `refused` can tell, after the whole I/O timeout.
        """
        if slow and not self.is_stream:
            self.write(command)
            return self.read_slow(command)
        reply = self.ask(command, _GLANCE_S if self.is_stream else None)
        if reply is not None:
            return reply
        self.write(self.identity_query)
        reply = self.read_slow(command) if slow else self.read(command)
        if reply is None:
            raise self.silence(command)
        if reply.text != self.identity:
            self._require_identity(self.read(self.identity_query))
            return reply
        if self.is_stream or self.replays_version_1 or (refused and refused()):
            return None
        raise self.silence(command, _SLOW_OR_UNKNOWN)

    def confirm_in_step(self) -> None:
        """Prove that no stale reply has shifted the answers: the next one must be the identity."""
        self._require_identity(self.ask(self.identity_query))

    def resynchronise(self, wait_s: float | None = None) -> None:
        """Discard the replies that are still on their way."""
        self._buffer.clear()
        self.write(self.identity_query)
        while (line := self.read_until(_WHOLE_LINE, self.identity_query, wait_s)) is not None:
            if line.decode("latin-1").strip().endswith(self.identity):
                return
        raise self.silence(self.identity_query)

    def read(self, command: str, wait_s: float | None = None) -> Reply | None:
        """One line or one definite-length block. None if nothing at all arrives within `wait_s`."""
        return self._whole_reply(command) if self._reply_begins(command, self._limited(wait_s)) else None

    def read_slow(self, command: str, awaited: str = "") -> Reply:
        """A reply that comes only when the instrument has finished."""
        polls = self.polling(awaited or f"the reply to {command}", pause_s=0)  # raises at the deadline
        next(_ for _ in polls if self._reply_begins(command, self._slow_read_s()))
        return self._whole_reply(command)

    def read_until(self, end: re.Pattern[bytes], command: str, wait_s: float | None = None) -> bytes | None:
        """Everything up to and including `end`. None after `wait_s` of silence; what had arrived is kept."""
        searched = 0
        while not (found := end.search(self._buffer, max(searched - 200, 0))):
            searched = len(self._buffer)
            if not self._receive(command, None, self._limited(wait_s)):
                return None
        return self._take(found.end())

    def drain(self, quiet_s: float) -> bytes:
        """Whatever arrives until the line has been quiet for `quiet_s`."""
        while self._receive("the greeting", None, self._limited(quiet_s)):
            pass
        return self._take(len(self._buffer))

    def polling(self, awaited: str, pause_s: float = 0.2) -> Iterator[float]:
        """The seconds waited so far, again and again at growing intervals, until the deadline raises."""
        first_s = now_s = self._transport.pause(0)
        while now_s - self._began_s < self._timeout_s:
            self.progress(now_s - self._began_s, None)
            yield now_s - first_s
            now_s = self._transport.pause(min(0.005 + (now_s - first_s) / 4, pause_s))
        raise self._overdue(awaited)

    def wait_for(self, done: Callable[[], object], awaited: str = "the end of the sweep") -> None:
        next(_ for _ in self.polling(awaited) if done())

    @contextmanager
    def on_failure(self, *commands: str) -> Iterator[None]:
        """Send `commands`, as far as the connection allows, if the block ends by an error or by Ctrl-C."""
        try:
            yield
        except BaseException:
            with suppress(InstrumentError):
                for command in commands:
                    self.write(command)
                self._read_pending_replies()
            raise

    def silence(self, command: str, reason: str = "") -> InstrumentError:
        advice = reason or f"If it is only slow, raise `io_timeout_s` and `timeout_s`. {_RETRY}"
        return InstrumentError(f"Timed out waiting for the instrument's reply to {command}. {advice}")

    def _read_pending_replies(self) -> None:
        """Take the replies still due. An instrument that cannot deliver them may drop the commands behind them."""
        with _connection("closing"):
            for _ in range(_FINAL_READS if self.is_stream else 0):
                if not self._transport.receive(None, BRIEF_S / 4):
                    return

    def _overdue(self, awaited: str) -> InstrumentError:
        return InstrumentError(
            f"Timed out after {self._timeout_s:g} s waiting for {awaited}. Allow more time with `timeout_s`, or "
            "shorten the measurement with fewer `averages` or a higher `start_hz`. Check that the instrument is not "
            "waiting for a trigger."
        )

    def _require_identity(self, reply: Reply | None) -> None:
        if reply is None:
            raise self.silence(self.identity_query)
        if reply.text != self.identity:
            raise reply.garbled("the identity")

    def _limited(self, wait_s: float | None) -> float:
        return min(wait_s or self.io_timeout_s, self.io_timeout_s)

    def _slow_read_s(self) -> float:
        """Only a stream can be read in short steps. On other buses, a read that expires may lose its reply."""
        return 0.25 if self.is_stream else max(self._cutoff - BRIEF_S - time.monotonic(), _GLANCE_S)

    def _whole_reply(self, command: str) -> Reply:
        while not (header := _BLOCK_START.match(self._buffer)) and b"\n" not in self._buffer:
            self._continue(command, None)
        if header:
            return Reply(command, self._block(command, header.end(), int(header[1])), is_block=True)
        return Reply(command, self._take(self._buffer.index(b"\n") + 1))

    def _reply_begins(self, command: str, wait_s: float) -> bool:
        while self._buffer or self._receive(command, None, wait_s):
            if not self._line_feed_expected or self._buffer[0] not in b"\r\n":
                self._line_feed_expected = False
                return True
            self._line_feed_expected = self._take(1) == b"\r"
        return False

    def _block(self, command: str, start: int, digits: int) -> bytes:
        """A block is read by its count, since its bytes may be line feeds. The line feed after it is optional."""
        while len(self._buffer) < start + digits:
            self._continue(command, start + digits - len(self._buffer))
        header = self._take(start + digits)
        if not header[start:].isdigit() or int(header[start:]) > _MAX_REPLY_BYTES:
            raise Reply(command, header).garbled("the length of a data block")
        length = int(header[start:])
        while len(self._buffer) < length:
            self._continue(command, length + 1 - len(self._buffer))
        self._line_feed_expected = True
        return self._take(length)

    def _continue(self, command: str, count: int | None) -> None:
        if not self._receive(command, count, self.io_timeout_s):
            raise InstrumentError(f"The reply to {command} broke off after {len(self._buffer)} bytes. {_RETRY}")

    def _receive(self, command: str, count: int | None, wait_s: float) -> bool:
        remaining_s = self._cutoff - time.monotonic()
        if remaining_s <= 0:
            raise self._overdue(f"the reply to {command}")
        if len(self._buffer) > _MAX_REPLY_BYTES:
            raise Reply(command, self._take(100)).garbled("a shorter answer")
        with _connection(f"waiting for the {'rest of the ' if self._buffer else ''}reply to {command}"):
            data = self._transport.receive(count, min(wait_s, remaining_s))
        self._buffer += data
        return bool(data)

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data


@contextmanager
def _connection(activity: str) -> Iterator[None]:
    try:
        yield
    except ConnectionError as error:
        raise InstrumentError(f"The connection failed while {activity}: {str(error).rstrip('.')}.") from error
