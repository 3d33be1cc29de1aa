"""Traces that an engineer can judge at a glance. The synthetic ones' right values were computed without oscfit."""

from pathlib import Path

import numpy as np
import pytest

import oscfit
from oscfit.spectrum.curve.ranges import RESAMPLING_LOSS_DB
from tests.qualification.trial import checks_of

SETTLING = Path(__file__).with_name("settling")


@pytest.mark.parametrize("rbw_percent", [None, 10])
@pytest.mark.parametrize(
    ("name", "allowed"),
    [
        ("spur-fails-mask", "pass"),
        ("largest-spur-missed", "inconclusive fail"),
        ("db-smoothed-passes", "inconclusive fail"),
        ("raw-called-smoothed", "pass"),
        ("plain-spur-inconclusive", "pass"),
        ("spur-1db-out-passes", "inconclusive fail"),
        ("first-point-fails", "pass inconclusive"),
        ("first-point-noisy", "pass"),
        ("sweep-loop-bump", "fail"),
    ],
)
def test_verdict(name, allowed, rbw_percent):
    trace = oscfit.read_trace(SETTLING / f"{name}.csv", rbw_percent=rbw_percent)
    assert {check.verdict for check in checks_of(trace, (SETTLING / f"{name}.toml").read_bytes())} <= {*allowed.split()}


@pytest.mark.parametrize(
    ("name", "place", "true"),
    [("largest-spur-missed", 0, -39.6), ("db-smoothed-passes", 0, -21.7), ("db-smoothed-passes", 1, 6.73)],
)
def test_the_range_holds_the_truth_and_little_more(name, place, true):
    check = oscfit.qualify(SETTLING / f"{name}.csv", spec=SETTLING / f"{name}.toml").checks[place]
    assert check.low <= true <= check.high <= true + 1


def test_noise_beside_and_beneath_spurs():
    (tone,) = oscfit.read_trace(SETTLING / "spur-fails-mask.csv").all_spurs
    assert (tone.offset_hz, tone.level_dbc) == (
        pytest.approx(3330, rel=0.01),
        pytest.approx(-105, abs=RESAMPLING_LOSS_DB),
    )
    assert oscfit.spot_noise(SETTLING / "largest-spur-missed.csv")[1e5] == pytest.approx(-97, abs=0.3)
    bump = oscfit.read_trace(SETTLING / "sweep-loop-bump.csv")
    assert (bump.all_spurs, bump.averaged.level_dbc_hz.max()) == ((), pytest.approx(-89.9, abs=1))


def test_a_comb_of_mains_harmonics():
    trace = oscfit.read_trace(SETTLING / "mains-comb.csv")
    assert oscfit.spot_noise(trace)[1e3] == pytest.approx(-139.6, abs=0.5)
    near = [spur.level_dbc for spur in trace.all_spurs if 900 < spur.offset_hz < 1100]
    assert near == pytest.approx([-114, -114], abs=0.5)


@pytest.mark.parametrize("spec", sorted((SETTLING / "real").glob("*.toml")), ids=lambda path: path.stem)
def test_real_units_pass_their_data_sheets(corpus, spec):
    """Two have a spur that an end of the trace cuts off, and say so."""
    checks = checks_of(oscfit.read_trace(next(corpus.glob(f"{spec.stem}.*"))), spec.read_bytes())
    assert checks[0].high - checks[0].value < 2.5
    if "N9000A" in spec.stem or "comma-separated" in spec.stem:
        assert {(check.verdict, "spur" in check.reason) for check in checks} == {
            ("pass", False),
            ("inconclusive", True),
        }
    else:
        assert [check.verdict for check in checks] == ["pass"] * 3


def real_traces(corpus):
    """Those that an analyzer's phase-noise application measured."""
    patterns = "e5052*noexcit*", "keysight-x-*", "pnp__[EHN]*", "rs-*", "table__fswp*", "table__l*", "timelab*"
    paths = [path for pattern in patterns for path in (*corpus.glob(pattern), *corpus.glob(f"more/{pattern}"))]
    return [oscfit.read_trace(path) for path in paths]


def mask_over_median(trace, over_db):
    """Ten points a decade, each the median of the levels within 0.15 decades."""
    decades = np.log10(trace.offset_hz)
    knots = np.linspace(decades[0], decades[-1], round(10 * np.ptp(decades)))
    reaches = np.clip(np.minimum(knots - decades[0], decades[-1] - knots), 0.1, 0.15)
    medians = [np.median(trace.level_dbc_hz[np.abs(decades - k) <= r]) for k, r in zip(knots, reaches, strict=True)]
    points = [[10**knot, median + over_db] for knot, median in zip(knots, medians, strict=True) if median < -10]
    return f"[mask]\npoints = {np.array(points).tolist()}".encode()


@pytest.mark.parametrize(("over_db", "least", "most"), [(6, 0.75, 1), (-4, 0, 0)])
def test_real_traces_against_their_running_median(corpus, over_db, least, most):
    verdicts = [checks_of(trace, mask_over_median(trace, over_db))[0].verdict for trace in real_traces(corpus)]
    assert len(verdicts) >= 17
    assert least <= verdicts.count("pass") / len(verdicts) <= most
    assert over_db < 0 or "fail" not in verdicts
