"""A sample of the grid in accuracy.py."""

import pytest

from oscfit.formats import read_trace
from oscfit.link import DEFAULT_LINK, Link
from oscfit.spectrum import Oscillator, Spur, Trace
from oscfit.spectrum.standards import standard_spectrum
from tests.validation.accuracy import DVB_S2_TYPICAL, QVCO, differences_db


def assert_within(tolerance_db, spectrum, link=DEFAULT_LINK):
    differences = differences_db(spectrum, link, seed=0)
    assert {"sir_db", "residual_variance_rad2"} <= differences.keys()
    assert differences == pytest.approx(dict.fromkeys(differences, 0), abs=tolerance_db)


@pytest.mark.parametrize(
    ("oscillator", "fields"),
    [
        (Oscillator(-80), {"symbol_rate_hz": 300e3, "roll_off": 0}),
        (Oscillator(-90, 0, -130), {"roll_off": 0.2, "modulation": "32apsk"}),
        (Oscillator(-80, 10e3), {"roll_off": 0, "loop_bandwidth_hz": 50e3}),
        (Oscillator(-100, 100e3, -130), {"roll_off": 1}),
        (Oscillator(-85, 1e3), {"roll_off": 0.05, "modulation": "16qam", "beta": 17 / 9}),
        (Oscillator(-85, 1e3) + Oscillator(-88), {"beta": 1.5}),
        (Oscillator(-160), {"snr_db": 60}),
    ],
)
def test_model_basis(oscillator, fields):
    assert_within(0.2, oscillator, Link(**{"symbol_rate_hz": 10e6, "snr_db": 10} | fields))


@pytest.mark.parametrize("trace", [standard_spectrum("3gpp-29.55ghz"), DVB_S2_TYPICAL], ids=["3gpp", "dvb-s2"])
def test_trace_basis(trace):
    assert_within(0.3, trace)


def test_trace_basis_where_spurs_rule():
    spurs = Spur(30e3, -20), Spur(2.1e6, -30), Spur(7.3e6, -35)
    assert_within(0.3, Trace([1e3, 1e6, 1e8], [-50, -110, -125], spurs=spurs))


def test_trace_basis_on_a_real_trace(corpus):
    assert_within(0.3, read_trace(corpus / QVCO))
