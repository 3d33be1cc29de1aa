import numpy as np
import pytest
import pyvisa

from oscfit.emulator import emulate
from oscfit.spectrum import Oscillator, Spur
from tests.emulator.client import LEVEL_QUERIES, connected, payload, power_mean_db

FLAT = Oscillator(-300, 0, -130, carrier_hz=1e9)


@pytest.mark.parametrize(
    ("model", "setup", "datatype", "big_endian", "paired"),
    [
        ("fswp", "FORM REAL,32", "f", False, True),
        ("k40", "FORM REAL,32", "f", False, True),
        ("e5052", "FORM:DATA REAL32", "f", True, False),
        ("e5052", "FORM:DATA REAL;BORD SWAP", "d", False, False),
        ("n9068", "FORM REAL,32", "f", True, True),
        ("n9068", "FORM REAL,64;:FORM:BORD SWAP", "d", False, True),
        ("apph", "*CLS", "f", False, False),
        ("keysight-sa", "FORM REAL,32", "f", True, False),
        ("rs-sa", "FORM REAL,32", "f", False, False),
        ("rigol-sa", "FORM:TRAC:DATA REAL,32;:FORM:BORD SWAP", "f", False, False),
    ],
)
def test_pyvisa_reads_blocks_in_the_familys_byte_order(model, setup, datatype, big_endian, paired):
    with emulate(model, points=10_001, last_level_dbc_hz=-138.0) as emulator:
        manager = pyvisa.ResourceManager("@py")
        with manager.open_resource(emulator.resource, read_termination="\n", write_termination="\n") as analyzer:
            analyzer.timeout = 20_000
            analyzer.write(setup)
            values = analyzer.query_binary_values(LEVEL_QUERIES[model], datatype, big_endian, np.array)
            assert "EMULATED" in analyzer.query("*IDN?")
        trace = emulator.trace
    assert (len(trace.offset_hz), values[-1]) == (10_001, -138.0)
    assert np.array_equal(values, np.c_[trace.offset_hz, trace.level_dbc_hz].ravel() if paired else trace.level_dbc_hz)


@pytest.mark.parametrize(("model", "step"), [("fswp", 2), ("e5052", 1), ("n9068", 2), ("ha7062", 1)])
def test_text_keeps_float32_precision(model, step):
    with connected(model) as client:
        levels = client.numbers(LEVEL_QUERIES[model])[step - 1 :: step]
        assert np.array_equal(levels.astype(np.float32), client.emulator.trace.level_dbc_hz)


def test_scatter_is_unbiased_in_power_and_falls_with_correlations():
    with connected("fswp", oscillator=FLAT, spurs=(), points=4001) as client:
        few = client.emulator.trace.level_dbc_hz
        client.ask("SWE:XFAC 100;:INIT;*OPC?")
        many = client.emulator.trace.level_dbc_hz
    assert power_mean_db(few) == pytest.approx(-130, abs=0.04)
    assert few.std() / many.std() == pytest.approx(10, rel=0.1)


def test_a_seed_fixes_the_trace():
    def levels(seed):
        with emulate("apph", seed=seed) as emulator:
            return emulator.trace.level_dbc_hz.tolist()

    assert levels(1) == levels(1) != levels(2)


@pytest.mark.parametrize("points", [201, 601, 10_001])
def test_a_spur_in_the_curve_holds_its_power(points):
    with emulate("fswp", oscillator=FLAT, spurs=[Spur(12_345, -60)], scatter=False, points=points) as emulator:
        trace = emulator.trace
    power = np.trapezoid(10 ** (trace.level_dbc_hz / 10) - 1e-13, trace.offset_hz)
    assert 10 * np.log10(power) == pytest.approx(-60, abs=0.02)


@pytest.mark.parametrize(
    ("model", "setup", "query", "index"),
    [
        ("fswp", "CALC1:RANG1:EVAL:STAT OFF;STAR 1e4;STOP 1.01e6", "FETC:RANG1:PNO1:RMS?", 0),
        ("k40", "CALC:EVAL ON;EVAL:STAR 1e4;STOP 1.01e6", "FETC:PNO1:RMS?", 0),
        ("e5052", "CALC:PN1:TRAC1:BDM:X:STAR 1e4;STOP 1.01e6;STAT ON", "CALC:PN1:TRAC1:FUNC:INT:DATA?", 4),
        (
            "n9068",
            "CALC:LPL:MARK2:FUNC RMSN;BAND:LEFT 1e4;RIGH 1.01e6;:CALC:LPL:MARK2:RMSN:MODE JITT",
            "CALC:LPL:MARK2:Y?",
            0,
        ),
        ("apph", "SENS:PN:FUNC:RANG 1e4,1.01e6", "CALC:PN:TRAC:FUNC:JITT?", 0),
    ],
)
def test_jitter_of_a_flat_megahertz(model, setup, query, index):
    with connected(model, oscillator=FLAT, spurs=(), scatter=False) as client:
        client.send(setup)
        assert client.numbers(query)[index] * 1e15 == pytest.approx(71.176, rel=1e-4)  # √(2e-7) rad at 1 GHz


def test_spur_lists_and_carriers():
    options = {"oscillator": FLAT, "spurs": [Spur(2e3, -70), Spur(9e9, -70)]}
    with connected("k40", **options) as client:
        assert client.ask("FETC:PNO1:SPUR?;MEAS:FREQ?;LEV?") == "2000,-70;1000000000;-4"
    with connected("e5052", **options) as client:
        assert client.numbers("CALC:PN1:TRAC1:SPUR:SLIS?")[:2].tolist() == [2e3, -70]
        assert client.numbers("CALC:PN1:DATA:CARR?").tolist() == [1e9, -4]
        client.send("CALC:PN1:TRAC1:SPUR:POW ON")
        assert client.numbers("CALC:PN1:TRAC1:DATA:FDAT?").max() == -70
    with connected("n9068", **options) as client:
        scalars = client.numbers("FETC:LPL1?")
        assert (len(scalars), *scalars[:2]) == (7, -4, 1e9)
    with connected("apph", **options) as client:
        assert np.frombuffer(payload(client.raw("CALC:PN:TRAC:SPUR:POW?")), "<f4").tolist() == [-70]
        assert client.emulator.trace.level_dbc_hz.max() < -125  # omitted from the curve by default


def test_rohde_schwarz_channels():
    with connected("k40", mode="spectrum") as client:
        assert client.ask("INST:LIST?") == "SANALYZER,'Spectrum'"
        client.send("INST:SEL PNO", "INIT:CONT OFF")
        assert client.ask("INST:LIST?") == "SANALYZER,'Spectrum',PNOISE,'Phase Noise'"
        assert client.ask("INIT;*WAI;:STAT:QUES:PNO:COND?") == "2"
        assert client.ask("ADJ:ALL;:INIT;*WAI;:STAT:QUES:PNO:COND?") == "0"
        client.send("INST:CRE:NEW PNO,'Phase Noise'", "SPUR:THR 5", "INST 'Spectrum'", "FETC:PNO:SPUR?")
        assert [client.error() for _ in range(4)] == [-224, -200, -113, 0]
        assert client.ask("*RST;:INST:LIST?") == "SANALYZER,'Spectrum'"


def test_e5052_rounds_offsets_and_waits_only_when_told_to():
    with connected("e5052", sweep_time_s=1000) as client:
        assert client.ask("SENS:PN1:FREQ:STAR 5e3;STAR?;STOP 9e7;STOP?") == "1000;100000000"
        assert client.number("SENS:PN1:FBAN BAND1;FREQ:STOP?") == 5e6
        assert client.ask("INIT:PN1:IMM;*OPC?") == "1"
        client.send("TRIG:SOPC ON;*OPC?")
        assert client.is_silent()


def test_e5052_keeps_the_old_trace_in_a_wrong_band():
    with connected("e5052") as client:
        old = client.ask(LEVEL_QUERIES["e5052"])
        client.send("SENS:PN1:FBAN BAND1", "INIT:PN1:IMM")
        assert (client.ask(LEVEL_QUERIES["e5052"]), client.error()) == (old, -200)


def test_n9068_offsets_push_each_other_and_configure_resets_them():
    with connected("n9068") as client:
        assert client.ask("INST:CAT?") == '"SA 1,PNOISE 14"'
        assert client.number("LPL:FREQ:OFFS:STAR 5e6;STOP?") == 5e7
        assert client.number("CONF:LPL:NDEF;:LPL:FREQ:OFFS:STAR?") == 5e6
        assert client.number("CONF:LPL;:LPL:FREQ:OFFS:STAR?") == 100
        assert client.numbers("READ:LPL4?")[-2] == 1e6


def test_apph_gives_its_manuals_test_vector():
    with connected("apph") as client:
        client.send("SENS:PN:FREQ:STAR 1e5;STOP 1e6", "SENS:PN:PPD 2", "INIT", "CALC:WAIT:AVER ALL")
        assert client.raw("CALC:PN:TRAC:FREQ?") == b"#212" + bytes.fromhex("0050C347 79689A48 00247449") + b"\n"


def test_apph_reports_a_wait_that_ran_out():
    with connected("apph", sweep_time_s=1000) as client:
        client.send("INIT", "CALC:WAIT:AVER ALL,5")
        assert client.ask("SYST:ERR:ALL?").startswith("-393416,")
        client.send("ABOR", "CALC:WAIT:AVER ALL,5")
        assert client.ask("SYST:ERR:ALL?").startswith("0,")


def test_apph_may_leave_out_the_line_feed_after_a_block():
    with connected("apph", verified_only=True, spurs=()) as client:
        client.send("CALC:PN:TRAC:SPUR:FREQ?")
        assert client.stream.read(3) == b"#10"
        assert client.is_silent()


def test_holzworth_answers_every_command():
    with connected("ha7062", sweep_time_s=1000, oscillator=FLAT, spurs=(), scatter=False) as client:
        assert client.ask(":SENS:PN:FREQ:STOP:40MHz") != "Invalid Command"
        assert client.number(":SENS:PN:FREQ:STOP?") == 4e7
        for line in (":SENS:PN:FREQ:STOP 1MHz", ":SENS:PN:FREQ:STOP:1 MHz", "*CLS", ":CALC:PN:DATA:CARR?"):
            assert client.ask(line) == "Invalid Command"
        assert client.ask(":CALC:FP:DATA:CARR:CH1?") == "1000.000000000 MHz, -4.00 dBm"
        assert client.ask(":CALC:PN:TRAC:MARK?10kHz") == "10.000, -1.3000e+02"
        client.ask(":INIT:PN:IMM")
        assert client.ask(":SENS:PN:CORE:STATUS?").endswith("initialized")
        assert client.ask(":STAT:OPER:COND?") == "Instrument Busy"
        client.ask(":CALC:PN:TRACE:HOLD")
        assert client.ask(":STAT:OPER:COND?") == "Instrument Ready"


def test_5120a_console():
    with connected("5120a", sweep_time_s=1000) as client:
        assert client.banner.startswith(b"\xff")
        assert "Collecting" in client.ask("show state")
        spectrum, floor = client.ask("show spectrum").split("Noise Floor")
        rows = np.loadtxt(spectrum.split("\r\n")[3:], dtype=np.float32)
        assert np.array_equal(rows, np.c_[client.emulator.trace.offset_hz, client.emulator.trace.level_dbc_hz])
        assert floor.count("\r\n") > 10
        client.ask("start")
        assert client.emulator.trace is None
        client.ask("stop")
        assert "Ready" in client.ask("show state")


def test_5120a_allan_deviation_of_white_phase_noise():
    with connected("5120a", oscillator=FLAT) as client:
        tau_s, deviation = map(float, client.ask("show adev").split()[-2:])
    # NIST SP 1065: σ² = 3·fh·h2 / (4π²τ²), with h2 = 2L/f0².
    assert deviation / np.sqrt(3 * 500 * 2e-13 / 1e18) * 2 * np.pi * tau_s == pytest.approx(1, rel=0.01)
