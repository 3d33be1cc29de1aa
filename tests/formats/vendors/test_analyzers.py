"""Each analyzer's format, on synthetic files."""

import hashlib

import numpy as np
import pytest

from oscfit.errors import InputError
from oscfit.spectrum import Spur
from tests.formats import samples
from tests.formats.reading import assert_points, codes, read
from tests.formats.samples import CARRIER_HZ, POINTS, TEXTS, rohde_schwarz, rs_trace

WITHOUT_CARRIER = ("table", "pairs", "transposed-table")


@pytest.mark.parametrize("name", TEXTS)
def test_each_format_is_told_from_its_content(name):
    trace = read(TEXTS[name])
    assert_points(trace)
    assert (trace.source.format, trace.source.name) == (name, "dut.csv")
    assert trace.source.sha256 == hashlib.sha256(TEXTS[name].encode()).hexdigest()
    assert trace.name == ("Bench VCO" if name in ("ke5fx-pnp", "timelab") else "dut")
    assert trace.carrier_hz == (None if name in WITHOUT_CARRIER else CARRIER_HZ)
    assert codes(trace) == ["several-traces"] * (name in ("rohde-schwarz", "keysight-meas-results"))


@pytest.mark.parametrize("name", [name for name in TEXTS if name not in (*WITHOUT_CARRIER, "e5052")])
def test_a_cut_in_a_format_that_states_its_length_is_noticed_or_loses_nothing(name):
    text = TEXTS[name]
    for length in range(1, len(text), 7):
        try:
            trace = read(text[:length])
        except InputError:
            continue
        if not {"processed-trace", "may-be-cut-off"} & set(codes(trace)):
            assert_points(trace, tolerance_db=1)  # a cut in the last decimals cannot be seen


def test_the_users_carrier_fills_a_gap_and_wins_a_contradiction():
    assert read(TEXTS["table"], carrier_hz=1e9).carrier_hz == 1e9
    assert codes(read(TEXTS["e5052"], carrier_hz=CARRIER_HZ + 1e3)) == []
    overruled = read(TEXTS["e5052"], carrier_hz=1e9)
    assert (overruled.carrier_hz, codes(overruled)) == (1e9, ["carrier-overridden"])
    assert_points(overruled)
    assert codes(read(TEXTS["table"], carrier_hz=100)) == ["offset-reaches-carrier"]


@pytest.mark.parametrize("name", ["rohde-schwarz", "keysight-meas-results"])
def test_a_processed_trace_is_taken_only_on_request_and_with_a_warning(name):
    smoothed = read(TEXTS[name], trace=1 if name == "rohde-schwarz" else 2)
    assert_points(smoothed, [(offset, level - 1) for offset, level in POINTS])
    assert codes(smoothed) == ["processed-trace"]
    with pytest.raises(InputError, match="no phase-noise trace 3"):
        read(TEXTS[name], trace=3)


def edited_lines(edit_setting, edit_row):
    return "".join(
        (edit_row if line[0].isdigit() else edit_setting)(line) + "\n" for line in rohde_schwarz().splitlines()
    )


def with_blanks(line):
    return line.replace(";", " ")


RS_DIALECTS = {
    "decimal comma": "sep=;\n" + rohde_schwarz().replace(".", ","),
    "commas": rohde_schwarz().replace(";\n", "\n").replace(";", ","),
    "quoted rows under commas": edited_lines(lambda line: line.replace(";", ","), lambda line: f'"{line[:-1]}"'),
    "commented for Matlab": edited_lines(lambda line: f"%{line}", with_blanks),
    "commented, blanks throughout": edited_lines(lambda line: f"% {with_blanks(line)}", with_blanks),
    "K40": rohde_schwarz(rs_trace(1, processed="ON", shift_db=-1), rs_trace(2)).replace("Spurious", "Spur"),
    "Sphi": rohde_schwarz(rs_trace(2, unit="dB/Hz", shift_db=3.0103)),
    "AM first": rohde_schwarz(rs_trace(1, result="AM", shift_db=-9), rs_trace(2)),
    "PN+AM first": rohde_schwarz(rs_trace(1, result="PN+AM", shift_db=1), rs_trace(2)),
    "Allan first": rohde_schwarz(rs_trace(2, unit="", shift_db=9).replace("x-Unit;Hz", "x-Unit;s"), rs_trace(2)),
}


@pytest.mark.parametrize("name", RS_DIALECTS)
def test_rohde_schwarz_in_every_dialect(name):
    trace = read(RS_DIALECTS[name])
    assert_points(trace, tolerance_db=1e-4)
    assert (trace.carrier_hz, trace.carrier_dbm, trace.source.choices["trace"]) == (CARRIER_HZ, -3.5, "2")
    assert "FSWP-8" in trace.instrument


def test_pnp_of_a_sweep_at_an_if():
    assert_points(read(samples.pnp(centre_hz=21.4e6, external_if="21400000")))


def test_timelab_gives_its_pm_spurs_alone():
    assert read(samples.timelab()).spurs == (Spur(50e3, -72.5),)


def test_a_console_tells_millihertz_from_megahertz():
    assert read(samples.console().replace("2500.0 MHz", "2500.0 mHz")).carrier_hz == 2.5


SWEEPS = {
    "X-series": (samples.swept_sa(), {}),
    "R&S": (
        "Type;FSV-7;\nVersion;3.4;\nMode;ANALYZER;\nRBW;1000.000000;Hz\nx-Unit;Hz;\ny-Unit;dBm;\nTrace 1:;;\n"
        "Trace Mode;CLR/WRITE;\nDetector;RMS;\nValues;201;\n" + samples.sweep_rows("{:.1f};{:.4f};"),
        {},
    ),
    "Siglent": (
        "Machine Module,SSA3021X\nRBW,1000\nDetector,RMS\nNumber of Points,201\nTrace Data\n" + samples.sweep_rows(),
        {},
    ),
    "units in cells": (
        "Resolution Bandwidth:,1,kHz\nDetector:,RMS\nFrequency,Amplitude\n" + samples.sweep_rows("{}Hz,{}dBm"),
        {},
    ),
    "bare": ("Detector,RMS\n" + samples.sweep_rows("{},{}", 1e6), {"rbw_hz": 1000, "offset_unit": "MHz"}),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_around_a_carrier_gives_the_noise_that_went_in(name):
    text, options = SWEEPS[name]
    trace = read(text, **options)
    np.testing.assert_allclose(trace.level_dbc_hz, samples.SWEEP_DBC_HZ, atol=0.05)
    assert (trace.carrier_hz, codes(trace)) == (CARRIER_HZ, ["direct-spectrum"])


def test_a_sweeps_detector_and_an_overruled_rbw_are_warned_of():
    assert "peak-detector" in codes(read(samples.swept_sa("Normal")))
    assert "rbw-overridden" in codes(read(samples.swept_sa(), rbw_hz=900))
    held = "RBW,1 kHz\nDetector,RMS\nFrequency (Hz),Trace2 - [Max Hold] (dBm)\n" + samples.sweep_rows()
    assert "peak-detector" in codes(read(held))


REFUSED = {
    "E5052 AM": (samples.e5052().replace("Phase Noise", "AM Noise"), "AM noise, not phase noise"),
    "R&S AM": (rohde_schwarz(rs_trace(1, result="AM")), "AM noise, not phase noise"),
    "Log Plot AM": (samples.log_plot().replace("PhaseNoise", "AMNoise"), "AM noise, not phase noise"),
    "R&S baseband": (rohde_schwarz(rs_trace(1, unit="dBm/Hz")), "no phase noise.*dBm/Hz"),
    "R&S row missing": (rohde_schwarz().replace("100.000000;-61.250000;\n", ""), "announces 17 values, and 16"),
    "Log Plot stops early": (samples.log_plot().rpartition("1000000.0")[0], "cut off"),
    "Log Plot damaged": (samples.log_plot().replace("10000.0,", "x,", 1), "Line 20"),
    "pnp without end": (samples.pnp().rpartition("EOF")[0], "cut off"),
    "pnp without correction": (samples.pnp().replace("NCF -28.00 dB\n", ""), "Line"),
    "TimeLab stability": (samples.timelab().partition("FCS")[0], "no phase noise"),
    "console without spectrum": (samples.console().partition("Time Constant")[0], "no spectrum"),
    "sweep without RBW": (samples.sweep_rows(), "no RBW.*`rbw_hz`"),
    "sweep without RBW or unit": (samples.sweep_rows("{},{}", 1e6), "no RBW and no frequency unit"),
    "sweep in volts": (samples.swept_sa().replace("Units,dBm", "Units,V"), "in V"),
    "sweep stops early": (samples.swept_sa().rpartition("2500050000.0")[0], "cut off"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_cause(name):
    text, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"carrier_hz": -1},
        {"rbw_hz": float("nan")},
        {"columns": (1, 1)},
        {"columns": (1, 7)},
        {"offset_unit": "s"},
        {"level_unit": "V"},
        {"decimal": "dash"},
        {"encoding": "klingon"},
        {"trace": 0},
    ],
    ids=str,
)
def test_a_nonsensical_option_is_refused(options):
    with pytest.raises(InputError, match=f"(?i){next(iter(options)).removesuffix('_hz')}"):
        read(TEXTS["table"], **options)
