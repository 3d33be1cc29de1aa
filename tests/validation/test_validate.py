import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oscfit.analysis import predict
from oscfit.analysis.assessment import assess
from oscfit.errors import InputError
from oscfit.formats import read_trace
from oscfit.link import DEFAULT_LINK, Link
from oscfit.spectrum import Oscillator, Trace
from oscfit.units import from_db
from oscfit.validation import Comparison, Validation, validate
from oscfit.validation.best_rate import RateTrial
from oscfit.validation.run import check
from oscfit.validation.tables import caveats_about, validation_table
from tests.validation.accuracy import DVB_S2_TYPICAL

LOCKED = Oscillator(-80, 10e3, -120)
LINK = replace(DEFAULT_LINK, loop_bandwidth_hz=100e3)


def by_quantity(comparisons):
    return {each.quantity: each for each in comparisons}


@pytest.mark.parametrize("seed", range(3))
def test_right_predictions_agree(seed):
    validation = validate(LOCKED, LINK, seed=seed)
    assert [each.agrees for each in validation.comparisons] == [True] * 5
    assert all(each.low < each.simulated < each.high for each in validation.comparisons)
    assert validation.agrees is True


@pytest.mark.parametrize("error_db", [-1, 1, 10])
def test_prediction_wrong_by_a_decibel_is_caught(error_db):
    right, factor = predict(LOCKED, LINK), from_db(error_db)
    wrong = replace(
        right,
        sir_db=right.sir_db + error_db,
        residual_variance_rad2=right.residual_variance_rad2 * factor,
        best_symbol_rate_hz=right.best_symbol_rate_hz * factor,
        loop=replace(
            right.loop,
            best_variance_rad2=right.loop.best_variance_rad2 * factor,
            variance_rad2=right.loop.variance_rad2 * factor,
        ),
    )
    comparisons = check(wrong, np.random.default_rng(0))
    assert [each.agrees for each in comparisons] == [False] * 5
    assert [caveat.code for caveat in caveats_about(comparisons)] == ["simulation-disagrees"] * 5


def test_ripple_on_a_flat_minimum_is_no_disagreement():
    rates_hz = [1e8 * from_db(step_db) for step_db in (-1.5, 0, 1.5)]
    unchecked = Comparison(quantity="best_symbol_rate_hz", basis="trace", predicted=1e8)
    for slope_db, agrees in [(0.06, None), (0.3, False)]:
        errors = np.tile([[1e-5, 1e-3 * from_db(side * slope_db)] for side in (-1, 0, 1)], (4, 1, 1))
        assert RateTrial(rates_hz, errors, 0, (True, True)).judge(unchecked).agrees is agrees


def test_best_rate_is_simulated_on_both_sides():
    comparisons = by_quantity(validate(LOCKED, DEFAULT_LINK).comparisons)
    best = comparisons["best_symbol_rate_hz"]
    (lower_hz, at_lower), (rate_hz, at_best), (higher_hz, at_higher) = best.points
    assert lower_hz < rate_hz == best.predicted < higher_hz
    assert at_lower > at_best < at_higher
    for quantity, tolerance in [("sir_db", {"abs": 0.1}), ("residual_variance_rad2", {"rel": 0.03})]:
        rates_hz, values = zip(*comparisons[quantity].points, strict=True)
        assert rates_hz == (10e6, lower_hz, rate_hz, higher_hz)
        expected = [getattr(predict(LOCKED, replace(DEFAULT_LINK, symbol_rate_hz=hz)), quantity) for hz in rates_hz]
        assert values == pytest.approx(expected, **tolerance)


def test_seed_sets_the_numbers():
    first, again, other = (validate(Oscillator(-80, 100e3), DEFAULT_LINK, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    with pytest.raises(InputError, match="negative"):
        validate(LOCKED, LINK, seed=-1)


def test_trace_is_simulated_from_its_fit_and_from_itself():
    offset_hz = np.geomspace(100, 1e9, 141)
    shown = []
    validation = validate(
        Trace(offset_hz, LOCKED.level_at(offset_hz)), DEFAULT_LINK, progress=lambda *at: shown.append(at)
    )
    assert [(each.basis, each.agrees) for each in validation.comparisons] == [("model", True)] * 4 + [
        ("trace", True)
    ] * 4
    assert shown == sorted(shown)
    assert shown[-1] == (2, 2)


def test_trace_that_cannot_be_fitted_is_still_simulated():
    validation = validate(Trace([1e3, 1e8], [-40, -140]), DEFAULT_LINK)
    model = [each for each in validation.comparisons if each.basis == "model"]
    assert all(each.agrees is None and "could not be fitted" in each.reason for each in model)
    assert validation.agrees is True


@pytest.mark.parametrize(
    ("oscillator", "roll_off", "quantity", "cause"),
    [
        (Oscillator(-200), 0.2, "residual_variance_rad2", "too long to simulate"),
        (Oscillator(-200), 0.2, "loop_best_variance_rad2", "too long to simulate"),
        (Oscillator(-200), 0, "sir_db", "too long to simulate"),
        (Oscillator(-390, 1e3), 0.2, "sir_db", "rounding"),
        (Oscillator(-200), 0, "best_symbol_rate_hz", "no prediction"),
    ],
)
def test_what_is_out_of_reach_is_not_simulated(oscillator, roll_off, quantity, cause):
    validation = validate(oscillator, replace(DEFAULT_LINK, roll_off=roll_off))
    comparison = by_quantity(validation.comparisons)[quantity]
    assert (comparison.simulated, comparison.low, comparison.high, comparison.agrees) == (None,) * 4
    assert cause in comparison.reason
    assert any(caveat.code == "not-simulated" and cause in caveat.message for caveat in validation.warnings)


def test_lost_lock_disagrees():
    validation = validate(Oscillator(-40), DEFAULT_LINK)
    assert by_quantity(validation.comparisons)["residual_variance_rad2"].agrees is False
    assert validation.agrees is False


@given(st.floats(-3, 3), st.floats(0, 3))
def test_only_a_near_value_with_a_narrow_interval_agrees(difference_db, reach_db):
    unchecked = Comparison(quantity="sir_db", basis="model", predicted=0.0)
    judged = unchecked.judged(difference_db, difference_db - reach_db, difference_db + reach_db)
    if judged.agrees:
        assert abs(difference_db) <= 0.5
        assert reach_db <= 0.25 + 1e-9
    elif judged.agrees is None:
        assert judged.simulated is None
        assert reach_db >= 0.25 - 1e-9
    else:
        assert abs(difference_db) >= 0.5 - 1e-9


def test_nothing_simulated_is_not_agreement():
    assert Validation((Comparison(quantity="sir_db", basis="model", predicted=30.0),)).agrees is None


def test_rows_in_words():
    residual = Comparison(quantity="residual_variance_rad2", basis="trace", predicted=1e-3).judged(-29, -29.1, -28.9)
    skipped = Comparison(quantity="best_symbol_rate_hz", basis="model", predicted=2.31e8)
    _, header, rows = validation_table([residual, skipped], "")
    assert rows == [
        ("Residual phase error", "measured curve", "1.81°", "2.03°", "2.01° to 2.06°", "+1.00 dB", "DISAGREES"),
        ("Best symbol rate", "fitted model", "231 MBd", "-", "", "", "not simulated"),
    ]
    assert len(header) == len(rows[0])


def test_trace_and_oscillator_together():
    validation = validate(DVB_S2_TYPICAL + Oscillator(-85, 30e3), Link(symbol_rate_hz=5e6, snr_db=8))
    assert {each.basis for each in validation.comparisons if each.agrees} == {"model", "trace"}
    assert validation.agrees is True


def test_poorly_fitted_real_trace_gives_strict_json(corpus):
    validation = validate(read_trace(corpus / "keysight-x-logplot__N9000A-ceo-beat.csv"), DEFAULT_LINK)
    assert {row["basis"] for row in json.loads(json.dumps(validation.to_dict(), allow_nan=False))["validation"]} == {
        "model",
        "trace",
    }
    assert "poor-fit" in [caveat.code for caveat in validation.warnings]


def test_the_model_that_is_simulated_is_fitted_in_the_band_asked_for():
    offset_hz, oscillator = np.geomspace(100, 1e8, 301), Oscillator(-90, 10e3)
    trace = Trace(offset_hz, oscillator.level_at(offset_hz) + 20 * (offset_hz > 2e5))
    first = validate(trace, DEFAULT_LINK, fit_band_hz=(100, 1e5)).comparisons[0]
    expected = assess(trace, DEFAULT_LINK, fit_band_hz=(100, 1e5)).model.sir_db
    assert (first.basis, first.predicted, first.agrees) == ("model", expected, True)
