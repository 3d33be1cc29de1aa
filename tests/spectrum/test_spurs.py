import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from oscfit.formats import read_trace
from oscfit.spectrum import Spur, Trace
from oscfit.spectrum.acquisition import Acquisition
from tests.fitting.synthetic import Analyzer, Truth

TRUTH = Truth()
SPURS = ((1.2e3, -25.0), (47e3, -30.0), (2.5e6, -45.0))
OFFSET_HZ = np.geomspace(100, 10e6, 801)


def measured(seed=0, **settings):
    return Analyzer(**settings).measure(TRUTH, np.random.default_rng(seed))


def with_shape(shape_db, averages, seed=0):
    return Trace(OFFSET_HZ, measured(seed, points=801, averages=averages).level_dbc_hz + shape_db)


def assert_spurs(trace, expected, *, offset_within=0.02, level_within_db=0.3):
    assert [spur.offset_hz for spur in trace.all_spurs] == pytest.approx([s[0] for s in expected], rel=offset_within)
    assert [spur.level_dbc for spur in trace.all_spurs] == pytest.approx([s[1] for s in expected], abs=level_within_db)


@pytest.mark.parametrize("spacing", ["log", "segments"])
@pytest.mark.parametrize("points", [401, 1601, 20_000])
@pytest.mark.parametrize("rbw", [0, 0.02, 0.08])
def test_power_does_not_depend_on_spacing_or_filter(spacing, points, rbw):
    assert_spurs(measured(spurs=SPURS, spacing=spacing, points=points, rbw=rbw), SPURS)


def test_linear_spacing():
    assert_spurs(measured(spurs=SPURS[1:], spacing="linear", span_hz=(1e3, 4e6), points=4000), SPURS[1:])


def test_a_spur_on_one_point_of_a_sparse_trace():
    spurs = ((100e3, -20.0),)
    assert_spurs(measured(spurs=spurs, points=51, averages=100), spurs)


@pytest.mark.parametrize("window", [5, 21, 51])
def test_spurs_smoothed_in_power_keep_their_power(window):
    assert_spurs(measured(spurs=SPURS, smoothing="power", window=window), SPURS, offset_within=0.04)


def test_forest_of_mains_harmonics():
    harmonics = tuple((50.0 * n, -45.0) for n in range(1, 21))
    trace = measured(spurs=harmonics, span_hz=(10, 1e5), points=4000, rbw=0.006, averages=30)
    assert_spurs(trace, harmonics, offset_within=0.005)
    assert np.abs(trace.noise_dbc_hz - TRUTH.trace(trace.offset_hz).level_dbc_hz).max() < 4.5


def test_jump_at_the_very_end():
    trace = with_shape(25 * (OFFSET_HZ[-1] == OFFSET_HZ), averages=10)
    assert [spur.offset_hz for spur in trace.all_spurs] == pytest.approx([10e6], abs=OFFSET_HZ[-1] - OFFSET_HZ[-2])
    assert trace.noise_dbc_hz[-1] == pytest.approx(-127, abs=1.5)


@pytest.mark.parametrize("averages", [1, 2, 10])
@pytest.mark.parametrize("smoothing", ["none", "power", "dB"])
def test_scatter_is_not_spurs_and_is_left_alone(averages, smoothing):
    for seed in range(8):
        trace = measured(seed, averages=averages, smoothing=smoothing)
        assert trace.all_spurs == ()
        assert np.array_equal(trace.noise_dbc_hz, trace.level_dbc_hz)


def test_noise_under_spurs_is_unbiased_in_power():
    spurs = tuple((offset, 10 * np.log10(TRUTH.density(offset) * offset) + 15) for offset in np.geomspace(200, 5e6, 12))
    ratios = []
    for seed in range(20):
        trace = measured(seed, averages=2, spurs=spurs, rbw=0.03)
        lifted = trace.noise_dbc_hz != trace.level_dbc_hz
        ratios += list(10 ** (trace.noise_dbc_hz[lifted] / 10) / TRUTH.density(trace.offset_hz[lifted]))
    assert 10 * np.log10(np.mean(ratios)) == pytest.approx(0, abs=0.3)  # the median of the scatter is 0.76 dB low


@pytest.mark.parametrize("averages", [3, 100, 10**9])
@pytest.mark.parametrize(
    "shape_db",
    [
        15 * np.exp(-0.5 * (np.log10(OFFSET_HZ / 30e3) / 0.08) ** 2),
        20 * np.exp(-0.5 * (np.log10(OFFSET_HZ / 30e3) / 0.25) ** 2),
        12 * ((OFFSET_HZ > 20e3) & (OFFSET_HZ < 40e3)),
        8 * (OFFSET_HZ > 300e3),
    ],
    ids=["narrow bump", "broad bump", "shelf", "step"],
)
def test_bumps_and_steps_are_noise(shape_db, averages):
    assert with_shape(shape_db, averages).all_spurs == ()


def test_spur_on_top_of_a_bump_leaves_the_bump():
    bump_db = 12 * np.exp(-0.5 * (np.log10(OFFSET_HZ / 30e3) / 0.15) ** 2)
    top = np.argmax(bump_db)
    trace = with_shape(bump_db + 20 * (np.arange(801) == top), averages=100)
    assert len(trace.all_spurs) == 1
    assert trace.noise_dbc_hz[top] == pytest.approx(TRUTH.trace(OFFSET_HZ).level_dbc_hz[top] + 12, abs=1)


@pytest.mark.parametrize("points", [5, 12, 25, 41, 61])
def test_corners_of_a_table_are_not_spurs(points):
    decades = np.linspace(1, 7, points)
    level = np.interp(decades, [1, 2.5, 4, 4.6, 5.5, 7], [-40, -95, -98, -88, -125, -150])
    assert Trace(10**decades, level).all_spurs == ()


def test_listed_spur_counts_once_at_its_listed_level():
    listed = Spur(47.1e3, SPURS[1][1] + 1), Spur(300e3, -90.0)
    trace = replace(measured(spurs=SPURS), spurs=listed)
    assert_spurs(trace, [SPURS[0], (47.1e3, SPURS[1][1] + 1), (300e3, -90.0), SPURS[2]])
    assert np.array_equal(trace.noise_dbc_hz, measured(spurs=SPURS).noise_dbc_hz)


def test_a_listed_spur_cannot_erase_power_that_the_curve_holds():
    assert_spurs(replace(measured(spurs=SPURS), spurs=(Spur(47.1e3, SPURS[1][1] - 6),)), SPURS)


def line(offset_hz, at_hz, level_dbc, rbw_hz):
    """The density of a spur behind a Gaussian filter."""
    return 10 ** (level_dbc / 10) / (1.0645 * rbw_hz) * 2 ** -((2 * (offset_hz - at_hz) / rbw_hz) ** 2)


def with_line(*spur, listed=()):
    return Trace(OFFSET_HZ, 10 * np.log10(TRUTH.density(OFFSET_HZ) + line(OFFSET_HZ, *spur)), spurs=listed)


def test_a_tall_peak_may_be_a_little_wider_than_the_assumed_rbw():
    assert_spurs(with_line(1e6, -20, 120e3), [(1e6, -20)])


def test_a_peak_as_wide_as_a_fifth_of_its_offset_is_a_spur_only_behind_so_wide_a_filter():
    wide = with_line(1e6, -20, 200e3)
    assert wide.all_spurs == ()
    assert_spurs(replace(wide, acquisition=Acquisition(rbw_percent=20)), [(1e6, -20)])


def test_a_wide_peak_that_the_instrument_lists_counts_once():
    trace = with_line(1e6, -45, 150e3, listed=(Spur(1e6, -45),))
    assert_spurs(trace, [(1e6, -45)])
    assert np.abs(trace.noise_dbc_hz - TRUTH.trace(OFFSET_HZ).level_dbc_hz).max() < 1


def test_a_small_listed_spur_does_not_erase_its_large_neighbour():
    assert_spurs(with_line(1e6, -30, 30e3, listed=(Spur(1.03e6, -75),)), [(1e6, -30), (1.03e6, -75)])


@pytest.mark.parametrize("seed", range(10))
def test_a_spur_beside_the_end_of_a_coarse_trace(seed):
    spurs = ((np.geomspace(100, 10e6, 101)[-2], -20.0),)
    assert_spurs(measured(seed, spurs=spurs, points=101, averages=20), spurs)


@pytest.mark.parametrize("seed", range(10))
def test_a_loops_peaking_is_noise_after_smoothing_too(seed):
    offset_hz = np.geomspace(100, 10e6, 601)
    s = 1j * offset_hz / 1e5
    closed = (0.3 * s + 1) / (s**2 + 0.3 * s + 1)
    density = abs(closed) ** 2 * 1e-10 + abs(1 - closed) ** 2 * 0.3 / offset_hz**2 + 1e-15
    smoothed = ndimage.uniform_filter1d(density * np.random.default_rng(seed).gamma(10, 0.1, 601), 13, mode="nearest")
    assert Trace(offset_hz, 10 * np.log10(smoothed)).all_spurs == ()


def test_listed_spur_is_lifted_even_where_it_barely_shows():
    level = measured(points=801, averages=2).level_dbc_hz.copy()
    level[400] = TRUTH.trace(OFFSET_HZ).level_dbc_hz[400] + 8.5
    assert Trace(OFFSET_HZ, level).noise_dbc_hz[400] == level[400]
    assert Trace(OFFSET_HZ, level, spurs=(Spur(OFFSET_HZ[400], -45),)).noise_dbc_hz[400] < level[400] - 6


@given(st.integers(0, 2**32), st.integers(20, 300), st.floats(0.1, 200))
def test_any_curve_keeps_its_power(seed, points, roughness_db):
    rng = np.random.default_rng(seed)
    offset_hz = np.cumsum(10 ** rng.uniform(0, 2, points)) + 10 ** rng.uniform(0, 5)
    level = np.clip(-100 + rng.normal(0, 1, points) + roughness_db * rng.standard_cauchy(points) / 20, -300, 0)
    trace = Trace(offset_hz, level, acquisition=Acquisition(rbw_steps_hz=((0, 101),)))  # so that no step is a gap
    noise = np.trapezoid(10 ** (trace.noise_dbc_hz / 10), offset_hz)
    spurs = sum(10 ** (spur.level_dbc / 10) for spur in trace.all_spurs)
    assert noise + spurs == pytest.approx(np.trapezoid(10 ** (level / 10), offset_hz), rel=1e-9)


@pytest.mark.parametrize("name", ["rs-fswp__10GHz-decimal-comma-jitter.csv", "rs-fswp__comma-separated.csv"])
def test_noise_and_spurs_give_the_instruments_own_jitter(corpus, name):
    expected = json.loads((corpus / "expected.json").read_text(encoding="utf-8"))[name]["instrument_jitter"]
    trace = read_trace(corpus / name)
    fine_hz = np.geomspace(*trace.span_hz, 400_000)
    power = np.trapezoid(trace.density_at(fine_hz), fine_hz) + sum(10 ** (s.level_dbc / 10) for s in trace.all_spurs)
    assert len(trace.all_spurs) >= 4
    assert np.sqrt(2 * power) / (2 * np.pi * trace.carrier_hz) == pytest.approx(expected["jitter_s"], rel=0.005, abs=0)


def test_real_harmonics_are_found_and_the_servo_bump_is_not(corpus):
    found_hz = np.array([s.offset_hz for s in read_trace(corpus / "e5052__cern-crab-cavity-noexcit.csv").all_spurs])
    assert found_hz[:17] == pytest.approx(43.4e3 * np.arange(1, 18), rel=0.02)  # the SPS revolution frequency
