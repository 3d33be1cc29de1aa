"""The ways in which programs store two arrays. Each file is written by its own library."""

import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlwt
import yaml
from scipy.io import savemat

from oscfit import Spur, Trace
from oscfit.errors import Caveat, InputError
from oscfit.formats import expand_paths, read_trace, write_trace
from tests.formats import reading
from tests.formats.reading import codes, read
from tests.formats.samples import ods

CASES = Path(__file__).parents[1] / "cases"
F, L = [100.0, 1125.0, 1e4, 1e5, 1e6], [-70.0, -85.125, -100.0, -118.5, -140.0]
KHZ, LOWER, TWICE = [f / 1e3 for f in F], [level - 9 for level in L], [2 * f for f in F]
POINTS = list(zip(F, L, strict=True))
PAIRS = [list(point) for point in POINTS]
FRAME = pd.DataFrame({"offset_khz": KHZ, "L_dBc_Hz": L})


def assert_points(trace, points=POINTS):
    reading.assert_points(trace, points)


def saved(save, *arguments, **keywords):
    save(content := io.BytesIO(), *arguments, **keywords)
    return content.getvalue()


def xls(rows, number_format="General"):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "See the next sheet")
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="General" if column else number_format))
    return saved(book.save)


LAYOUTS = {
    "parallel": {"offset": F, "phase_noise": L},
    "levels first": {"L": L, "f": F},
    "unnamed": {"a": F, "b": L},
    "unit in the name": {"offsetKHz": KHZ, "phaseNoiseDbcHz": L},
    "unit keys": {"offset": KHZ, "level": L, "offset_unit": "kHz", "level_unit": "dBc/Hz"},
    "x and y units": {"a": KHZ, "b": L, "meta": {"xUnit": "kHz", "yUnit": "dBc/Hz"}},
    "dict of units": {"units": {"freq": "kHz", "pn": "dBc/Hz"}, "freq": KHZ, "pn": L},
    "list of units": {"units": ["kHz", "dBc/Hz"], "data": [[f, level] for f, level in zip(KHZ, L, strict=True)]},
    "axes": {"x": {"unit": "kHz", "values": KHZ}, "y": {"unit": "dBc/Hz", "values": L}},
    "linear": {"f": F, "psd": [2 * 10 ** (level / 10) for level in L], "unit": "rad^2/Hz"},
    "pairs": {"markers": PAIRS},
    "two rows": {"data": [F, L]},
    "alternating": {"trace": [value for point in POINTS for value in point]},
    "records": {"points": [{"offset_hz": f, "level": level, "note": f"p{f}"} for f, level in POINTS]},
    "nested": {"results": {"dut": {"pn": {"f": F, "L": L}}}, "temperatures": [25.0, 85.0]},
    "shared offsets": {"freq": F, "traces": {"raw": L}},
    "headings beside": {
        "columns": ["L (dBc/Hz)", "Offset (kHz)"],
        "rows": [[b, a] for a, b in zip(KHZ, L, strict=True)],
    },
}
TEXT_LAYOUTS = {
    "bare pairs": PAIRS,
    "keyed": {"name": "VCO", "pn": {"100 Hz": -70, "1125 Hz": -85.125, "10k": -100, "100000": -118.5, "1MHz": -140}},
    "heading row": [["Offset (kHz)", "L"], *zip(KHZ, L, strict=True)],
    "numbers as text": {"f": [f"{f:g}" for f in F], "L": [f"{level} dBc/Hz" for level in L]},
    "a unit in each record": [
        {"offset": {"value": f / 1e3 if f > 999 else f, "unit": "kHz" if f > 999 else "Hz"}, "L": level}
        for f, level in POINTS
    ],
}
WRITERS = {
    "json": json.dumps,
    "indented json": lambda tree: json.dumps(tree, indent=2),
    "yaml": lambda tree: yaml.safe_dump(json.loads(json.dumps(tree))),
    "flow yaml": lambda tree: yaml.safe_dump(json.loads(json.dumps(tree)), default_flow_style=None, width=30),
    "python": lambda tree: f"DATA = {tree!r}\n",
    "printed python": repr,
}


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("layout", LAYOUTS | TEXT_LAYOUTS)
def test_a_layout_as_text(layout, write):
    trace = read(WRITERS[write]((LAYOUTS | TEXT_LAYOUTS)[layout]))
    assert_points(trace)
    assert codes(trace) == (["out-of-order"] if layout == "keyed" and "yaml" in write else [])  # keys sorted as text


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_in_a_mat_file(layout, compressed):
    assert_points(read(saved(savemat, LAYOUTS[layout], do_compression=compressed)))


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table"])
@pytest.mark.parametrize(
    "frame", [FRAME, FRAME.set_axis([3, 5, 8, 40, 900]), pd.DataFrame({"L": L}, index=F)], ids=["plain", "cut", "index"]
)
def test_the_orients_of_pandas(frame, orient):
    if orient == "records" and len(frame.columns) == 1:
        frame = frame.reset_index()
    assert_points(read(frame.to_json(orient=orient)))


FILES = {
    "json lines": lambda: '{"carrier_hz": 1e9}\n' + FRAME.to_json(orient="records", lines=True),
    "typed json": lambda: f'// bench 2\n{{"f": {KHZ}, // kHz\n "L": {L}, "on": true,}}',
    "yaml 1e3": lambda: "pn:\n  1e2: -70\n  1_125: -85.125\n  1e4: -100\n  1.0e5: -118.5\n  1E6: -140\n",
    "yaml comment": lambda: f"f: {KHZ}  # in kHz\nL: {L}\n",
    "npy": lambda: saved(np.save, np.array(PAIRS)),
    "npy 2xN": lambda: saved(np.save, np.array([F, L], np.float32)),
    "npy structured": lambda: saved(np.save, FRAME.to_records(index=False)),
    "npz": lambda: saved(np.savez_compressed, f=KHZ, L=L, f_unit="kHz"),
    "npz unnamed": lambda: saved(np.savez, F, L),
    "mat cells": lambda: saved(savemat, {"c": np.array([["f (kHz)", "L"], *zip(KHZ, L, strict=True)], object)}),
    "ods": lambda: ods([FRAME.columns, *zip(KHZ, L, strict=True)]),
    "xls": lambda: xls([FRAME.columns, *zip(KHZ, L, strict=True)]),
    "xls number format": lambda: xls(zip(KHZ, L, strict=True), '0.0" kHz"'),
    "html": lambda: f"<html><style>p {{x: [1]}}</style><h1>VCO</h1>{FRAME.to_html(float_format='%.4f')}</html>",
    "matlab": lambda: "f = [.1 1.125 10 ...\n 100 10^3]'*1e3; % it's Hz\nL = -[70 85.125 100 118.5 140];\nplot(f, L)",
    "matlab valid as python": lambda: f"f = {F};\nL = [-70 -85.125 -100 -118.5 -140];\n",
    "matlab comment": lambda: f"pn.f = {KHZ} % kHz\npn.L = {L}\n",
    "matlab matrix": lambda: "pn = [\n" + "".join(f"  {f} {level} % a point\n% 5 -5\n" for f, level in POINTS) + "];",
    "numpy source": lambda: f"import numpy as np\nkHz = 1e3\nf = np.array({KHZ}) * kHz\nL = {L}\nplt.plot(f, L)\n",
    "json above a table": lambda: '{"bench": 2}\n' + "".join(f"{f},{level}\n" for f, level in POINTS),
    "a list above a table": lambda: (
        "span = [-1,-2,-3]\nOffset,Level\n" + "".join(f"{f},{level}\n" for f, level in POINTS)
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_other_files(name):
    trace = read(FILES[name]())
    assert_points(trace)
    assert codes(trace) == []


def test_the_cases():
    arrays, pairs = read_trace(CASES / "json-arrays-lose-ends.json"), read_trace(CASES / "python-pairs-refused.txt")
    assert (len(arrays.offset_hz), arrays.span_hz, arrays.carrier_hz, arrays.name) == (6, (10, 1e6), 80e6, "Bench VCXO")
    assert (len(pairs.offset_hz), pairs.span_hz, pairs.carrier_hz) == (7, (1e4, 3e7), 3.2e9)


@pytest.mark.parametrize(
    ("beside", "carrier_hz"),
    [
        ({"f0_MHz": 2.125e3}, 2.125e9),
        ({"carrierFrequencyGHz": 2.125}, 2.125e9),
        ({"carrier": "2.4 GHz"}, 2.4e9),
        ({"carrier": {"value": 2.4, "unit": "GHz"}}, 2.4e9),
        ({"carrier": {"frequency": 2.4e9, "power": 3}}, 2.4e9),
        ({"freq": 2.4, "freq_unit": "GHz"}, 2.4e9),
        ({"metadata": {"fc": 2.4e9}}, 2.4e9),
        ({"reference": {"frequency": 1e7}}, None),
        ({"carrier": 2400}, None),
    ],
)
def test_a_carrier_beside_the_arrays(beside, carrier_hz):
    tree = {"offset": F, "level": L} | beside
    for content in (json.dumps(tree), saved(savemat, tree)):
        assert_points(trace := read(content))
        assert trace.carrier_hz == carrier_hz


def test_several_tables_are_listed_and_each_keeps_its_carrier():
    runs = [{"name": "A", "carrier": 1e9, "f": F, "L": L}, {"name": "B", "carrier": 2e9, "f": F, "L": LOWER}]
    content = json.dumps({"mask": [[1e3, -60], [1e6, -120]], "runs": runs})
    assert_points(first := read(content))
    assert "`sheet` picks 'runs.2' (B, 5 rows) or 'mask'" in first.warnings[0].message
    for sheet in ("runs.2", "b"):
        second = read(content, sheet=sheet)
        assert (second.level_dbc_hz.tolist(), second.carrier_hz, second.name, second.warnings) == (LOWER, 2e9, "B", ())


def test_levels_go_with_their_own_offsets():
    content = json.dumps({"f1": F, "f2": TWICE, "L1": L, "L2": LOWER})
    assert_points(read(content))
    assert_points(read(content, trace=2), list(zip(TWICE, LOWER, strict=True)))
    content = json.dumps({"freq_a": F, "freq_b": TWICE, "L": L})
    with pytest.raises(InputError, match=r"`columns`: 1 \(freq a\), 2 \(freq b\), 3 \(L\)"):
        read(content)
    assert_points(read(content, columns=(1, 3)))


def test_a_matrix_of_levels_beside_the_offsets():
    assert_points(read(json.dumps({"offset": F, "levels": [LOWER] * 6 + [L]}), trace=7))


def test_the_raw_table_is_preferred_and_a_smoothed_one_is_marked():
    content = json.dumps({"smoothed": {"f": F, "L": LOWER}, "raw": {"f": F, "L": L}})
    assert_points(read(content))
    assert read(content, sheet="smoothed").acquisition.smoothed


def test_a_gap_is_reported_by_its_row():
    trace = read(json.dumps({"f": [10, *F, 0], "L": [None, *L, -5]}))
    assert_points(trace)
    assert ["row 1" in trace.warnings[0].message, "row 7" in trace.warnings[1].message] == [True, True]


def test_what_show_prints_is_read_back(cli, tmp_path):
    warnings = (Caveat("processed-trace", "It is smoothed."),)
    original = Trace(F, L, carrier_hz=1e9, carrier_dbm=3, name="LO", origin="emulated", warnings=warnings)
    write_trace(original := replace(original, spurs=(Spur(5e4, -72),), settings={"RBW": "3 %"}), tmp_path / "a.csv")
    trace = read(cli("show", tmp_path / "a.csv", "--json").stdout)
    assert trace.to_dict() | {"format": None, "choices": {}} == original.to_dict()
    assert (trace.warnings, trace.acquisition) == (warnings, original.acquisition)


def test_a_folder_takes_them_as_units_but_not_the_script_that_plots_them(tmp_path):
    units = {
        "a.npz": "npz",
        "b.ods": "ods",
        "c.xls": "xls",
        "d.py": "numpy source",
        "e.m": "matlab",
        "f.mat": "mat cells",
    }
    for name, key in units.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content := FILES[key](), str) else content)
    (tmp_path / "plot.py").write_text(f"MASK = {PAIRS}\nTEMPERATURES = [-40, -10, 25]\n", encoding="ascii")
    assert [path.name for path in expand_paths([tmp_path])] == list(units)


def test_a_csv_imports_none_of_the_parsers():
    script = "import sys, oscfit; oscfit.read_trace(b'f,L\\n1000,-80\\n10000,-90\\n'); print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not modules & {"yaml", "python_calamine", "olefile", "openpyxl", "scipy.io", "html.parser"}
    assert {name.rpartition(".")[2] for name in modules if ".structured." in name} == {"detect", "tree"}
