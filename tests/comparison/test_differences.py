"""Comparisons of synthetic traces whose truth is known."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import ndimage

from oscfit import InputError, Spur, Trace
from oscfit.comparison.differences import compare
from oscfit.spectrum.acquisition import Acquisition
from tests.qualification.fft_analyzer import FftAnalyzer


def measured(seed, *, up_db=0.0, averages=30, spurs=((3e5, -55),), points=601, span_hz=(1e2, 1e8), **more):
    offset_hz = np.geomspace(*span_hz, points)
    density = 10 / (1e8 + offset_hz**2) + 1e-13
    for spur_hz, level_dbc in spurs:
        at = np.argmin(np.abs(offset_hz - spur_hz))
        density[at] += 10 ** (level_dbc / 10) / np.gradient(offset_hz)[at]
    density *= np.random.default_rng(seed).gamma(averages, 1 / averages, points)
    return Trace(offset_hz, 10 * np.log10(density) + up_db, **{"carrier_hz": 1e9, "origin": "synthetic"} | more)


def rows(first, other, quantity=None):
    found = compare({"a": first, "b": other}).differences["b"]
    return [row for row in found if quantity in (None, row.quantity)]


def trial(pairs, **other):
    verdicts = defaultdict(list)
    for seed in range(pairs):
        for row in rows(measured(2 * seed), measured(2 * seed + 1, **other)):
            if row.exceeds_scatter is not None:
                verdicts[row.quantity].append(row.exceeds_scatter)
    return verdicts


@pytest.mark.parametrize("other", [{}, {"averages": 5, "points": 901}])
def test_one_source_measured_twice_seldom_exceeds_the_scatter(other):
    verdicts = [verdict for each in trial(20, **other).values() for verdict in each]
    assert len(verdicts) > 20 * 12
    assert np.mean(verdicts) <= 0.05 + np.sqrt(0.05 * 0.95 / len(verdicts))


def test_a_true_difference_of_2_db_is_found():
    verdicts = trial(10, up_db=2)
    assert np.mean(verdicts["spot_noise"]) >= 0.8  # at a trace's two ends the margin is itself near 2 dB
    for quantity in ("jitter", "random_jitter", "l100", "linf"):
        assert np.mean(verdicts[quantity]) >= 0.9, quantity
    assert np.mean(verdicts["f3db"]) <= 0.2
    (jitter,) = rows(measured(0), measured(0, up_db=2), "jitter")
    assert (jitter.difference_db, jitter.other / jitter.first) == pytest.approx((2, 10**0.1))


def test_spurs_are_matched_by_offset():
    other = measured(1, spurs=[(3e5, -49), (5e6, -60)], points=801)
    both, alone = rows(measured(0), other, "spur")
    assert (both.difference_db, both.exceeds_scatter) == (pytest.approx(6, abs=2), True)
    assert (alone.first, alone.difference_db, alone.exceeds_scatter, alone.note) == (None, None, None, "only in b")


def test_a_table_is_never_judged():
    offset_hz = np.logspace(2, 8, 7)
    table = Trace(offset_hz, 10 * np.log10(20 / (1e8 + offset_hz**2) + 2e-13), spurs=(Spur(3e5, -40),))
    found = rows(measured(0), table)
    assert all(row.exceeds_scatter is None and row.note for row in found)
    assert found[3].difference_db == pytest.approx(3, abs=1)


@pytest.mark.parametrize("points", [5, 15])
def test_smoothing_does_not_pass_for_a_small_scatter(points):
    def smoothed(seed):
        raw = measured(seed, spurs=())
        return Trace(raw.offset_hz, ndimage.uniform_filter1d(raw.level_dbc_hz, points, mode="nearest"))

    assert {row.exceeds_scatter for row in rows(smoothed(0), smoothed(1))[:-3]} == {None}


def test_a_trace_that_states_its_smoothing_is_not_judged():
    for facts in (Acquisition(smoothed=True), Acquisition(smoothing_percent=1)):
        assert {row.exceeds_scatter for row in rows(measured(0), measured(1, acquisition=facts))[:-3]} == {None}


@pytest.mark.parametrize(("up_db", "least", "most"), [(0, 0, 0.07), (3, 0.85, 1)])
def test_raw_traces_with_an_rbw_of_ten_percent_are_judged(up_db, least, most):
    def raw(seed, up_db):
        analyzer = FftAnalyzer(points_per_decade=200, interpolates=True)
        level_db = analyzer.measure(lambda hz: 1e-2 / (1e8 + hz**2) + 1e-15, [(2e5, -60)], np.random.default_rng(seed))
        return Trace(analyzer.offset_hz, level_db + up_db)

    pairs = (rows(raw(2 * seed, 0), raw(2 * seed + 1, up_db)) for seed in range(8))
    verdicts = [row.exceeds_scatter for found in pairs for row in found if row.quantity != "f3db"]
    assert None not in verdicts
    assert least <= np.mean(verdicts) <= most


def test_a_bound_or_a_poor_fit_gives_no_difference():
    (floor,) = rows(measured(0), measured(1, span_hz=(1e2, 1e6)), "linf")
    assert (floor.difference_db, "bound" in floor.note) == (None, True)
    plain = measured(1)
    wavy = Trace(plain.offset_hz, plain.level_dbc_hz + 10 * np.sin(4 * np.log10(plain.offset_hz)))
    assert [(row.difference_db, row.note) for row in rows(plain, wavy)[-3:]] == [(None, "b has a poor fit")] * 3


def test_traces_without_shared_offsets_are_refused_by_name():
    with pytest.raises(InputError, match="share no offsets: a covers 100 Hz to 1 kHz, and b covers 10 kHz"):
        rows(measured(0, span_hz=(1e2, 1e3), spurs=()), measured(1, span_hz=(1e4, 1e6)))


def test_a_table_too_short_to_fit_is_still_compared():
    found = rows(measured(0), Trace([1e5, 1e6], [-90, -110]))
    assert found[0].difference_db == pytest.approx(0, abs=1)
    assert found[-1].note.endswith("b has too few points to fit")
