import csv
import io
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oscfit.errors import Caveat, InputError
from oscfit.formats import read_trace, trace_to_csv, write_trace
from oscfit.spectrum import Oscillator, Spur, Trace
from tests.formats import samples
from tests.formats.reading import codes, read

VERSION_1 = Path(__file__).parents[1] / "released" / "cb4adc1" / "every-key.csv"
HOSTILE = ' =1+1,=SUM(A1);@x\t"q" #1\r\n# end\n-5,-6 発振器 100%41 '
TRACE = Trace(
    samples.OFFSET_HZ * np.pi,
    samples.LEVEL_DBC_HZ / 0.93,
    carrier_hz=1e10 / 3,
    carrier_dbm=1.125,
    spurs=(Spur(1e3 / 7, -60.1),),
    name=HOSTILE,
    instrument=HOSTILE,
    settings={HOSTILE: HOSTILE, "a: b": ""},
    measured_at="2025-02-02T10:00:00+01:00",
    origin="emulated",
    warnings=(Caveat("peak-detector", HOSTILE), Caveat("peak-detector", "Again.")),
)


def assert_same(found, trace, digits=17):
    for field in fields(Trace):
        if field.name in ("offset_hz", "level_dbc_hz"):
            np.testing.assert_allclose(
                getattr(found, field.name), getattr(trace, field.name), rtol=10.0 ** (1 - digits)
            )
        elif field.name != "source":
            assert getattr(found, field.name) == getattr(trace, field.name)


def test_version_1_is_read_for_good():
    expected = Trace(
        [100, 1000.5, 1e6],
        [-70.12345678901234, -90, -138],
        carrier_hz=2500000000.125,
        carrier_dbm=-3.5,
        spurs=(Spur(50e3, -72.5),),
        name="Synthetic VCO, 試作 #2",
        instrument="Acme,PN-1,007,1.50",
        settings={"RBW: ratio": "10 %"},
        measured_at="2025-02-02T10:00:00+01:00",
        origin="synthetic",
        warnings=(Caveat("scaled", "First line.\nSecond line."),),
    )
    assert_same(read_trace(VERSION_1), expected)
    assert trace_to_csv(read_trace(VERSION_1)) == VERSION_1.read_bytes()


def test_every_field_survives_and_pandas_opens_the_file(tmp_path):
    write_trace(TRACE, tmp_path / "a.csv")
    assert_same(read_trace(tmp_path / "a.csv"), TRACE)
    frame = pd.read_csv(tmp_path / "a.csv", comment="#")
    np.testing.assert_allclose(
        frame[["offset_hz", "level_dbc_hz"]].T, [TRACE.offset_hz, TRACE.level_dbc_hz], rtol=1e-14
    )


@given(
    text=st.text(st.characters(), min_size=1),
    offsets=st.lists(st.floats(1e-9, 1e15), min_size=2, max_size=12, unique=True),
    level=st.floats(-400, 300) | st.sampled_from([-400, 300]),
    number=st.floats(1, 300),
)
def test_any_trace_survives_bit_for_bit(text, offsets, level, number):
    trace = Trace(
        sorted(offsets),
        [level] * len(offsets),
        carrier_hz=number,
        carrier_dbm=number,
        name=text,
        settings={text: text},
        warnings=(Caveat(text, text),),
    )
    assert_same(read(trace_to_csv(trace)), trace)


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_can_be_a_formula(separator):
    rows = list(csv.reader(io.StringIO(trace_to_csv(TRACE).decode()), delimiter=separator))
    header = rows[: -len(TRACE.offset_hz) - 2]
    assert all(len(row) == 1 and row[0].startswith("# ") for row in header)


@pytest.mark.parametrize(
    ("opened_with", "separator", "decimal", "encoding", "quoting"),
    [
        (",", ",", ".", "utf-8-sig", csv.QUOTE_MINIMAL),
        (",", ",", ".", "cp1252", csv.QUOTE_ALL),
        (",", ";", ",", "cp1252", csv.QUOTE_MINIMAL),
        (",", "\t", ".", "utf-16", csv.QUOTE_MINIMAL),
        (";", ",", ".", "cp932", csv.QUOTE_MINIMAL),
    ],
)
def test_it_opens_after_a_spreadsheet_saved_it(opened_with, separator, decimal, encoding, quoting):
    def saved(cell):
        try:
            return f"{float(cell):.10G}".replace(".", decimal)
        except ValueError:
            return cell

    text = io.StringIO()
    for row in csv.reader(io.StringIO(trace_to_csv(TRACE).decode()), delimiter=opened_with):
        csv.writer(text, delimiter=separator, quoting=quoting).writerow([*map(saved, row), "", ""][:3])
    assert_same(read(text.getvalue().encode(encoding)), TRACE, digits=10)


def test_a_cut_anywhere_is_noticed():
    content = VERSION_1.read_bytes()
    for length in range(len(content) - 1):
        with pytest.raises(InputError):
            read(content[:length])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("trace: 1", "trace: 2", "version 2.*newer oscfit"),
        ("1000.5,-90.0\n", "", "announces 3 points but holds 2"),
        ("1000.5,-90.0", "1000.5,-9O", "Line 15"),
        ("2500000000.125", "soon", "Line 7"),
        ("50000.0 Hz ", "", "Line 9"),
        ("origin: synthetic", "origin: dreamt", "origin"),
        ("offset_hz,", "offset_khz,", "column names"),
    ],
)
def test_damage_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(VERSION_1.read_text(encoding="ascii").replace(old, new))


def test_a_file_typed_by_hand_needs_only_its_first_line_and_the_columns():
    trace = read(
        "# oscfit-trace: 1\n# carrier_hz: 10 MHz\n# name: Ünit, two\n# colour: red\noffset_hz,level_dbc_hz\n1,-7\n2,-8"
    )
    assert (trace.carrier_hz, trace.name, trace.span_hz) == (1e7, "Ünit, two", (1, 2))


def test_a_converted_file_keeps_its_doubts_and_names_its_original():
    original = read(samples.rohde_schwarz())
    converted = read(trace_to_csv(replace(original, name="copy")))
    assert codes(converted) == ["several-traces"]
    assert converted.source.choices["original sha256"] == original.source.sha256
    assert converted.source.choices["original trace"] == "2"


@pytest.mark.parametrize("other", [TRACE + TRACE, Oscillator(-100, 1e3, -140), 5], ids=["sum", "model", "number"])
def test_only_a_trace_can_be_written(other, tmp_path):
    with pytest.raises(InputError, match="write_trace: `trace` must be a Trace"):
        write_trace(other, tmp_path / "trace.csv")
    with pytest.raises(InputError, match="trace_to_csv: `trace` must be a Trace"):
        trace_to_csv(other)
    assert list(tmp_path.iterdir()) == []
