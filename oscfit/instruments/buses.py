"""The kinds of connection, and what to check when each of them fails."""

import re
import socket
from typing import NamedTuple

_LAN = "Check the address and the LAN cable, that the instrument is on, and that remote control is enabled."
_TRY_SOCKET = "A raw socket may work instead: TCPIP::host::5025::SOCKET."
_OR_VENDOR = "or else a vendor's VISA library (`backend='@ivi'`)."
_HOST = r"TCPIP\d*::(?P<host>[^:,]+)"


class Bus(NamedTuple):
    """`pattern` matches the start of a VISA address. `needs` names the software without which it cannot be opened."""

    name: str
    pattern: str
    advice: str
    needs: str = ""
    default_port: int | None = None


SOCKET = Bus(
    "socket",
    _HOST + r"::(?P<port>\d+)::SOCKET",
    f"{_LAN} Check the port number (often 5025), and close other programs: many instruments take only one connection.",
)
HISLIP = Bus(
    "HiSLIP",
    _HOST + r"::hislip\d*(?:,(?P<port>\d+))?",
    f"{_LAN} Older instruments have no HiSLIP, so try VXI-11: TCPIP::host::INSTR.",
    default_port=4880,
)
VXI11 = Bus(
    "VXI-11",
    _HOST + r"(?:,(?P<port>\d+))?",
    f"{_LAN} VXI-11 uses port 111 and a second port that the instrument chooses, and a firewall may block either. "
    f"Another program may have locked the instrument. {_TRY_SOCKET}",
    default_port=111,
)
USB = Bus(
    "USB",
    "USB",
    "Check the USB cable, the IDs and serial number in the address, and that you have permission to use the device.",
    f'USB needs pip install "oscfit[usb]", {_OR_VENDOR}',
)
GPIB = Bus(
    "GPIB",
    "GPIB",
    "Check the GPIB cable, the board's number, and the GPIB address that is set on the instrument.",
    f'GPIB needs the driver of the adapter and pip install "oscfit[gpib]", {_OR_VENDOR}',
)
SERIAL = Bus(
    "serial",
    "ASRL|COM",
    "Check the cable and the name of the port, that you have permission to use it, and that no other program holds it.",
    f'A serial port needs pip install "oscfit[serial]", {_OR_VENDOR}',
)
_OTHER = Bus("VISA", "", "Check the address and the cable, that the instrument is on, and that no program holds it.")


def bus_of(address: str) -> Bus:
    buses = SOCKET, HISLIP, VXI11, USB, GPIB, SERIAL, _OTHER
    return next(bus for bus in buses if re.match(bus.pattern, address, re.IGNORECASE))


def network_fault(address: str, wait_s: float) -> str | None:
    """Why a LAN address could not be opened, found by connecting to its port once more. None for other addresses.

    VISA libraries hide the cause behind a code, and on Windows pyvisa-py takes a refusal for a timeout.
    """
    bus = bus_of(address)
    found = re.match(bus.pattern, address, re.IGNORECASE)
    if not found or "host" not in found.groupdict():
        return None
    host, port = found["host"], int(found["port"] or bus.default_port or 0)
    if not 0 < port < 1 << 16:
        return f"{port} is not a port number"
    try:
        socket.create_connection((host, port), wait_s).close()
    except (socket.gaierror, UnicodeError):
        return f"the name {host} is not known on this network"
    except ConnectionRefusedError:
        return f"{host} refused the connection to port {port}"
    except OSError:
        return f"{host} does not answer on port {port}"
    return f"{host} accepts connections on port {port}, but gave no {bus.name} session"
