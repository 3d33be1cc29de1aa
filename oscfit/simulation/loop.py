"""A real receiver's tracker: a causal second-order loop that knows the transmitted symbols."""

import math

import numpy as np

from oscfit.arguments.arrays import ComplexValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.simulation.compiled import kernel
from oscfit.simulation.modulation import ComplexArray
from oscfit.simulation.wiener import remove_modulation
from oscfit.spectrum import FloatArray

_DAMPING = math.sqrt(0.5)
_LEAST_LEVEL = 0.5  # limits the gain when the loop is out of lock
_STARTING_WEIGHT = 100  # symbols


@checked
def carrier_loop(samples: ComplexValues, symbols: ComplexValues, link: Link) -> FloatArray:
    """Track the carrier phase with a second-order phase-locked loop that knows the transmitted symbols.

    Each estimate uses only that sample and those before it. The loop has a damping of 0.707. It integrates by the
    trapezoid rule, so it has no delay of its own. It acquires the phase from the mean of the first 1/(2·B_L) seconds.
    Its detector is Im(y·x*·exp(−jθ̂)), divided by the mean of the real part so far. This coherent gain control keeps
    the bandwidth as stated when the error is large.

    Parameters
    ----------
    samples : array_like
        The received complex samples, one per symbol.
    symbols : array_like
        The transmitted complex symbols, of unit mean energy.
    link : Link
        Gives the symbol rate, β and the noise bandwidth B_L, `loop_bandwidth_hz`, which must be set.

    Returns
    -------
    ndarray
        The estimated phase of each sample, in rad.

    Examples
    --------
    >>> import numpy as np
    >>> from oscfit import Link, Oscillator, simulation
    >>> rng, link = np.random.default_rng(0), Link(symbol_rate_hz=10e6, snr_db=10, loop_bandwidth_hz=200e3)
    >>> symbols = simulation.constellation("qpsk").random_symbols(20_000, rng)
    >>> received = simulation.discrete_channel(symbols, Oscillator(-80), link, rng)
    >>> phase = simulation.carrier_loop(received.samples, symbols, link)
    >>> print(f"{received.residual_variance_rad2(phase):.3f} rad^2")
    0.006 rad^2
    """
    if link.loop_bandwidth_hz is None:
        raise InputError("The carrier loop needs its bandwidth: give the link a loop_bandwidth_hz.")
    products = remove_modulation(samples, symbols, link).astype(complex, copy=False)
    bandwidth = link.loop_bandwidth_hz / link.symbol_rate_hz
    # B_L = (K1 + K2/K1)/4 and K1² = 4ζ²·K2, for the gains of the proportional and the integral path.
    proportional = 4 * bandwidth / (1 + 1 / (2 * _DAMPING) ** 2)
    integral = (proportional / (2 * _DAMPING)) ** 2
    acquired = np.angle(np.cumsum(products[: math.ceil(0.5 / bandwidth)]))
    return np.concatenate([acquired, _track(products[len(acquired) :], acquired[-1], proportional, integral)])


@kernel
def _track(products: ComplexArray, phase: float, proportional: float, integral: float) -> FloatArray:
    estimate = np.empty(len(products))
    frequency, level = 0.0, 1.0
    direct_gain = proportional / 2 + integral / 4
    for k in range(len(products)):
        expected = phase + frequency / 2
        rotated = products[k] * complex(math.cos(expected), -math.sin(expected))
        level += (rotated.real - level) / (k + _STARTING_WEIGHT)
        error = rotated.imag / max(level, _LEAST_LEVEL) / (1 + direct_gain)
        estimate[k] = expected + direct_gain * error
        phase += frequency + 2 * direct_gain * error
        frequency += integral * error
    return estimate
