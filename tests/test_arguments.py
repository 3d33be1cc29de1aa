"""In a notebook: a path serves as a trace, and a wrong type gets an error that names the argument."""

import datetime
import importlib
import inspect
import pkgutil
import re
import shutil
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import oscfit
from oscfit import InputError, Link, Oscillator, Spur, Trace, simulation, theory

PLL = Path(__file__).parents[1] / "data" / "pll.csv"
TRACE, MODEL = oscfit.read_trace(PLL), Oscillator(-90, 1e4, -130, carrier_hz=1e9)
FIT, LINK = oscfit.fit(TRACE), Link(symbol_rate_hz=10e6, snr_db=10, loop_bandwidth_hz=1e5)
FRAME, PHASE = simulation.frame_format("qpsk", "1/2"), simulation.phase_model(MODEL, 1e7, 0.1)
SYMBOLS = FRAME.constellation.random_symbols(256, np.random.default_rng(0))
RECEIVER = simulation.KalmanReceiver(noise_variance=0.1, pilot_model=PHASE, data_model=PHASE)
RECEPTION = simulation.discrete_channel(SYMBOLS, MODEL, LINK, np.random.default_rng(0))
ANALYZER = object.__new__(importlib.import_module("oscfit.instruments").Analyzer)  # refused calls reach no instrument

WRONG = {
    "dict": {"a": [1]},
    "number": 2.5,
    "text": "12k:20M",
    "None": None,
    "True": True,
    "complex": 1j,
    "words": ["a", "b"],
    "ragged": [[1, 2], [3]],
    "DataFrame": pd.DataFrame({"offset": ["a"], "level": ["b"]}),
    "Fit": FIT,
    "Trace": TRACE,
    "sum": MODEL + MODEL,
}
# Parameter names, a value that is right for them, and which of `WRONG` have the right type. This table is kept apart
# from the annotations, so that it checks them.
_PARAMETERS = [
    ("spectrum", MODEL, "text Trace sum"),
    ("oscillator", MODEL, ""),
    ("phase_spectrum.oscillator", MODEL, "text Trace sum"),
    ("emulate.oscillator", MODEL, "Trace sum"),
    ("trace", TRACE, "text Trace"),
    ("spot_noise.trace allan_deviation.trace", TRACE, "text Trace sum"),
    ("link", LINK, ""),
    ("rng", np.random.default_rng(0), ""),
    ("pilot_model data_model kalman_smooth.model", PHASE, ""),
    ("frame", FRAME, ""),
    ("path folder record lab logo date measured", "out", "text"),
    ("spec", "out", "text dict DataFrame"),
    ("arguments conditions", [PLL], "words"),
    ("analyzer", ANALYZER, ""),
    ("paths", PLL, "text words Trace"),
    ("traces", [TRACE, TRACE], "words"),
    ("result", oscfit.qualify(TRACE), ""),
    ("model resource modulation driver backend fault basis mode averaging decoder channel scheduler", "x", "text"),
    ("operation origin standard_spectrum.name offset_unit level_unit decimal encoding sheet", "x", "text"),
    ("name instrument measured_at device serial operator notes command number customer", "x", "text number None True"),
    ("code_rate", "1/2", "text number"),
    (
        "band_hz jitter_band_hz fit_band_hz columns spurs warnings settings source acquisition"
        " progress on_kept read jitter_bands_hz tau_s",
        None,
        "",
    ),
    ("scatter log_only verified_only floor_is_bound quick validate until_sure brief", True, "True"),
    ("seed", 0, ""),
    ("validate.seed emulate.seed qualify.seed qualify_lot.seed measure_unit.seed", 0, "None"),
    ("frames iterations max_iterations pilot_spacing oversampling workers port points averages count periods", 2, ""),
    ("generate_phase.samples read_trace.trace", 2, ""),
    ("symbols samples received constellation", SYMBOLS, "number True complex"),
    ("offset_hz level_dbc_hz lag_s bits llr observed_rad estimate_rad phase_variance", [1, 2], "number True"),
    ("simulate.snr_db demap.noise_variance kalman_smooth.noise_variance_rad2", [1, 2], "number True"),
    ("relative_bandwidth.symbol_rate_hz white_variance.symbol_rate_hz bandwidth_hz", 1e6, "number True"),
    ("Spur.offset_hz", 1.0, "number"),
]
PARAMETERS = {name: (right, fitting.split()) for names, right, fitting in _PARAMETERS for name in names.split()}
A_NUMBER = (1.0, ["number"])

INPUTS = (Link, Oscillator, Spur, Trace, simulation.KalmanReceiver)  # the other classes are results


def public_callables():
    packages = [each.name for each in pkgutil.walk_packages(oscfit.__path__, "oscfit.") if each.ispkg]
    for package in map(importlib.import_module, ["oscfit", *packages]):
        for name in getattr(package, "__all__", vars(package)):
            each = getattr(package, name)
            if inspect.isfunction(each) or any(each is cls for cls in INPUTS):
                yield each
    for spectrum in (TRACE, MODEL, MODEL + MODEL):
        yield from (spectrum.level_at, spectrum.density_at, spectrum.scaled_to)
    yield from (type(PHASE), FIT.level_at, ANALYZER.measure, ANALYZER.read_screen, RECEIVER.receive, FRAME.transmit)
    yield from (RECEPTION.sir, RECEPTION.residual_variance_rad2)
    yield from (getattr(FRAME.code, name) for name in ("encode", "decode", "interleaver"))
    yield from (getattr(FRAME.constellation, name) for name in ("modulate", "demap", "soft_symbols", "random_symbols"))


@pytest.mark.parametrize("function", dict.fromkeys(public_callables()), ids=lambda each: each.__qualname__)
def test_every_wrong_type_is_refused_by_name(function):
    parameters = {n: p for n, p in inspect.signature(function).parameters.items() if p.kind is not p.VAR_POSITIONAL}
    rules = {n: PARAMETERS.get(f"{function.__name__}.{n}") or PARAMETERS.get(n, A_NUMBER) for n in parameters}
    required = {name: rules[name][0] for name, each in parameters.items() if each.default is each.empty}
    for name, parameter in parameters.items():
        fitting = [*rules[name][1], "None" if parameter.default is None else ""]
        for wrong in (value for label, value in WRONG.items() if label not in fitting):
            with pytest.raises(InputError, match=rf"{function.__name__}: `{name}` must be .{{1,99}}, not .{{1,150}}$"):
                function(**required | {name: wrong})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: oscfit.predict(MODEL, 10e6),
            "predict: `link` must be a Link or an OfdmLink, not 10000000.0. Make one such as Link(",
        ),
        (lambda: oscfit.predict(FIT, LINK), "not a Fit. Use its .trace or its .oscillator."),
        (lambda: theory.sir(FIT, 1e6), "must be an Oscillator, not a Fit. Use its .oscillator."),
        (lambda: theory.sir(TRACE, 1e6), "not a Trace. Use fit(trace).oscillator"),
        (lambda: oscfit.fit(MODEL + MODEL), "must be a Trace or the path of a file, not a sum of spectra."),
        (lambda: oscfit.jitter(TRACE, band_hz="12"), "must be a pair (a number, a number), not the text '12'."),
        (lambda: oscfit.jitter(TRACE, band_hz=(1, 2, 3)), "not (1, 2, 3)."),
        (lambda: Trace([1, 2], [-9, -9], spurs=[(1, -9)]), "a list in which each item is a Spur, not [(1, -9)]."),
        (lambda: Trace([1, None], [-9, -9]), "`offset_hz` must be an array of real numbers, not [1, None]."),
        (lambda: oscfit.simulate(MODEL, LINK, frames=np.inf), "`frames` must be a whole number, not inf."),
        (lambda: oscfit.emulate("fswp", seed=-1).__enter__(), "The seed must not be negative"),
    ],
)
def test_the_message_says_what_to_do(call, message):
    with pytest.raises(InputError, match=re.escape(message)):
        call()


def test_values_whose_meaning_is_plain_are_taken():
    expected = oscfit.jitter(TRACE, band_hz=(1e3, 1e6))
    for band in ([1000, 10**6], np.array([1e3, 1e6], np.float32), pd.Series([1e3, 1e6]), (Decimal(1000), 1e6)):
        assert oscfit.jitter(TRACE, band_hz=band) == expected
    assert Oscillator(np.float32(-90), np.int64(10), np.array(-130.0)) == Oscillator(-90, 10, -130)
    assert len(simulation.generate_phase(MODEL, 1e3, 1e6, np.random.default_rng(0))) == 1000
    assert simulation.ldpc_code(0.75).rate == simulation.ldpc_code(Fraction(3, 4)).rate == "3/4"
    assert theory.white_variance(MODEL, np.array([1e6, 1e7])) == pytest.approx([1e-7, 1e-6])
    table = pd.DataFrame({"offset": ["1e3", "1e4"], "level": [-80, -90]}, dtype=object)
    labels = {"name": 42, "instrument": None, "measured_at": datetime.date(2027, 3, 31), "settings": {"rbw": 1e3}}
    trace = oscfit.read_trace(oscfit.formats.trace_to_csv(Trace(table["offset"], table["level"], **labels)))
    assert (trace.span_hz, trace.level_dbc_hz.tolist()) == ((1e3, 1e4), [-80, -90])
    assert [getattr(trace, name) for name in labels] == ["42", "", "2027-03-31", {"rbw": "1000.0"}]


def test_python_itself_refuses_an_extra_argument():
    for call in (lambda: oscfit.fit(TRACE, (1e3, 1e6)), lambda: oscfit.fit(TRACE, band=(1e3, 1e6))):
        with pytest.raises(TypeError, match=r"fit\(\)"):
            call()


def rng():
    return np.random.default_rng(0)


TAKING_A_PATH = {
    "fit": lambda given: oscfit.fit(given).to_dict(),
    "jitter": oscfit.jitter,
    "spot_noise": oscfit.spot_noise,
    "allan_deviation": oscfit.allan_deviation,
    "predict": lambda given: oscfit.predict(given, LINK).to_dict(),
    "assess": lambda given: oscfit.assess(given, LINK).to_dict(),
    "validate": lambda given: oscfit.validate(given, LINK),
    "simulate": lambda given: oscfit.simulate(given, LINK, frames=1, channel="discrete"),
    "phase_spectrum": lambda given: theory.phase_spectrum(given, 1e5),
    "phase_model": lambda given: simulation.phase_model(given, 1e7, 0.1),
    "generate_phase": lambda given: simulation.generate_phase(given, 64, 1e7, rng()).tolist(),
    "discrete_channel": lambda given: simulation.discrete_channel(SYMBOLS, given, LINK, rng()).samples.tolist(),
    "waveform_channel": lambda given: simulation.waveform_channel(SYMBOLS, given, LINK, rng()).samples.tolist(),
    "wiener_filter": lambda given: simulation.wiener_filter(RECEPTION.samples, SYMBOLS, given, LINK).tolist(),
}


@pytest.mark.parametrize("call", TAKING_A_PATH.values(), ids=TAKING_A_PATH)
def test_a_path_gives_what_its_trace_gives(call, monkeypatch):
    monkeypatch.setattr("oscfit.validation.run.check", lambda prediction, *_: [])  # seconds of simulation
    assert call(PLL) == call(str(PLL)) == call(TRACE)
    with pytest.raises(InputError, match=r"none\.csv: The file does not exist"):
        call("none.csv")


def test_write_trace_converts_a_file_but_never_onto_itself(tmp_path):
    source = Path(shutil.copy(PLL.with_name("datasheet.csv"), tmp_path))
    content = source.read_bytes()
    oscfit.write_trace(source, tmp_path / "copy.csv")
    assert oscfit.spot_noise(tmp_path / "copy.csv") == oscfit.spot_noise(source)
    with pytest.raises(InputError, match="the file being read"):
        oscfit.write_trace(str(source), tmp_path / "." / source.name)
    assert source.read_bytes() == content
