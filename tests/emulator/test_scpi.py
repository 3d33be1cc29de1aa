import numpy as np
import pytest

from tests.emulator.client import LEVEL_QUERIES, connected


@pytest.fixture
def fswp():
    with connected("fswp") as client:
        yield client


@pytest.mark.parametrize(
    "line",
    [
        "SENS:FREQ:STAR 1000",
        ":sense:frequency:start 1 kHz",
        "FREQ:STAR\t1.0E+03",
        "Freq:Start .001MHZ\r",
        "FREQ:STOP 1e6;STAR 1e3",
        "FREQ:STOP 1e6;*CLS;STAR 1e3",
        "INIT:CONT OFF;:FREQ:STAR 1e3;",
        "FREQ:STAR 1200",
    ],
)
def test_spellings_of_one_setting(fswp, line):
    fswp.send(line)
    assert (fswp.number("FREQ:STAR?"), fswp.error()) == (1e3, 0)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("FREQU:STAR 1e3", -113),
        ("FREQ:STA 1e3", -113),
        ("FREQ:STAR1e3", -113),
        ("INIT:CONT OFF;FREQ:STAR 1e3", -113),
        ("TRAC2:DATA? TRACE1", -113),
        ("NO:SUCH?", -113),
        ("INIT?", -113),
        ("FREQ:STAR", -109),
        ("TRAC?", -109),
        ("FREQ:STAR 1e3,2", -108),
        ("FREQ:STAR nan", -104),
        ("FREQ:STAR 1 ms", -131),
        ("FREQ:STAR 1e999", -222),
        ("INIT:CONT maybe", -224),
        ("INST:SEL 'open", -102),
    ],
)
def test_a_rejected_command_changes_nothing_and_gets_no_reply(fswp, line, code):
    before = fswp.emulator.state()
    fswp.send(line)
    assert fswp.is_silent()
    assert fswp.emulator.state() == before
    assert int(fswp.ask("*ESR?")) == (32 if code > -200 else 16)
    assert (fswp.error(), fswp.ask("SYST:ERR?")) == (code, '0,"No error"')


def test_queries_of_one_message_share_a_reply(fswp):
    assert fswp.ask("FREQ:STAR?;STOP?;:INIT:CONT?") == "100;10000000;0"


def test_the_error_queue_overflows(fswp):
    fswp.send(*["WRONG"] * 40)
    assert [fswp.error() for _ in range(33)] == [-113] * 31 + [-350, 0]


def test_old_data_stays_until_a_measurement_ends_and_after_an_abort():
    with connected("fswp", sweep_time_s=1000) as client:
        old = client.ask("TRAC? TRACE1")
        client.send("FREQ:STAR 10", "*CLS", "INIT;*OPC")
        assert (client.ask("*ESR?"), client.ask("TRAC? TRACE1"), client.emulator.measuring) == ("0", old, True)
        client.send("ABOR")
        assert (client.ask("*ESR?"), client.ask("TRAC? TRACE1"), client.emulator.measuring) == ("1", old, False)


def test_opc_query_waits_for_the_new_data():
    with connected("fswp", sweep_time_s=0.05) as client:
        assert client.ask("FREQ:STAR 10;:INIT;*OPC?") == "1"
        assert client.numbers("TRAC? TRACE1")[0] == 10


def test_opc_query_holds_up_later_commands_but_not_in_continuous_mode():
    with connected("fswp", sweep_time_s=1000) as client:
        assert client.ask("INIT:CONT ON;IMM;*OPC?") == "1"
        client.send("INIT:CONT OFF;IMM;*OPC?", "*IDN?")
        assert client.is_silent()


@pytest.mark.parametrize("model", ["fswp", "e5052", "n9068", "apph", "rs-sa", "rigol-sa"])
def test_reading_disturbs_nothing(model):
    with connected(model) as client:
        before, trace = client.emulator.state(), client.emulator.trace
        client.raw(LEVEL_QUERIES[model])
        assert client.emulator.state() == before
        assert np.array_equal(client.emulator.trace.level_dbc_hz, trace.level_dbc_hz)


@pytest.mark.parametrize("line", ["INIT", "FORM REAL,32", "INST SAN", "*RST", "CALC:EVAL ON"])
def test_state_shows_every_disturbance(line):
    with connected("k40") as client:
        before = client.emulator.state()
        client.send(line)
        assert client.emulator.state() != before


@pytest.mark.parametrize(
    ("model", "query"),
    [
        ("fswp", "FORM?"),
        ("fswp", "SENS:SWE:DUR?"),
        ("k40", "INST:SEL?"),
        ("e5052", "STAT:OPER:COND?"),
        ("keysight-sa", "TRAC1:TYPE?"),
        ("rs-sa", "SWE:POIN?"),
        ("siglent-sa", "UNIT:POW?"),
    ],
)
def test_commands_without_a_source_can_be_switched_off(model, query):
    with connected(model) as client:
        assert client.ask(query)
    with connected(model, verified_only=True) as client:
        client.send(query)
        assert client.is_silent()
        assert client.error() == -113
