import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oscfit.errors import Caveat, InputError
from oscfit.estimate import Estimate
from oscfit.fitting import fit
from oscfit.fitting.tables import fit_table
from oscfit.formats import read_trace
from oscfit.spectrum import Trace
from tests.fitting.synthetic import Analyzer, Truth

OFFSET_HZ = np.geomspace(100, 10e6, 801)
DECADES = np.log10(OFFSET_HZ)
TABLE_HZ = [1e3, 1e4, 1e5, 1e6, 1e7]


def measured(truth, seed=0, **settings):
    return Analyzer(**{"points": 801} | settings).measure(truth, np.random.default_rng(seed))


def scattered(level_db):
    return Trace(OFFSET_HZ, level_db + 10 * np.log10(np.random.default_rng(0).gamma(10, 0.1, len(OFFSET_HZ))))


def codes(result):
    return [warning.code for warning in result.warnings]


def holds(estimate, true):
    return estimate.low <= true <= estimate.high


@settings(max_examples=25)
@given(st.floats(-120, -80), st.floats(3, 5), st.floats(3, 30), st.sampled_from([0, 1, 2, 3, 4]), st.booleans())
def test_model_without_scatter_is_returned_exactly(l100, corner_decade, floor_above_end_db, exponent, linear):
    f3db_hz = 10**corner_decade
    floorless = Truth(l100, f3db_hz, -400, f3db_hz / 10 * bool(exponent), exponent)
    truth = replace(floorless, linf_dbc_hz=10 * np.log10(floorless.density(1e8)) + floor_above_end_db)
    result = fit(truth.trace(Analyzer((10, 1e8), spacing="segments" if linear else "log").offset_hz))
    assert (result.kind, result.quality, result.warnings) == ("locked", "good", ())
    assert result.l100_dbc_hz.value == pytest.approx(l100, abs=0.01)
    assert result.f3db_hz.value == pytest.approx(f3db_hz, rel=1e-3)
    assert result.linf_dbc_hz.value == pytest.approx(truth.linf_dbc_hz, abs=0.01)
    assert result.level_at(OFFSET_HZ) == pytest.approx(truth.trace(OFFSET_HZ).level_dbc_hz, abs=0.02)
    assert (result.close_in.exponent if result.close_in else 0) == pytest.approx(exponent, abs=0.01)


def test_close_in_noise_is_reported_and_kept_out_of_the_oscillator():
    truth = Truth(close_in_hz=600)
    result = fit(measured(truth, averages=100))
    assert result.close_in.below_hz == pytest.approx(600, rel=0.05)
    assert result.close_in.level_dbc_hz == pytest.approx(-70 + 30 * np.log10(6), abs=0.5)
    assert result.close_in.offset_hz == 100
    assert result.oscillator.level_at(100) == pytest.approx(-70, abs=0.2)


@pytest.mark.parametrize("f3db_hz", [0, 30])
def test_corner_below_the_first_point_is_a_bound(f3db_hz):
    result = fit(measured(Truth(f3db_hz=f3db_hz)))
    assert result.kind == "free-running"
    assert (result.f3db_hz.value, result.f3db_hz.low) == (None, None)
    assert f3db_hz < result.f3db_hz.high < 100
    assert result.oscillator.f3db_hz == 0
    assert [extreme.f3db_hz for extreme in result.bound_extremes] == [result.f3db_hz.high]


def test_flicker_noise_does_not_make_a_corner():
    result = fit(measured(Truth(f3db_hz=0, close_in_hz=50e3)))
    assert result.kind == "free-running"
    assert holds(result.l100_dbc_hz, -90)


@pytest.mark.parametrize("averages", [10, 10**9])
@pytest.mark.parametrize("linf", [-138, -200])
def test_floor_that_is_not_reached_is_a_bound(linf, averages):
    result = fit(measured(Truth(linf_dbc_hz=linf), averages=averages))
    assert (result.linf_dbc_hz.value, result.linf_dbc_hz.low) == (None, None)
    assert linf <= result.linf_dbc_hz.high < -130
    assert codes(result) == ["floor-not-reached"]
    assert result.oscillator.linf_dbc_hz == result.linf_dbc_hz.high
    assert [extreme.linf_dbc_hz for extreme in result.bound_extremes] == [None]


def test_slope_under_flicker_noise_is_a_bound():
    result = fit(measured(Truth(-150, 0, -130, close_in_hz=3e6)))
    assert result.l100_dbc_hz.value is None
    assert result.l100_dbc_hz.high > -150
    assert holds(result.linf_dbc_hz, -130)
    assert "slope-hidden" in codes(result)


@pytest.mark.parametrize("averages", [10, 10**9])
@pytest.mark.parametrize("truth", [Truth(-60, 1e8, -200), Truth(-250, 0, -120)], ids=["plateau", "floor"])
def test_flat_trace_may_be_plateau_or_floor(truth, averages):
    result = fit(measured(truth, averages=averages))
    assert result.l100_dbc_hz == result.f3db_hz == Estimate(None, None, None)
    assert result.linf_dbc_hz.value is None
    assert -120 <= result.linf_dbc_hz.high < -118.5
    assert (result.quality, codes(result)) == ("fair", ["no-slope", "floor-not-reached"])
    assert result.oscillator.level_at(OFFSET_HZ) == pytest.approx(-120, abs=1.5)
    assert result.bound_extremes[0].linf_dbc_hz is None


def test_excursions_span_the_intervals():
    result = fit(measured(Truth(linf_dbc_hz=-115)))
    assert len(result.excursions) == 3
    assert result.bound_extremes == ()
    for name in ("l100_dbc_hz", "f3db_hz", "linf_dbc_hz"):
        widths = [getattr(plus, name) - getattr(minus, name) for minus, plus in result.excursions]
        assert np.linalg.norm(widths) == pytest.approx(getattr(result, name).high - getattr(result, name).low, rel=0.01)


def test_five_point_table_is_fitted_with_wide_intervals():
    result = fit(Trace(TABLE_HZ, np.round(Truth().trace(TABLE_HZ).level_dbc_hz)))
    assert result.kind == "locked"
    assert holds(result.f3db_hz, 10e3)
    assert holds(result.linf_dbc_hz, -130)
    assert result.l100_dbc_hz.low < -91
    assert result.l100_dbc_hz.high > -89


def test_table_that_lies_on_the_curve_by_rounding_still_has_an_interval():
    estimate = fit(Trace(TABLE_HZ, [-50, -70, -90, -110, -130])).l100_dbc_hz
    assert estimate.value == pytest.approx(-90)
    assert estimate.high - estimate.low > 0.8


def test_floor_shown_by_one_point_of_a_table_is_not_an_outlier():
    result = fit(Truth(-100, 3e3, -135).trace([100, 1e3, 1e4, 1e5, 1e7]))
    assert result.linf_dbc_hz.value == pytest.approx(-135, abs=0.01)


@pytest.mark.parametrize(("smoothing", "warned"), [("none", False), ("power", False), ("dB", True)])
def test_two_averages_do_not_read_low(smoothing, warned):
    results = [fit(measured(Truth(), seed, points=1601, averages=2, smoothing=smoothing)) for seed in range(10)]
    assert np.mean([result.l100_dbc_hz.value for result in results]) == pytest.approx(-90, abs=0.12)  # else −1.17 dB
    assert {"smoothed-in-db" in codes(result) for result in results} == {warned}
    assert {result.quality for result in results} == {"good"}


def test_wide_smoothing_in_power_does_not_lift_the_slope():
    result = fit(measured(Truth(f3db_hz=0), averages=1000, smoothing="power", window=61))
    assert result.kind == "free-running"
    assert result.l100_dbc_hz.value == pytest.approx(-90, abs=0.05)  # the trace is 0.54 dB high


def test_spurs_are_listed_and_do_not_move_the_fit():
    result = fit(measured(Truth(), spurs=((1e3, -10), (50e3, -10), (1e6, -30)), rbw=0.05))
    assert [spur.level_dbc for spur in result.spurs] == pytest.approx([-10, -10, -30], abs=0.1)
    assert result.l100_dbc_hz.value == pytest.approx(fit(measured(Truth())).l100_dbc_hz.value, abs=0.05)


def test_misfit_lowers_the_grade_and_widens_the_intervals():
    clean = Truth().trace(OFFSET_HZ).level_dbc_hz
    results = [fit(scattered(clean + size_db * np.sin(7 * DECADES))) for size_db in (0, 2.5, 6)]
    assert [result.quality for result in results] == ["good", "fair", "poor"]
    assert [result.misfit_db for result in results] == pytest.approx([0, 2.5 / 2**0.5, 6 / 2**0.5], rel=0.15, abs=0.1)
    assert np.all(np.diff([result.l100_dbc_hz.high - result.l100_dbc_hz.low for result in results]) > 0.5)


@pytest.mark.parametrize(
    ("level_db", "reason"),
    [
        (-150 + 5 * DECADES, "the two differ by"),
        (-150 + DECADES, "the two differ by"),
        (
            Truth().trace(OFFSET_HZ).level_dbc_hz + 15 * np.exp(-0.5 * ((DECADES - 5) / 0.1) ** 2),
            "above the model near 1",
        ),
        (-80 - 10 * DECADES, "no slope"),
        (30 + 0 * DECADES, "outside the range of any real oscillator"),
        (150 - 20 * DECADES, "outside the range of any real oscillator"),
    ],
)
def test_other_shapes_are_poor_with_the_reason(level_db, reason):
    result = fit(scattered(level_db))
    assert (result.quality, result.warnings[0].code) == ("poor", "poor-fit")
    assert reason in result.warnings[0].message


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([4, 5, 8, 20, 41, 200]), st.floats(-3, 1.1), st.floats(-1, 2.8))
def test_no_trace_is_too_wild(seed, points, span_exponent, size_exponent):
    rng = np.random.default_rng(seed)
    offset_hz = 10 ** (rng.uniform(-8, 2) + 10**span_exponent * np.sort(rng.random(points)))
    shapes = (
        rng.normal(size=points),
        np.cumsum(rng.normal(size=points)) / 10,
        rng.random(points) < 0.1,
        np.zeros(points),
    )
    result = fit(Trace(offset_hz, np.clip(rng.uniform(-300, 100) + 10**size_exponent * shapes[seed % 4], -400, 300)))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["quality"] == result.quality
    assert np.all(np.isfinite(result.level_at(offset_hz)))
    assert all(len(row) == 4 for row in fit_table(result).rows)


def test_band_leaves_out_the_rest():
    level_db = Truth().trace(OFFSET_HZ).level_dbc_hz + 30 * (OFFSET_HZ < 900)
    result = fit(Trace(OFFSET_HZ, level_db), band_hz=(1e3, 1e9))
    assert result.band_hz == pytest.approx((1e3, 1e7))
    assert result.f3db_hz.value == pytest.approx(10e3, rel=1e-3)


@pytest.mark.parametrize(
    ("band_hz", "cause"), [((2e7, 3e7), "outside the trace"), ((1e3, 1e5), "Too few points"), ((1e5, 1e3), "reversed")]
)
def test_unusable_band_is_refused(band_hz, cause):
    with pytest.raises(InputError, match=cause):
        fit(Truth().trace(TABLE_HZ), band_hz=band_hz)


def test_carrier_and_warnings_travel_with_the_oscillator():
    trace = replace(Truth(linf_dbc_hz=-200).trace(OFFSET_HZ), carrier_hz=1e10, warnings=(Caveat("scaled", "Scaled."),))
    oscillator = fit(trace).oscillator
    assert (oscillator.carrier_hz, codes(oscillator)) == (1e10, ["scaled", "floor-not-reached"])


def test_real_synthesizer_is_locked_near_90_khz(corpus):
    result = fit(read_trace(corpus / "keysight-x-logplot__N9000A-10MHz.csv"))
    assert (result.kind, result.quality) == ("locked", "fair")
    assert result.f3db_hz.value == pytest.approx(90e3, rel=0.15)
    assert result.close_in is not None


def test_real_vco_is_free_running(corpus):
    result = fit(read_trace(corpus / "thinned__qvco-27GHz-free-running.csv"))
    assert (result.kind, result.f3db_hz.value, result.quality) == ("free-running", None, "good")


def test_real_beat_note_is_poor(corpus):
    assert fit(read_trace(corpus / "keysight-x-logplot__N9000A-ceo-beat.csv")).quality == "poor"


def test_only_a_trace_can_be_fitted():
    trace = Truth().trace(OFFSET_HZ)
    for other in (trace + trace, fit(trace).oscillator, fit(trace)):
        with pytest.raises(InputError, match="fit: `trace` must be a Trace"):
            fit(other)
