import numpy as np
import pytest

from oscfit import Link, Oscillator, assess, fit, predict
from oscfit.analysis.single_carrier.rates import RateScan, optimum_near
from tests.qualification.traces import PLL, synthetic

LINK = Link(symbol_rate_hz=10e6, snr_db=10)


def codes(result):
    return {warning.code for warning in result.warnings}


def test_intervals_cover_the_true_predictions():
    truth, names = predict(PLL, LINK), ("sir_db", "residual_variance_rad2", "best_symbol_rate_hz")
    intervals = [assess(synthetic(averages=5, seed=seed, points=301), LINK).intervals["model"] for seed in range(30)]
    for name in names:
        covered = [each[name].low < getattr(truth, name) < each[name].high for each in intervals]
        assert np.mean(covered) >= 0.85
        # Nor may they be needlessly wide: a 95% interval spans about four standard deviations.
        values, widths = np.transpose([(each[name].value, each[name].high - each[name].low) for each in intervals])
        assert np.median(widths) < 7 * np.std(values)


def test_a_floor_that_is_a_bound_makes_the_best_rate_one_on_every_basis():
    trace = synthetic(PLL, (100, 5e5), averages=30)
    assessment = assess(trace, LINK)
    for prediction in (*assessment.predictions, predict(fit(trace).oscillator, LINK)):
        assert prediction.best_symbol_rate_hz is None
        assert prediction.best_symbol_rate_min_hz < predict(PLL, LINK).best_symbol_rate_hz
    sir = assessment.intervals["model"]["sir_db"]
    assert sir.value is None
    assert sir.low < predict(PLL, LINK).sir_db < sir.high
    assert {"floor-not-reached", "best-rate-bound", "rests-on-bound"} <= codes(assessment)


def test_the_model_disagrees_where_the_trace_leaves_it():
    assert "model-disagrees" not in codes(assess(synthetic(averages=30), LINK))
    assert "model-disagrees" in codes(assess(synthetic(bump_db=12), LINK))


def test_two_ends_of_a_link():
    other = Oscillator(-86, 0, -126)
    assessment = assess(synthetic(averages=50) + synthetic(other, averages=50, seed=1), LINK)
    assert len(assessment.fits) == 2
    expected = predict(PLL + other, LINK).sir_db
    assert [assessment.model.sir_db, assessment.trace.sir_db] == pytest.approx([expected] * 2, abs=0.15)


def test_the_search_near_a_known_best_rate_finds_that_of_the_full_scan():
    rng, found = np.random.default_rng(0), 0
    for _ in range(150):
        l100_db, corner_hz, floor_db = rng.uniform(-150, -60), 10 ** rng.uniform(0, 7), rng.uniform(-175, -100)
        link = Link(symbol_rate_hz=1e7, snr_db=rng.uniform(-5, 40), roll_off=rng.choice([0, 0.2, 1]))
        central = RateScan.over(Oscillator(l100_db, corner_hz, floor_db), link).optimum()
        moved = Oscillator(l100_db + rng.normal(0, 2), corner_hz * rng.lognormal(0, 0.5), floor_db + rng.normal(0, 2))
        full = RateScan.over(moved, link).optimum()
        near = optimum_near(moved, link, central.symbol_rate_hz if central else 10 ** rng.uniform(-3, 17))
        assert (near.symbol_rate_hz if near else 0) == pytest.approx(full.symbol_rate_hz if full else 0, rel=1e-9)
        found += full is not None
    assert found > 50
