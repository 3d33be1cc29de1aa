"""Each public function of theory and simulation uses all of a spectrum, or says that it needs an Oscillator."""

import inspect
import pickle

import numpy as np
import pytest

from oscfit import InputError, Link, Oscillator, Trace, simulate, simulation, theory
from oscfit.spectrum import Spectrum, Spur

SYMBOLS = simulation.constellation("qpsk").random_symbols(256, np.random.default_rng(0))
ARGUMENTS = {
    "link": Link(symbol_rate_hz=1e6, snr_db=10), "symbol_rate_hz": 1e6, "sample_rate_hz": 1e6, "bandwidth_hz": 1e6,
    "offset_hz": 1e3, "lag_s": 1e-6, "noise_variance_rad2": 0.05, "symbols": SYMBOLS, "samples": SYMBOLS * 1j**0.1,
    "frames": 1,
}  # fmt: skip
PUBLIC = [simulate, *(getattr(module, name) for module in (theory, simulation) for name in module.__all__)]
FUNCTIONS = [f for f in PUBLIC if {"oscillator", "spectrum"} & set(inspect.signature(f).parameters)]


class Flicker(Spectrum):
    def __init__(self, level):
        self.level = level

    def density_at(self, offset_hz):
        return self.level / np.abs(offset_hz)

    def scaled_to(self, carrier_hz):
        raise NotImplementedError


class WithSpur(Oscillator):
    @property
    def all_spurs(self):
        return (Spur(2e4, -20),)


# Two spectra that differ only in the part that a function might pass over.
PAIRS = {
    "trace": [Trace([1e2, 1e4, 1e7], [-50, level, -120]) for level in (-80, -70)],
    "sum": [Oscillator(-80) + Oscillator(level, 1e3) for level in (-80, -70)],
    "own class": [Flicker(level) for level in (1e-4, 1e-3)],
    "own class in a sum": [Oscillator(-80) + Flicker(level) for level in (1e-4, 1e-3)],
}


def call(function, spectrum):
    known = ARGUMENTS | {"oscillator": spectrum, "spectrum": spectrum, "rng": np.random.default_rng(0)}
    if function is simulation.generate_phase:
        known["samples"] = 256
    result = function(**{name: known[name] for name in inspect.signature(function).parameters if name in known})
    return result.points if function is simulate else result


@pytest.mark.parametrize("kind", PAIRS)
@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_spectrum_is_used_or_clearly_refused(function, kind):
    quiet, noisy = PAIRS[kind]
    if function.__name__ in theory.__all__ and function is not theory.phase_spectrum:
        with pytest.raises(InputError, match=f"{function.__name__}: `oscillator` must be an Oscillator, not a"):
            call(function, quiet)
    else:
        first, again, other = (pickle.dumps(call(function, spectrum)) for spectrum in (quiet, quiet, noisy))
        assert first == again != other


def test_the_spurs_of_a_subclass_of_oscillator_are_simulated():
    plain, with_spur = Oscillator(-120, 1e3), WithSpur(-120, 1e3)
    assert call(simulation.generate_phase, with_spur).var() == pytest.approx(0.02, rel=0.01)
    assert call(simulation.phase_model, with_spur) != call(simulation.phase_model, plain)
