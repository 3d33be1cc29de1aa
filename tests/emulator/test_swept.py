"""The figures are those of Agilent's notes on noise measurement, and of the exponential distribution."""

import numpy as np
import pytest

from oscfit.emulator import emulate
from oscfit.spectrum import Oscillator, Spur
from tests.emulator.client import connected, payload, power_mean_db

FLAT = Oscillator(-300, 0, -120, carrier_hz=1e9)
NOISE_DBM = -4 - 120 + 30  # in a bandwidth of 1 kHz
ANALYZERS = ["keysight-sa", "rs-sa", "rigol-sa", "rigol-rsa", "siglent-sa"]


def sweep(model, setup, **options):
    with connected(model, **{"oscillator": FLAT, "spurs": (), "points": 10_001} | options) as client:
        client.send("FREQ:CENT 1.002 GHz;SPAN 1 MHz", "BWID:RES 1 kHz", "SWE:TIME 1000", setup, "INIT")
        assert client.error() == 0
        return client.emulator.trace


@pytest.mark.parametrize("scatter", [True, False])
@pytest.mark.parametrize(
    ("model", "setup", "bias_db"),
    [
        ("keysight-sa", "DET:TRAC AVER;:AVER:TYPE RMS", 0.24),
        ("keysight-sa", "DET:TRAC AVER;:AVER:TYPE SCAL", 0.24 - 1.05),
        ("keysight-sa", "DET:TRAC AVER;:AVER:TYPE LOG", 0.24 - 2.51),
        ("keysight-sa", "BAND:TYPE NOIS", 0),
        ("keysight-sa", "BAND:TYPE DB6", -1.24),
        ("keysight-sa", "BAND:TYPE IMP", -1.46),
        ("rs-sa", "DET RMS", 0.27),
        ("rs-sa", "DET AVER", 0.27 - 1.05),
        ("rs-sa", "DET SAMP;:DISP:TRAC1:MODE AVER;:SWE:COUN 200;:AVER:TYPE POW", 0.27),
        ("rs-sa", "DET SAMP;:DISP:TRAC1:MODE AVER;:SWE:COUN 200;:AVER:TYPE VID", 0.27 - 2.51),
        ("rigol-sa", "DET:FUNC RMS", 0.27),
        ("rigol-sa", "DET:FUNC SAMP;:TRAC1:MODE POW", 0.27),
        ("rigol-sa", "DET:FUNC SAMP;:TRAC1:MODE VID", 0.27 - 2.51),
        ("rigol-sa", "DET:FUNC SAMP;:BAND:VID 10", 0.27 - 2.51),
        ("rigol-rsa", "DET:FUNC AVER", 0.27 - 1.05),
        ("siglent-sa", "AVER:TYPE POW", 0.27),
        ("siglent-sa", "AVER:TYPE VOLT", 0.27 - 1.05),
        ("siglent-sa", "AVER:TYPE LOGP", 0.27 - 2.51),
    ],
)
def test_what_is_averaged_sets_the_bias(model, setup, bias_db, scatter):
    level_dbm = sweep(model, setup, scatter=scatter).level_dbc_hz
    assert level_dbm.mean() == pytest.approx(NOISE_DBM + bias_db, abs=0.05)


@pytest.mark.parametrize(("values_per_point", "high_db"), [(1, 0), (10, 4.7), (100, 7.1)])
def test_a_peak_detector_reads_noise_high(values_per_point, high_db):
    trace = sweep("keysight-sa", f"BAND:TYPE NOIS;:DET:TRAC POS;:SWE:TIME {10 * values_per_point}")
    assert power_mean_db(trace.level_dbc_hz) == pytest.approx(NOISE_DBM + high_db, abs=0.12)


def test_samples_are_exponential():
    level_db = sweep("keysight-sa", "BAND:TYPE NOIS;:DET:TRAC SAMP").level_dbc_hz - NOISE_DBM
    assert (power_mean_db(level_db), level_db.mean(), level_db.std()) == pytest.approx((0, -2.51, 5.57), abs=0.15)


@pytest.mark.parametrize(
    ("setup", "values"), [("SWE:TIME 40", 4), ("SWE:TIME 1000", 100), ("TRAC1:TYPE AVER;:AVER:COUN 25", 2500)]
)
def test_scatter_falls_with_sweep_time_and_averages(setup, values):
    power = 10 ** (sweep("keysight-sa", setup).level_dbc_hz / 10)
    assert power.std() / power.mean() == pytest.approx(values**-0.5, rel=0.05)


@pytest.mark.parametrize("average", ["RMS", "LOG"])
def test_carrier_and_spurs_have_no_bias_and_the_filter_is_gaussian(average):
    setup = f"FREQ:CENT 1 GHz;SPAN 100 kHz;:AVER:TYPE {average}"
    trace = sweep("keysight-sa", setup, spurs=[Spur(20e3, -50)], scatter=False)
    level_dbc = np.interp([0, 500, -1e3, 20e3, -20e3], trace.offset_hz - 1e9, trace.level_dbc_hz + 4)
    assert level_dbc == pytest.approx([0, -3.05, -12.2, -50, -50], abs=0.03)


def test_only_the_peak_detector_sees_the_whole_carrier_between_sparse_points():
    def peak_dbm(detector):
        return sweep("rs-sa", f"FREQ:SPAN 106.5 MHz;:DET {detector}").level_dbc_hz.max()

    assert peak_dbm("POS") == pytest.approx(-4, abs=0.01)
    assert peak_dbm("RMS") == pytest.approx(-14, abs=0.05)  # the filter holds it for a tenth of the point's time
    assert peak_dbm("SAMP") < -20


def test_a_steep_slope_reads_high_at_ten_bandwidths_by_the_filters_variance():
    trace = sweep("rs-sa", "FREQ:STAR 1.00001 GHz", oscillator=Oscillator(-100, carrier_hz=1e9), scatter=False)
    assert trace.level_dbc_hz[0] == pytest.approx(-4 - 80 + 30.27 + 0.024, abs=0.01)


@pytest.mark.parametrize("model", ANALYZERS)
@pytest.mark.parametrize(("options", "bias_db"), [({}, 0), ({"averaging": "log"}, -2.51), ({"log_only": True}, -2.51)])
def test_the_first_screen_is_a_sweep_around_the_carrier(model, options, bias_db):
    with emulate(model, oscillator=FLAT, spurs=(), **options) as emulator:
        offset_hz, level_dbm = emulator.trace.offset_hz - 1e9, emulator.trace.level_dbc_hz
    assert level_dbm.max() == pytest.approx(-4, abs=0.15)
    for side in (-1, 1):
        assert level_dbm[side * offset_hz > 1e4].mean() == pytest.approx(NOISE_DBM + 0.26 + bias_db, abs=0.2)


@pytest.mark.parametrize(
    ("model", "line"),
    [("keysight-sa", "AVER:TYPE RMS"), ("rs-sa", "DET RMS"), ("rigol-sa", "DET RMS"), ("siglent-sa", "AVER:TYPE POW")],
)
def test_log_only_refuses_power(model, line):
    with connected(model, log_only=True) as client:
        before = client.emulator.state()
        client.send(line)
        assert (client.error(), client.emulator.state()) == (-224, before)


@pytest.mark.parametrize(
    ("model", "detector", "preset", "search", "rbw_hz"),
    [
        ("keysight-sa", "DET:TRAC?", "NORM", "CALC:MARK1:MAX", 1800),
        ("rs-sa", "DET?", "APE", "CALC:MARK1:MAX", 2000),
        ("rigol-sa", "DET:FUNC?", "POS", "CALC:MARK1:MAX:MAX", 3000),
        ("siglent-sa", "DET:TRAC1?", "POS", "CALC:MARK1:MAX", 3000),
    ],
)
def test_presets_peak_search_and_rounding(model, detector, preset, search, rbw_hz):
    with connected(model, oscillator=FLAT) as client:
        client.send("*RST", "INIT:CONT OFF", "INIT:IMM", search)
        assert client.ask(detector) == preset
        assert client.number("CALC:MARK1:X?") == pytest.approx(1e9, abs=client.number("FREQ:SPAN?") / 1000)
        assert client.number("CALC:MARK1:Y?") == pytest.approx(-4, abs=0.05)
        assert client.number("BWID:RES 1.85 kHz;RES?") == rbw_hz
        assert client.ask("FREQ:STAR 1e6;STOP 3e6;CENT?;SPAN?") == "2000000;2000000"


def test_layouts_of_text_traces():
    with connected("rigol-sa") as client:
        block = client.raw("TRAC:DATA? TRACE1")
        assert (block[:13], len(payload(block).split(b", "))) == (b"#9000009014 -", 601)
    with connected("rigol-rsa") as client:
        assert (len(client.numbers("TRAC:DATA? TRACE1")), client.ask("DET:FUNC RMS;FUNC?")) == (801, "RAV")
    with connected("siglent-sa") as client:
        text = client.ask("SWE:POIN 201;:INIT;*WAI;:TRAC:DATA? 1")
        assert (text[-1], text.count(",")) == (",", 751)
    with connected("rs-sa") as client:
        assert client.numbers("TRAC:DATA:X? TRACE1") == pytest.approx(client.emulator.trace.offset_hz, abs=1e-3)


def test_levels_come_in_the_display_unit():
    with connected("keysight-sa") as client:
        dbm = client.numbers("TRAC? TRACE1")
        assert client.numbers("UNIT:POW DBUV;:TRAC? TRACE1") == pytest.approx(dbm + 106.99, abs=0.01)
        assert client.numbers("UNIT:POW W;:TRAC? TRACE1") * 1e3 / 10 ** (dbm / 10) == pytest.approx(1, rel=1e-3)
