"""The edges of the rule that tells spurs from noise, on shapes without scatter. Each holds one constant in place."""

import numpy as np
import pytest

from oscfit import Spur, Trace, read_trace
from oscfit.spectrum.acquisition import Acquisition
from tests.qualification.fft_analyzer import FftAnalyzer, smoothed

OFFSET_HZ = np.geomspace(1e3, 1e7, 1601)


def gaussian(height_db, width, at_hz=1e5, offset_hz=OFFSET_HZ):
    """`width` is the full width at half height, as a fraction of the offset."""
    return 10 ** (height_db / 10) * 2 ** -np.minimum((2 * (offset_hz / at_hz - 1) / width) ** 2, 500)


def box(height_db, low_hz, high_hz):
    return 10 ** (height_db / 10) * ((low_hz <= OFFSET_HZ) & (high_hz >= OFFSET_HZ))


def trace_of(excess, offset_hz=OFFSET_HZ, spurs=(), **facts):
    return Trace(offset_hz, -120 + 10 * np.log10(1 + excess), spurs=spurs, acquisition=Acquisition(**facts))


def reading(trace):
    """The number of spurs, and whether any noise may be spurs."""
    return len(trace.all_spurs), bool(trace.curve.separation.unresolved)


@pytest.mark.parametrize(
    ("height_db", "rbws", "spurs"), [(1, 1.2, 1), (1, 1.7, 0), (-1, 1, 0), (9, 2.4, 1), (20, 2.4, 1), (20, 3.5, 0)]
)
def test_a_spur_is_as_narrow_as_the_rbw_or_tall_and_a_little_wider(height_db, rbws, spurs):
    assert reading(trace_of(gaussian(height_db, 0.02 * rbws), rbw_steps_hz=((0, 2e3),)))[0] == spurs


@pytest.mark.parametrize("facts", [{}, {"rbw_percent": 10}])
@pytest.mark.parametrize(("width", "spurs"), [(0.11, 1), (0.2, 0)])
def test_a_fifth_of_the_offset_is_noise(width, spurs, facts):
    assert reading(trace_of(gaussian(16, width), **facts)) == (spurs, False)


@pytest.mark.parametrize(("width", "spurs"), [(0.03, 1), (3.5 * 0.03 / 2.8, 0)])
def test_an_rbw_in_percent_may_be_of_the_offset_or_of_its_half_decade(width, spurs):
    assert reading(trace_of(gaussian(16, width * (1 if spurs else 1.1), 2.8e5), rbw_percent=3))[0] == spurs


@pytest.mark.parametrize(
    ("excess", "expected"),
    [
        (box(20, 1e5, 1.3e5), (0, True)),
        (box(8, 1e5, 1.3e5), (0, False)),
        (box(20, 1e5, 1.65e5), (0, False)),
        (gaussian(20, 0.09) + gaussian(20, 0.09, 1.14e5), (2, False)),
        (gaussian(16, 0.3) * (1 - gaussian(-2, 0.02)), (0, False)),
        (sum(gaussian(20, 0.08 / k, k * 1e5) for k in (1, 1.14, 1.28)), (0, True)),
        (sum(gaussian(30, 0.05 / k, k * 1e5) for k in (1, 1.14, 1.28)), (3, True)),
        (sum(gaussian(30, 0.05 / k, k * 1e5) for k in (1, 2, 3)), (3, False)),
        (gaussian(25, 0.09, 1.02e3), (1, False)),
        (gaussian(16, 0.2, 1e3), (0, True)),
    ],
    ids=[
        "a shelf as wide as three lines",
        "a low shelf",
        "a wider shelf",
        "a close pair",
        "a dip in a hump",
        "three lines that overlap",
        "three lines that touch",
        "three lines apart",
        "a line at the start",
        "half a hump at the start",
    ],
)
def test_peaks_that_are_not_one_whole_line(excess, expected):
    assert reading(trace_of(excess)) == expected


def test_the_hump_beneath_a_spur_stays():
    trace = trace_of(gaussian(16, 0.25) + gaussian(35, 0.02))
    assert (len(trace.all_spurs), trace.noise_dbc_hz.max()) == (1, pytest.approx(-104, abs=1.5))


@pytest.mark.parametrize("at_hz", [2.9e4, 5.1e4, 9.6e4])
def test_the_skirts_of_a_strong_line_go_with_it_even_into_the_next_half_decade(at_hz):
    analyzer = FftAnalyzer(start_hz=1e3, decades=3, first_averages=100)
    level_db = analyzer.measure(lambda hz: 0 * hz + 1e-14, [(at_hz, -45)], np.random.default_rng(0))
    assert Trace(analyzer.offset_hz, level_db).noise_dbc_hz.max() < -134


@pytest.mark.parametrize(
    ("excess", "spurs"), [([100, 100], 1), ([100, 100, 100], 1), ([3, 100, 60, 5], 1), ([10, 60, 100, 60, 10], 0)]
)
def test_where_the_points_are_further_apart_than_the_rbw(excess, spurs):
    offset_hz = OFFSET_HZ[::8]
    assert reading(trace_of(np.pad(excess, (100, 101 - len(excess))), offset_hz, rbw_percent=1))[0] == spurs


@pytest.mark.parametrize(("listed_db", "level_dbc"), [(-0.3, -0.3), (-1, 0)])
def test_a_listed_level_stands_unless_the_curve_holds_clearly_more(listed_db, level_dbc):
    true_dbc = -90 + 10 * np.log10(1.0645 * 5e3)
    (spur,) = trace_of(gaussian(30, 0.05), spurs=(Spur(1e5, true_dbc + listed_db),)).all_spurs
    assert spur.level_dbc == pytest.approx(true_dbc + level_dbc, abs=0.02)


@pytest.mark.parametrize("points", [3, 8, 21])
@pytest.mark.parametrize("seed", range(3))
def test_a_moving_average_in_db_is_found_and_undone(points, seed):
    analyzer = FftAnalyzer(first_averages=16)
    comb = [(2e4 * harmonic, -70) for harmonic in range(1, 6)]
    level_db = analyzer.measure(lambda hz: 1e-3 / hz**2 + 1e-14, comb, np.random.default_rng(seed))
    raw, flat = (Trace(analyzer.offset_hz, each.round(2)) for each in (level_db, smoothed(level_db, points)))
    assert (raw.curve.moving_average_points, flat.curve.moving_average_points) == (1, points)
    shift = 1 - points % 2  # an even window has no middle
    undone_db = np.roll(flat.curve.unsmoothed.level_dbc_hz, shift)
    assert np.abs(undone_db - level_db)[200:-30].max() < 1.5


def test_a_moving_average_in_power_is_not_undone_as_one_in_db():
    analyzer = FftAnalyzer(first_averages=16, rbw_percent=1, decades=4)
    level_db = analyzer.measure(lambda hz: 0 * hz + 1e-15, [(2.5e5, -40)], np.random.default_rng(0))
    curve = Trace(analyzer.offset_hz, smoothed(level_db, 11, in_db=False)).curve
    assert (curve.moving_average_points, curve.unsmoothed) == (11, None)


def test_a_curve_with_little_scatter_keeps_its_corners():
    level_db = -100 - 40 * np.abs(np.log10(OFFSET_HZ / 1e5)) + np.random.default_rng(0).normal(0, 0.02, 1601)
    assert Trace(OFFSET_HZ, level_db).averaged.level_dbc_hz.max() == pytest.approx(-100, abs=0.06)


def test_averaging_does_not_flatten_a_narrow_hump():
    scatter = np.random.default_rng(0).gamma(100, 0.01, 1601)
    trace = trace_of((1 + gaussian(16, 0.05)) * scatter - 1, rbw_steps_hz=((0, 1e3),))
    assert trace.averaged.level_dbc_hz.max() == pytest.approx(-104, abs=1)


def test_one_high_point_of_a_coarse_table_is_its_shape():
    assert trace_of(np.pad([100.0], 12), np.geomspace(10, 1e7, 25)).all_spurs == ()


def test_smoothing_of_another_kind_still_widens_the_lines():
    rng = np.random.default_rng(0)
    power = (rng.gamma(10, 0.1, 1601) + gaussian(30, 0.01)) * 1e-12
    blurred = np.convolve(np.pad(power, 40, "reflect"), np.exp(-((np.arange(-40, 41) / 8) ** 2)) / 14.18, "valid")
    trace = Trace(OFFSET_HZ, 10 * np.log10(blurred), acquisition=Acquisition(rbw_percent=1))
    assert [round(spur.level_dbc) for spur in trace.all_spurs] == [-60]


def test_real_traces_show_no_smoothing_that_their_files_deny(corpus):
    paths = [*corpus.glob("timelab*"), *corpus.glob("keysight-x-*"), *corpus.glob("pnp__[EH]*")]
    assert [path.name for path in paths if read_trace(path).curve.is_smoothed] == []
