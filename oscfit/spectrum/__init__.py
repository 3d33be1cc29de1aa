"""Phase-noise spectra as frozen values: measured, modelled, and their sums."""

from oscfit.spectrum.base import FloatArray as FloatArray
from oscfit.spectrum.base import Spectrum as Spectrum
from oscfit.spectrum.base import Spur as Spur
from oscfit.spectrum.oscillator import Oscillator as Oscillator
from oscfit.spectrum.trace import Trace as Trace
