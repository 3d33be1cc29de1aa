from dataclasses import replace

import lmfit
import numpy as np
import pytest

from oscfit import Link, OfdmLink, explain, fit, predict
from tests.fitting import loop_study
from tests.fitting.synthetic import Analyzer, Truth

TRUTH = Truth(linf_dbc_hz=-120, close_in_hz=500)


def measured(points):
    spurs = (1.2e3, -25), (47e3, -30), (2.5e6, -45)
    return Analyzer(points=points, spurs=spurs, rbw=0.02).measure(TRUTH, np.random.default_rng(0))


def fit_afresh(trace):
    return fit(replace(trace))  # a trace remembers its spurs


def bare_lmfit(trace):
    """One fit of the three parameters from good starting values: no spurs, no choice of form, no bounds."""

    def level(offset_hz, l100=-85.0, corner=4.2, linf=-125.0):
        return 10 * np.log10(10 ** (l100 / 10 + 10) / (100**corner + offset_hz**2) + 10 ** (linf / 10))

    return lmfit.Model(level).fit(trace.level_dbc_hz, offset_hz=trace.offset_hz)


def test_fit_in_process(side_by_side, figure):
    trace = measured(1601)
    ours, bare = side_by_side(lambda: fit_afresh(trace), lambda: bare_lmfit(trace))
    figure("fit, 1,601 points", f"{ours * 1e3:.0f} ms; one bare lmfit call {bare * 1e3:.0f} ms", target="about 60 ms")
    assert fit(trace).l100_dbc_hz.value == pytest.approx(-90, abs=0.3)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_explain_beside_fit(side_by_side, figure, seed):
    trace = [each for each, _ in map(loop_study.loop, range(20)) if len(each.offset_hz) == 1601][seed]
    ours, fitted = side_by_side(lambda: explain(replace(trace)), lambda: fit_afresh(trace))
    figure("explain, a loop of 1,601 points", f"{ours * 1e3:.0f} ms, {ours / fitted:.1f} × fit", target="25 ×")
    assert explain(trace).loop


@pytest.mark.parametrize("points", [1601, 100_000])
def test_fit_scales_with_the_points(side_by_side, figure, points):
    small, large = measured(points), measured(10 * points)
    short, long = side_by_side(lambda: fit_afresh(small), lambda: fit_afresh(large), rounds=3)
    figure(f"fit, {10 * points:,} points", f"{long * 1e3:.0f} ms, {long / short:.1f} times {points:,}", target="10")
    assert fit(large).f3db_hz.value == pytest.approx(10e3, rel=0.02)


def test_spur_separation(side_by_side, figure):
    small, large = measured(1601), measured(1_000_000)
    short, long = side_by_side(lambda: replace(small).all_spurs, lambda: replace(large).all_spurs, rounds=3)
    figure("spur separation", f"{short * 1e3:.1f} ms for 1,601 points, {long * 1e3:.0f} ms for a million")
    assert len(small.all_spurs) == len(large.all_spurs) == 3


def test_ofdm_beside_a_single_carrier(side_by_side, figure):
    trace, ofdm, single = measured(1601), OfdmLink.preset("nr-fr2-400mhz-120khz"), Link(symbol_rate_hz=1e7, snr_db=10)
    ours, baseline = side_by_side(lambda: predict(trace, ofdm).to_dict(), lambda: predict(trace, single).to_dict())
    figure("predict, 3,168 subcarriers", f"{ours * 1e3:.1f} ms, {ours / baseline:.2f} × a single carrier", target="2 ×")
    assert predict(trace, ofdm).ici_db < 0
