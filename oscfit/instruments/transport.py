"""What carries bytes to an instrument and back, and keeps the time: a VISA session, or a recording of one."""

from typing import Protocol


class Transport(Protocol):
    @property
    def is_stream(self) -> bool:
        """True for sockets and serial lines, where replies queue up. On other buses a new query discards the last."""

    def send(self, message: bytes) -> None:
        """Raises ConnectionError, with the cause and what to check, where the connection is gone."""

    def receive(self, count: int | None, wait_s: float) -> bytes:
        """Up to `count` bytes, or without a count up to a line feed. Empty after `wait_s` of silence."""

    def pause(self, seconds: float) -> float:
        """Sleep, then tell the time in seconds. Every decision that rests on the time takes it from here."""
