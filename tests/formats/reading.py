"""Read a text as a file, and compare what comes back."""

import tempfile
from pathlib import Path

import numpy as np

from oscfit.formats import read_trace
from tests.formats.samples import POINTS


def read(content, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "dut.csv")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_trace(path, **options)


def assert_points(trace, points=POINTS, tolerance_db=1e-9):
    offset_hz, level_dbc_hz = zip(*points, strict=True)
    np.testing.assert_allclose(trace.offset_hz, offset_hz, rtol=1e-9)
    np.testing.assert_allclose(trace.level_dbc_hz, level_dbc_hz, rtol=0, atol=tolerance_db)


def codes(trace):
    return [warning.code for warning in trace.warnings]
