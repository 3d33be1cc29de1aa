"""Settings and the table of commands that reach them; and applications, which also measure."""

import inspect
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeAlias

from oscfit.emulator.bench import EmulatedBench
from oscfit.emulator.grammar import Choice, CommandError, Number, Switch, header_regex
from oscfit.spectrum import FloatArray, Trace

NOT_A_NUMBER = 9.91e37


@dataclass(frozen=True)
class Setting:
    """A value that its header sets and its header with `?` reads."""

    name: str
    kind: Number | Choice | Switch
    preset: Any


@dataclass(frozen=True)
class Array:
    """Numbers to be sent in the present data format. Transmission faults affect only those that are `levels`."""

    values: FloatArray
    levels: bool = False
    digits: int = 9


@dataclass(frozen=True)
class Wait:
    """A reply that holds up the connection until `ready`."""

    ready: Callable[[], bool]
    then: Callable[[], "Reply"] = lambda: None


Value: TypeAlias = str | float | tuple[float, ...]
Reply: TypeAlias = Value | Array | Wait | None
Handler: TypeAlias = Callable[..., Reply]
# Keys are headers as manuals print them. `~` marks one that no source confirms. The first match counts.
Table: TypeAlias = dict[str, Setting | Handler]


class Panel(ABC):
    def __init__(self, bench: EmulatedBench) -> None:
        self.bench = bench
        self.settings: dict[str, Any] = {}
        self.preset()

    @abstractmethod
    def commands(self) -> Table: ...

    def preset(self, *, keep: tuple[str, ...] = ()) -> None:
        for entry in self._table.values():
            if isinstance(entry, Setting) and entry.name not in keep:
                self.settings[entry.name] = entry.preset

    def change(self, name: str, value: Any) -> None:
        """Subclasses refuse values and couple settings here."""
        self.settings[name] = value

    def handler(self, header: str) -> Handler | None:
        for pattern, entry in self._table.items():
            also_queried = isinstance(entry, Setting) and not pattern.endswith("?")
            if not header_regex(pattern).fullmatch(header.removesuffix("?") if also_queried else header):
                continue
            if pattern.startswith("~") and self.bench.verified_only:
                return None
            if isinstance(entry, Setting):
                return partial(self._read if header.endswith("?") else self._write, entry)
            return entry
        return None

    @cached_property
    def _table(self) -> Table:
        return self.commands()

    def _read(self, setting: Setting) -> Any:
        return self.settings[setting.name]

    def _write(self, setting: Setting, text: str) -> None:
        self.change(setting.name, setting.kind.parse(text))


def call(handler: Handler, parameters: list[str]) -> Reply:
    accepted = inspect.signature(handler).parameters.values()
    if len(parameters) > len(accepted):
        raise CommandError(-108)
    if len(parameters) < sum(parameter.default is parameter.empty for parameter in accepted):
        raise CommandError(-109)
    return handler(*parameters)


class Application(Panel):
    """One mode of an analyzer. A measurement takes time, and the screen keeps the old data until it ends."""

    def __init__(self, bench: EmulatedBench) -> None:
        super().__init__(bench)
        self.started = 0
        self._ends_at: float | None = None
        self._awaited = False

    @abstractmethod
    def measure(self) -> None:
        """Put new data on the screen, or raise the error that the analyzer would queue."""

    @abstractmethod
    def screen(self) -> Trace | None: ...

    def prepare(self) -> None:
        """Leave things as an operator would: tuned to the carrier, with a finished single measurement."""
        self.settings["continuous"] = False
        self.abort()

    @property
    def measuring(self) -> bool:
        return self._ends_at is not None

    @property
    def pending(self) -> bool:
        """Whether `*OPC` has to wait. It does so for single measurements only."""
        return self.measuring and self._awaited

    @property
    def progress(self) -> float:
        if self._ends_at is None:
            return 1.0
        return min(max(1 - (self._ends_at - time.monotonic()) / max(self.bench.sweep_time_s, 1e-9), 0.0), 1.0)

    @property
    def free_running(self) -> bool:
        return bool(self.settings.get("continuous"))

    def start(self) -> None:
        self.started += 1
        self._run(awaited=not self.free_running)

    def abort(self) -> None:
        self._ends_at = None

    def change(self, name: str, value: Any) -> None:
        super().change(name, value)
        if self.measuring and self.free_running:
            self._run(awaited=False)

    def advance(self) -> None:
        """Catch up with the clock."""
        if self._ends_at is not None and time.monotonic() >= self._ends_at:
            self._ends_at = None
            self.measure()
        if self.free_running and not self.measuring:
            self._run(awaited=False)

    def _run(self, *, awaited: bool) -> None:
        self._awaited = awaited
        self._ends_at = math.inf if self.bench.fault == "endless-sweep" else time.monotonic() + self.bench.sweep_time_s
