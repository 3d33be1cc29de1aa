"""A new family needs no change to the search, the inference or the grading."""

import numpy as np
import pytest

from oscfit.fitting.curve import ModelCurve
from oscfit.fitting.families.three_parameter.curve import ThreeParameterCurve
from oscfit.fitting.fitter import select_curve
from oscfit.fitting.grading import grade
from oscfit.fitting.points import Points
from oscfit.spectrum import Trace
from tests.fitting.synthetic import Truth

OFFSET_HZ = np.geomspace(100, 10e6, 801)
POWER_LAW_DB = -60 - 16 * np.log10(OFFSET_HZ / 1e3)
LOCKED_DB = Truth().trace(OFFSET_HZ).level_dbc_hz


class PowerLaw(ModelCurve):
    LEVELS = ("level",)

    @classmethod
    def grid(cls, bins):
        return [cls({"level": 0.0, "slope": slope}, 1e3) for slope in (-10.0, -20.0, -30.0)]

    def terms_db(self, offset_hz):
        return np.array([self["level"] + self["slope"] * np.log10(offset_hz / self.reference_hz)])

    def jacobian(self, offset_hz):
        return np.column_stack([np.ones_like(offset_hz), np.log10(offset_hz / self.reference_hz)])

    def penalty(self, bins):
        return 8.0


def fitted(families, level_db):
    noise_db = level_db + 10 * np.log10(np.random.default_rng(0).gamma(10, 0.1, len(OFFSET_HZ)))
    return select_curve(families, Points.of(Trace(OFFSET_HZ, noise_db)))


def test_a_new_family_recovers_the_truth_within_its_intervals():
    inference = fitted([PowerLaw], POWER_LAW_DB)
    margins = inference.student_t_95 * np.sqrt(np.diag(inference.covariance(["level", "slope"])))
    assert abs(inference.curve["level"] + 60) < margins[0] < 0.3
    assert abs(inference.curve["slope"] + 16) < margins[1] < 0.2
    assert -60 < inference.upper_bound("level") < -59.5
    quality, _, warnings = grade(inference.curve, inference.bins)
    assert (quality, warnings) == ("good", ())


def test_a_new_family_is_poor_on_a_trace_of_another_shape():
    inference = fitted([PowerLaw], LOCKED_DB)
    quality, _, (warning,) = grade(inference.curve, inference.bins)
    assert (quality, warning.code) == ("poor", "poor-fit")


@pytest.mark.parametrize(("level_db", "family"), [(POWER_LAW_DB, PowerLaw), (LOCKED_DB, ThreeParameterCurve)])
def test_families_compete(level_db, family):
    assert type(fitted([ThreeParameterCurve, PowerLaw], level_db).curve) is family
