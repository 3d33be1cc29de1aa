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
OFDM = oscfit.OfdmLink.preset("lte-20mhz")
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


class Loop(Spectrum):
    """A loop that crosses over at 200 kHz with a margin of 45°, and peaks, which three parameters cannot follow."""

    all_spurs = (Spur(3e6, -60),)

    def density_at(self, offset_hz):
        s, k = 1j * np.maximum(offset_hz, 1e-3) / 2e5, 1 + math.sqrt(2)
        error = 1 / (1 + (1 + k * s) / (k * s**2 * (1 + s / k)))
        return abs(1 - error) ** 2 * 1e-9 + abs(error) ** 2 * (1e-9 / abs(s) ** 2 + 1e-13)


@pytest.fixture(scope="module")
def explained():
    offset_hz = np.geomspace(100, 1e8, 1201)
    scatter_db = 10 * np.log10(np.random.default_rng(0).gamma(100, 1 / 100, len(offset_hz)))
    level_db = Loop().level_at(offset_hz) + scatter_db
    return oscfit.explain(Trace(offset_hz, level_db, carrier_hz=1e9, spurs=Loop.all_spurs), pfd_hz=1e7)


def test_an_explanation_gives_the_results_of_the_true_loop(explained):
    for link, quantity in ((LINK, "sir_db"), (LINK, "evm_percent"), (OFDM, "ici_db")):
        found, truth = (getattr(oscfit.predict(each, link), quantity) for each in (explained, Loop()))
        assert found == pytest.approx(truth, rel=0.003)
    found, truth = oscfit.jitter(explained), oscfit.jitter(Loop(), band_hz=(100, 1e8))
    assert (found.rms_phase_rad, found.spur_phase_rad) == pytest.approx((truth.rms_phase_rad, 2e-6**0.5), rel=0.01)
    assert found.jitter_s == pytest.approx(found.rms_phase_rad / (2 * math.pi * 1e9))
    assert oscfit.spot_noise(explained)[1e5] == pytest.approx(Loop().level_at(1e5), abs=0.1)
    assessment = oscfit.assess(explained, LINK)
    assert (assessment.closed_form, assessment.trace) == (None, None)
    assert assessment.model.sir_db == pytest.approx(oscfit.predict(Loop(), LINK).sir_db, abs=0.1)
    found, truth = (oscfit.budget(each, OFDM, max_evm_percent=3) for each in (explained, Loop()))
    assert found.headroom_db == pytest.approx(truth.headroom_db, abs=0.1)


def test_an_explanation_is_simulated(explained):
    assert oscfit.validate(explained, LINK).agrees
    found, truth = (oscfit.simulate(each, LINK, frames=2, workers=1).points[0] for each in (explained, Loop()))
    assert found.residual_variance_rad2 == pytest.approx(truth.residual_variance_rad2, rel=0.02)


def test_an_explanation_is_one_part_of_a_sum_and_keeps_its_own_parts(explained):
    assert [part.name for part in explained.parts] == ["white_phase", "vco", "vco_floor"]
    assert (explained + QUIET + explained).parts == (explained, QUIET, explained)
    one, two = (oscfit.predict(each, LINK).sir_db for each in (explained, explained + explained))
    assert one - two == pytest.approx(3.01, abs=0.02)
    mixed = oscfit.assess(synthetic() + explained, LINK)
    assert mixed.model.sir_db == pytest.approx(oscfit.predict(PLL + Loop(), LINK).sir_db, abs=0.2)


@pytest.mark.parametrize("source", ["loop", "laser"])
def test_a_scaled_explanation_is_that_of_the_scaled_trace(explained, source):
    offset_hz = np.geomspace(1e3, 1e8, 200)
    laser = Trace(offset_hz, 30 - 20 * np.log10(offset_hz) + 10 * np.log10(1 + 1e5 / offset_hz), carrier_hz=1e9)
    found = explained if source == "loop" else oscfit.explain(laser, pfd_hz=1e7)
    scaled, expected = found.scaled_to(4e9), oscfit.explain(found.trace.scaled_to(4e9), pfd_hz=1e7)

    def numbers(each):
        levels = [part.level_dbc_hz for part in each.parts]
        own = [each.linewidth_hz, each.lorentzian_linewidth_hz]
        if each.loop:
            own = [each.loop.vco_l100_dbc_hz, each.loop.in_band_dbc_hz, each.normalised_floor_dbc_hz]
        return [each.carrier_hz, *each.level_at(offset_hz), *(estimate.value for estimate in levels + own)]

    assert numbers(scaled) == pytest.approx(numbers(expected), rel=1e-3, abs=0.01)
    assert scaled.all_spurs == expected.all_spurs
    assert "scaled" in [warning.code for warning in scaled.warnings]


@pytest.mark.parametrize(("link", "quantity"), [(LINK, "sir_db"), (OFDM, "ici_db")])
def test_outside_its_band_an_explanation_assumes_what_its_trace_does_and_says_so(link, quantity):
    offset_hz = np.geomspace(1e3, 1e6, 200)
    random_walk = Trace(offset_hz, 10 * np.log10(1e4 / offset_hz**4 + 1e-15))
    found, expected = (oscfit.predict(each, link) for each in (oscfit.explain(random_walk), random_walk))
    assert getattr(found, quantity) == pytest.approx(getattr(expected, quantity), abs=0.05)
    assert (found.basis, "extrapolated" in [warning.code for warning in found.warnings]) == ("model", True)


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
