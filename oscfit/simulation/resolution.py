"""How long a record must be.

A record is made of lines 1/record apart, and holds nothing between them. It is long enough when a sum over its lines
matches the integral over all offsets, for a rough sketch of the error's spectrum. The sketch only picks a length
and widens an interval: no measured value comes from it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from oscfit.link import Link
from oscfit.spectrum import FloatArray, Spectrum
from oscfit.units import from_db, to_db

_SHORTEST = 2**14
_RESOLVED_DB = 0.02
# Past this line the lines lie closer than the points of a trace.
_COARSE_LINES = 256
_STEPS_PER_LINE = 32
_ALL_OFFSETS = np.geomspace(1e-16, 1, 1601)  # in symbol rates

# The shares of the phase noise and of the white noise that end as error, at offsets given in symbol rates.
Shares = Callable[[FloatArray], tuple[FloatArray, FloatArray]]


@dataclass(frozen=True)
class Sketch:
    """The rough spectrum of one error."""

    spectrum: Spectrum
    link: Link
    shares: Shares

    @classmethod
    def of_interference(cls, spectrum: Spectrum, link: Link) -> "Sketch":
        """It rises as the offset squared, and only as the offset where that is past the pulse's edge and the line."""
        above = 2 * np.cumsum((_density(spectrum, link, _ALL_OFFSETS) * np.gradient(_ALL_OFFSETS))[::-1])
        linewidth = _ALL_OFFSETS[::-1][above > 2 / math.pi].max(initial=_ALL_OFFSETS[0])
        return cls(spectrum, link, lambda nu: (nu**2 / (nu + link.roll_off + linewidth) * _passed(nu), 0 * nu))

    @classmethod
    def of_smoother(cls, spectrum: Spectrum, link: Link) -> "Sketch":
        def shares(nu: FloatArray) -> tuple[FloatArray, FloatArray]:
            phase, white = _density(spectrum, link, nu) * _passed(nu), _white(link)
            return (white / (phase + white)) ** 2 * _passed(nu), (phase / (phase + white)) ** 2

        return cls(spectrum, link, shares)

    @classmethod
    def of_loop(cls, spectrum: Spectrum, link: Link, bandwidth_hz: float) -> "Sketch":
        def shares(nu: FloatArray) -> tuple[FloatArray, FloatArray]:
            squared = (nu * link.symbol_rate_hz / (0.3 * bandwidth_hz)) ** 2
            return squared**2 / (1 + squared**2) * _passed(nu), (1 + 2 * squared) / (1 + squared**2)

        return cls(spectrum, link, shares)

    @property
    def total(self) -> float:
        return 2 * float(np.trapezoid(self._error(_ALL_OFFSETS), _ALL_OFFSETS)) + self._of_spurs(None)

    def misplaced(self, length: int) -> float:
        """How much error a record of `length` symbols lacks or has too much of, in the units of `total`."""
        lines = np.arange(_COARSE_LINES + 1) / length
        summed = np.trapezoid(self._error(lines), lines)
        fine = np.linspace(lines[1], lines[-1], _STEPS_PER_LINE * _COARSE_LINES)
        fine = np.concatenate([_ALL_OFFSETS[lines[1] > _ALL_OFFSETS], fine])
        integrated = np.trapezoid(self._error(fine), fine)
        return 2 * abs(float(summed - integrated)) + abs(self._of_spurs(length) - self._of_spurs(None))

    def _error(self, nu: FloatArray) -> FloatArray:
        of_phase, of_white = self.shares(nu)
        return np.asarray(_density(self.spectrum, self.link, nu) * of_phase + _white(self.link) * of_white)

    def _of_spurs(self, length: int | None) -> float:
        """With each spur at its own offset, or on the nearest line of a record."""
        spurs = self.spectrum.all_spurs
        nu = np.array([spur.offset_hz for spur in spurs]) / self.link.symbol_rate_hz
        if length is not None:
            nu = np.rint(nu * length) / length
        return 2 * float(self.shares(nu)[0] @ [from_db(spur.level_dbc) for spur in spurs])


def shortest_record(errors: Sequence[Sequence[Sketch]], longest: int) -> tuple[int, float]:
    """A length that resolves each of `errors`, and the most that it misplaces of one, in dB.

    An error is the sum of its sketches. If no length up to `longest` resolves them all, the best one is given.
    """
    totals = [sum(sketch.total for sketch in sketches) for sketches in errors]
    misplaced_db = {}
    for length in (2**power for power in range(_SHORTEST.bit_length() - 1, longest.bit_length())):
        misplaced = [sum(sketch.misplaced(length) for sketch in sketches) for sketches in errors]
        misplaced_db[length] = max(to_db(1 + part / total) for part, total in zip(misplaced, totals, strict=True))
        if misplaced_db[length] <= _RESOLVED_DB:
            break
    return min(misplaced_db.items(), key=lambda entry: entry[1])


def _density(spectrum: Spectrum, link: Link, nu: FloatArray) -> FloatArray:
    return spectrum.density_at(np.maximum(nu, _ALL_OFFSETS[0]) * link.symbol_rate_hz) * link.symbol_rate_hz


def _white(link: Link) -> float:
    return link.beta * link.noise_variance / 2


def _passed(nu: FloatArray) -> FloatArray:
    """Roughly what the matched filter lets through."""
    return np.maximum(1 - nu, 0)
