"""Real analyzers' files, against readings made independently of this package."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from oscfit.errors import InputError
from oscfit.formats import read_trace


@pytest.fixture(scope="module")
def expected(corpus):
    readings = json.loads((corpus / "expected.json").read_text(encoding="utf-8"))
    return lambda key: [(corpus / name, facts) for name, facts in readings.items() if name != "_" and key in facts]


def test_traces_read_as_expected(expected):
    assert expected("points")
    for path, facts in expected("points"):
        trace = read_trace(path)
        ends = np.column_stack([trace.offset_hz, trace.level_dbc_hz])[[0, -1]]
        np.testing.assert_allclose(ends, [facts["first"], facts["last"]], rtol=1e-9, atol=1e-4, err_msg=path.name)
        assert (len(trace.offset_hz), trace.carrier_hz) == (facts["points"], facts["carrier_hz"]), path.name


def more_files():
    """The names are needed before any fixture runs, so that each file is a test of its own."""
    listing = Path(os.environ.get("OSCFIT_CORPUS", ""), "more", "expected.json")
    readings = json.loads(listing.read_text(encoding="utf-8")) if listing.is_file() else {}
    return [pytest.param(name, facts, id=name) for name, facts in readings.items() if name != "_"]


@pytest.mark.parametrize(("name", "facts"), more_files())
def test_files_of_programs_and_people_read_as_expected(corpus, name, facts):
    trace = read_trace(corpus / "more" / name)
    ends = np.column_stack([trace.offset_hz, trace.level_dbc_hz])[[0, -1]]
    rounding = 0.005 if facts.get("about") else 1e-4  # those are stated to two decimals
    np.testing.assert_allclose(ends, [facts["first"], facts["last"]], rtol=1e-9, atol=rounding)
    assert len(trace.offset_hz) == facts["points"]
    assert facts["carrier_hz"] in (None, trace.carrier_hz)


def test_refusals_name_the_expected_cause(expected):
    assert expected("refuse")
    for path, facts in expected("refuse"):
        with pytest.raises(InputError, match=".*".join(facts["refuse"].split(", "))):
            read_trace(path)


def test_sweeps_are_converted_with_a_warning_of_the_detector(expected):
    assert expected("sweep")
    for path, facts in expected("sweep"):
        trace = read_trace(path)
        assert [trace.carrier_hz, trace.carrier_dbm] == pytest.approx(facts["peak_hz_dbm"], rel=1e-9)
        assert trace.offset_hz[0] == pytest.approx(10 * facts["rbw_hz"], rel=0.02)
        assert any("upper bound" in w.message and "detector" in w.code for w in trace.warnings), path.name


def test_all_four_quantities_of_an_fswp_give_the_same_l(corpus, tmp_path):
    """The analyzer's own Sν and Sy windows check the conversions, and the factor of 2 in them."""
    path = corpus / "rs-fswp__gpsdo-ocxo-sphi-4windows.dat"
    text, from_sphi = path.read_text(encoding="ascii"), read_trace(path)
    for unit in ("dB/Hz", "Hz/sqrt(Hz)"):
        text = text.replace(f"y-Unit;{unit};", "y-Unit;;")
        (tmp_path / "rest.dat").write_text(text, encoding="ascii")
        np.testing.assert_allclose(read_trace(tmp_path / "rest.dat").level_dbc_hz, from_sphi.level_dbc_hz, atol=0.01)
