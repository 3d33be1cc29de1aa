"""Open a VISA address, or explain why it cannot be opened."""

import socket
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource, Resource

from oscfit.errors import InputError, InstrumentError
from oscfit.instruments.buses import HISLIP, VXI11, bus_of, network_fault

_GRACE_S = 1.0
_DIAGNOSIS_S = 3.0  # Windows reports a refusal only after it has tried again for about 2 s


def open_resource(address: str, backend: str | None, wait_s: float) -> MessageBasedResource:
    # The manager stays open: pyvisa shares it, and closing it would close the caller's other instruments.
    manager, bus = _manager(backend), bus_of(address)

    def connect() -> Resource:
        return _connected(manager.open_resource(address, open_timeout=round(1000 * wait_s)))

    try:
        with warnings.catch_warnings(action="ignore"):  # pyvisa-py warns of each optional bus that it lacks
            resource = _within(wait_s + _GRACE_S, connect) if bus in (VXI11, HISLIP) else connect()
    except Exception as error:  # a failed connection is a bare Exception
        if getattr(error, "error_code", None) == StatusCode.error_invalid_resource_name:
            raise _not_an_address(address) from error
        cause = network_fault(address, _DIAGNOSIS_S) or cause_of(error)
        message = f"Cannot open the {bus.name} connection {address}: {cause}. {bus.advice} {bus.needs}"
        raise InstrumentError(message.strip()) from error
    if not isinstance(resource, MessageBasedResource):
        with suppress(Exception):
            resource.close()
        raise _not_an_address(address)
    return resource


def socket_of(resource: Resource) -> socket.socket | None:
    """The socket under a raw or a VXI-11 session of pyvisa-py."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    found = getattr(interface, "sock", interface)
    return found if isinstance(found, socket.socket) else None


def cause_of(error: Exception) -> str:
    return " ".join(str(getattr(error, "strerror", None) or error).split()).rstrip(".:") or type(error).__name__


def _connected(resource: Resource) -> Resource:
    """pyvisa-py opens a socket without an error even if it was refused."""
    try:
        if connection := socket_of(resource):
            connection.getpeername()
    except OSError:
        resource.close()
        raise
    return resource


def _within(wait_s: float, connect: Callable[[], Resource]) -> Resource:
    """pyvisa-py's handshakes do not keep to the open timeout. One that is left behind ends by itself."""
    outcome: Future[Resource] = Future()

    def run() -> None:
        try:
            outcome.set_result(connect())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="oscfit connect", daemon=True).start()
    return outcome.result(wait_s)


def _manager(backend: str | None) -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager(f"@{backend}" if backend in ("py", "ivi") else backend or "")
    except Exception as error:
        raise InstrumentError(
            f"Cannot load the VISA library{f' {backend}' if backend else ''}: {cause_of(error)}. "
            "Install it, or use `backend='@py'` (the package pyvisa-py), which needs no vendor software for LAN."
        ) from error


def _not_an_address(address: str) -> InputError:
    return InputError(
        f"{address!r} is not the VISA address of an instrument. "
        "Write it like TCPIP::host::INSTR, TCPIP::host::5025::SOCKET or GPIB0::17::INSTR."
    )
