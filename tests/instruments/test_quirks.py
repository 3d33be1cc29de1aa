"""States that another program may leave behind, and firmware that answers only what it must."""

import time
from contextlib import suppress

import numpy as np
import pytest

from oscfit.errors import InstrumentError
from oscfit.instruments import connect
from oscfit.instruments.port import Port
from oscfit.instruments.visa import open_visa
from tests.instruments.scripted import LEVEL_DBC_HZ, OFFSET_HZ, PAIRS, block, codes, listed, scripted

FSWP = {
    "*IDN?": "Rohde&Schwarz,FSWP-26,1322.8003K26/100000,3.0",
    "SYST:ERR?": '0,"No error"',
    "FORM?": "REAL,32",
    "TRAC1:DATA? TRACE1": block(PAIRS, "<f4"),
    "FREQ:CENT?": "1e9",
    "POW:RLEV?": "3",
}
# An FSWP that also says what decides its reading.
TELLING = FSWP | {"FETC:PNO1:SPUR?": "", "DISP:TRAC1:MODE?": "WRIT", "SENS:LIST:BWID:RAT?": "10"}
TELLING |= {f"DISP:WIND1:TRAC1:{node}?": "0" for node in ("SMO:STAT", "SPUR:SUPP")}
TELLING |= {f"STAT:QUES:{register}:COND?": "0" for register in ("PNO", "POW")}
E5052 = {
    "*IDN?": "Agilent Technologies,E5052A,MY1,A.02.50",
    "SYST:ERR?": '+0,"No error"',
    "CALC:PN1:DATA:XDAT?": listed(OFFSET_HZ),
    "CALC:PN1:TRAC1:DATA:FDAT?": listed(LEVEL_DBC_HZ),
    "CALC:PN1:DATA:CARR?": "1e9,0",
}
HOLZWORTH = {
    "*IDN?": "Invalid Command",
    ":IDN?": "Holzworth, HA7062C, 123, Ver1.0",
    ":CALC:PN:DATA:XDAT?": listed(OFFSET_HZ),
    ":CALC:PN:DATA:FDAT?": listed(LEVEL_DBC_HZ),
}
PROMPT = b"=lab-7.example > "
ROWS = "".join(f"{hz!r}\t{db!r}\r\n" for hz, db in PAIRS.reshape(-1, 2).tolist()).encode()
CONSOLE = {
    "show version": b"Model: 5125A\r\n" + PROMPT,
    "show state": b"Collecting\r\n" + PROMPT,
    "show spectrum": b"\r\nTime Constant: Infinite\r\nFrequency (Hz)\tPSD (dBc/Hz)\r\n" + ROWS + PROMPT,
}


def screen(replies, greeting=b"", **options):
    with scripted(replies, greeting) as server, connect(server.resource, backend="@py", **options) as analyzer:
        return analyzer.read_screen()


def assert_right(trace):
    np.testing.assert_array_equal((trace.offset_hz, trace.level_dbc_hz), (OFFSET_HZ, LEVEL_DBC_HZ))


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b""])
@pytest.mark.parametrize("encoding", ["<f4", ">f4", "<f8", ">f8"])
def test_a_format_left_by_another_program_is_recognised(encoding, end):
    arrays = {"DATA:XDAT?": OFFSET_HZ, "TRAC1:DATA:FDAT?": LEVEL_DBC_HZ, "DATA:CARR?": [1e9, 0.0]}
    trace = screen(E5052 | {f"CALC:PN1:{query}": block(values, encoding, end) for query, values in arrays.items()})
    assert_right(trace)
    assert (trace.carrier_hz, trace.carrier_dbm, trace.origin) == (1e9, 0, "measured")


def test_the_fswp_gives_its_unsmoothed_trace_unless_that_is_of_another_device():
    smoothed = {
        "TRAC1:DATA? TRACE1": block(PAIRS + np.tile([0, 0.5], 41), "<f4"),
        "DISP:WIND1:TRAC1:SMO:STAT?": "1",
        "DISP:WIND1:TRAC2:SMO:STAT?": "0",
    }
    assert_right(screen(FSWP | smoothed | {"TRAC1:DATA? TRACE2": block(PAIRS, "<f4")}))
    other = screen(TELLING | smoothed | {"TRAC1:DATA? TRACE2": block(PAIRS + np.tile([0, 9], 41), "<f4")})
    assert (other.settings["trace"], codes(other)) == ("1", ["processed-trace"])


@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        (TELLING, []),
        (FSWP, ["unknown-setting", "no-spur-list"]),
        (TELLING | {"INIT:CONT?": "1"}, ["still-sweeping"]),
        (FSWP | {"DISP:WIND1:TRAC1:SPUR:SUPP?": "1"}, ["processed-trace", "unknown-setting", "no-spur-list"]),
        (TELLING | {"TRAC1:DATA? TRACE1": block([50, 9.91e37, *PAIRS], "<f4")}, ["missing-points"]),
        (TELLING | {"TRAC1:DATA? TRACE1": block([*PAIRS[:2], *PAIRS], "<f4")}, []),
        (TELLING | {"*IDN?": "Rohde&Schwarz,FSVA3044,1/1,1.5", "*OPT?": "B4,K40", "STAT:QUES:POW:COND?": "1"},
         ["input-level"]),
    ],
)  # fmt: skip
def test_doubts_travel_with_the_trace(replies, expected):
    trace = screen(replies)
    assert_right(trace)
    assert codes(trace) == expected


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        (FSWP | {"TRAC1:DATA? TRACE1": block(LEVEL_DBC_HZ[:40], "<f4")}, "not positive and rising"),
        (FSWP | {"TRAC1:DATA? TRACE1": block(PAIRS[:-1], "<f4")}, "rows of 2"),
        (FSWP | {"TRAC1:DATA? TRACE1": block([0.5, 1e9, 1, 1.1e9], "<f4")}, "levels run from"),
        (FSWP | {"TRAC1:DATA? TRACE1": b"#13abc\n"}, "whole number of binary values"),
        (FSWP | {"TRAC1:DATA? TRACE1": b"#9999999999"}, "length of a data block"),
        (FSWP | {"TRAC1:DATA? TRACE1": block(PAIRS, "<f4")[:99]}, "broke off"),
        (FSWP | {"TRAC1:DATA? TRACE1": b""}, "Timed out waiting .* TRAC1:DATA"),
        (FSWP | {"FREQ:CENT?": "1\n1e9"}, "stale"),
        (FSWP | {"INST:SEL?": "PNO", "CONF:PNO:MEAS?": "VCO"}, "another mode"),
        (FSWP | {"INST:LIST?": "'PNOISE','Phase Noise'", "CONF:PNO:MEAS?": "RES"}, "another mode"),
        (E5052 | {"CALC:PN1:TRAC1:SPUR:POW?": "1"}, "spurs in dBc"),
        (E5052 | {"CALC:PN1:DATA:XDAT?": listed(OFFSET_HZ[1:])}, "40 offsets and 41 levels"),
        (E5052 | {"*IDN?": "1\n" + E5052["*IDN?"]}, "stale"),
        ({}, r"Timed out waiting .* \*IDN"),
    ],
)
def test_what_is_not_a_phase_noise_trace_is_refused(replies, cause):
    with pytest.raises(InstrumentError, match=cause):
        screen(replies, io_timeout_s=1)


@pytest.mark.parametrize("reading", ["100000000,5", "100.0, 5.0", "100 MHz, 5 dBm", "0.1GHz,+5.0dBm", "1e8 Hz,5"])
def test_a_holzworth_carrier_in_any_unit(reading):
    trace = screen(HOLZWORTH | {":CALC:PN:DATA:CARR?": reading})
    assert_right(trace)
    assert (trace.carrier_hz, trace.carrier_dbm) == (1e8, 5)


@pytest.mark.parametrize("unknown", [b"", b"Unknown command\r\n" + PROMPT])
@pytest.mark.parametrize("greeting", [PROMPT, b"\xff\xfb\x01Maker, Inc., 5125A\r\n" + PROMPT, b"Welcome\r\n"])
def test_the_console_is_recognised_whatever_its_greeting(greeting, unknown):
    quiet = dict.fromkeys(["*IDN?", ":IDN?"], unknown) | dict.fromkeys(["show inputs", "show spurs"], PROMPT)
    assert_right(screen(CONSOLE | quiet, greeting))


def test_the_console_floor_stays_out_of_the_trace_and_warns():
    spectrum = CONSOLE["show spectrum"].replace(PROMPT, b"Noise Floor\r\nHz dB\r\n100 -130\r\n1e6 -135\r\n" + PROMPT)
    trace = screen(CONSOLE | {"show spectrum": spectrum, "show spurs": PROMPT}, PROMPT)
    assert_right(trace)
    assert "near-floor" in codes(trace)


def test_without_an_event_register_the_wait_is_by_opc_and_old_errors_do_not_count():
    errors = ['-113,"Undefined header"'] * 3
    replies = E5052 | {"*OPC?": "1", "SYST:ERR?": lambda: errors.pop() if errors else '+0,"No error"'}
    with scripted(replies) as server, connect(server.resource, backend="@py") as analyzer:
        assert_right(analyzer.measure())
        assert_right(analyzer.measure())
    assert server.commands[server.commands.index("INIT:PN1:IMM") + 1] == "*OPC?"
    assert server.commands.count("*OPC") == 1  # a second would leave its complaint in the queue


def test_of_two_channels_the_one_that_answers_is_on_the_screen():
    offset_hz = np.linspace(-1e5, 1e5, 601)
    replies = {
        "*IDN?": "Rohde&Schwarz,FSW-26,1312.8000K26/100000,4.7",
        "*OPT?": "K40",
        "SYST:ERR?": '0,"No error"',
        "INST:LIST?": "'SANALYZER','Spectrum','PNOISE','Phase Noise'",
        "TRAC:DATA? TRACE1": block(10 * np.log10(10 ** (-1.2 * (offset_hz / 1e3) ** 2) + 1e-7), "<f4"),
        "FREQ:CENT?": "1e9",
        "FREQ:SPAN?": "2e5",
        "BAND:RES?": "1000",
    }
    assert screen(replies).settings["driver"] == "rs-sa"


def test_replies_that_are_due_are_taken_so_that_the_abort_behind_them_arrives():
    with scripted({"SLOW?": lambda: time.sleep(0.03) or "1"}) as server, open_visa(server.resource, "@py", 5) as visa:
        port = Port(visa, 5, 5)
        with suppress(KeyboardInterrupt), port.on_failure("ABOR"):
            port.write("SLOW?\nSLOW?\nSLOW?")
            raise KeyboardInterrupt
        assert server.commands[-1] == "ABOR"


def test_an_offset_that_is_refused_is_widened_to_the_next_half_decade():
    errors = []
    replies = TELLING | {
        "*OPC?": "1",
        "INST:SEL?": "PNO",
        "SENS:FREQ:STAR 250": lambda: errors.append('-222,"Data out of range"') or b"",
        "SYST:ERR?": lambda: errors.pop() if errors else '0,"No error"',
    }
    with scripted(replies) as server, connect(server.resource, backend="@py") as analyzer:
        assert codes(analyzer.measure(start_hz=250)) == ["setting-changed"]
    assert "SENS:FREQ:STAR 100" in server.commands


def test_an_existing_channel_is_selected_by_its_name():
    replies = FSWP | {"*OPC?": "1", "INST:LIST?": "'SANALYZER','Spectrum','PNOISE','DUT, left'"}
    with scripted(replies) as server, connect(server.resource, backend="@py") as analyzer:
        analyzer.measure()
    assert [c for c in server.commands if c.startswith("INST:SEL ")] == ["INST:SEL 'DUT, left'"]


@pytest.mark.parametrize("answer", ["16", "16\n1\n2", "16;1"])
def test_joined_queries_that_are_half_understood_are_asked_singly(answer):
    class Replies(dict):
        def get(self, command, default):
            return answer if ";" in command else super().get(command, default)

    trace = screen(Replies(FSWP | {"SWE:XFAC?": "100"}))
    assert_right(trace)
    assert (trace.settings["correlations"], "averages" in trace.settings) == ("100", False)


def test_an_analyzer_serves_again_after_a_failure():
    carriers = ["1e9", "junk\nmore junk"]
    with scripted(FSWP | {"FREQ:CENT?": carriers.pop}) as server, connect(server.resource, backend="@py") as analyzer:
        with pytest.raises(InstrumentError, match="garbled"):
            analyzer.read_screen()
        assert analyzer.read_screen().carrier_hz == 1e9


@pytest.mark.parametrize(
    ("unit", "convert"),
    [
        ("DBM", lambda dbm: dbm),
        ("DBUV", lambda dbm: dbm + 90 + 10 * np.log10(50)),
        ("W", lambda dbm: 10 ** (dbm / 10 - 3)),
        ("V", lambda dbm: np.sqrt(50 * 10 ** (dbm / 10 - 3))),
    ],
)
@pytest.mark.parametrize("encoding", [">f4", "<f8", None])
def test_a_spectrum_in_any_unit_and_format(unit, convert, encoding):
    offset_hz = np.linspace(-1e5, 1e5, 601)
    levels = convert(10 * np.log10(0.1 * 10 ** (-1.2 * (offset_hz / 1e3) ** 2) + 0.1 * 1e-10 * 1064.5))
    trace = screen(
        {
            "*IDN?": "Siglent Technologies,SSA3032X Plus,SSA1,3.2",
            "SYST:ERR?": '0,"No error"',
            "TRAC:DATA? 1": block(levels, encoding) if encoding else listed(levels) + ",",
            "UNIT:POW?": unit,
            "FREQ:CENT?": "1e9",
            "FREQ:SPAN?": "2e5",
            "BWID:RES?": "1000",
            "DET:TRAC1?": "AVERage",
            "AVER:TYPE?": "POWer",
        }
    )
    assert trace.carrier_dbm == pytest.approx(-10, abs=0.02)
    np.testing.assert_allclose(trace.level_dbc_hz, -100, atol=0.02)
