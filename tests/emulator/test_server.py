import random
import re
import socket

import numpy as np
import pytest

from oscfit.emulator import MODELS, emulate
from oscfit.emulator.grammar import short_form
from oscfit.errors import InputError
from oscfit.spectrum import Oscillator, Spectrum
from tests.emulator.client import IDENTITY_QUERIES, Client, connected

NUMBERS = ["0", "1", "-1", "1e3", "1e9", "1e999", "1e-300", "MIN", "MAX"]
WORDS = ["ON", "OFF", "ALL", "TRACE1", "REAL", "SAN", "PNO", "SA", "POS", "AVER", "MAXH", "W", "''", "'x'", "é", "\0"]


@pytest.mark.parametrize(
    ("model", "start"),
    [
        ("fswp", "Rohde&Schwarz,FSWP"),
        ("FSPN", "Rohde&Schwarz,FSPN"),
        ("k40", "Rohde&Schwarz,FSW-"),
        ("E5052B", "Agilent Technologies,E5052B"),
        ("n9068", "Keysight Technologies,N9030B"),
        ("apph", "AnaPico AG,APPH20G"),
        ("ha7062", "Holzworth"),
        ("5125a", "Symmetricom 5125A"),
        ("Keysight_SA", "Keysight Technologies,N9020B"),
        ("rigol", "Rigol Technologies,DSA815"),
        ("siglent", "Siglent Technologies,SSA3032X"),
    ],
)
def test_identities_say_emulated(model, start):
    with connected(model) as client:
        identity = client.ask("show version" if model == "5125a" else "*IDN?")
    assert identity.startswith(start)
    assert "EMULATED" in identity


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("hp8566", {}, "choose from fswp"),
        ("fswp", {"fault": "fire"}, "Unknown fault"),
        ("apph", {"fault": "missing-option"}, "needs no option"),
        ("fswp", {"sweep_time_s": -1}, "sweep time"),
        ("fswp", {"points": 1}, "points"),
        ("fswp", {"port": 70_000}, "port"),
        ("rs-sa", {"averaging": "video"}, "Unknown averaging"),
    ],
)
def test_impossible_requests_are_refused(model, options, message):
    with pytest.raises(InputError, match=message), emulate(model, **options):
        pass


def test_any_spectrum_can_be_measured():
    pair = Oscillator(-100, carrier_hz=3e9) + Oscillator(-100, carrier_hz=3e9)
    with emulate("fswp", oscillator=pair, spurs=(), scatter=False) as emulator:
        assert (emulator.trace.carrier_hz, emulator.trace.level_at(1e5)) == (3e9, pytest.approx(-96.99, abs=0.01))


def test_state_outlives_a_connection_that_was_left_waiting():
    with emulate("fswp", fault="endless-sweep") as emulator:
        with Client(emulator) as first:
            first.send("FREQ:STAR 10", "INIT;*OPC?")
        with Client(emulator) as second:
            assert second.number("FREQ:STAR?") == 10
        assert emulator.commands == ["FREQ:STAR 10", "INIT;*OPC?", "FREQ:STAR?"]


def test_commands_of_a_client_that_left_without_reading_are_carried_out():
    with emulate("fswp", fault="endless-sweep") as emulator:
        with Client(emulator) as client:
            client.send("INIT", "*IDN?")
            assert emulator.measuring
            client.send("ABOR")
        assert not emulator.measuring


def test_a_line_may_come_in_pieces():
    with connected("fswp") as client:
        client.socket.sendall(b"*ID")
        assert client.is_silent()
        assert "FSWP" in client.ask("N?")


def test_the_apph_serves_one_connection_at_a_time():
    with emulate("apph") as emulator, Client(emulator) as first, Client(emulator) as second:
        second.send("*IDN?")
        assert second.is_silent()
        first.socket.shutdown(socket.SHUT_RDWR)
        assert b"APPH" in second.read()


def test_stopping_closes_connections_that_wait():
    with emulate("fswp", fault="endless-sweep") as emulator:
        client = Client(emulator)
        client.send("INIT;*OPC?")
    with client:
        assert client.read() == b""
    assert emulator.commands == ["INIT;*OPC?"]


def random_lines(emulator, model, rng):
    """The analyzer's own headers with senseless values, and plain junk."""
    device = emulator._device
    if hasattr(device, "applications"):
        patterns = [name for panel in (device, *device.applications.values()) for name in panel.commands()]
        headers = [short_form(re.sub(r"\|\w+|[][~]", "", pattern)) for pattern in patterns]
    else:
        headers = [*device._actions, *device.application.commands(), ":CALC:PN:TRAC:MARK?"]
    for _ in range(400):
        values = ",".join(rng.choices(NUMBERS + WORDS, k=rng.choice([0, 0, 1, 1, 1, 1, 2])))
        yield rng.choice(headers) + (values and (":" if model == "ha7062" else " ") + values)
        if rng.random() < 0.1:
            yield rng.randbytes(rng.choice([1, 5, 50, 5000])).decode("latin-1")


@pytest.mark.parametrize("fault", [None, "no-data"])
@pytest.mark.parametrize("model", MODELS)
def test_no_input_stops_the_server(model, fault):
    with connected(model, fault=fault, points=101) as client:
        client.send(*random_lines(client.emulator, model, random.Random(model)))
        client.send(IDENTITY_QUERIES[model])
        client.socket.shutdown(socket.SHUT_WR)
        assert b"EMULATED" in client.stream.read()[-100:]


class Flat(Spectrum):
    def density_at(self, offset_hz):
        return np.full(np.shape(offset_hz), 1e-10)

    def scaled_to(self, carrier_hz):
        raise NotImplementedError


@pytest.mark.parametrize("model", MODELS)
def test_any_spectrum_can_be_emulated(model):
    def levels(spectrum):
        with emulate(model, oscillator=spectrum, spurs=(), scatter=False) as emulator:
            return emulator.trace.level_dbc_hz

    assert np.median(levels(Flat() + Flat()) - levels(Flat())) == pytest.approx(3.01, abs=0.01)
