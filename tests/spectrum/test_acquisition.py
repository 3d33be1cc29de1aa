"""Results follow from typed facts, never from the code of a warning."""

from dataclasses import replace

import numpy as np
import pytest

from oscfit import Link, Oscillator, Trace, fit, predict, qualify, read_trace, write_trace
from oscfit.errors import Caveat
from oscfit.qualification.spec import Spec
from oscfit.spectrum.acquisition import Acquisition
from tests.qualification.traces import PLL, synthetic

LINK = Link(symbol_rate_hz=10e6, snr_db=10)
SPEC = Spec.model_validate({"mask": {"points": [["100 kHz", -95], ["1 MHz", -115]]}})


def test_oscillators_that_compare_equal_predict_alike():
    fitted = fit(synthetic(PLL, (100, 5e5), averages=30)).oscillator
    silent = replace(fitted, warnings=())
    assert silent == fitted
    assert predict(silent, LINK).to_dict() == predict(fitted, LINK).to_dict()
    assert Oscillator(fitted.l100_dbc_hz, fitted.f3db_hz, fitted.linf_dbc_hz, carrier_hz=fitted.carrier_hz) != fitted


def test_sums_and_scaling_keep_a_bounded_floor():
    fitted = fit(synthetic(PLL, (100, 5e5), averages=30)).oscillator
    for spectrum in (fitted + PLL, fitted.scaled_to(2e10)):
        assert predict(spectrum, LINK).best_symbol_rate_hz is None


def test_warnings_do_not_move_a_verdict():
    bound = synthetic(acquisition=Acquisition(is_upper_bound=True))
    doubted = replace(synthetic(), warnings=(Caveat("peak-detector", ""),))
    assert [qualify(trace, spec=SPEC).verdict for trace in (bound, doubted)] == ["inconclusive", "fail"]


@pytest.mark.parametrize("fact", ["is_upper_bound", "may_read_low", "smoothed", "spurs_removed", "wrong_input_level"])
def test_scaling_and_storage_carry_each_fact(fact, tmp_path):
    facts = Acquisition(**{fact: True})
    write_trace(synthetic(acquisition=facts).scaled_to(1e9), tmp_path / "a.csv")
    assert read_trace(tmp_path / "a.csv").acquisition == facts


def test_the_rbw_is_stored_with_the_trace(tmp_path):
    for stated in (Acquisition(rbw_percent=3), Acquisition(rbw_steps_hz=((1e3, 30.0), (1e4, 300.0)))):
        write_trace(Trace([1e3, 1e5], [-80, -120], acquisition=stated), tmp_path / "a.csv")
        assert read_trace(tmp_path / "a.csv").acquisition.rbw_at(np.array([1e3, 1e4])).tolist() == [30, 300]


def test_the_rbw_of_a_real_rohde_schwarz_file_is_read(corpus):
    trace = read_trace(corpus / "rs-fswp__10GHz-decimal-comma-jitter.csv")
    assert (trace.acquisition.rbw_at(np.array([1.5e5])).tolist(), trace.curve.assumptions) == ([2000], [])
