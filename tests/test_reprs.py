"""A repr is a line or two, whatever the object holds."""

from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np
import pytest

import oscfit
from oscfit import Link, Oscillator, Spur, simulation
from oscfit.errors import Caveat
from oscfit.metrics.measurement import Measurement
from oscfit.reproduction import Reproduction
from oscfit.spectrum.acquisition import Acquisition
from oscfit.validation import Comparison, Validation

PLL = Path(__file__).parents[1] / "data" / "pll.csv"
LINK = Link(symbol_rate_hz=1e7 / 3, snr_db=10 / 3, roll_off=1 / 3, beta=17 / 9, loop_bandwidth_hz=1e4 / 3)


def bulky_results(text):
    plain, warnings = oscfit.read_trace(PLL), tuple(Caveat(f"code-{n}", text) for n in range(100))
    trace = replace(
        plain,
        **dict.fromkeys(("name", "instrument", "measured_at"), text),
        spurs=[Spur(hz, -120) for hz in np.geomspace(1e3, 1e7, 1000)],
        settings={text: text},
        warnings=warnings,
        source=replace(plain.source, name=text, choices={text: text}),
        acquisition=Acquisition(rbw_steps_hz=tuple((hz, hz / 10) for hz in np.geomspace(1, 1e7, 100))),
    )
    assessment, jitter = oscfit.assess(trace, LINK), oscfit.jitter(trace)
    (fit,), prediction = assessment.fits, assessment.trace
    yield from (trace, trace.source, trace.acquisition, trace.spurs[1], LINK, jitter, Measurement.of(trace, [jitter]))
    yield from (fit, fit.oscillator, fit.f3db_hz, assessment, prediction, prediction.loop, prediction.extrapolation)
    yield from (trace + trace, fit.oscillator + fit.oscillator, reduce(add, [trace, fit.oscillator] * 25))
    comparison = Comparison(quantity="sir_db", basis="trace", predicted=1 / 3, reason=text, points=((1, 2),) * 100)
    yield from (comparison, Validation((comparison,) * 100, warnings), Reproduction((PLL,) * 100, {}, warnings))
    coded = oscfit.simulate(fit.oscillator, LINK, frames=1, channel="discrete")
    yield from (replace(coded, points=coded.points * 100), coded.points[0], coded.settings)
    frame, model = simulation.frame_format("32apsk", "3/4"), simulation.phase_model(fit.oscillator, 1e7, 0.1)
    yield from (frame, frame.code, frame.constellation, frame.code.decode(np.ones(64_800)), model)
    yield simulation.KalmanReceiver(noise_variance=0.1, pilot_model=model, data_model=model)
    yield simulation.discrete_channel(np.ones(999), trace, LINK, np.random.default_rng(0))
    with oscfit.emulate("fswp") as emulator, oscfit.connect(emulator.resource, backend="@py") as analyzer:
        analyzer.identity = text
        yield from (emulator, analyzer)


@pytest.mark.parametrize("text", ["x" * 10_000, "\n\x1b\U000e0001'\"" * 2000], ids=["long", "escaped"])
def test_every_repr_is_short_and_plain(text):
    shown = [repr(result) for result in bulky_results(text)]
    assert [each[:300] for each in shown if len(each) > 240 or not each.isprintable() or " at 0x" in each] == []
    assert len(repr(Caveat(text, text))) < 480


def test_a_repr_gives_the_main_results():
    model = Oscillator(-90, 10e3, -120)
    assert eval(repr(model)) == model
    assert repr(oscfit.fit(PLL)).startswith("<Fit of '10 GHz synthesizer': l100 -93.")
    assert "band_hz=(1.2e+04, 2e+07), jitter_s=4.2" in repr(oscfit.jitter(PLL, band_hz=(12e3, 20e6)))
    assert "sir_db=54.2" in repr(oscfit.predict(model, Link(symbol_rate_hz=10e6, snr_db=5)))
    assert repr(reduce(add, [model] * 49, oscfit.read_trace(PLL))) == "<Sum of 50 spectra: 49 Oscillator, 1 Trace>"
