"""Wherever a trace is wanted, its path works too."""

import os

from oscfit.errors import InputError
from oscfit.files import PathLike
from oscfit.formats.reader import read_trace
from oscfit.spectrum import Spectrum, Trace
from oscfit.spectrum.base import SpectrumSum


def as_trace(given: Trace | PathLike, needed_by: str) -> Trace:
    if isinstance(given, Trace):
        return given
    if isinstance(given, str | os.PathLike):
        return read_trace(given)
    kind = "a sum of spectra" if isinstance(given, SpectrumSum) else f"the type {type(given).__name__}"
    raise InputError(f"{needed_by} needs one measured Trace or the path of its file, not {kind}.")


def as_spectrum(given: Spectrum | PathLike, needed_by: str) -> Spectrum:
    if isinstance(given, Spectrum):
        return given
    if isinstance(given, str | os.PathLike):
        return read_trace(given)
    raise InputError(
        f"{needed_by} takes a Trace, its path, an Oscillator or their sum, not the type {type(given).__name__}."
    )
