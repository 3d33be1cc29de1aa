"""A VISA session as a transport."""

import math
import re
import select
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.errors import InvalidSession
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from oscfit.errors import InputError
from oscfit.instruments.buses import USB, Bus, bus_of
from oscfit.instruments.opening import cause_of, open_resource, socket_of

_CHUNK_BYTES = 1 << 16
_SOCKET_SLICE_S = 0.01  # pyvisa-py hands over an unterminated reply after half of this
_SERIAL_SLICE_S = 0.02
_SERIAL_BAUD = 115_200  # Holzworth's, the only family with a serial port
_HARMLESS = StatusCode.success_max_count_read, StatusCode.success_device_not_present
_BLOCK_START = re.compile(rb"\s*#[1-9]")


class VisaTransport:
    def __init__(self, resource: MessageBasedResource, bus: Bus, io_timeout_s: float) -> None:
        self._resource, self._bus = resource, bus
        self._io_timeout_s = max(io_timeout_s, 1.0)
        self._attributes: dict[ResourceAttribute, int] = {}
        self._opened_at = time.monotonic()
        self._is_socket = isinstance(resource, TCPIPSocket)
        self._is_serial = isinstance(resource, SerialInstrument)
        self.is_stream = self._is_socket or self._is_serial
        self._sends_line_feeds = False
        # pyvisa-py can neither turn off Nagle's delay (40 ms after each setting) nor tell a hang-up from silence.
        self._socket = socket_of(resource)
        if self._socket:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, message: bytes) -> None:
        try:
            if not self._is_socket:  # a busy instrument may hold up a command as long as a reply
                self._set_timeout(self._io_timeout_s)
            self._resource.write_raw(message)
        except Exception as error:
            raise self._lost(cause_of(error)) from error

    def receive(self, count: int | None, wait_s: float) -> bytes:
        until = time.monotonic() + wait_s
        while not (data := self._read_some(count, until)):
            if self._hung_up():
                raise self._lost("the instrument hung up")
            if time.monotonic() >= until:
                break
        return data

    def pause(self, seconds: float) -> float:
        if seconds:
            time.sleep(seconds)
        return round(time.monotonic() - self._opened_at, 3)

    def _read_some(self, count: int | None, until: float) -> bytes:
        if self._is_socket:
            return self._read(count, _SOCKET_SLICE_S)
        return self._read_serial(count, until) if self._is_serial else self._read_message(count, until)

    def _read_serial(self, count: int | None, until: float) -> bytes:
        """Byte by byte, since pyvisa drops all that a read has collected when it times out."""
        data = bytearray()
        while byte := self._read(1, _SERIAL_SLICE_S):
            data += byte
            if len(data) == count or (count is None and byte == b"\n") or time.monotonic() >= until:
                break
        return bytes(data)

    def _read_message(self, count: int | None, until: float) -> bytes:
        """A text that ends with END alone is given its line feed.

        pyvisa-py loses the reply to a VXI-11 read that the instrument overruns, so that read gets all the time there
        is. Other reads are kept to the I/O timeout, because Ctrl-C cannot interrupt them.
        """
        data = self._read(count, min(until - time.monotonic(), math.inf if self._socket else self._io_timeout_s))
        if count is not None or not 0 < len(data) < _CHUNK_BYTES or _BLOCK_START.match(data):
            return data
        if data.endswith(b"\n"):
            self._sends_line_feeds = True
            return data
        may_be_cut_short = self._bus is USB and self._sends_line_feeds  # as a Siglent's replies can be
        return data if may_be_cut_short else data + b"\n"

    def _read(self, count: int | None, wait_s: float) -> bytes:
        until = time.monotonic() + wait_s
        try:
            self._set_timeout(wait_s)
            self._set(ResourceAttribute.termchar, ord("\n"))
            self._set(ResourceAttribute.termchar_enabled, count is None)
            if self._is_socket:
                self._set(ResourceAttribute.suppress_end_enabled, False)  # or a timeout would drop what had arrived
            with self._resource.ignore_warning(*_HARMLESS):
                return self._resource.visalib.read(self._resource.session, min(count or _CHUNK_BYTES, _CHUNK_BYTES))[0]
        except Exception as error:  # each backend and bus raises its own kinds
            code = getattr(error, "error_code", None)
            overran = code == StatusCode.error_io and not self.is_stream and time.monotonic() >= until
            if code == StatusCode.error_timeout or overran:
                return b""
            raise self._lost(cause_of(error)) from error

    def _set_timeout(self, wait_s: float) -> None:
        self._set(ResourceAttribute.timeout_value, min(max(math.ceil(1000 * wait_s), 1), 2**31 - 1))

    def _set(self, attribute: ResourceAttribute, value: int) -> None:
        if self._attributes.get(attribute) != value:
            self._resource.set_visa_attribute(attribute, value)
            self._attributes[attribute] = value

    def _hung_up(self) -> bool:
        if not self._socket or not select.select([self._socket], [], [], 0)[0]:
            return False
        try:
            return not self._socket.recv(1, socket.MSG_PEEK)
        except OSError:
            return True

    def _lost(self, cause: str) -> ConnectionError:
        return ConnectionError(f"{cause} ({self._bus.name}). {self._bus.advice}")


class _BorrowedTransport(VisaTransport):
    """The owner may use the resource between any two calls, so each call puts back the attributes that it changed."""

    def send(self, message: bytes) -> None:
        with ExitStack() as self._undo:
            super().send(message)

    def receive(self, count: int | None, wait_s: float) -> bytes:
        with ExitStack() as self._undo:
            return super().receive(count, wait_s)

    def _set(self, attribute: ResourceAttribute, value: int) -> None:
        if attribute not in self._attributes:
            self._attributes[attribute] = self._resource.get_visa_attribute(attribute)
            self._undo.callback(self._put_back, attribute, self._attributes[attribute])
        super()._set(attribute, value)

    def _put_back(self, attribute: ResourceAttribute, value: int) -> None:
        with suppress(Exception):  # the connection may be gone, and that has its own error
            super()._set(attribute, value)
        del self._attributes[attribute]


@contextmanager
def borrow_visa(resource: MessageBasedResource, wait_s: float) -> Iterator[VisaTransport]:
    try:
        bus, connection = bus_of(resource.resource_name), socket_of(resource)
    except InvalidSession:
        raise InputError("The pyvisa resource is closed. Open it again, or give its address.") from None
    no_delay = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY) if connection else 0
    try:
        yield _BorrowedTransport(resource, bus, wait_s)
    finally:
        if connection:
            with suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, no_delay)


@contextmanager
def open_visa(address: str, backend: str | None, wait_s: float) -> Iterator[VisaTransport]:
    resource = open_resource(address, backend, wait_s)
    try:
        if isinstance(resource, SerialInstrument):
            resource.baud_rate = _SERIAL_BAUD
        yield VisaTransport(resource, bus_of(address), wait_s)
    finally:
        with suppress(Exception):
            resource.close()
