"""What a test program leans on: a plain answer, and no need for files."""

import pickle
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import oscfit
from oscfit import InputError, Trace

DATA = Path(__file__).parents[1] / "data"
PLL, SPEC = oscfit.read_trace(DATA / "pll.csv"), DATA / "lo.toml"


def spot(offset_hz, most_dbc_hz):
    return {"spot": [{"offset": offset_hz, "max_dbc_hz": most_dbc_hz}]}


@pytest.mark.parametrize(
    ("spec", "verdict"),
    [(spot(1e5, -80), "pass"), (spot(1e5, -100), "fail"), (spot(1, -10), "inconclusive"), (None, None)],
)
def test_only_a_pass_has_passed(spec, verdict):
    for result in (oscfit.qualify(PLL, spec=spec), oscfit.qualify_lot([PLL, PLL], spec=spec)):
        assert (result.verdict, result.passed) == (verdict, verdict == "pass")


def test_a_lot_with_an_unreadable_file_has_not_passed():
    lot = oscfit.qualify_lot([PLL, DATA / "none.csv"], spec=SPEC)
    assert (lot.passed, [unit.passed for unit in lot.units]) == (False, [True, False])


def test_a_dict_is_judged_as_its_file_is():
    as_dict = oscfit.qualify(PLL, spec=tomllib.loads(SPEC.read_text(encoding="utf-8")))
    assert as_dict.checks == oscfit.qualify(PLL, spec=SPEC).checks


@pytest.mark.parametrize(
    ("spec", "cause"),
    [({}, "nothing to check"), ({"limts": {}}, "Did you mean 'limits'"), ({"limits": {1: 2}}, "unknown key 1")],
)
def test_a_bad_dict_is_refused(spec, cause):
    with pytest.raises(InputError, match=cause):
        oscfit.qualify(PLL, spec=spec)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_lot_keeps_traces_and_files_in_order_and_apart(workers, tmp_path):
    noisy = Trace(PLL.offset_hz, PLL.level_dbc_hz + 20, carrier_hz=PLL.carrier_hz)
    lot = oscfit.qualify_lot([noisy, DATA / "lot" / "SN0006.csv", replace(PLL, name="")], spec=SPEC, workers=workers)
    assert [unit.verdict for unit in lot.units] == ["fail", "pass", "pass"]
    assert [unit.name for unit in lot.units] == ["Trace (1)", "SN0006", "Trace (3)"]
    oscfit.write_report(lot, tmp_path / "lot.pdf")
    assert len(lot.to_dataframe()) == 3


def test_a_trace_can_state_its_rbw_and_smoothing(tmp_path):
    stated = Trace(PLL.offset_hz, PLL.level_dbc_hz, carrier_hz=PLL.carrier_hz, rbw_percent=3, smoothing_percent=0)
    read = oscfit.read_trace(DATA / "pll.csv", rbw_percent=3, smoothing_percent=0)
    oscfit.write_trace(stated, tmp_path / "a.csv")
    for trace in (stated, pickle.loads(pickle.dumps(stated)), tmp_path / "a.csv"):
        unit = oscfit.qualify(trace, spec=SPEC)
        assert unit.assumptions == ()
        assert [c.verdict for c in unit.checks] == [c.verdict for c in oscfit.qualify(read, spec=SPEC).checks]
    with pytest.raises(InputError, match="The RBW"):
        replace(stated, rbw_percent=-1)


def test_compare_finds_a_known_step():
    rng = np.random.default_rng(0)
    before, after = (Trace(PLL.offset_hz, PLL.level_dbc_hz + db + rng.normal(0, 0.1, 601)) for db in (0, 6))
    (rows,) = oscfit.compare([before, after]).differences.values()
    spots = [row for row in rows if row.quantity == "spot_noise"]
    assert [row.difference_db for row in spots] == pytest.approx([6] * 7, abs=0.3)
    with pytest.raises(InputError, match="at least two"):
        oscfit.compare([before])
