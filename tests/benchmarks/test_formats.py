import io
import json
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from oscfit.formats import read_trace
from tests.benchmarks.memory import peak_mb
from tests.formats import samples
from tests.formats.samples import ods


def rows(count, template):
    offset_hz = np.geomspace(10, 1e7, count)
    level = -60 - 15 * np.log10(offset_hz) + np.random.default_rng(1).normal(size=count)
    return "".join(map(f"{template}\n".format, offset_hz.tolist(), level.tolist()))


def table(folder, count):
    path = folder / f"{count}.csv"
    path.write_text("Offset (Hz),Phase noise (dBc/Hz)\n" + rows(count, "{:.6f},{:.6f}"), encoding="ascii")
    return path


@pytest.fixture(scope="module")
def million(tmp_path_factory):
    return table(tmp_path_factory.mktemp("formats"), 1_000_000)


def test_a_million_rows(million, side_by_side, figure):
    ours, theirs = side_by_side(lambda: read_trace(million), lambda: pd.read_csv(million))
    np.testing.assert_allclose(read_trace(million).level_dbc_hz, pd.read_csv(million).iloc[:, 1], rtol=1e-15)
    figure("read_trace, 1,000,000 rows", f"{ours:.2f} s, {ours / theirs:.1f} x pandas.read_csv", target="3 x")


def test_memory_of_a_million_rows(million, figure):
    script = "import sys, oscfit.formats as f; assert len(f.read_trace(sys.argv[1]).offset_hz) == 10**6"
    figure("read_trace, 1,000,000 rows, memory", f"{peak_mb(sys.executable, '-c', script, million):.0f} MB", "500 MB")


def test_time_grows_in_step_with_size(million, tmp_path, side_by_side, figure):
    tenth = table(tmp_path, 100_000)
    large, small = side_by_side(lambda: read_trace(million), lambda: read_trace(tenth))
    assert len(read_trace(tenth).offset_hz) == 100_000
    figure("read_trace, ten times the rows", f"{large / small:.1f} x the time", target="about 10 x")


def structured(kind, count):
    offset_hz = np.geomspace(10, 1e7, count)
    arrays, content = {"f": offset_hz, "L": -60 - 15 * np.log10(offset_hz)}, io.BytesIO()
    lists = {name: array.tolist() for name, array in arrays.items()}
    texts = {
        "JSON": lambda: json.dumps(lists),
        "JSON records": lambda: pd.DataFrame(arrays).to_json(orient="records"),
        "YAML": lambda: "".join(f"{name}:\n" + "".join(f"- {x}\n" for x in each) for name, each in lists.items()),
        "Python": lambda: "".join(f"{name} = {each}\n" for name, each in lists.items()),
        "MATLAB": lambda: "pn = [\n" + rows(count, "{} {}") + "];",
        "HTML": lambda: "<table>" + rows(count, "<tr><td>{}</td><td>{}</td></tr>") + "</table>",
    }
    if kind in texts:
        return texts[kind]().encode()
    savers = {
        ".mat": lambda: savemat(content, arrays, do_compression=True),
        ".npz": lambda: np.savez_compressed(content, **arrays),
        ".ods": lambda: content.write(ods([list(arrays), *zip(*arrays.values(), strict=True)])),
    }
    savers[kind]()
    return content.getvalue()


def traced_peak(content):
    tracemalloc.start()
    read_trace(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize("kind", ["JSON", "JSON records", "YAML", "Python", "MATLAB", "HTML", ".mat", ".npz", ".ods"])
def test_a_structured_file_costs_in_step_with_its_size(kind, side_by_side, figure):
    whole, tenth = structured(kind, 20_000), structured(kind, 2000)
    large, small = side_by_side(lambda: read_trace(whole), lambda: read_trace(tenth), rounds=5)
    assert len(read_trace(whole).offset_hz) == 20_000
    growth = f"{large / small:.1f} x the time and {traced_peak(whole) / traced_peak(tenth):.1f} x the memory of 2,000"
    figure(f"read_trace, {kind}, 20,000 points", f"{large:.2f} s, {growth}", target="10 x")


def test_an_export_of_4000_points(tmp_path, side_by_side, figure):
    data = rows(4000, "{:.10f};{:.10f};").replace(".", ",")
    traces = [samples.rs_trace(1, processed="ON", data=data), samples.rs_trace(2, data=data)]
    text = samples.rohde_schwarz(*traces).replace(f"Values;{len(samples.POINTS)}", "Values;4000")
    (tmp_path / "a.dat").write_text(text.replace("Mode;Voltage;\n", "Voltage Max;16,0;V\n" * 200), encoding="ascii")
    (seconds,) = side_by_side(lambda: read_trace(tmp_path / "a.dat"), rounds=21)
    assert len(read_trace(tmp_path / "a.dat").offset_hz) == 4000
    figure("read_trace, R&S export with two traces of 4,000 points", f"{seconds * 1e3:.0f} ms", target="about 20 ms")
