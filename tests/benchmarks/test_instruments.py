import subprocess
import sys
from contextlib import closing, contextmanager

import numpy as np
import pytest
import pyvisa

from oscfit.instruments import connect
from tests.benchmarks.memory import peak_mb

POINTS = 10_001
# In a process of its own, as an instrument is: a thread would take turns with the code being timed.
_SERVE = """
import sys
from oscfit.emulator import emulate
with emulate(sys.argv[1], points=int(sys.argv[2])) as emulator:
    print(emulator.resource, flush=True)
    sys.stdin.read()
"""


@contextmanager
def served(model):
    command = [sys.executable, "-c", _SERVE, model, str(POINTS)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()


def floats(visa, query):
    return visa.query_binary_values(query, container=np.array)


def text(visa, query):
    return visa.query(query)


def listed(visa, query):
    return visa.query_ascii_values(query, container=np.array)


def doubles(visa, query):
    return visa.query_binary_values(query, "d", is_big_endian=True, container=np.array)


# For each family: the data format, the curve alone, and the queries for the carrier, the spurs and some settings.
BARE = {
    "fswp": (
        "FORM REAL,32",
        lambda visa: floats(visa, "TRAC1:DATA? TRACE1").reshape(-1, 2).T,
        ("FREQ:CENT?", "POW:RLEV?", "FETC:PNO1:SPUR?", "SWE:COUN?", "DISP:WIND1:TRAC1:SMO:STAT?"),
    ),
    "n9068": (
        "FORM REAL,64",
        lambda visa: doubles(visa, "FETC:LPL3?").reshape(-1, 2).T,
        ("FETC:LPL1?", "SENS:LPL:AVER:COUN?", "STAT:QUES:INT:COND?"),
    ),
    "e5052": (
        "FORM:DATA ASC",
        lambda visa: (listed(visa, "CALC:PN1:DATA:XDAT?"), listed(visa, "CALC:PN1:TRAC1:DATA:UDAT?")),
        ("CALC:PN1:DATA:CARR?", "CALC:PN1:TRAC1:SPUR:SLIS?", "SENS:PN1:AVER:COUN?"),
    ),
    "apph": (
        "SENS:MODE PN",
        lambda visa: (floats(visa, "CALC:PN:TRAC:FREQ?"), floats(visa, "CALC:PN:TRAC:NOIS?")),
        ("CALC:FREQ?", "CALC:POW?", "CALC:PN:TRAC:SPUR:FREQ?", "CALC:PN:TRAC:SPUR:POW?", "SENS:PN:AVER?"),
    ),
}


@pytest.mark.parametrize("model", BARE)
def test_reading_beside_bare_pyvisa(model, side_by_side, figure):
    prepare, read_curve, further_queries = BARE[model]

    def read_all():
        read_curve(visa)
        for query in further_queries:
            (floats if "TRAC:SPUR" in query else doubles if query == "FETC:LPL1?" else text)(visa, query)

    manager = pyvisa.ResourceManager("@py")
    with (
        served(model) as ours,
        served(model) as theirs,
        connect(ours, backend="@py") as analyzer,
        closing(manager.open_resource(theirs, read_termination="\n", write_termination="\n")) as visa,
    ):
        visa.write(prepare)
        ours_s, all_s, curve_s = side_by_side(analyzer.read_screen, read_all, lambda: read_curve(visa), rounds=51)
        trace = analyzer.read_screen()
        assert len(trace.offset_hz) == POINTS
        np.testing.assert_array_equal((trace.offset_hz, trace.level_dbc_hz), read_curve(visa))
    measured = (
        f"{1e3 * ours_s:.1f} ms, {ours_s / all_s:.2f} times bare pyvisa with the carrier, spurs and settings, "
        f"{ours_s / curve_s:.2f} times the curve alone"
    )
    figure(f"read {POINTS:,} points, {model}", measured, target="within 2 times")


def test_memory(tmp_path, figure):
    path = tmp_path / "dut.csv"
    with served("fswp") as resource:
        megabytes = peak_mb(sys.executable, "-m", "oscfit", "measure", resource, "--passive", "-o", path)
    assert len(path.read_text(encoding="utf-8").splitlines()) > POINTS
    figure(f"measure --passive, {POINTS:,} points", f"{megabytes:.0f} MB", target="under 200 MB")
