"""A quick part of the trial, and changes to a failing unit that must never make it pass."""

from dataclasses import replace

import numpy as np
import pytest

from oscfit.qualification.verdicts import combined
from tests.qualification.drawn_units import LIMITS, draw
from tests.qualification.trial import RBWS, checks_of, run, trace_of

# The least share that must get this verdict. The sample is small, so they are lower than the whole trial's.
SETTLED = {
    "Raw, 10 dB inside": ("pass", 0.95),
    "Raw, 6 dB inside": ("pass", 0.9),
    "Raw, 3 dB outside one limit": ("fail", 0.9),
    "Smoothed in dB, 10 dB inside": ("pass", 0.8),
    "Smoothed in dB and stated, 10 dB inside": ("pass", 0.8),
    "A hump, 6 dB over the mask": ("fail", 0.9),
    "A wide hump, 6 dB over the mask": ("fail", 0.9),
    "A gap in the band, 10 dB inside": ("inconclusive", 1),
}
KNOWN_LIMITS = "A hump under a spur", "Smoothed in power, 10 dB inside"


@pytest.mark.parametrize(("flaw", "count"), [("", 50), ("hump", 30), ("wide hump", 30), ("gap", 10)])
def test_no_wrong_verdict_and_most_are_settled(flaw, count):
    counts, wrong = run(range(count), [flaw])
    assert {key: seeds for key, seeds in wrong.items() if seeds and key[0] not in KNOWN_LIMITS} == {}
    shares = {key: found[SETTLED[key[0]][0]] / found.total() for key, found in counts.items() if key[0] in SETTLED}
    assert shares
    assert {key: share for key, share in shares.items() if share < SETTLED[key[0]][1]} == {}


@pytest.mark.parametrize("seed", [2, 122])
def test_the_lines_of_a_comb_that_run_together_do_not_fail_as_one(seed):
    unit = draw(seed, "merged comb")
    assert checks_of(trace_of(unit), unit.spec(4))[1].verdict != "fail"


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
    """Wider than any RBW. The first and the last point stay: a shorter trace is not a gap."""
    keep = np.abs(np.log(trace.offset_hz / offset_hz)) > rng.uniform(0.12, 1)
    keep[[0, -1]] = True
    return replace(trace, offset_hz=trace.offset_hz[keep], level_dbc_hz=trace.level_dbc_hz[keep])


@pytest.mark.parametrize("seed", range(24))
def test_more_noise_a_spur_or_a_gap_never_turns_a_fail_into_a_pass(seed):
    unit, rng = draw(seed), np.random.default_rng(seed)
    missed = seed % 3 if unit.has_limited_spur else 0
    trace, spec = trace_of(unit, RBWS[seed // 3 % 3]), unit.spec(10, **{LIMITS[missed]: -6})
    check = checks_of(trace, spec)[missed]
    assert check.verdict == "fail"
    changed = more_noise(trace, rng), another_spur(trace, rng), gap_at(trace, check.offset_hz or unit.band_hz[0], rng)
    assert "pass" not in [combined(each.verdict for each in checks_of(other, spec)) for other in changed]
