import numpy as np
import pytest

from oscfit.emulator import MODELS
from tests.emulator.client import IDENTITY_QUERIES, LEVEL_QUERIES, Client, connected

STARTS = {"e5052": "INIT:PN1:IMM", "ha7062": ":INIT:PN:IMM", "5120a": "start"}


def sound_reply(model):
    with connected(model) as client:
        return client.raw(LEVEL_QUERIES[model])


@pytest.mark.parametrize("model", MODELS)
def test_unknown_instrument(model):
    with connected(model, fault="unknown-instrument") as client:
        assert client.ask(IDENTITY_QUERIES[model]).startswith("Acme Instruments,DMM-100,EMULATED")
        assert b"512" not in client.banner


@pytest.mark.parametrize(
    ("model", "query", "name", "select"),
    [("k40", "*OPT?", "K40", "INST:SEL PNO"), ("n9068", "INST:CAT?", "PNOISE", "INST:SEL PNOISE")],
)
def test_missing_option(model, query, name, select):
    for fault, installed in ((None, True), ("missing-option", False)):
        with connected(model, fault=fault) as client:
            client.send(select)
            assert (name in client.ask(query), client.error() == 0) == (installed, installed)


@pytest.mark.parametrize(
    ("model", "query", "reply"),
    [
        ("fswp", "INIT;*WAI;:STAT:QUES:PNO:COND?", "2"),
        ("k40", "FETC:PNO:MEAS:FREQ?", "9.91E+37"),
        ("e5052", "CALC:PN1:DATA:CARR?", "0,-200"),
        ("n9068", "FETC:LPL1?", "-9.99000000e+02"),
        ("apph", "INIT;:CALC:WAIT:AVER ALL;:SYST:ERR:ALL?", "-200,"),
        ("ha7062", ":SENS:PN:CORE:STATUS?", "Data not ready"),
        ("5120a", "show state", "Ready"),
        ("keysight-sa", "CALC:MARK1:MAX;Y?", "-13"),
    ],
)
def test_no_carrier(model, query, reply):
    with connected(model, fault="no-carrier") as client:
        assert client.ask(query).startswith(reply)


@pytest.mark.parametrize("model", MODELS)
def test_hang_up(model):
    whole = sound_reply(model)
    with connected(model, fault="hang-up") as client:
        assert client.raw(LEVEL_QUERIES[model]) == whole[: len(whole) // 3]
        with Client(client.emulator, client.ending) as second:
            assert second.raw(IDENTITY_QUERIES[model]).endswith(client.ending)


@pytest.mark.parametrize("model", MODELS)
def test_endless_sweep(model):
    for fault, measuring in ((None, False), ("endless-sweep", True)):
        with connected(model, fault=fault) as client:
            client.send(STARTS.get(model, "INIT"))
            assert client.emulator.measuring == measuring


@pytest.mark.parametrize("model", MODELS)
def test_stale_reply(model):
    with connected(model, fault="stale-reply") as client:
        identity = client.raw(IDENTITY_QUERIES[model])
        assert client.raw(LEVEL_QUERIES[model]) == identity
        assert client.raw(IDENTITY_QUERIES[model]) == sound_reply(model)


@pytest.mark.parametrize("model", MODELS)
def test_garbled_reply(model):
    with connected(model, fault="garbled-reply") as client:
        reply = client.raw(LEVEL_QUERIES[model])
    assert reply.startswith(b"#\x15") if model in ("apph", "rigol-sa") else b"?~x" in reply


@pytest.mark.parametrize(
    ("model", "sentinel"),
    [
        ("fswp", b"9.91000000e+37"),
        ("e5052", b"9.91000000e+37"),
        ("n9068", b"-9.99000000e+02"),
        ("apph", b"#10\n"),
        ("ha7062", b"Data not ready"),
        ("5120a", b"\tNaN"),
        ("siglent-sa", b"9.91000000e+37"),
    ],
)
def test_no_data(model, sentinel):
    with connected(model, fault="no-data") as client:
        assert sentinel in client.raw(LEVEL_QUERIES[model])
        assert client.emulator.trace is None


def test_the_sentinel_in_float32():
    with connected("rs-sa", fault="no-data") as client:
        block = client.raw("FORM REAL,32;:TRAC? TRACE1")
    assert set(np.frombuffer(block[6:-1], "<f4")) == {np.float32(9.9099995e37)}
