"""A small sample of the study in docs/theory/fit.md."""

import numpy as np
import pytest

from tests.fitting.study import PARAMETERS, accuracy, run


@pytest.fixture(scope="module")
def outcomes():
    return run(range(200_000, 200_150))


@pytest.mark.parametrize(("name", "limit"), [("l100_dbc_hz", 0.2), ("f3db_hz", 5), ("linf_dbc_hz", 0.2)])
def test_median_error(outcomes, name, limit):
    assert accuracy(outcomes, name)[0] < limit


def test_intervals_cover_the_truth(outcomes):
    covered = [o.covers(name) for o in outcomes for name in PARAMETERS if o.error(name) is not None]
    assert 0.90 <= np.mean(covered) <= 0.99


def test_bounds_and_kinds_are_right(outcomes):
    assert np.mean([o.covers(name) for o in outcomes for name in PARAMETERS if o.error(name) is None]) >= 0.95
    assert np.mean([outcome.right_kind for outcome in outcomes]) >= 0.98
