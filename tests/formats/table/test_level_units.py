"""A heading is understood or refused. All data are synthetic."""

import re
from pathlib import Path

import numpy as np
import pytest

from oscfit import read_trace
from oscfit.errors import InputError
from oscfit.jobs.flags import with_flags
from oscfit.jobs.reading import ReadingOptions
from tests.formats import samples
from tests.formats.reading import codes

CASES = Path(__file__).parents[1] / "cases"
HALF = 3.0103


def table(heading, value=-100, above="", offsets="Offset (Hz)", **options):
    """A flat column at 1 kHz and 10 kHz."""
    return read_trace(f'{above}\n"{offsets}","{heading}"\n1000,{value}\n10000,{value}\n'.encode(), **options)


@pytest.mark.parametrize(
    ("name", "options", "offset_hz", "level", "warnings"),
    [
        ("per-khz", {}, 1e7, -104, []),
        ("per-rbw", {}, 1e5, -100, []),
        ("dbm-per-hz", {"carrier_dbm": -10}, 1e5, -110, []),
        ("mixer-dbv", {"detector_v_per_rad": 0.3}, 1e3, -142.55, ["two-sources"]),
        ("two-sided-frequency-noise", {}, 1e5, -83.01, []),
        ("double-sideband", {}, 1e3, -143.01, []),
        ("db-degrees", {}, 1e3, -138.17, []),
        ("phasemeter-cycles", {}, 100, -87.05, []),
        ("phasemeter-microrad", {}, 100, -96.99, []),
    ],
)
def test_a_saved_case_gives_its_right_value(name, options, offset_hz, level, warnings):
    trace = read_trace(CASES / f"{name}.csv", **options)
    assert np.interp(offset_hz, trace.offset_hz, trace.level_dbc_hz) == pytest.approx(level, abs=0.006)
    assert codes(trace) == warnings


@pytest.mark.parametrize(
    ("name", "words"),
    [("dbm-per-hz", "--carrier-power"), ("mixer-dbv", "--detector-gain"), ("intensity-noise", "amplitude noise")],
)
def test_a_saved_case_is_refused_with_its_cause(name, words):
    with pytest.raises(InputError) as error:
        read_trace(CASES / f"{name}.csv")
    assert words in with_flags(str(error.value))


READ = [  # the lines above, the heading, and the value that is -100 dBc/Hz at 1 kHz
    *(("", heading, -100) for heading in (
        "L_dBc_Hz", "LdBcHz", "pn_dbc_hz_100mhz", "dBc/Hz at 10 dBm", "PN at -5 dBm", "dBc @ 10 GHz", "L (dBc/1Hz)",
        "dBc/Hz, RBW 1 kHz", "dBc (1 Hz BW)", "PN (dBc), loop BW 100 kHz", "S_phi/2 (dB)", "Phase noise (typ)",
        "Phase noise (25 °C)", "PN (DUT A)", "PN (VCO)", "Single-sided phase noise (dBc/Hz)", "dB rel. carrier per Hz",
        r"$\mathcal{L}(f)$ [dBc Hz$^{-1}$]", "Edge Phase Noise dBc/Hz out0 Y", "L(f) (dBrad2/Hz)", "Trace 1 dBc/Hz",
        "PN 25 deg C", "PN 3.3 V", "Amplitude (dBc/Hz)", "Phase noise (dB)", "dBc/sqrt(Hz)",
    )),
    ("# Low frequency noise test", "Level", -100),
    ("", "dBc/100Hz", -80),
    ("# DSB phase noise (spurs omitted)", "dBc/Hz", -100 + HALF),
    *((title, "Level", -100) for title in (
        "# Timing jitter test", "# Loop filter in 100 kHz bandwidth", "Operator: Rin", "# Sx-200 synthesizer",
    )),
    ("Carrier power: 0 dBm", "dBm·Hz⁻¹", -100),
    ("", "2L(f) (dBc/Hz)", -100 + HALF),
    ("", "dBc, RBW = 100 Hz", -80),
    ("", "level_dbc_rbw_1khz", -70),
    ("", "dBc/mHz", -130),
    ("", "dBc/MHz", -40),
    ("", "PSD [dB] (rad²/Hz)", -100 + HALF),
    ("", "10*log10(rad^2/Hz)", -100 + HALF),
    ("", "dB re 1 µrad/√Hz", 20 + HALF),
    ("", "Sphi DSB (dBc/Hz)", -100 + HALF),
    ("", "psdMradPerRtHz", 2e-4**0.5),
    ("", r"$\frac{\mathrm{rad}^2}{\mathrm{Hz}}$", 2e-10),
    ("", "rad²·Hz⁻¹", 2e-10),
    ("", "square radians per hertz", 2e-10),
    ("", "rad rms in 10 Hz", 2e-9**0.5),
    ("", "(rad/s)^2/Hz", 2e-4 * 4 * np.pi**2),
    ("RBW,10,kHz", "dBc/RBW", -60),
    ("# Noise in dBc per 1 kHz", "Level", -70),
    ("# measured in a 1 kHz bandwidth", "Level (dBc)", -70),
    ("# DSB phase noise at 10 GHz", "Level (dBc/Hz)", -100 + HALF),
    ("Sideband: double", "Level (dBc/Hz)", -100 + HALF),
    ("DSB: off", "Level (dBc/Hz)", -100),
    ("Integrated DSB noise: see report", "Level (dBc/Hz)", -100),
    ("return_onesided = False", "rad2/Hz", 1e-10),
    ("sides,2", "rad2/Hz", 1e-10),
    ("# SSB phase noise", "Sphi (rad2/Hz)", 2e-10),
    ("# SSB phase noise", "Hz2/Hz", 2e-4),
    ("Y unit: rad^2/Hz", "PSD (dB)", -100 + HALF),
    ("Ref level (dBm),10", "Level", -100),
    ("LNA noise is 1 nV/rtHz", "Level", -100),
    ("Carrier power (dBm),-10", "Noise (dBm/Hz)", -110),
    ("carrier_dbm = 0", "Noise (dBm/Hz)", -100),
    ("# Carrier: 10 GHz, 7 dBm", "Noise (dBm in 1 kHz RBW)", -63),
    ("Carrier power: 10 mW", "Noise (W/Hz)", 1e-12),
]  # fmt: skip


@pytest.mark.parametrize(("above", "heading", "value"), READ)
def test_a_heading_and_the_lines_above_it_are_understood(above, heading, value):
    trace = table(heading, value, above)
    assert (trace.level_dbc_hz[0], codes(trace)) == (pytest.approx(-100, abs=1e-3), [])


@pytest.mark.parametrize(
    ("above", "heading"),
    [
        *(("", heading) for heading in (
            "dBFS/Hz", "dBFS", "dBu", "dBA", "Noise (a.u.)", "Noise (furlongs)", "Noise [Np]", "dBc/Hz/V", "dBc/decade",
            "rad/Hz", "rad2/rtHz", "Phase (rad)", "pn_deg", "m/sqrt(Hz)", "m/s/rtHz", "pA/√Hz", "counts^2/Hz",
            "Noise (counts/Hz)", "mhz/rthz", "MRAD/RTHZ",
            "MV/RTHZ", "1e-6 rad/rtHz", "rad2/Hz x 1000", "log10(rad2/Hz)",
            "(rad/rtHz)^2", "dB re 20 uV", "dB/Hz re 1 deg2", "Noise (1/Hz)", "Frequency noise PSD",
            "Frequency noise (dBc/Hz)", "Sphi (dBc/Hz)", "Sy (rad2/Hz)", "dBc/Hz (dBrad2/Hz)", "SSB two-sided (dBc/Hz)",
            "Two-sided (dBc/Hz)", "SSB DSB dBc/Hz", "DSB frequency noise (Hz2/Hz)", "dBc/RBW", "dBc, BW 1 kHz", "RIN",
            "rin_db_hz", "Intensity noise (1/rtHz)", "Amplitude fluctuations (dBc/Hz)", "dBc/0Hz",
            "Intensity (dBc/Hz)", "Sv (dB)", "PN (dB FS)", "Noise in furlongs",
        )),
        ("# DSB phase noise", "SSB (dBc/Hz)"),
        ("# Relative intensity noise at 1550 nm", "Level (dBc/Hz)"),
        ("# Laser RIN", "Level (dB/Hz)"),
        ("# Frequency noise", "PSD (dB)"),
        ("Units: dBFS", "Level"),
        ("Y unit: furlongs", "Level"),
        ("Units: dBrad2/Hz", "Level (dBc/Hz)"),
        ("RBW,10,%", "dBc/RBW"),
        ("Carrier power,10", "dBm/Hz"),
        ("Kd: 0.3 V/rad\nLNA gain: 40 dB", "dBV/rtHz"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("value", [-100, 1e-9])
def test_what_is_unknown_or_contradictory_is_refused(above, heading, value):
    with pytest.raises(InputError):
        table(heading, value, above, carrier_hz=1e9)


@pytest.mark.parametrize(
    ("heading", "value", "levels"),
    [
        ("SSB two-sided (dBc/Hz)", -100, [-100, -100 - HALF]),
        ("DSB frequency noise (Hz2/Hz)", 1e-4, [-100 - HALF, -100]),
        ("Two-sided PSD (deg2/Hz)", -100, [-135.162]),
        ("DSB (dBc/kHz)", 70, [-100 - HALF, 40 - HALF]),
    ],
)
def test_the_advice_of_a_refusal_leads_to_the_reading_that_it_names(heading, value, levels):
    with pytest.raises(InputError) as error:
        table(heading, value)
    advised = re.findall(r"`level_unit='(.*?)'`", str(error.value))
    assert [table(heading, value, level_unit=unit).level_dbc_hz[0] for unit in advised] == pytest.approx(
        levels, abs=1e-3
    )
    assert f'--level-unit "{advised[0]}"' in with_flags(str(error.value))


@pytest.mark.parametrize(
    ("above", "heading", "level"),
    [
        ("# add 3 dB for DSB", "dBc/Hz", -100),
        ("", "SSB phase noise (dBrad2/Hz)", -100),
        ("", "One-sided PSD (dBc/Hz)", -100),
        ("", "Sphi", -100 - HALF),
    ],
)
def test_a_likely_reading_carries_a_doubt(above, heading, level):
    trace = table(heading, -100, above)
    assert (trace.level_dbc_hz[0], codes(trace)) == (pytest.approx(level, abs=1e-3), ["unit-assumed"])


def test_each_column_keeps_its_own_words():
    text = b"Offset (Hz),Intensity noise (dBc/Hz),SSB (dBc/Hz),DSB (dBc/Hz)\n1e3,-150,-100,-97\n1e4,-150,-110,-107\n"
    assert read_trace(text).level_dbc_hz[0] == -100
    assert read_trace(text, columns=(1, 4)).level_dbc_hz[0] == pytest.approx(-97 - HALF, abs=1e-3)


def test_the_option_gives_the_unit_and_the_heading_the_sidedness():
    assert table("Two-sided PSD", 1e-10, level_unit="rad2/Hz").level_dbc_hz[0] == pytest.approx(-100)
    overruled = table("DSB (dBc/Hz)", level_unit="dBc/Hz")
    assert (overruled.level_dbc_hz[0], codes(overruled)) == (-100, ["unit-overridden"])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, -100) for name in ("dBc/Hz", "DBC/HZ", "dbc per hz", " dBc / Hz ")),
        *((name, -100 + HALF) for name in ("dBrad2/Hz", "dB rad^2/Hz", "dbrad2hz", "dB(rad²/Hz")),
        *((name, 2e-10) for name in ("rad2/Hz", "RAD**2/HZ", "rad2_hz")),
        *((name, 2e-10**0.5) for name in ("rad/rtHz", "rad/Hz^0.5", "rad/Hz^(1/2)", "radperroothz")),
        *((name, 1e-10) for name in ("1/Hz", "1perHz")),
        ("Hz2/Hz", 2e-4), ("hz/sqrt(hz)", 2e-4**0.5), ("1/rtHz", 2e-22**0.5), ("Below-Carrier", 100),
    ],
)  # fmt: skip
def test_the_first_releases_names_still_work(name, value):
    assert table("y", value, level_unit=name, carrier_hz=1e9).level_dbc_hz[0] == pytest.approx(-100, abs=1e-3)


@pytest.mark.parametrize("name", ["", "dB", "DSB", "dBc/Hz please", "rad/Hz", "RIN dBc/Hz"])
def test_an_option_is_understood_in_every_word(name):
    with pytest.raises(InputError, match="Unknown `level_unit`"):
        table("y", level_unit=name)


@pytest.mark.parametrize("above", ["Kd = 0.3 V/rad", "Detector gain (mV/rad),300", "kphi_v_per_rad: 0.3"])
def test_the_file_may_state_the_detectors_gain(above):
    trace = table("dBV/rtHz", -150, above)
    assert trace.level_dbc_hz[0] == pytest.approx(-142.553, abs=1e-3)
    assert "3.01 dB lower" in trace.warnings[0].message
    assert "unit-overridden" in codes(table("dBV/rtHz", -150, above, detector_v_per_rad=3))


def test_a_mixers_level_may_be_in_an_rbw_or_in_dbm():
    for heading, value in (("dBV", -130), ("dBm/Hz", -150 + 13.0103), ("dBVpk/rtHz", -150 + HALF)):
        trace = table(heading, value, detector_v_per_rad=0.3, rbw_hz=100)
        assert trace.level_dbc_hz[0] == pytest.approx(-142.553, abs=1e-3)


def test_each_row_may_have_its_own_rbw():
    trace = read_trace(b"Offset (Hz),Level (dBc/RBW),RBW (kHz)\n1e4,-80,0.1\n1e5,-70,1\n1e6,-60,10\n")
    assert trace.level_dbc_hz == pytest.approx([-100] * 3)


def test_a_sweep_may_state_its_rbw_in_the_heading():
    rows = samples.sweep_rows()
    stated = read_trace(f"Frequency (Hz),Level (dBm in 1 kHz RBW)\n{rows}".encode())
    given = read_trace(f"Frequency (Hz),Level (dBm)\n{rows}".encode(), rbw_hz=1e3)
    assert stated.level_dbc_hz.tolist() == given.level_dbc_hz.tolist()


@pytest.mark.parametrize("option", ["carrier_dbm", "detector_v_per_rad"])
def test_a_calibration_is_checked_and_never_ignored_unsaid(option):
    assert codes(table("dBc/Hz", **{option: 1})) == ["setting-unused"]
    with pytest.raises(InputError, match=option):
        table("dBc/Hz", **{option: -1000})


def test_the_flags_take_their_units():
    keywords = ReadingOptions(carrier_power="-10 dBm", detector_gain="300 mV/rad").keywords()
    assert (keywords["carrier_dbm"], keywords["detector_v_per_rad"]) == (-10, 0.3)


@pytest.mark.parametrize(
    ("heading", "first_hz"),
    [
        ("Offset (rad/s)", 1e3 / (2 * np.pi)),
        ("omega_krad_per_s", 1e6 / (2 * np.pi)),
        ("f (mHz)", 1),
        ("f_mhz", 1e9),
        ("Frequency (µHz)", 1e-3),
        ("Frequency (1/s)", 1e3),
        ("Offset (fm)", 1e3),
    ],
)
def test_the_offsets_unit_is_understood(heading, first_hz):
    assert table("dBc/Hz", offsets=heading).offset_hz[0] == pytest.approx(first_hz)


@pytest.mark.parametrize("heading", ["Offset (rpm)", "Frequency (1/cm)", "omega", "f/f0", "Offset (bins)", "ln f (Hz)"])
def test_an_unknown_unit_of_offsets_is_refused(heading):
    with pytest.raises(InputError, match="offset_unit"):
        table("dBc/Hz", offsets=heading)


def test_offsets_may_be_logarithms():
    rows = ",L (dBc/Hz)\n-1,-40\n0.5,-70\n2,-100\n"
    for trace in (
        read_trace(f"log10(f/Hz){rows}".encode()),
        read_trace(f"log f{rows}".encode(), offset_unit="log10(Hz)"),
    ):
        assert trace.offset_hz == pytest.approx([0.1, 10**0.5, 100])
