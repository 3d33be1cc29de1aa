"""The paper's formulas for one oscillator or several."""

from collections.abc import Sequence

import numpy as np

from oscfit import theory
from oscfit.link import Link
from oscfit.metrics.integrals import segment_integrals
from oscfit.spectrum import Oscillator, Spectrum
from oscfit.theory.tracking import observation_noise_per_hz
from oscfit.units import to_db


def has_closed_form(spectrum: Spectrum) -> bool:
    return all(type(part) is Oscillator for part in spectrum.summands)


def pooled(oscillators: Sequence[Oscillator]) -> Oscillator:
    """One oscillator with the K and F of all, for the SIR and Rs*, which do not depend on the corner."""
    floor_per_hz = sum(oscillator.floor_per_hz for oscillator in oscillators)
    l100_dbc_hz = to_db(sum(oscillator.k_hz for oscillator in oscillators) / 1e10)
    return Oscillator(l100_dbc_hz, linf_dbc_hz=to_db(floor_per_hz) if floor_per_hz else None)


def residual_variance(oscillators: Sequence[Oscillator], link: Link) -> float:
    """The paper's σe². Two corners have no closed form, so there its Wiener filter's error is integrated."""
    if len(oscillators) == 1:
        return theory.residual_variance(oscillators[0], link)
    floor_per_hz = pooled(oscillators).floor_per_hz
    offset_hz = link.symbol_rate_hz / 2 * np.geomspace(1e-14, 1, 1000)
    tracked = sum(oscillator.k_hz / (oscillator.f3db_hz**2 + offset_hz**2) for oscillator in oscillators)
    error = np.asarray(1 / (1 / tracked + 1 / observation_noise_per_hz(floor_per_hz, link)))
    return float(2 * segment_integrals(offset_hz, error).sum() + floor_per_hz * link.symbol_rate_hz)
