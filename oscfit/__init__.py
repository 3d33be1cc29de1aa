"""Fit an oscillator's phase noise, predict what it costs a radio link, and write a qualification report.

Each name is imported when it is first used, so that a command pays only for the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oscfit.analysis import theory as theory
    from oscfit.analysis.allan import allan_deviation as allan_deviation
    from oscfit.analysis.jitter import jitter as jitter
    from oscfit.analysis.prediction import Prediction as Prediction
    from oscfit.analysis.prediction import predict as predict
    from oscfit.analysis.smoothing import spot_noise as spot_noise
    from oscfit.analysis.standards import standard_spectrum as standard_spectrum
    from oscfit.assessment import assess as assess
    from oscfit.emulator import emulate as emulate
    from oscfit.errors import InputError as InputError
    from oscfit.errors import InstrumentError as InstrumentError
    from oscfit.errors import OscfitError as OscfitError
    from oscfit.fitting import Fit as Fit
    from oscfit.fitting import fit as fit
    from oscfit.formats import read_trace as read_trace
    from oscfit.formats import write_trace as write_trace
    from oscfit.instruments import connect as connect
    from oscfit.link import Link as Link
    from oscfit.qualification.lot import qualify_lot as qualify_lot
    from oscfit.qualification.spec_file import read_spec as read_spec
    from oscfit.qualification.unit import qualify as qualify
    from oscfit.reporting.report import write_report as write_report
    from oscfit.simulation.coded import simulate as simulate
    from oscfit.spectrum import Oscillator as Oscillator
    from oscfit.spectrum import Spur as Spur
    from oscfit.spectrum import Trace as Trace
    from oscfit.validation import validate as validate

__version__ = "0.1.0"
__all__ = [
    "Fit", "InputError", "InstrumentError", "Link", "OscfitError", "Oscillator", "Prediction", "Spur", "Trace",
    "allan_deviation", "assess", "connect", "emulate", "fit", "jitter", "predict", "qualify", "qualify_lot",
    "read_spec", "read_trace", "simulate", "spot_noise", "standard_spectrum", "theory", "validate", "write_report",
    "write_trace",
]  # fmt: skip

_HOMES = {
    "analysis": ("Prediction", "predict"),
    "analysis.allan": ("allan_deviation",),
    "analysis.jitter": ("jitter",),
    "analysis.smoothing": ("spot_noise",),
    "analysis.standards": ("standard_spectrum",),
    "assessment": ("assess",),
    "emulator": ("emulate",),
    "errors": ("InputError", "InstrumentError", "OscfitError"),
    "fitting": ("Fit", "fit"),
    "formats": ("read_trace", "write_trace"),
    "instruments": ("connect",),
    "link": ("Link",),
    "qualification.lot": ("qualify_lot",),
    "qualification.spec_file": ("read_spec",),
    "qualification.unit": ("qualify",),
    "reporting.report": ("write_report",),
    "simulation.coded": ("simulate",),
    "spectrum": ("Oscillator", "Spur", "Trace"),
    "validation": ("validate",),
}
_MODULES = {"theory": "analysis.theory", "simulation": "simulation"}


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return import_module(f"oscfit.{_MODULES[name]}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"oscfit.{home}"), name)
    raise AttributeError(f"module 'oscfit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
