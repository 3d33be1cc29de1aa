"""The transfer functions of a type-2 phase-locked loop."""

import numpy as np
from numpy.typing import ArrayLike

from oscfit.spectrum.base import FloatArray

_MOST_LEAD_DEG = 89.9


def loop_transfers(
    offset_hz: ArrayLike, crossover_hz: ArrayLike, phase_margin_deg: ArrayLike, extra_lag_deg: ArrayLike = 0.0
) -> tuple[FloatArray, FloatArray]:
    """|H|², which passes the reference's noise, and |1 − H|², which passes the VCO's. The arguments broadcast.

    H = G/(1 + G), with G ∝ (1 + jkx)/((jx)²·(1 + jx/k)), x = f/fc and |G(fc)| = 1. For the phase margin φ,
    k = tan φ + 1/cos φ. One more pole may add `extra_lag_deg` at the crossover, which k then makes up for.
    """
    lead = np.radians(np.minimum(np.add(phase_margin_deg, extra_lag_deg), _MOST_LEAD_DEG))
    k, pole = np.tan(lead) + 1 / np.cos(lead), np.tan(np.radians(extra_lag_deg))
    x = np.divide(offset_hz, crossover_hz)
    numerator = (1 + 1j * k * x) * np.hypot(1, pole) / k
    denominator = -(x**2) * (1 + 1j * x / k) * (1 + 1j * x * pole)
    closed = np.abs(numerator + denominator) ** 2
    return np.abs(numerator) ** 2 / closed, np.abs(denominator) ** 2 / closed
