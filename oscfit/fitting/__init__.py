"""From a trace to an oscillator's three parameters, with their intervals and a grade."""

from oscfit.fitting.fitter import fit as fit
from oscfit.fitting.result import CloseIn as CloseIn
from oscfit.fitting.result import Fit as Fit
