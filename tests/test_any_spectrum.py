"""Any spectrum works anywhere, or is refused with a clear error. The measurement needs no fit."""

import math
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import oscfit
from oscfit import InputError, Link, Oscillator, Spur, Trace
from oscfit.qualification.spec import Spec
from oscfit.spectrum import Spectrum
from oscfit.spectrum.curve.average import AveragedNoise
from tests.qualification.traces import PLL, synthetic

LINK = Link(symbol_rate_hz=10e6, snr_db=10)
QUIET = Oscillator(-110, 1e4, -150)


class Pedestal(Spectrum):
    """A new kind of spectrum: flat at −105 dBc/Hz up to 3 MHz, with one spur."""

    all_spurs = (Spur(1e6, -50),)

    def density_at(self, offset_hz):
        return 10**-10.5 / (1 + (np.asarray(offset_hz) / 3e6) ** 4)


def test_jitter_counts_a_new_kind():
    power = 10**-10.5 * 3e6 * math.pi / math.sqrt(8) + 1e-5  # ∫ dx/(1 + x⁴) = π/√8
    assert oscfit.jitter(Pedestal(), band_hz=(1, 1e10)).rms_phase_rad == pytest.approx(math.sqrt(2 * power), rel=1e-3)


def test_predict_counts_a_new_kind_as_it_would_its_trace():
    offset_hz = np.geomspace(1, 1e9, 2000)
    sampled = Trace(offset_hz, Pedestal().level_at(offset_hz), spurs=Pedestal.all_spurs)
    found, expected = (oscfit.predict(QUIET + part, LINK) for part in (Pedestal(), sampled))
    assert found.sir_db == pytest.approx(expected.sir_db, abs=0.01)
    assert found.residual_variance_rad2 == pytest.approx(expected.residual_variance_rad2, rel=0.005)
    assert found.sir_db < oscfit.predict(QUIET, LINK).sir_db - 25


def test_the_simulation_agrees_on_a_new_kind():
    sir, residual, *_ = oscfit.validate(QUIET + Pedestal(), LINK).comparisons
    assert (sir.agrees, residual.agrees, sir.simulated < 50) == (True, True, True)


def test_the_closed_form_never_passes_over_a_part():
    assessment = oscfit.assess(synthetic() + Pedestal(), LINK)
    assert assessment.closed_form is None
    assert assessment.model.sir_db == pytest.approx(assessment.trace.sir_db, abs=0.1)
    with pytest.raises(InputError, match="three parameters"):
        oscfit.predict(QUIET + Pedestal(), LINK, basis="closed_form")


def test_two_like_sources_add():
    one = synthetic()
    assert oscfit.spot_noise(one + one)[1e4] == pytest.approx(oscfit.spot_noise(one)[1e4] + 3.0103)
    assert oscfit.allan_deviation(one + one)[1e-4] == pytest.approx(
        2**0.5 * oscfit.allan_deviation(one)[1e-4], rel=1e-3
    )


@pytest.mark.parametrize(
    ("call", "spectrum"),
    [
        *((call, synthetic() + PLL) for call in (oscfit.fit, oscfit.qualify)),
        *(
            (lambda each, call=call: call(each, "a.pdf"), PLL + PLL)
            for call in (oscfit.write_trace, oscfit.write_report)
        ),
        *((call, PLL + PLL) for call in (oscfit.jitter, oscfit.spot_noise, oscfit.allan_deviation)),
        (oscfit.spot_noise, synthetic(PLL, (1, 100)) + synthetic(PLL, (1e3, 1e5))),
        (oscfit.qualify_lot, PLL + PLL),
        (oscfit.read_trace, PLL + PLL),
    ],
)
def test_where_a_sum_has_no_meaning_the_error_says_what_is_needed(call, spectrum):
    with pytest.raises(InputError, match=r"needs|takes|must be|Expected"):
        call(spectrum)


def test_three_points_are_measured_judged_and_reported(tmp_path):
    table = Trace([1e3, 1e5, 1e7], [-80, -100, -140], carrier_hz=1e9)
    spec = {"mask": {"points": [[1e3, -75], [1e7, -115]]}, "limits": {"l100_max_dbc_hz": -90}}
    unit = oscfit.qualify(table, spec=Spec.model_validate(spec))
    assert [check.verdict for check in unit.checks] == ["pass", "inconclusive"]
    assert (unit.fit, unit.to_dict()["prediction"]["model"], unit.measurement.spot_noise[1e4]) == (None, None, -90)
    oscfit.write_report(unit, tmp_path / "a.pdf")
    oscfit.write_trace(table, tmp_path / "a.csv")
    lot = oscfit.qualify_lot([tmp_path / "a.csv"])
    oscfit.write_report(lot, tmp_path / "lot.pdf")
    assert lot.to_dataframe()["carrier_hz"].tolist() == [1e9]


@pytest.mark.parametrize("validate", [False, True])
def test_one_qualify_fits_once_and_averages_once(validate):
    spec = oscfit.read_spec(Path(__file__).parents[1] / "data" / "lo.toml")
    with (
        mock.patch("oscfit.fitting.fitter.Fit", wraps=oscfit.Fit) as fits,
        mock.patch.object(AveragedNoise, "of", wraps=AveragedNoise.of) as averages,
        mock.patch("oscfit.validation.run.check", return_value=[]),
    ):
        oscfit.qualify(synthetic(averages=10), spec=spec, validate=validate)
    assert (fits.call_count, averages.call_count) == (1, 1)
