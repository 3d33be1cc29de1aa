"""What the server needs of an analyzer, whatever its language."""

import time
from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TypeAlias

from oscfit.emulator.bench import EmulatedBench
from oscfit.emulator.grammar import CommandError
from oscfit.emulator.panel import Application
from oscfit.spectrum import FloatArray


@dataclass(frozen=True)
class Answer:
    data: bytes
    holds_levels: bool = False


# Yields for as long as a command holds up its connection.
Response: TypeAlias = Generator[None, None, Answer]


def delay(seconds: float) -> Generator[None, None, None]:
    """Hold up a connection."""
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        yield


class Device(ABC):
    bench: EmulatedBench
    application: Application
    greeting = b""
    one_connection = False

    def __init__(self) -> None:
        self.errors: list[tuple[int, str]] = []

    @abstractmethod
    def respond(self, line: str) -> Answer | Response: ...

    def state(self) -> dict[str, Any]:
        return {**self.application.settings, "started": self.application.started}

    def report(self, error: CommandError) -> None:
        self.errors.append((error.code, error.text))

    def advance(self) -> None:
        try:
            self.application.advance()
        except CommandError as error:
            self.report(error)


def comma_list(values: FloatArray, digits: int = 9, separator: str = ",") -> str:
    """Nine digits tell any two float32 values apart."""
    return separator.join([f"%.{digits - 1}e"] * len(values)) % tuple(values.tolist())
