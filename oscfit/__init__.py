"""Fit an oscillator's phase noise, predict what it costs a radio link, and write a qualification report.

Each name is imported when it is first used, so that a command pays only for the libraries that it needs.
"""

from typing import TYPE_CHECKING

from oscfit.lazy import lazy_names

if TYPE_CHECKING:
    from oscfit import simulation, theory
    from oscfit.analysis.assessment import assess
    from oscfit.analysis.single_carrier.prediction import Prediction, predict
    from oscfit.emulator import emulate
    from oscfit.errors import InputError, InstrumentError, OscfitError
    from oscfit.fitting import Fit, fit
    from oscfit.formats import read_trace, write_trace
    from oscfit.instruments import connect
    from oscfit.link import Link
    from oscfit.metrics.allan import allan_deviation
    from oscfit.metrics.jitter import jitter
    from oscfit.metrics.measurement import spot_noise
    from oscfit.qualification.lot import qualify_lot
    from oscfit.qualification.spec_file import read_spec
    from oscfit.qualification.unit import qualify
    from oscfit.reporting.report import write_report
    from oscfit.simulation.coded import simulate
    from oscfit.spectrum import Oscillator, Spur, Trace
    from oscfit.spectrum.standards import standard_spectrum
    from oscfit.validation import validate

__version__ = "0.1.0"
__all__ = [
    "Fit", "InputError", "InstrumentError", "Link", "OscfitError", "Oscillator", "Prediction", "Spur", "Trace",
    "allan_deviation", "assess", "connect", "emulate", "fit", "jitter", "predict", "qualify", "qualify_lot",
    "read_spec", "read_trace", "simulate", "simulation", "spot_noise", "standard_spectrum", "theory", "validate",
    "write_report", "write_trace",
]  # fmt: skip

_HOMES = {
    "": ("simulation", "theory"),
    "analysis": ("Prediction", "predict"),
    "metrics.allan": ("allan_deviation",),
    "metrics.jitter": ("jitter",),
    "metrics.measurement": ("spot_noise",),
    "spectrum.standards": ("standard_spectrum",),
    "analysis.assessment": ("assess",),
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
__getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
