"""Wherever a trace is wanted, its path works too."""

from oscfit import formats
from oscfit.arguments.checking import converted
from oscfit.arguments.kinds import kind_of
from oscfit.files import PathLike
from oscfit.spectrum import Spectrum, Trace

_PATH_OR_TRACE, _PATH_OR_SPECTRUM = kind_of(Trace | PathLike), kind_of(Spectrum | PathLike)


def as_trace(given: Trace | PathLike, needed_by: str) -> Trace:
    converted(given, _PATH_OR_TRACE, f"{needed_by}: the trace")
    return given if isinstance(given, Trace) else formats.read_trace(given)


def as_spectrum(given: Spectrum | PathLike, needed_by: str) -> Spectrum:
    converted(given, _PATH_OR_SPECTRUM, f"{needed_by}: the spectrum")
    return given if isinstance(given, Spectrum) else formats.read_trace(given)
