"""One measurement at a time, in a thread of its own, so that it outlasts a reload of the page."""

import itertools
import re
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from typing import Any

from oscfit.emulator import emulate
from oscfit.errors import InputError
from oscfit.formats import trace_to_csv
from oscfit.instruments import connect
from oscfit.instruments.driver import Request
from oscfit.jobs.flags import error_message
from oscfit.qualification.bench import covering
from oscfit.spectrum import Trace
from oscfit.units import parse_quantity
from oscfit.web.entries import Errors, Texts, beside, whole_number
from oscfit.web.limits import Asked

_EMULATED_SWEEP_S = 3.0  # long enough to try the Stop button
_REQUEST = {"start": ("start_hz", "Hz"), "stop": ("stop_hz", "Hz"), "carrier": ("carrier_hz", "Hz")}
_REQUEST |= {"rbw": ("rbw_percent", "%"), "averages": ("averages", "")}
_STOPPED = "Stopped. The analyzer was told to stop, the connection is closed, and there is no new trace."


class _Stop(BaseException):
    """Like Ctrl-C, it passes every handler of errors, and aborts the sweep on its way."""


@dataclass(frozen=True)
class Plan:
    address: str  # empty for the emulated analyzer
    connection: dict[str, Any]
    request: Request
    name: str
    is_passive: bool


def plan_of(form: Texts, asked: Asked, errors: Errors) -> Plan | None:
    """None if it has added to the `errors`."""
    is_emulated, is_passive = form.get("kind") == "emulated", "passive" in form
    settings: dict[str, Any] = {}
    connection = {key: form.get(key) for key in ("driver", "backend")}
    for key in form.keys() & ({"carrier"} if is_passive else _REQUEST):
        with beside(f"measure.{key}", errors):
            name, unit = _REQUEST[key]
            setting: dict[str, Any] = {name: parse_quantity(form[key], unit) if unit else whole_number(form[key])}
            Request(**setting)
            settings |= setting
    timeouts = {}
    for key in form.keys() & {"timeout", "io_timeout"}:
        with beside(f"measure.{key}", errors):
            timeouts[f"{key}_s"] = parse_quantity(form[key], "s")
    if connection["backend"] not in (None, "@py", "@ivi"):  # anything else is a path, which the page must not open
        errors["measure.backend"] = "Choose a library from the list."
    if not is_emulated and "address" not in form:
        errors["measure.address"] = "Type the analyzer's VISA address, or choose the emulated analyzer."
    if asked.errors and not is_passive:
        errors["measure"] = "The limits set the sweep, so correct the error under Limits or Link first."
    with beside("measure.stop", errors):
        request = Request(**settings)
    if errors:
        return None
    request = covering(asked.spec, asked.link, request, ()) if asked.spec else request
    connection["backend"] = "@py" if is_emulated else connection["backend"]
    return Plan(
        "" if is_emulated else form["address"], connection | timeouts, request, form.get("name", ""), is_passive
    )


@dataclass(frozen=True)
class Status:
    is_running: bool = False
    message: str = ""
    is_error: bool = False
    fraction: float | None = None
    file: str = ""  # the id of the new trace


class Measuring:
    def __init__(self) -> None:
        self._status, self._began_s = Status(), 0.0
        self._thread: threading.Thread | None = None
        self._must_stop, self._lock, self._seeds = threading.Event(), threading.Lock(), itertools.count()

    def start(self, plan: Plan, keep: Callable[[str, bytes], str]) -> None:
        """`keep` takes a file's name and content, and gives its id."""
        with self._lock:
            if self._status.is_running:
                raise InputError("A measurement is running. Wait for it, or stop it.")
            self._must_stop.clear()
            self._status, self._began_s = Status(is_running=True, message="Connecting"), time.monotonic()
            self._thread = threading.Thread(target=self._run, args=(plan, keep), daemon=True)
            self._thread.start()

    def stop(self, *, wait: bool = False) -> None:
        self._must_stop.set()
        if wait and self._thread:
            self._thread.join()

    def status(self) -> dict[str, Any]:
        status = self._status
        if status.is_running:
            doing = "Stopping, as soon as the analyzer answers" if self._must_stop.is_set() else status.message
            status = replace(status, message=f"{doing}: {time.monotonic() - self._began_s:.0f} s")
        return asdict(status)

    def _run(self, plan: Plan, keep: Callable[[str, bytes], str]) -> None:
        kept = ""
        try:
            with ExitStack() as stack:
                trace = self._measure(plan, stack)
                # It is kept before the connection closes, which can fail too.
                kept = keep(f"{_file_stem(plan.name)}.csv", trace_to_csv(trace))
            self._status = Status(message="Done. The trace is in the list. Download it to keep it.", file=kept)
        except _Stop:
            self._status = Status(message=_STOPPED)
        except Exception as error:
            self._status = Status(message=error_message(error), is_error=True, file=kept)

    def _measure(self, plan: Plan, stack: ExitStack) -> Trace:
        address = plan.address
        if not address:
            address = stack.enter_context(
                emulate("fswp", seed=next(self._seeds), sweep_time_s=_EMULATED_SWEEP_S)
            ).resource
        analyzer = stack.enter_context(connect(address, **plan.connection))

        def progress(done: float, total: float | None) -> None:
            if self._must_stop.is_set():
                raise _Stop
            fraction = done / total if total else None
            self._status = Status(is_running=True, message=f"Measuring with {analyzer.identity}", fraction=fraction)

        progress(0, None)
        if plan.is_passive:
            return analyzer.read_screen(carrier_hz=plan.request.carrier_hz, name=plan.name)
        return analyzer.measure(**asdict(plan.request), name=plan.name, progress=progress)


def _file_stem(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name).strip("._-")[:80] or time.strftime("measured-%Y%m%d-%H%M%S")
