"""A VISA session as a transport."""

import select
import socket
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from oscfit.errors import InputError, InstrumentError

_CHUNK_BYTES = 1 << 16
_SOCKET_SLICE_S = 0.01  # pyvisa-py hands over an unterminated reply after half of this
_SERIAL_BAUD = 115_200  # Holzworth's, the only family with a serial port


class VisaTransport:
    def __init__(self, resource: MessageBasedResource) -> None:
        self._resource = resource
        self._attributes: dict[ResourceAttribute, int] = {}
        self._opened_at = time.monotonic()
        self._is_socket = isinstance(resource, TCPIPSocket)
        self.is_stream = self._is_socket or isinstance(resource, SerialInstrument)
        resource.read_termination = "\n"
        if isinstance(resource, SerialInstrument):
            resource.baud_rate = _SERIAL_BAUD
        if self._is_socket:
            self._set(ResourceAttribute.suppress_end_enabled, False)  # or a timeout would drop what had arrived
        # pyvisa-py can neither turn off Nagle's delay (40 ms after each setting) nor tell a hang-up from silence.
        session = getattr(resource.visalib, "sessions", {}).get(resource.session)
        interface = getattr(session, "interface", None)
        self._socket = interface if isinstance(interface, socket.socket) else None
        if self._socket:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, message: bytes) -> None:
        try:
            if not self._is_socket:
                self._set(ResourceAttribute.timeout_value, 5000)  # the last read may have left a few milliseconds
            self._resource.write_raw(message)
        except Exception as error:
            raise ConnectionError(_cause(error)) from error

    def receive(self, count: int | None, wait_s: float) -> bytes:
        until = time.monotonic() + wait_s
        while not (data := self._read(count, _SOCKET_SLICE_S if self._is_socket else wait_s)):
            if self._hung_up():
                raise ConnectionError("the instrument hung up")
            if time.monotonic() >= until:
                break
        return data

    def pause(self, seconds: float) -> float:
        if seconds:
            time.sleep(seconds)
        return round(time.monotonic() - self._opened_at, 3)

    def _read(self, count: int | None, wait_s: float) -> bytes:
        try:
            self._set(ResourceAttribute.timeout_value, max(round(1000 * wait_s), 1))
            self._set(ResourceAttribute.termchar_enabled, count is None)
            return self._resource.visalib.read(self._resource.session, min(count or _CHUNK_BYTES, _CHUNK_BYTES))[0]
        except Exception as error:  # each backend and bus raises its own kinds
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                return b""
            raise ConnectionError(_cause(error)) from error

    def _set(self, attribute: ResourceAttribute, value: int) -> None:
        if self._attributes.get(attribute) != value:
            self._resource.set_visa_attribute(attribute, value)
            self._attributes[attribute] = value

    def _hung_up(self) -> bool:
        if not self._socket or not select.select([self._socket], [], [], 0)[0]:
            return False
        return not self._socket.recv(1, socket.MSG_PEEK)


@contextmanager
def open_visa(address: str, backend: str | None, wait_s: float) -> Iterator[VisaTransport]:
    # The manager stays open: pyvisa shares it, and closing it would close the caller's other instruments.
    resource = _open(_manager(backend), address, wait_s)
    try:
        if not isinstance(resource, MessageBasedResource):
            raise _not_an_address(address)
        with resource.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present):
            yield VisaTransport(resource)
    finally:
        with suppress(Exception):
            resource.close()


def _manager(backend: str | None) -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager(f"@{backend}" if backend in ("py", "ivi") else backend or "")
    except Exception as error:
        raise InstrumentError(
            f"Cannot load the VISA library{f' {backend}' if backend else ''}: {_cause(error)}. "
            "Install it, or use `backend='@py'` (the package pyvisa-py), which needs no vendor software for LAN."
        ) from error


def _open(manager: pyvisa.ResourceManager, address: str, wait_s: float) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # pyvisa-py warns of each optional bus that it lacks
            return manager.open_resource(address, open_timeout=round(1000 * wait_s))
    except Exception as error:  # a failed connection is a bare Exception
        if getattr(error, "error_code", None) == StatusCode.error_invalid_resource_name:
            raise _not_an_address(address) from error
        raise InstrumentError(
            f"Cannot open {address}: {_cause(error)}. Check the address and the cable, and that the instrument is on. "
            "GPIB, USB and serial ports need their driver package, or a vendor's VISA library (`backend='@ivi'`)."
        ) from error


def _not_an_address(address: str) -> InputError:
    return InputError(
        f"{address!r} is not the VISA address of an instrument. "
        "Write it like TCPIP::host::INSTR, TCPIP::host::5025::SOCKET or GPIB0::17::INSTR."
    )


def _cause(error: Exception) -> str:
    return " ".join(str(getattr(error, "strerror", None) or error).split()).rstrip(".:") or type(error).__name__
