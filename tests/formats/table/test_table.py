"""Tables as people save or type them: each reads as the clean one does, or is refused with its cause."""

import numpy as np
import pytest

from oscfit.errors import InputError
from oscfit.spectrum import Spur
from tests.formats import samples
from tests.formats.reading import assert_points, codes, read

SHEET = [(100, -70), (1e3, -80), (1e4, -90), (1e5, -110), (1e6, -130)]
BODY = "100,-70\n1000,-80\n10000,-90\n100000,-110\n1000000,-130\n"
HEADING = "Offset (Hz),Phase noise (dBc/Hz)\n"


def sheet(template, unit_hz=1):
    """The five points, with {f} and {l} for offset and level, {k} for the offset as typed, and {n} for the row."""
    typed = ["100 Hz", "1 kHz", "10 kHz", "100 kHz", "1 MHz"]
    return "".join(
        template.format(f=f"{f / unit_hz:.10g}", l=level, k=typed[n], n=n, low=level - 20) + "\n"
        for n, (f, level) in enumerate(SHEET)
    )


ORDINARY = {
    "no heading": BODY,
    "no final line end": BODY.rstrip(),
    "blanks": sheet("  {f}    {l}"),
    "tabs and trailing tabs": sheet("{f}\t{l}\t\t"),
    "comma and blank": sheet("{f}, {l}"),
    "comma and tab": sheet("{f},\t{l}"),
    "sep line": "sep=;\n" + sheet("{f};{l};"),
    "quoted cells": '"Offset","Level"\n' + sheet('"{f}","{l}"'),
    "quoted rows": '"Offset;Level"\n' + sheet('"{f};{l}",,'),
    "decimal comma": sheet("{f},0;{l},00"),
    "decimal comma and blanks": sheet("{f},0 {l},00"),
    "quoted decimal comma": sheet('"{f},0","{l},00"'),
    "quoted thousands": '100,-70\n"1,000",-80\n"10,000",-90\n"100,000",-110\n"1,000,000",-130\n',
    "bare thousands commas": HEADING + "100,-70\n1,000,-80\n10,000,-90\n100,000,-110\n1,000,000,-130\n",
    "bare thousands blanks": "100 -70\n1 000 -80\n10 000 -90\n100 000 -110\n1 000 000 -130\n",
    "thousands commas and blanks": "100 -70\n1,000 -80\n10,000 -90\n100,000 -110\n1,000,000 -130\n",
    "thousands points": "100;-70\n1.000;-80\n10.000;-90\n100.000;-110\n1.000.000;-130\n",
    "Swiss thousands": "100;-70\n1’000;-80\n10’000;-90\n100’000;-110\n1’000’000;-130\n",
    "three decimals": "Offset (kHz)\tL\n0.100\t-70\n1.000\t-80\n10.000\t-90\n100.000\t-110\n1000.000\t-130\n",
    "typographic minus": BODY.replace("-", "−"),
    "dash and blank": sheet("{f} {l}").replace("-", "– "),
    "full-width": BODY.translate({code: code + 0xFEE0 for code in range(0x21, 0x7F)}),
    "powers of ten": "10²,-70\n10³,-80\n10^4,-90\n1e5,-110\n1E+06,-130\n",
    "units in cells": sheet("{k},{l} dBc/Hz"),
    "units in cells, blanks": sheet("{k} {l} dBc/Hz"),
    "units in columns": "Offset,Unit,Level,Unit\n" + sheet("{k},{l},dBc/Hz").replace(" ", ","),
    "prefixes": "100,-70\n1k,-80\n10K,-90\n100k,-110\n1M,-130\n",
    "cells overrule the heading": "Offset (kHz),L\n100 Hz,-70\n1,-80\n10,-90\n100,-110\n1 MHz,-130\n",
    "data sheet prose": sheet("{l} dBc/Hz @ {k}"),
    "data sheet colons": sheet("{k}: {l} dBc/Hz"),
    "data sheet rows": "Parameter,Condition,Typ,Unit\n" + sheet("SSB phase noise,{k} offset,{l},dBc/Hz"),
    "data sheet bullets": sheet("Phase noise at {k} offset {l} dBc/Hz"),
    "markdown": "| Offset (kHz) | L (dBc/Hz) |\n|---|---:|\n" + sheet("| {f} | {l} |", 1e3),
    "kHz": "Offset (kHz),L\n" + sheet("{f},{l}", 1e3),
    "KHZ": "OFFSET [KHZ];PHASE NOISE [DBC/HZ]\n" + sheet("{f};{l}", 1e3),
    "snake case": "freq_mhz,pn_dbc_hz\n" + sheet("{f},{l}", 1e6),
    "camel case": "offsetKHz,levelDbcHz\n" + sheet("{f},{l}", 1e3),
    "quantity over unit": "f/kHz,L/(dBc/Hz)\n" + sheet("{f},{l}", 1e3),
    "commented heading": "# f [kHz] L [dBc/Hz]\n" + sheet("{f} {l}", 1e3),
    "heading with another separator": "% Offset in MHz, level in dBc/Hz\n" + sheet("{f} {l}", 1e6),
    "unit in a remark": "Offsets are in kHz\n" + sheet("{f},{l}", 1e3),
    "row of units": "Offset,Phase noise\nkHz,dBc/Hz\n" + sheet("{f},{l}", 1e3),
    "heading over two lines": '"Offset\n(kHz)","Phase noise\n(dBc/Hz)"\n' + sheet("{f},{l}", 1e3),
    "rule under the heading": "Offset (kHz)   L (dBc/Hz)\n------------   ----\n" + sheet("{f}   {l}", 1e3),
    "German": "Ablage in kHz;Phasenrauschen\n" + sheet("{f};{l}", 1e3).replace(".", ","),
    "Russian": "Отстройка, кГц;Шум, дБн/Гц\n" + sheet("{f};{l}", 1e3),
    "Japanese": "オフセット周波数（kHz）,位相雑音（dBc/Hz）\n" + sheet("{f},{l}", 1e3),
    "a carrier in the title": "100 MHz OCXO, measured 10:30 AM\nOffset,Level\n" + BODY,
    "a carrier in the title, blanks": "100 MHz OCXO\n" + sheet("{f} {l}"),
    "a setting above bare rows": "RBW (kHz),10\n" + BODY,
    "a carrier above bare rows": "Frequency (MHz),100\n" + BODY,
    "a remark on the carrier": "Frequency (MHz): see label\nOffset,L\n" + BODY,
    "a title with a comma": "Phase noise, VCO A\n" + BODY,
    "a carrier in a heading": "Offset from 10 MHz carrier (kHz),Noise @ 10 GHz\n" + sheet("{f},{l}", 1e3),
    "remarks after rows": sheet("{f} {l}").replace("-80", "-80  # spur at 50 Hz").replace("-90", "-90 // ok"),
    "an empty Min column": "Offset Min Typ Unit\n" + sheet("{k} - {l} dBc/Hz"),
    "a column named by a number": "Offset (kHz),25\n" + sheet("{f},{l}", 1e3),
    "comments and footer": f"! title\n{HEADING}; note\n100,-70\n\n# second\n{BODY[8:]}\nEnd of data\nAverage,-96\n",
    "repeated heading": HEADING + BODY[:17] + "Page 2\n" + HEADING + BODY[17:],
    "index from 0": sheet("{n},{f},{l}"),
    "pandas index": ",offset,level\n" + sheet("{n},{f},{l}"),
    "R index": '"khz","level"\n' + sheet('"{n}",{f},{l}', 1e3),
    "empty first column": ";Offset;Level\n" + sheet(";{f};{l}"),
    "levels first": sheet("{l},{f}"),
    "time stamps": "Time,Offset,Level\n" + sheet("2025-02-02 10:00:0{n},{f},{l}"),
    "remarks": HEADING + sheet("{f},{l},checked"),
    "other quantities": "Carrier (Hz),Temp (C),Offset,Power (dBm),L (dBc/Hz)\n" + sheet("1e9,-4{n},{f},-3,{l}"),
    "AM beside PM": "Offset (Hz),AM Noise (dBc/Hz),PM Noise (dBc/Hz)\n" + sheet("{f},{low},{l}"),
    "AM beside PM, blanks": "# offset am pm\n" + sheet("{f} {low} {l}"),
    "limits beside the trace": "Spec,,Measured,\nOffset (Hz),dBc/Hz,Offset (Hz),dBc/Hz\n" + sheet("{f}0,{low},{f},{l}"),
    "AM rows between PM rows": "Offset,Type,Level\n" + sheet("{f},AM,{low}\n{f},PM,{l}"),
    "AM rows above PM rows": "Type,Offset,Level\n" + sheet("AM,{f},{low}") + sheet("PM,{f},{l}"),
    "AM rejection": "AM noise rejection: on\nOffset,Level\n" + BODY,
    "a correction": "Offset,Correction (dB),Level\n" + sheet("{f},-2{n},{l}"),
    "the carrier's power": "Offset,Power (dBm),Phase noise\n" + sheet("{f},-3.2,{l}"),
    "a line of units": "Units: kHz, dBc/Hz\nOffset,PN\n" + sheet("{f},{l}", 1e3),
    "tolerances": sheet("{f},{l}±1"),
    "columns named by carriers": "Frequency,100 MHz,1 GHz,10 GHz\n" + sheet("{k},{l},-,-"),
    "a row named by its carrier": "Frequency,100 Hz,1 kHz,10 kHz,100 kHz,1 MHz\n1 GHz,-70,-80,-90,-110,-130\n",
    "falling": "".join(reversed(BODY.splitlines(keepends=True))),
    "repeated offsets": BODY.replace("1000,-80\n", "1000,-80\n1000,-80\n"),
    "Cadence": ";Version, 1, 0\n;pn\n;X, Y\n;Re, Re\n;freq, Phase Noise\n;Hz, dBc/Hz\n" + BODY,
    "transposed": "Offset,100 Hz,1 kHz,10 kHz,100 kHz,1 MHz,Unit\nPhase noise,-70,-80,-90,-110,-130,dBc/Hz\n",
    "transposed kHz": "VCO\nOffset (kHz) 0.1 1 10 100 1000\nL(f) (dBc/Hz) −70 −80 −90 −110 −130\n",
    "transposed bare": "100;1000;10000;100000;1000000\n-70;-80;-90;-110;-130",
    "pairs with two separators": "100,-70; 1000,-80; 10000,-90; 100000,-110; 1000000,-130",
    "pairs with blanks": "100,-70 1000,-80 10000,-90 100000,-110 1000000,-130\n",
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_table_reads_as_the_clean_one_without_a_doubt(name):
    trace = read(ORDINARY[name])
    assert_points(trace, SHEET)
    assert trace.warnings == ()


WITH_A_WARNING = {
    "zero offset": ("0,0\n" + BODY, "rows-left-out", "line 1"),
    "sentinel": (BODY + "2000000,9.91E+37\n", "rows-left-out", "line 6"),
    "float32 sentinel": ("9.9099995E37,-9.9E37\n" + BODY, "rows-left-out", "line 1"),
    "-999": ("10,-999\n" + BODY, "rows-left-out", "line 1"),
    "empty cell": (BODY.replace("1000,", "500,\n1000,", 1), "rows-left-out", "line 2"),
    "words for no data": (
        HEADING + "1,NaN\n2,n/a\n3,#N/A\n4,<invalid>\n#DIV/0!,-1\n" + BODY,
        "rows-left-out",
        "5 rows",
    ),
    "damaged first row": (HEADING + "about 10,-60\n" + BODY, "rows-left-out", "line 2"),
    "unsorted": (BODY[8:17] + BODY[:8] + BODY[17:], "out-of-order", "line 2"),
    "overlapping segments": (BODY[:27] + BODY[8:], "out-of-order", "line 4"),
    "floor in a third column": (sheet("{f} {l} {low}"), "several-traces", "`trace`"),
    "smoothed first": ("f,Smoothed (dBc/Hz),Raw (dBc/Hz)\n" + sheet("{f},{l}.9,{l}"), "several-traces", "least"),
    "two sweeps in a row": (BODY + sheet("{f},{low}"), "several-traces", "`trace` picks 2"),
    "two titled tables": (f"Smoothed\n{HEADING}{sheet('{f},{l}.9')}\nRaw\n{HEADING}{BODY}", "several-traces", "least"),
    "a simulator's total": ("Freq,VCO,Total\n" + sheet("{f},{low},{l}"), "several-traces", "2 (Total) was"),
    "X, Y pairs": ("a X,a Y,b X,b Y\n" + sheet("{f},{l},{f}0,{low}"), "several-traces", "b Y"),
    "markers below": (f"{HEADING}{BODY}Markers\n2000,-83\n3000,-85\n", "rows-left-out", "lines 8 to 9"),
    "floor above": (f"Noise floor\n{sheet('{f},{low}')}DUT\n{BODY}", "rows-left-out", "lines 2 to 6"),
    "stray numbers above": (f"5,1\n{HEADING}{BODY}", "rows-left-out", "line 1"),
    "sweeps that take turns": ("Offset,Temp,L\n" + sheet("{f},25,{l}\n{f},85,{low}"), "several-traces", "picks 2"),
    "an overall level": ("Freq,Chip,Overall\n" + sheet("{f},{low},{l}"), "several-traces", "2 (Overall) was"),
    "dBc beside dBc/Hz": ("f,Level (dBc),Noise (dBc/Hz)\n" + sheet("{f},{low},{l}"), "several-traces", "2 (Noise"),
    "dBc beside an RBW": ("RBW,1 kHz\nOffset,Level (dBc)\n" + BODY, "unit-assumed", "RBW"),
    "a table of AM above": (
        f"AM noise\nf,L\n{sheet('{f},{low}')}Phase noise\nf,Level\n{BODY}",
        "rows-left-out",
        "3 to 7",
    ),
    "a row for each part": (
        "SN,100,1000,10000,100000,1000000\n1001,-70,-80,-90,-110,-130\n1002,-71,-81,-91,-111,-131\n",
        "several-traces",
        "1002",
    ),
    "only smoothed": ("Offset,Smoothed level\n" + BODY, "processed-trace", "understated"),
    "dB/Hz": ("Offset,PSD (dB/Hz)\n" + BODY, "unit-assumed", "`level_unit"),
}


@pytest.mark.parametrize("name", WITH_A_WARNING)
def test_what_was_left_out_or_chosen_is_said(name):
    text, code, words = WITH_A_WARNING[name]
    trace = read(text)
    assert_points(trace, SHEET)
    assert codes(trace) in ([code], ["different-signals", code])  # the `low` curves lie 20 dB lower
    assert words in trace.warnings[-1].message


@pytest.mark.parametrize("heading", ["Floor (dBc/Hz)", "Limit (dBc/Hz)", "Spec"])
def test_a_floor_or_a_limit_is_not_taken_for_the_trace(heading):
    assert_points(read(f"Offset,{heading},Measured\n" + sheet("{f},{low},{l}")), SHEET)
    assert_points(read(f"Offset,{heading}\n{BODY}"), SHEET)


AMBIGUOUS = {
    "MHz without saying so": (sheet("{f},{l}", 1e6), "`offset_unit", {"offset_unit": "MHz"}),
    "minus forgotten": (HEADING + BODY.replace("-", ""), "minus sign", {"level_unit": "below-carrier"}),
    "minus forgotten, no heading": (BODY.replace("-", ""), "`level_unit", {"level_unit": "below-carrier"}),
    "linear": ("".join(f"{f},{10 ** (level / 10)}\n" for f, level in SHEET), "`level_unit", {"level_unit": "1/Hz"}),
    "absolute": ("".join(f"{1e9 + f},{level}\n" for f, level in SHEET), "`carrier_hz`", {"carrier_hz": 1e9}),
    "two frequencies": (sheet("{f}.5,{f},{l}"), "`columns`", {"columns": (2, 3)}),
    "a wrong heading": ("Offset,Level (dBm/Hz)\n" + BODY, "dBm/Hz", {"level_unit": "dBc/Hz"}),
    "dBm by mistake": ("Offset,Level (dBm)\n" + BODY, "`level_unit", {"level_unit": "dbc/hz"}),
    "a power of ten": ("Offset (10^3 Hz),L\n" + sheet("{f},{l}", 1e3), "`offset_unit", {"offset_unit": "kHz"}),
    "merged units": ("100,Hz,-70\n1,kHz,-80\n10,,-90\n100,,-110\n1,MHz,-130\n", "line 3", {"offset_unit": "kHz"}),
    "unknown script": ("Offset (êÃö),L\n" + sheet("{f},{l}", 1e3), "`offset_unit", {"offset_unit": "khz"}),
}


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_a_true_ambiguity_is_refused_until_an_option_settles_it(name):
    text, words, options = AMBIGUOUS[name]
    with pytest.raises(InputError, match=words):
        read(text)
    assert_points(read(text, **options), SHEET)


def test_an_option_that_contradicts_the_file_or_does_nothing_is_reported():
    assert codes(read(HEADING + BODY, offset_unit="kHz")) == ["unit-overridden"]
    assert codes(read(HEADING + BODY, level_unit="dBrad2/Hz")) == ["unit-overridden"]
    assert codes(read(samples.log_plot(), offset_unit="kHz")) == ["setting-unused"]


def test_offsets_that_mostly_repeat_with_other_levels_are_in_doubt():
    assert codes(read(sheet("{f},{l}\n{f},{low}") + "2e6,-140\n")) == ["repeated-offsets"]


def test_settings_survive_quotes_and_swapped_columns():
    sweep = '"RBW: ","1 kHz",""\n"Detector: ","RMS",""\n"Frequency (Hz)","Level (dBm)"\n' + samples.sweep_rows()
    assert np.median(read(sweep).level_dbc_hz) == pytest.approx(samples.SWEEP_DBC_HZ, abs=0.1)
    swapped = "".join(",".join(reversed(line.split(","))) + "\n" for line in samples.e5052().splitlines())
    assert read(swapped).carrier_hz == samples.CARRIER_HZ


def test_a_mark_that_reads_both_ways_needs_the_decimal_option():
    text = "Offset (Hz);L\n1.000;-80\n10.000;-90\n100.000;-110\n"
    with pytest.raises(InputError, match="`decimal"):
        read(text)
    assert read(text, decimal="comma").span_hz == (1e3, 1e5)
    assert read(text, decimal="point").span_hz == (1, 100)
    assert read(text + "500;-120\n").span_hz == (1, 500)  # only this reading keeps the order


@pytest.mark.parametrize(
    "row", ["1000,5;-120,25", "+1.0005e+003,-1.2025e+002", "1.000,5\t-120,25", "1,0005 kHz;-120,25"]
)
def test_two_spellings_of_one_row(row):
    trace = read(f"{row}\n{row.replace('1', '2', 1)}\n")
    assert (trace.offset_hz[0], trace.level_dbc_hz[0]) == (1000.5, -120.25)


REFUSED = {
    "prose": ("Dear colleague,\nthe 3 parts arrive in week 12.\n", "no data"),
    "heading alone": (HEADING, "no data"),
    "one row": (HEADING + "100,-70\n", "Too few points"),
    "one column": ("-70\n-80\n-90\n", "one column"),
    "nothing but sentinels": (HEADING + sheet("{f},9.91E37"), "one column|Too few"),
    "row numbers and levels": ("Point,Level\n" + sheet("{n},{l}"), "offset"),
    "AM heading": ("Offset (Hz),AM Noise (dBc/Hz)\n" + BODY, "AM noise, not phase noise"),
    "AM in lower case": ("offset_hz,am_noise_dbc_hz\n" + BODY, "AM noise, not phase noise"),
    "AM title": ("# Measurement: AM Noise\nOffset,dBc/Hz\n" + BODY, "AM noise, not phase noise"),
    "AM and its floor": ("f,AM (dBc/Hz),Floor (dBc/Hz)\n" + sheet("{f},{l},{low}"), "AM noise, not phase noise"),
    "Allan deviation": ("Tau (s),ADEV\n1,1e-11\n10,3e-12\n100,1e-12\n", "offset"),
    "volts": ("Frequency (Hz),Noise (V/√Hz)\n100,1e-8\n1000,1e-9\n", "not phase noise"),
    "log frequency": ("log10(f),L\n2,-70\n3,-80\n4,-90\n", "`offset_unit"),
    "a letter in a level": (BODY.replace("-90", "-9O"), "Line 3"),
    "a letter in an offset": (BODY.replace("10000,", "1OOOO,", 1), "Line 3"),
    "a letter in the last row": (BODY.replace("-130", "-13O"), "Line 5"),
    "a letter in the first row": (BODY.replace("-70", "-7O"), "Line 1"),
    "a letter beside a third column": (sheet("{f},{l},{low}").replace("10000,-90", "10000,x"), "Line 3"),
    "another separator in one row": (BODY.replace("10000,", "10000;", 1), "Line 3"),
    "another separator in the last row": (BODY + "\n2000000 -140\n", "Line 7"),
    "a network analyzer": ("Frequency (Hz),S21 (dB)\n" + BODY, "No column holds phase-noise"),
    "spurs alone": ("Spur offset (Hz),Spur level (dBc)\n" + BODY, "list of spurs"),
    "thousands that look like a column": (HEADING + "1,500,-70.5\n2,500,-80.5\n12,500,-90.5\n", "commas"),
    "one minus forgotten": (BODY.replace("-90", "90"), "Line 3"),
    "commas inside and between": ("100,5,-70,25\n1000,5,-80,75\n10000,5,-90,5\n", "commas"),
    "the same, some whole": (HEADING + "100,-70,25\n1000,5,-80\n10000,-90,5\n", "commas"),
    "points eaten by a spreadsheet": ("100;-70125\n1000;-80375\n10000;-90625\n", "impossible"),
    "cut after the offset": (BODY[:-6], "cut off"),
    "cut after the minus": (BODY[:-4], "cut off"),
    "cut in the level": (BODY[:-2], "cut off"),
    "cut in the exponent": (samples.e5052()[:-2], "cut off"),
    "cut in fixed decimals": (samples.rows("{:.3f},{:.6f}")[:-4], "cut off"),
    "fewer rows than announced": ("Number of Points,401\n" + BODY, "cut off"),
    "a transposed level missing": ("Offset,100,1k,10k\nL,-70,-80\n", "missing"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_table_is_refused_with_its_file_and_cause(name):
    text, cause = REFUSED[name]
    with pytest.raises(InputError, match=rf"dut\.csv: .*(?:{cause})"):
        read(text)


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Sphi (dB/Hz)", -96.9897),
        ("Sφ(f) [dB]", -96.9897),
        ("S_phi (dB rad^2/Hz)", -96.9897),
        ("PSD (dB(rad²/Hz))", -96.9897),
        ("PSD (rad²/Hz)", 2e-10),
        ("s_phi_rad2_per_hz", 2e-10),
        ("Phase (rad/√Hz)", 1.41421e-5),
        ("Frequency noise (Hz^2/Hz)", 2e-4),
        ("Sv (Hz/sqrt(Hz))", 1.41421e-2),
        ("Sy (1/sqrt(Hz))", 1.41421e-11),
        ("L(f) (1/Hz)", 1e-10),
        ("Phase noise (-dBc/Hz)", 100),
    ],
)
def test_other_quantities_become_l(heading, value):
    """By IEEE Std 1139, each value is -100 dBc/Hz at 1 kHz from a carrier of 1 GHz."""
    trace = read(f"Offset (Hz),{heading}\n1000,{value}\n2000,{value}\n", carrier_hz=1e9)
    assert trace.level_dbc_hz[0] == pytest.approx(-100, abs=1e-3)
    assert trace.warnings == ()


def test_a_noisy_laser_may_start_above_0_dbc_hz():
    points = [(1, 30), (10, 10), (100, -10), (1000, -30)]
    assert_points(read(HEADING + "".join(f"{f},{level}\n" for f, level in points)), points)


def test_repeated_offsets_are_averaged_in_power():
    trace = read("1000,-80\n10000,-90\n10000,-100\n100000,-110\n")
    assert trace.level_dbc_hz[1] == pytest.approx(10 * np.log10(5.5e-10))


def test_small_offsets_without_a_unit_carry_a_doubt():
    assert codes(read(sheet("{f},{l}", 1e3))) == ["unit-assumed"]


@pytest.mark.parametrize(
    "line", ["# Carrier: 2.5 GHz", "Carrier Frequency (MHz),2500", "carrier_hz = 2.5e9", "Signal Frequency;2,5;GHz"]
)
def test_the_carrier_comes_from_the_lines_above(line):
    assert read(f"{line}\n{HEADING}{BODY}").carrier_hz == 2.5e9


def test_a_carrier_without_a_plausible_unit_stays_unknown():
    assert read(f"Carrier,2500\n{HEADING}{BODY}").carrier_hz is None


def test_a_spur_list_below_the_trace_gives_spurs_and_no_points():
    trace = read(f"{HEADING}{BODY}\nSpurs\nOffset (MHz),Level (dBc)\n2,-60\n3,-65\n")
    assert_points(trace, SHEET)
    assert trace.spurs == (Spur(2e6, -60), Spur(3e6, -65))


def test_trace_numbers_follow_the_headings():
    text = "Offset,Trace 3,Trace 5\n" + sheet("{f},{low},{l}")
    assert_points(read(text, trace=5), SHEET)
    with pytest.raises(InputError, match=r"no phase-noise trace 1.* 3 .* 5"):
        read(text, trace=1)


def test_spurs_in_columns_beside_the_trace():
    heading = "Frequency (Hz),Noise (dBc/Hz),Spur offset (kHz),Spur (dBc)\n"
    trace = read(heading + BODY.replace("-70", "-70,50,-60").replace("-80", "-80,150,-65"))
    assert_points(trace, SHEET)
    assert (trace.spurs, trace.warnings) == ((Spur(50e3, -60), Spur(150e3, -65)), ())


@pytest.mark.parametrize("separator", ", ")
def test_thousands_that_move_the_level_to_another_column(separator):
    text = "150,-70.5\n1,500,-80.5\n12,500,-90.5\n".replace(",", separator)
    assert_points(read(text), [(150, -70.5), (1500, -80.5), (12500, -90.5)])


@pytest.mark.parametrize("row", ["{!r},{!r}", "  {!r}\t{!r} ", "{!r};{!r};"])
@pytest.mark.parametrize("odd_rows", [False, True])
def test_a_long_table_is_read_exactly_and_its_lines_are_counted(row, odd_rows):
    offset_hz = np.geomspace(1, 1e7, 40_000)
    level = np.random.default_rng(3).normal(-100, 3, len(offset_hz))
    lines = list(map(row.format, offset_hz.tolist(), level.tolist()))
    lines[30_000:30_000] = ["", row.format(5e5, 9.91e37), "# note" * odd_rows]
    trace = read("\n".join(lines).replace(".", "," if ";" in row else "."))
    assert (trace.offset_hz.tolist(), trace.level_dbc_hz.tolist()) == (offset_hz.tolist(), level.tolist())
    assert trace.source.choices["left out"] == "1 row without data (line 30002)"


def test_a_table_can_say_that_it_is_synthetic():
    assert (read("# origin: synthetic\n" + BODY).origin, read(BODY).origin) == ("synthetic", "measured")
