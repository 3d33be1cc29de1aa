"""A quick part of the trial, and changes to a failing unit that must never make it pass."""

from dataclasses import replace

import numpy as np
import pytest

import oscfit
from tests.qualification.drawn_units import draw
from tests.qualification.trial import is_wrong, judge, trace_of


@pytest.mark.parametrize("first_seed", [0, 69])
def test_no_wrong_verdict_and_most_are_settled(first_seed):
    results = [judge(seed) for seed in range(first_seed, first_seed + 69)]  # each class of each kind
    assert [unit.seed for unit, verdicts in results if any(is_wrong(unit, each) for each in verdicts.values())] == []
    for truth, settled, least in (("good", "pass", 0.8), ("bad", "fail", 0.5)):
        assert np.mean([verdicts["stated"] == settled for unit, verdicts in results if unit.truth == truth]) >= least


def more_noise(trace, rng):
    """An even rise, and a floor."""
    floor_db = np.quantile(trace.level_dbc_hz, rng.uniform(0, 1)) + rng.normal(0, 0.3, len(trace.offset_hz))
    level = 10 * np.log10(10 ** (trace.level_dbc_hz / 10) + 10 ** (floor_db / 10) * (rng.random() < 0.5))
    return replace(trace, level_dbc_hz=level + rng.uniform(0, 10))


def another_spur(trace, rng):
    at = rng.integers(len(trace.offset_hz))
    width_hz = max(trace.offset_hz[at] * rng.uniform(0.01, 0.1), trace.step_hz[at])
    line = np.exp(-np.minimum(np.pi * ((trace.offset_hz - trace.offset_hz[at]) / width_hz) ** 2, 500))
    power = 10 ** (trace.level_dbc_hz / 10)
    return replace(trace, level_dbc_hz=10 * np.log10(power + power[at] * 10 ** rng.uniform(0, 3) * line))


def gap_at(trace, offset_hz, rng):
    """The first and the last point stay: a shorter trace is not a gap, and a plain spur limit ends where it does."""
    keep = np.abs(np.arange(len(trace.offset_hz)) - np.searchsorted(trace.offset_hz, offset_hz)) > rng.integers(1, 60)
    keep[[0, -1]] = True
    spurs = tuple(spur for spur in trace.spurs if np.interp(spur.offset_hz, trace.offset_hz, keep) == 1)
    return replace(trace, offset_hz=trace.offset_hz[keep], level_dbc_hz=trace.level_dbc_hz[keep], spurs=spurs)


def passes_after_a_fail(seed):
    """For each change to a bad unit that fails, whether it passes then."""
    unit, rng = draw(seed), np.random.default_rng(seed)
    if unit.truth != "bad":
        return []
    trace, spec = trace_of(unit, states_rbw=seed % 4 == 0), oscfit.read_spec(unit.spec_toml.encode())
    (check,) = oscfit.qualify(trace, spec=spec).checks
    if check.verdict != "fail":
        return []
    worst_hz = check.offset_hz or trace.offset_hz[np.argmax(10 ** (trace.level_dbc_hz / 10) * trace.offset_hz)]
    changed = more_noise(trace, rng), another_spur(trace, rng), gap_at(trace, worst_hz, rng)
    return [oscfit.qualify(each, spec=spec).verdict == "pass" for each in changed]


def test_more_noise_a_spur_or_a_gap_never_turns_a_fail_into_a_pass():
    outcomes = {seed: passes for seed in range(120) if (passes := passes_after_a_fail(seed))}
    assert len(outcomes) > 25
    assert {seed: passes for seed, passes in outcomes.items() if any(passes)} == {}
