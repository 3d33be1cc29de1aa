"""Constellations with soft demapping, and where the pilots stand in a frame.

Points, labels and ring ratios are those of ETSI EN 302 307-1, as GNU Radio's gr-dtv and leansdr implement it.
16-QAM is not part of that standard: it has a Gray code on each axis.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oscfit.arguments.arrays import ComplexValues, RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.link import MODULATIONS
from oscfit.reprs import showing
from oscfit.spectrum import FloatArray

BitArray = NDArray[np.uint8]
ComplexArray = NDArray[np.complexfloating[Any, Any]]
LlrArray = NDArray[np.float32]

PILOT = complex(1, 1) / 2**0.5
CODE_RATES = ("1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10")

# The radii of the rings, innermost first, at each code rate that the standard defines.
_RADII: dict[str, dict[str, tuple[float, ...]]] = {
    "qpsk": dict.fromkeys(CODE_RATES, (1,)),
    "8psk": dict.fromkeys(("3/5", "2/3", "3/4", "5/6", "8/9", "9/10"), (1,)),
    "16apsk": {
        "2/3": (1, 3.15), "3/4": (1, 2.85), "4/5": (1, 2.75), "5/6": (1, 2.70), "8/9": (1, 2.60), "9/10": (1, 2.57),
    },
    "32apsk": {
        "3/4": (1, 2.84, 5.27), "4/5": (1, 2.72, 4.87), "5/6": (1, 2.64, 4.64), "8/9": (1, 2.54, 4.33),
        "9/10": (1, 2.53, 4.30),
    },
}  # fmt: skip
# The ring and the angle in degrees of each label.
_PLACES: dict[str, tuple[list[int], list[float]]] = {
    "qpsk": ([0] * 4, [45, 315, 135, 225]),
    "8psk": ([0] * 8, [45, 0, 180, 225, 90, 315, 135, 270]),
    "16apsk": ([1] * 12 + [0] * 4, [45, 315, 135, 225, 15, 345, 165, 195, 75, 285, 105, 255, 45, 315, 135, 225]),
    "32apsk": (
        [1] * 8 + [2] * 8 + [1, 0] * 4 + [2] * 8,
        [45, 75, 315, 285, 135, 105, 225, 255, 22.5, 67.5, 315, 270, 135, 90, 202.5, 247.5,
         15, 45, 345, 315, 165, 135, 195, 225, 0, 45, 337.5, 292.5, 157.5, 112.5, 180, 225],
    ),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Constellation:
    """`points` of unit mean energy, indexed by their label, whose first bit is the most significant.

    Bits and their LLRs, ln(P(0)/P(1)), are flat arrays in the order of transmission.
    """

    name: str
    points: ComplexArray

    @property
    def bits_per_symbol(self) -> int:
        return len(self.points).bit_length() - 1

    @checked
    def random_symbols(self, count: int, rng: np.random.Generator) -> ComplexArray:
        return self.points[rng.integers(len(self.points), size=count)]

    @checked
    def modulate(self, bits: RealValues) -> ComplexArray:
        labels = np.uint8(0)
        for bit in self._by_position(checked_bits(bits)):
            labels = 2 * labels + bit
        return np.asarray(self.points[labels])

    @checked
    def demap(self, received: ComplexValues, noise_variance: RealValues, *, phase_variance: RealValues = 0) -> LlrArray:
        """The exact LLRs for Gaussian noise: ln Σ₀ exp(−|y − x|²/σ²) − ln Σ₁ exp(−|y − x|²/σ²), up to about ±80.

        `noise_variance` is σ² of the complex noise. A phase error of `phase_variance` P, in rad², blurs the angle and
        not the radius: along the circle, σ² becomes σ² + 2P·|x|·|y|. Each is one value, or one for each symbol.
        """
        from oscfit.simulation.distances import likelihood_ratios  # imported here, so that mapping needs no numba

        received = np.atleast_1d(received).astype(np.complex64, copy=False)
        noise, blur = np.asarray(noise_variance, dtype=np.float32), np.asarray(phase_variance, dtype=np.float32)
        if not ((noise > 0).all() and (blur >= 0).all()):
            raise InputError("The demapper's noise variance must be above 0, and its phase variance 0 or more.")
        (radii, ring), radius = self._rings, abs(received)
        along = noise + 2 * blur * radius * radii
        radial = np.square(radius - radii) * ((along - noise) / along / noise) + np.log(along / noise) / 2
        if received.ndim != 1 or along.shape != (len(radii), len(received)):
            raise InputError("The demapper takes one row of symbols, with one of each variance or one for each symbol.")
        ratios = likelihood_ratios(received, self.points.astype(np.complex64), ring, along, radial)
        return np.stack(list(np.log(ratios, out=ratios)), axis=1, dtype=np.float32).ravel()

    @checked
    def soft_symbols(self, llr: RealValues) -> tuple[ComplexArray, FloatArray]:
        """The mean and the variance of each symbol, if its bits are independent and have these LLRs."""
        zero_probability = 0.5 + 0.5 * np.tanh(0.5 * np.asarray(llr, dtype=np.float32))
        moments = np.array([self.points.real, self.points.imag, abs(self.points) ** 2], dtype=np.float32)[..., None]
        for probability in self._by_position(zero_probability):
            with_zero, with_one = np.split(moments, 2, axis=1)
            moments = with_one + probability * (with_zero - with_one)
        real, imaginary, energy = moments[:, 0].astype(float)
        return real + 1j * imaginary, np.maximum(energy - real**2 - imaginary**2, 0)

    @cached_property
    def _rings(self) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
        """The radius of each ring, as a column, and the ring of each point."""
        radii, ring = np.unique(abs(self.points).round(9).astype(np.float32), return_inverse=True)
        return radii[:, np.newaxis], ring

    def _by_position(self, values: NDArray[Any]) -> NDArray[Any]:
        """A row for each bit of the label, and a column for each symbol."""
        if values.size % self.bits_per_symbol:
            raise InputError(f"{values.size} bits do not fill {self.name} symbols of {self.bits_per_symbol} bits.")
        return np.ascontiguousarray(values.reshape(-1, self.bits_per_symbol).T)

    __repr__ = showing("name", "points")


@checked
def constellation(modulation: str, *, code_rate: str | float = "3/4") -> Constellation:
    """The points and bit labels of a modulation, with its mapper and soft demapper.

    Parameters
    ----------
    modulation : str
        "qpsk", "8psk", "16qam", "16apsk" or "32apsk".
    code_rate : str
        Sets the ring ratios of APSK. They are those of the nearest rate that DVB-S2 defines for the modulation.

    Returns
    -------
    Constellation
        Its `points` have unit mean energy.

    Examples
    --------
    >>> from oscfit import simulation
    >>> print(simulation.constellation("qpsk").modulate([0, 0, 1, 1]).round(2))
    [ 0.71+0.71j -0.71-0.71j]
    """
    if modulation not in MODULATIONS:
        raise InputError(f"Unknown modulation {modulation!r}: choose from {', '.join(MODULATIONS)}.")
    if modulation == "16qam":
        b0, b1, b2, b3 = (np.arange(16) >> shift & 1 for shift in (3, 2, 1, 0))
        points = (1 - 2 * b0) * (3 - 2 * b2) + 1j * (1 - 2 * b1) * (3 - 2 * b3)
    else:
        rings, degrees = _PLACES[modulation]
        radii = np.array(_RADII[modulation][nearest_standard_rate(modulation, code_rate)])
        points = radii[rings] * np.exp(1j * np.radians(degrees))
    return Constellation(modulation, points / np.sqrt(np.mean(np.abs(points) ** 2)))


def nearest_standard_rate(modulation: str, code_rate: str | float) -> str:
    """Of the code rates that DVB-S2 pairs with `modulation`, the one nearest to `code_rate`."""
    wanted = Fraction(checked_rate(code_rate))
    return min(_RADII[modulation], key=lambda rate: abs(Fraction(rate) - wanted))


def is_standard_mode(modulation: str, code_rate: str) -> bool:
    return code_rate in _RADII.get(modulation, ())


def checked_rate(code_rate: str | float) -> str:
    """`code_rate` as it stands in `CODE_RATES`. It may be written as a decimal where that is exact, such as 0.75."""
    spellings = {spelling: rate for rate in CODE_RATES for spelling in (rate, str(float(Fraction(rate))))}
    typed = "".join(str(code_rate).split())
    if typed not in spellings:
        raise InputError(f"Unknown code rate {code_rate!r}: choose from {', '.join(CODE_RATES)}.")
    return spellings[typed]


def checked_bits(bits: ArrayLike) -> BitArray:
    bits = np.asarray(bits)
    if bits.ndim != 1 or not np.all((bits == 0) | (bits == 1)):
        raise InputError("Bits must be a flat array of 0 and 1.")
    return bits.astype(np.uint8)


@dataclass(frozen=True)
class Pilots:
    """A frame of `data_count` symbols with a pilot before every `spacing` of them, and one after the last."""

    data_count: int
    spacing: int = 50

    def __post_init__(self) -> None:
        if not 1 <= self.spacing <= self.data_count:
            raise InputError(f"The pilot spacing must be between 1 and {self.data_count} symbols, not {self.spacing}.")

    @cached_property
    def is_data(self) -> NDArray[np.bool_]:
        """For each symbol of the frame, whether it carries data."""
        data = np.arange(self.data_count)
        places = data + data // self.spacing + 1
        is_data = np.zeros(places[-1] + 2, dtype=bool)
        is_data[places] = True
        return is_data

    def insert(self, data: ArrayLike) -> ComplexArray:
        frame = np.full(len(self.is_data), PILOT)
        frame[self.is_data] = data
        return frame
