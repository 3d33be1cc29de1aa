import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

from oscfit import Link, Oscillator, Spur, Trace, jitter, predict, qualify
from oscfit.errors import Caveat
from oscfit.qualification.curve_checks import check_jitter
from oscfit.qualification.evidence import Evidence
from oscfit.qualification.spec import Spec
from oscfit.spectrum.acquisition import Acquisition
from oscfit.validation import Comparison, Validation
from tests.qualification.traces import PLL, synthetic

MASK = {"points": [["100 kHz", -86], ["1 MHz", -106]]}
CLEAN = synthetic()
# For PLL at 10 GHz, from 12 kHz to 20 MHz, by integrating the model by hand.
JITTER_S = math.sqrt(2 * (1e-3 * (math.atan(2000) - math.atan(1.2)) + 1e-13 * 19.988e6)) / (2e10 * math.pi)


def check(trace, uncertainty_db=1.0, **tables):
    unit = qualify(trace, spec=Spec.model_validate({"uncertainty_db": uncertainty_db, **tables}))
    (only,) = unit.checks
    assert unit.verdict == only.verdict
    assert only.verdict != "inconclusive" or only.reason
    return only


def test_mask_margin_and_where_it_is_worst():
    found = check(CLEAN, mask=MASK)
    assert (found.verdict, found.offset_hz) == ("pass", pytest.approx(1e6))
    assert found.margin == pytest.approx(4 - 10 * math.log10(1.01), abs=0.01)


@pytest.mark.parametrize(("points", "averages"), [(1601, 1), (201, 2), (601, 4)])
def test_scatter_hardly_ever_passes_a_unit_that_is_over_its_jitter_limit(points, averages):
    limit = [{"band": [12e3, 20e6], "max": JITTER_S * 10 ** (-0.3 / 20)}]
    traces = [synthetic(points=points, averages=averages, seed=seed) for seed in range(40)]
    spec = Spec.model_validate({"jitter": limit})
    checks = [check_jitter(spec.jitter[0], jitter(each, band_hz=(12e3, 20e6)), Evidence(each, spec)) for each in traces]
    assert [each.verdict for each in checks].count("pass") <= 1  # two standard errors: 2.3%
    assert check(traces[0], 0, jitter=[limit[0] | {"max": 1.3 * JITTER_S}]).verdict == "pass"


def test_scatter_does_not_pass_a_unit_that_is_under_its_sir_limit():
    limits = {"sir_min_db": qualify(CLEAN).assessment.trace.sir_db + 0.3}
    assert "pass" not in {check(synthetic(averages=1, seed=seed), 0, limits=limits).verdict for seed in range(5)}


def test_a_spur_smoothed_in_db_cannot_pass():
    trace = synthetic(averages=10, points=801)
    level = trace.level_dbc_hz + 35 * np.exp(-(((np.arange(801) - 500) / 3) ** 2))
    limits = {"spur_max_dbc": replace(trace, level_dbc_hz=level).all_spurs[0].level_dbc - 5}
    smoothed = replace(trace, level_dbc_hz=uniform_filter1d(level, 17, mode="nearest"))
    assert check(smoothed, limits=limits).verdict == "inconclusive"


def test_a_tall_peak_that_is_too_wide_for_a_spur_cannot_pass_a_spur_limit():
    level = CLEAN.level_dbc_hz + 20 * np.exp(-((np.log(CLEAN.offset_hz / 1e6) / 0.3) ** 2))
    found = check(replace(CLEAN, level_dbc_hz=level), limits={"spur_max_dbc": -60})
    assert found.verdict == "inconclusive"


def test_l100_under_steeper_noise_cannot_pass():
    level = 10 * np.log10(1e-9 * (1e5 / CLEAN.offset_hz) ** 2.5 + 1e-15)  # −90 dBc/Hz at 100 kHz
    assert check(replace(CLEAN, level_dbc_hz=level), limits={"l100_max_dbc_hz": -100}).verdict == "inconclusive"


def test_an_overstated_interference_cannot_fail_a_unit():
    trace, link = synthetic(Oscillator(-70), (1, 1e8)), {"symbol_rate": 1e7, "snr_db": 10, "roll_off": 0}
    assert check(trace, 0, link=link, limits={"sir_min_db": 27}).verdict == "inconclusive"  # truly 28.5 dB
    assert check(trace, 0, link=link, limits={"sir_min_db": 20}).verdict == "pass"


def test_a_bump_between_two_mask_points_fails():
    found = check(synthetic(bump_db=8), mask=MASK)
    assert (found.verdict, found.margin) == ("fail", pytest.approx(-4, abs=0.05))
    assert found.offset_hz == pytest.approx(3e5, rel=0.03)


def test_a_notch_in_the_mask_between_two_trace_points_fails():
    table = Trace([1e3, 1e4, 1e5, 1e6, 1e7], [-70, -73, -90, -110, -127])
    found = check(table, mask={"points": [["100 kHz", -80], ["316.2 kHz", -105], ["1 MHz", -100]]})
    assert (found.verdict, found.margin) == ("fail", pytest.approx(-5, abs=0.01))


@pytest.mark.parametrize(
    ("span_hz", "bump_db", "verdict"),
    [((100, 6e5), 0, "inconclusive"), ((100, 6e5), 8, "fail"), ((10, 5e4), 0, "inconclusive")],
)
def test_a_mask_beyond_the_trace_can_fail_but_never_pass(span_hz, bump_db, verdict):
    assert check(synthetic(PLL, span_hz, bump_db=bump_db), mask=MASK).verdict == verdict


@pytest.mark.parametrize("averages", [2, 30])
@pytest.mark.parametrize(
    ("room_db", "allowed"),
    [(3, {"pass"}), (0.5, {"pass", "inconclusive"}), (-0.2, {"fail", "inconclusive"}), (-3, {"fail"})],
)
def test_scatter_never_gives_the_wrong_verdict(averages, room_db, allowed):
    mask = {"points": [["100 kHz", -90 + room_db], ["1 MHz", -110 + room_db]]}
    traces = (synthetic(averages=averages, seed=seed, points=4001) for seed in range(5))
    assert {check(trace, 0, mask=mask).verdict for trace in traces} <= allowed


def test_spurs_are_judged_apart_from_the_mask():
    level = CLEAN.level_dbc_hz.copy()
    level[350] += 25
    spurious = replace(CLEAN, level_dbc_hz=level)
    unit = qualify(spurious, spec=Spec.model_validate({"mask": MASK}))
    assert unit.verdict == "pass"
    assert "spurs-not-judged" in {warning.code for warning in unit.warnings}
    found = check(spurious, limits={"spur_max_dbc": -60})
    assert (found.verdict, found.offset_hz) == ("fail", pytest.approx(CLEAN.offset_hz[350], rel=0.01))


@pytest.mark.parametrize(
    ("trace", "verdict"),
    [
        (CLEAN, "pass"),
        (synthetic(spurs=(Spur(1e6, -65),)), "pass"),
        (synthetic(spurs=(Spur(1e6, -60.5),)), "inconclusive"),
        (synthetic(spurs=(Spur(1e6, -65), Spur(3e6, -58))), "fail"),
        (synthetic(points=7), "inconclusive"),
        (synthetic(warnings=(Caveat("processed-trace", ""),)), "inconclusive"),
    ],
)
def test_spur_limit(trace, verdict):
    assert check(trace, spurs={"band": "500k:100M", "max_dbc": -60}).verdict == verdict


def test_noise_that_could_hide_a_spur_is_inconclusive_and_the_advice_settles_it():
    found = check(synthetic(averages=100, points=4001), limits={"spur_max_dbc": -50})
    assert (found.verdict, found.value) == ("inconclusive", None)
    percent = float(re.search(r"between .* use an RBW of ([\d.]+)%", found.reason)[1])
    finer = synthetic(averages=100, points=4001, acquisition=Acquisition(rbw_percent=percent))
    assert check(finer, limits={"spur_max_dbc": -50}).verdict == "pass"


def test_each_band_of_spurs_has_its_own_limit():
    bands = [{"band": "500k:2M", "max_dbc": -55}, {"band": "2M:50M", "max_dbc": -65}]
    unit = qualify(synthetic(spurs=(Spur(1e6, -60), Spur(3e6, -61))), spec=Spec.model_validate({"spurs": bands}))
    assert [(each.verdict, each.margin) for each in unit.checks] == [("pass", 5), ("fail", -4)]


@pytest.mark.parametrize(
    ("offset", "limit", "verdict"),
    [("1 MHz", -108, "pass"), ("1 MHz", -110, "inconclusive"), ("1 MHz", -112, "fail"), ("10 Hz", -20, "inconclusive")],
)
def test_spot_limit(offset, limit, verdict):
    assert check(CLEAN, spot={"offset": offset, "max_dbc_hz": limit}).verdict == verdict


@pytest.mark.parametrize(
    ("carrier", "own_hz", "verdict"),
    [
        ("10 GHz", 10.000001e9, "pass"),
        ("5 GHz", 1e10, "inconclusive"),
        (["9 GHz", "11 GHz"], 1e10, "pass"),
        ("2G:4G", 1e10, "inconclusive"),
        ("10 GHz", None, "inconclusive"),
    ],
)
def test_the_carrier_that_the_limits_are_meant_for(carrier, own_hz, verdict):
    assert check(replace(CLEAN, carrier_hz=own_hz), carrier=carrier, mask=MASK).verdict == verdict


def test_the_advice_to_average_longer_settles_it():
    mask = {"points": [["100 kHz", -88.5], ["1 MHz", -108.5]]}
    found = check(synthetic(averages=4, seed=1), 0, mask=mask)
    assert "average" in found.reason
    assert check(synthetic(averages=400, seed=1), 0, mask=mask).verdict == "pass"


def test_noise_below_the_first_point_is_held_in_the_sir():
    link, short = Link(symbol_rate_hz=5e6, snr_db=10), synthetic(Oscillator(-90), (2e6, 1e8))
    held = Trace([1, *short.offset_hz], [short.level_dbc_hz[0], *short.level_dbc_hz])
    assert predict(short, link).sir_db == pytest.approx(predict(held, link).sir_db, abs=0.02)


@pytest.mark.parametrize(
    ("room_db", "verdict"), [(1.3, "pass"), (0.7, "inconclusive"), (-0.7, "inconclusive"), (-1.3, "fail")]
)
@pytest.mark.parametrize("kind", ["l100_max_dbc_hz", "linf_max_dbc_hz", "sir_min_db", "residual_max_deg", "jitter"])
def test_the_uncertainty_guards_every_limit_on_both_sides(kind, room_db, verdict):
    # The link's values are the reference ones for (−90 dBc/Hz, 10 kHz, −120 dBc/Hz).
    limits = {
        "l100_max_dbc_hz": -90 + room_db,
        "linf_max_dbc_hz": -120 + room_db,
        "sir_min_db": 54.21 - room_db,
        "residual_max_deg": math.degrees(math.sqrt(1.158e-3)) * 10 ** (room_db / 20),
    }
    if kind == "jitter":
        found = check(CLEAN, jitter={"band": ["12k", "20M"], "max": JITTER_S * 10 ** (room_db / 20)})
    else:
        link = {"symbol_rate": "10M", "snr_db": 5}
        found = check(synthetic(Oscillator(-90, 1e4, -120)), link=link, limits={kind: limits[kind]})
    assert (found.verdict, found.margin) == (verdict, pytest.approx(room_db, abs=0.03))


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({"f3db_min_hz": "9.5k"}, "pass"),
        ({"f3db_max_hz": "9.5k"}, "fail"),
        ({"snr_loss_max_db": 0.04}, "pass"),
        ({"snr_loss_max_db": 0.03}, "inconclusive"),
        ({"snr_loss_max_db": 0.02}, "fail"),
    ],
)
def test_corner_and_snr_loss(limits, verdict):
    assert check(CLEAN, limits=limits).verdict == verdict


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({"linf_max_dbc_hz": -100}, "pass"),
        ({"linf_max_dbc_hz": -160}, "inconclusive"),
        ({"f3db_max_hz": "5 kHz"}, "pass"),
        ({"f3db_min_hz": "5 kHz"}, "fail"),
        ({"f3db_max_hz": "1 Hz"}, "inconclusive"),
    ],
)
def test_a_bound_settles_only_one_side(limits, verdict):
    found = check(synthetic(Oscillator(-90), (1e3, 1e6), averages=50), limits=limits)
    assert (found.verdict, found.value) == (verdict, None)


@pytest.mark.parametrize("limit", [-20, -150])
def test_a_poor_fit_settles_nothing(limit):
    found = check(synthetic(bump_db=30), limits={"l100_max_dbc_hz": limit})
    assert (found.verdict, found.reason.split(":")[0]) == ("inconclusive", "The model does not describe this trace")


@pytest.mark.parametrize(
    ("tables", "verdict"),
    [
        ({"limits": {"sir_min_db": 20}}, "inconclusive"),
        ({"limits": {"sir_min_db": 55}}, "inconclusive"),
        ({"limits": {"sir_min_db": 90}}, "fail"),
        ({"jitter": {"band": "12k:20M", "max": "1 ns"}}, "inconclusive"),
        ({"jitter": {"band": "12k:20M", "max": "700 fs"}}, "inconclusive"),
        ({"jitter": {"band": "12k:20M", "max": "100 fs"}}, "fail"),
        ({"jitter": {"band": "2M:20M", "max": "1 ns"}}, "inconclusive"),
    ],
)
def test_beyond_the_trace_only_the_measured_part_can_fail(tables, verdict):
    assert check(synthetic(PLL, (100, 5e5)), **tables).verdict == verdict


def test_without_a_carrier_only_phase_is_judged():
    trace = replace(CLEAN, carrier_hz=None)
    assert check(trace, jitter={"band": "12k:20M", "max": "1 ns"}).verdict == "inconclusive"
    assert check(trace, jitter={"band": "12k:20M", "max_deg": 5}).verdict == "pass"


def test_an_upper_bound_can_pass_but_not_fail():
    peaked = (Caveat("peak-detector", ""),)
    assert check(synthetic(warnings=peaked), mask=MASK).verdict == "pass"
    assert check(synthetic(bump_db=8, warnings=peaked), mask=MASK).verdict == "inconclusive"


def test_a_trace_that_may_read_low_needs_more_room():
    assert check(synthetic(warnings=(Caveat("unknown-averaging", ""),)), 2, mask=MASK).verdict == "inconclusive"


def test_a_refuted_prediction_settles_nothing(monkeypatch):
    refuted = Comparison(quantity="sir_db", basis="trace", predicted=57, simulated=50, agrees=False)
    monkeypatch.setattr("oscfit.validation.run.validate_predictions", lambda *_, **__: Validation((refuted,)))
    assert (
        qualify(CLEAN, spec=Spec.model_validate({"limits": {"sir_min_db": 40}}), validate=True).verdict
        == "inconclusive"
    )


@settings(max_examples=15)
@given(st.floats(-100, -80), st.floats(0.1, 6))
def test_more_noise_never_improves_a_verdict(l100, extra_db):
    limits = {"l100_max_dbc_hz": -90, "sir_min_db": 55, "residual_max_deg": 1.5}
    spec = Spec.model_validate({"uncertainty_db": 1, "mask": MASK, "limits": limits})
    order = ["pass", "inconclusive", "fail"]
    units = [qualify(synthetic(Oscillator(l100 + db, 1e4, -130 + db)), spec=spec) for db in (0, extra_db)]
    quiet, noisy = ([order.index(check.verdict) for check in unit.checks] for unit in units)
    assert np.all(np.array(quiet) <= noisy)
    assert [unit.verdict for unit in units] == [order[max(quiet)], order[max(noisy)]]


def test_the_link_in_use_is_stated():
    spec = Spec.model_validate({"link": {"symbol_rate": "1M", "snr_db": 3}, "mask": MASK})
    units = (
        qualify(CLEAN),
        qualify(CLEAN, spec=spec),
        qualify(CLEAN, spec=spec, link=Link(symbol_rate_hz=2e6, snr_db=3)),
    )
    assert [unit.link.symbol_rate_hz for unit in units] == [10e6, 1e6, 2e6]
    assert [[w.code for w in unit.warnings if "link" in w.code] for unit in units] == [
        ["default-link"],
        [],
        ["link-overridden"],
    ]
    assert units[0].verdict is None


@pytest.mark.parametrize("limit", [-60, -120])
def test_an_overloaded_analyzer_settles_nothing(limit):
    overloaded = synthetic(warnings=(Caveat("input-level", ""),))
    assert check(overloaded, limits={"l100_max_dbc_hz": limit}).verdict == "inconclusive"
