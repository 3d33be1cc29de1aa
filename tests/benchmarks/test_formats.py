import sys

import numpy as np
import pandas as pd
import pytest

from oscfit.formats import read_trace
from tests.benchmarks.memory import peak_mb
from tests.formats import samples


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


def test_an_export_of_4000_points(tmp_path, side_by_side, figure):
    data = rows(4000, "{:.10f};{:.10f};").replace(".", ",")
    traces = [samples.rs_trace(1, processed="ON", data=data), samples.rs_trace(2, data=data)]
    text = samples.rohde_schwarz(*traces).replace(f"Values;{len(samples.POINTS)}", "Values;4000")
    (tmp_path / "a.dat").write_text(text.replace("Mode;Voltage;\n", "Voltage Max;16,0;V\n" * 200), encoding="ascii")
    (seconds,) = side_by_side(lambda: read_trace(tmp_path / "a.dat"), rounds=21)
    assert len(read_trace(tmp_path / "a.dat").offset_hz) == 4000
    figure("read_trace, R&S export with two traces of 4,000 points", f"{seconds * 1e3:.0f} ms", target="about 20 ms")
