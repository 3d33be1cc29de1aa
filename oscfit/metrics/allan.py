"""Allan deviation from a phase-noise trace (IEEE Std 1139)."""

import math

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.metrics.integrals import continued_density, powers_between, require_span, segment_integrals, spur_arrays
from oscfit.spectrum import FloatArray, Spectrum

# In x = f·τ, the trace must reach from this low to this high, and little may come from below it.
_LOWEST_X, _HIGHEST_X = 0.101, 99.0
_TOLERATED_SHARE = 0.1
# Bins of x fine enough to follow sin⁴(πx). Beyond the last, its mean serves.
_X_EDGES = np.concatenate([np.geomspace(1e-6, 1, 600, endpoint=False), np.linspace(1, 64, 63 * 48 + 1)])
_MEAN_SINE4 = 3 / 8


@checked
def allan_deviation(trace: Spectrum | PathLike) -> dict[float, float]:
    """The Allan deviation σy(τ), computed from the phase noise.

    σy² = 2∫ Sy·sin⁴(πfτ)/(πfτ)² df with Sy = 2f²·L/f0², spurs included (IEEE Std 1139). The measurement bandwidth is
    the trace's last offset, which matters wherever the noise floor is dominant.

    Parameters
    ----------
    trace : Trace, the path of its file, or a sum with a Trace in it
        It needs a carrier frequency.

    Returns
    -------
    dict of float to float
        σy at each power of ten of τ, in seconds, that the trace's offsets support. It may be empty.

    Examples
    --------
    >>> import oscfit
    >>> f"{oscfit.allan_deviation(oscfit.read_trace('data/vco.csv'))[1e-5]:.1e}"
    '1.3e-07'
    """
    trace = as_spectrum(trace, "allan_deviation")
    require_span(trace, "allan_deviation")
    if trace.carrier_hz is None:
        raise InputError("The Allan deviation needs the carrier frequency: give it with `carrier_hz`.")
    first_hz, last_hz = trace.span_hz
    exponents = range(math.ceil(math.log10(_HIGHEST_X / last_hz)), math.floor(math.log10(_LOWEST_X / first_hz)) + 1)
    deviations = {}
    for tau_s in (10.0**exponent for exponent in exponents):
        measured, assumed = _weighted_powers(trace, tau_s)
        if assumed <= _TOLERATED_SHARE * (measured + assumed):
            deviations[tau_s] = 2 * math.sqrt(measured + assumed) / (math.pi * tau_s * trace.carrier_hz)
    return deviations


def _weighted_powers(trace: Spectrum, tau_s: float) -> tuple[float, float]:
    """∫ L·sin⁴(πfτ) df over what was measured, and over what is assumed: the gaps, and the close-in slope continued."""
    first_hz, last_hz = trace.span_hz
    edges_hz = np.append(_X_EDGES / tau_s, last_hz)
    spur_hz, spur_power = spur_arrays(trace)
    weight = _sine4(np.sqrt(edges_hz[:-1] * edges_hz[1:]) * tau_s)
    in_gaps = powers_between(trace, edges_hz, only_gaps=True) @ weight
    measured = powers_between(trace, edges_hz) @ weight - in_gaps
    measured += spur_power @ (_sine4(spur_hz * tau_s) * (spur_hz <= last_hz))
    below_hz = np.geomspace(first_hz / 1e4, first_hz, 100)
    assumed = segment_integrals(below_hz, continued_density(trace, below_hz) * _sine4(below_hz * tau_s)).sum()
    return float(measured), float(assumed + in_gaps)


def _sine4(x: FloatArray) -> FloatArray:
    return np.where(x < _X_EDGES[-1], np.sin(np.pi * x) ** 4, _MEAN_SINE4)
