"""Serve an emulated analyzer on 127.0.0.1."""

import os
import select
import socket
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Literal

from oscfit.arguments.checking import checked
from oscfit.arguments.seeds import Seed, generator
from oscfit.emulator.bench import CARRIER_DBM, EmulatedBench
from oscfit.emulator.connection import Connection
from oscfit.emulator.device import Device
from oscfit.emulator.models import model_named
from oscfit.errors import InputError
from oscfit.reprs import showing
from oscfit.spectrum import Oscillator, Spectrum, Spur, Trace
from oscfit.units import require_within

_HOST = "127.0.0.1"
_MOST_CONNECTIONS = 32
_LONGEST_LOG = 100_000


class Emulator:
    """A running analyzer, as `emulate` gives it. The package's docstring describes its attributes."""

    def __init__(self, device: Device, listener: socket.socket) -> None:
        self.port: int = listener.getsockname()[1]
        self.resource = f"TCPIP::{_HOST}::{self.port}::SOCKET"
        self.oscillator, self.spurs, self.carrier_dbm = device.bench.oscillator, device.bench.spurs, CARRIER_DBM
        self._device, self._listener = device, listener
        self._connections: list[Connection] = []
        self._log: list[str] = []
        self._lock = threading.Lock()
        self._wake, self._woken = socket.socketpair()
        self._wake.setblocking(False)
        self._stopped = False

    @property
    def commands(self) -> list[str]:
        with self._up_to_date():
            return self._log

    @property
    def errors(self) -> list[tuple[int, str]]:
        with self._up_to_date():
            return self._device.errors

    @property
    def trace(self) -> Trace | None:
        with self._up_to_date():
            return self._device.application.screen()

    @property
    def measuring(self) -> bool:
        with self._up_to_date():
            return self._device.application.measuring

    def state(self) -> dict[str, Any]:
        with self._up_to_date():
            return self._device.state()

    @contextmanager
    def _up_to_date(self) -> Iterator[None]:
        with self._lock:
            if not self._stopped:
                self._step()
                with suppress(BlockingIOError):
                    self._wake.send(b".")  # the serving thread may now have other sockets to watch
            yield

    @contextmanager
    def _serving(self) -> Iterator[None]:
        thread = threading.Thread(target=self._serve, name="oscfit emulator", daemon=True)
        with self._wake, self._woken:
            thread.start()
            try:
                yield
            finally:
                with self._up_to_date():
                    self._stopped = True
                thread.join()
                for connection in self._connections:
                    connection.socket.close()

    def _serve(self) -> None:
        while True:
            with self._lock:
                if self._stopped:
                    return
                self._step()
                readers = [self._woken, *(each.socket for each in self._connections if each.has_room)]
                readers += [self._listener] if self._has_room else []
                writers = [each.socket for each in self._connections if each.unsent]
                timeout_s = 0.002 if any(each.held for each in self._connections) else None
            with suppress(OSError, ValueError):  # another thread's step has closed one of them
                if self._woken in select.select(readers, writers, [], timeout_s)[0]:
                    self._woken.recv(4096)

    @property
    def _has_room(self) -> bool:
        return len(self._connections) < (1 if self._device.one_connection else _MOST_CONNECTIONS)

    def _step(self) -> None:
        for connection in self._connections.copy():
            self._step_connection(connection)
        with suppress(OSError):  # nobody is waiting
            while self._has_room:
                self._connections.append(Connection(self._listener.accept()[0], self._device, self._log))
                self._step_connection(self._connections[-1])
        self._device.advance()
        del self._log[:-_LONGEST_LOG], self._device.errors[:-_LONGEST_LOG]

    def _step_connection(self, connection: Connection) -> None:
        connection.step()
        if connection.finished:
            connection.socket.close()
            self._connections.remove(connection)

    __repr__ = showing("resource")


@checked
@contextmanager
def emulate(
    model: str,
    *,
    oscillator: Spectrum | None = None,
    spurs: Iterable[Spur] | None = None,
    seed: Seed = 0,
    sweep_time_s: float = 0.02,
    scatter: bool = True,
    fault: str | None = None,
    port: int = 0,
    points: int | None = None,
    last_level_dbc_hz: float | None = None,
    mode: Literal["phase-noise", "spectrum"] = "phase-noise",
    averaging: Literal["power", "log"] = "power",
    log_only: bool = False,
    verified_only: bool = False,
) -> Iterator[Emulator]:
    """Run an emulated analyzer on 127.0.0.1, for the length of a `with` block.

    Parameters
    ----------
    model : str
        One of `oscfit.emulator.MODELS`, such as "fswp". That package's docstring lists them and their variants.
    oscillator : Spectrum, optional
        What is measured: a model, a trace, a sum or any other `Spectrum`. Default: a locked synthesizer. If it has no
        carrier, one that suits the analyzer is used.
    spurs : iterable of Spur, optional
        Spurs in addition to the oscillator's own. Default: three; `()` for none.
    seed : int or numpy.random.Generator
        The seed of the scatter.
    sweep_time_s : float
        The real time that one measurement takes, in seconds, whatever its settings.
    scatter : bool
        False shows each point's mean. Biases remain.
    fault : str, optional
        One of `oscfit.emulator.FAULTS`, such as "no-carrier". instruments/emulator.md describes each.
    port : int
        The TCP port. 0 takes a free one.
    points : int, optional
        The number of points in a trace, such as 10_001. Default: the family's.
    last_level_dbc_hz : float, optional
        The exact level of the last point, in dBc/Hz. For example, the float32 bytes of -138.0 hold a line feed.
    mode : {"phase-noise", "spectrum"}
        "spectrum" starts k40 and n9068 as spectrum analyzers.
    averaging : {"power", "log"}
        How the sweep on a spectrum analyzer's screen was averaged.
    log_only : bool
        True makes a spectrum analyzer refuse (error -224) every power and voltage detector or average.
    verified_only : bool
        True leaves out what no source confirms: such commands are unknown (error -113, no reply), the 5120A prints
        only the tables whose layout is known, and no line feed follows an APPH's block.

    Yields
    ------
    Emulator
        Its `resource` is the VISA address to connect to.

    Raises
    ------
    InputError
        If the model or an option is not valid, or the port is in use.

    Examples
    --------
    >>> import oscfit
    >>> with oscfit.emulate("e5052") as emulator, oscfit.connect(emulator.resource, backend="@py") as analyzer:
    ...     analyzer.read_screen().carrier_hz
    2400000000.0
    """
    chosen = model_named(model)
    oscillator = chosen.oscillator if oscillator is None else oscillator
    carrier_hz = oscillator.carrier_hz or chosen.carrier_hz
    bench = EmulatedBench(
        oscillator=replace(oscillator, carrier_hz=carrier_hz) if isinstance(oscillator, Oscillator) else oscillator,
        carrier_hz=carrier_hz,
        spurs=tuple(sorted((*oscillator.all_spurs, *(chosen.spurs if spurs is None else spurs)))),
        rng=generator(seed),
        sweep_time_s=sweep_time_s,
        scatter=scatter,
        fault=fault,
        points=points,
        last_level_dbc_hz=last_level_dbc_hz,
        mode=mode,
        averaging=averaging,
        log_only=log_only,
        verified_only=verified_only,
    )
    if fault == "missing-option" and not chosen.takes_option:
        raise InputError(f"The {chosen.label} needs no option, so none can be missing: use k40 or n9068.")
    device = chosen.device(bench, chosen.label)
    with _listen(port) as listener:
        emulator = Emulator(device, listener)
        with emulator._serving():
            yield emulator


def _listen(port: int) -> socket.socket:
    require_within("The port", port, 0, 65535)
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"Cannot listen on port {port}: {cause}. Choose another port, or 0 for a free one.") from error
    listener.setblocking(False)
    return listener
