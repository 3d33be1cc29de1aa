"""A link's cost against its symbol rate, and the best rate."""

import math
from dataclasses import dataclass

import numpy as np

from oscfit.analysis.single_carrier.receiver import Receiver
from oscfit.analysis.single_carrier.sidebands import RATES_PER_DECADE, Sidebands
from oscfit.link import Link
from oscfit.spectrum import FloatArray, Spectrum

_SCANNED_DECADES = 14  # from 1 Bd
_NEAR_STEPS = 4
_LEAST_DEPTH_DB = 0.01
NEAR_BEST_DB = 0.5


@dataclass(frozen=True)
class Optimum:
    """The best rate, and the rates around it that cost within 0.5 dB of it. An end is None if there is none."""

    symbol_rate_hz: float
    range_hz: tuple[float | None, float | None]


class RateScan(Receiver):
    """A link at every symbol rate, ten to a decade."""

    @classmethod
    def over(cls, spectrum: Spectrum, link: Link) -> "RateScan":
        return cls(Sidebands.of(spectrum, 1.0, _SCANNED_DECADES * RATES_PER_DECADE + 1), link)

    def optimum(self) -> Optimum | None:
        """The local minimum of EVM² = 1/SIR + σe² at the highest rate.

        The lowest value would not do: a locked oscillator's error also vanishes as the rate goes to 0.
        """
        decades = np.log10(self.sidebands.symbol_rate_hz)
        cost_db = 10 * np.log10(1 / self.sir + self.residual_variance)
        dips = np.flatnonzero((cost_db[1:-1] < cost_db[:-2]) & (cost_db[1:-1] <= cost_db[2:])) + 1
        for dip in dips[::-1]:
            sides = [(decades[dip::step], cost_db[dip::step]) for step in (-1, 1)]
            if all(_climbs(side_db) for _, side_db in sides):
                before_db, lowest_db, after_db = cost_db[dip - 1 : dip + 2].tolist()
                # The vertex of the parabola through the dip and its two neighbours.
                slope_db, bend_db = (after_db - before_db) / 2, before_db - 2 * lowest_db + after_db
                shift = -slope_db / bend_db / RATES_PER_DECADE
                ceiling_db = lowest_db - slope_db**2 / (2 * bend_db) + NEAR_BEST_DB
                low_hz, high_hz = (_crossing_hz(*side, ceiling_db) for side in sides)
                return Optimum(float(10 ** (decades[dip] + shift)), (low_hz, high_hz))
        return None


def optimum_near(spectrum: Spectrum, link: Link, rate_hz: float) -> Optimum | None:
    """For a spectrum whose best rate is known roughly. The same rates are tried, but only those around it at first.

    The range of the result may then be left open.
    """
    reach, last = _NEAR_STEPS, _SCANNED_DECADES * RATES_PER_DECADE
    first = min(max(round(RATES_PER_DECADE * math.log10(rate_hz)) - reach, 0), last - 2 * reach)
    near = RateScan(Sidebands.of(spectrum, 10 ** (first / RATES_PER_DECADE), 2 * reach + 1), link)
    return near.optimum() or RateScan.over(spectrum, link).optimum()


def _climbs(cost_db: FloatArray) -> bool:
    """Whether the cost rises clearly from its first value before it falls below it: a ripple is no minimum."""
    rise_db = cost_db - cost_db[0]
    decided = np.flatnonzero((rise_db < 0) | (rise_db >= _LEAST_DEPTH_DB))
    return bool(decided.size and rise_db[decided[0]] > 0)


def _crossing_hz(decades: FloatArray, cost_db: FloatArray, ceiling_db: float) -> float | None:
    above = np.flatnonzero(~(cost_db[1:] <= ceiling_db)) + 1
    if not above.size:
        return None
    step = slice(above[0] - 1, above[0] + 1)
    holds = np.isfinite(cost_db[above[0]])
    return float(10 ** (np.interp(ceiling_db, cost_db[step], decades[step]) if holds else decades[step][0]))
