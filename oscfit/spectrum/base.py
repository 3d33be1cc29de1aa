"""What every spectrum offers, and the sum of several."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oscfit.arguments.arrays import RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError, merged
from oscfit.reprs import LONGEST
from oscfit.units import require_within

FloatArray = NDArray[np.float64]
SAME_CARRIER = 1e-3  # carriers within this fraction count as one: under 0.01 dB of scaling


@checked
@dataclass(frozen=True, order=True)
class Spur:
    """A discrete line in the phase noise.

    Parameters
    ----------
    offset_hz : float
        Its offset from the carrier, in Hz.
    level_dbc : float
        The power of one sideband relative to the carrier, in dBc.

    Examples
    --------
    >>> Spur(2e6, -63).level_dbc
    -63
    """

    offset_hz: float
    level_dbc: float

    def __post_init__(self) -> None:
        require_within("A spur's offset", self.offset_hz, 1e-9, 1e15, "Hz")
        require_within("A spur's level", self.level_dbc, -400, 300, "dBc")

    def to_dict(self) -> dict[str, float]:
        return {"offset_hz": self.offset_hz, "level_dbc": self.level_dbc}


class Spectrum(ABC):
    """Anything that gives L(f): a `Trace`, an `Oscillator`, a sum such as `transmitter + receiver`, or your own class.

    A new kind needs only `density_at`, and `all_spurs` if it has spurs.
    """

    carrier_hz: float | None = None
    warnings: tuple[Caveat, ...] = ()
    floor_is_bound: bool = False

    @abstractmethod
    def density_at(self, offset_hz: ArrayLike) -> FloatArray:
        """The noise L(f) without spurs, as a ratio per Hz. It equals the two-sided phase spectrum in rad²/Hz."""

    @checked
    def level_at(self, offset_hz: RealValues) -> FloatArray:
        """The noise L(f) without spurs, in dBc/Hz."""
        return 10 * np.log10(self.density_at(offset_hz))

    @property
    def all_spurs(self) -> tuple[Spur, ...]:
        """Every spur once, whether it stands in the curve, in the instrument's list, or in both."""
        return ()

    @property
    def span_hz(self) -> tuple[float, float]:
        """The first and the last offset at which L(f) is known. A model has no ends."""
        return 0.0, math.inf

    @property
    def gaps_hz(self) -> tuple[tuple[float, float], ...]:
        """The stretches within `span_hz` that were not measured."""
        return ()

    @property
    def parts(self) -> tuple["Spectrum", ...]:
        """The spectra that add up to this one."""
        return (self,)

    @property
    def summands(self) -> tuple["Spectrum", ...]:
        """`parts`, for code that takes any spectrum: the `parts` of an explanation are terms, not spectra."""
        return self.parts

    def scaled_to(self, carrier_hz: float) -> Self:
        """The spectrum after ideal multiplication or division to another carrier: 20·log10 of the ratio higher."""
        raise InputError(
            f"A {type(self).__name__} cannot be scaled to another carrier, because its class has no scaled_to of its "
            "own."
        )

    def __add__(self, other: "Spectrum") -> "Spectrum":
        if not isinstance(other, Spectrum):
            return NotImplemented
        return SpectrumSum(self.summands + other.summands)


class SpectrumSum(Spectrum):
    """Independent oscillators in one link: their phase spectra add."""

    def __init__(self, parts: tuple[Spectrum, ...]) -> None:
        self._parts = parts
        carriers_hz = [part.carrier_hz for part in parts if part.carrier_hz is not None]
        one_carrier = len(carriers_hz) == len(parts) and math.isclose(min(carriers_hz), max(carriers_hz), rel_tol=1e-3)
        self.carrier_hz = carriers_hz[0] if one_carrier else None
        self.floor_is_bound = any(part.floor_is_bound for part in parts)
        self.warnings = merged(*(part.warnings for part in parts))

    @checked
    def density_at(self, offset_hz: RealValues) -> FloatArray:
        return np.asarray(sum(part.density_at(offset_hz) for part in self.parts))

    @property
    def all_spurs(self) -> tuple[Spur, ...]:
        return tuple(sorted(spur for part in self.parts for spur in part.all_spurs))

    @property
    def span_hz(self) -> tuple[float, float]:
        return max(part.span_hz[0] for part in self.parts), min(part.span_hz[1] for part in self.parts)

    @property
    def gaps_hz(self) -> tuple[tuple[float, float], ...]:
        return tuple(sorted({gap_hz for part in self.parts for gap_hz in part.gaps_hz}))

    @property
    def parts(self) -> tuple[Spectrum, ...]:
        return self._parts

    @checked
    def scaled_to(self, carrier_hz: float) -> Self:
        return type(self)(tuple(part.scaled_to(carrier_hz) for part in self.parts))

    def __repr__(self) -> str:
        if len(whole := " + ".join(map(repr, self.parts))) <= LONGEST:
            return whole
        kinds = Counter(type(part).__name__ for part in self.parts).most_common(4)
        return f"<Sum of {len(self.parts)} spectra: {', '.join(f'{count} {kind}' for kind, count in kinds)}>"


def parts_with_ends(spectrum: Spectrum) -> list[Spectrum]:
    """The parts that are known only from a first to a last offset, as traces and explanations are."""
    return [part for part in spectrum.summands if part.span_hz[0] > 0 and part.span_hz[1] < math.inf]


def end_densities(spectrum: Spectrum) -> FloatArray:
    """The levels that are assumed below the first offset and above the last."""
    return spectrum.density_at(np.multiply(spectrum.span_hz, (1 - 1e-12, 1 + 1e-12)))


def require_carrier(carrier_hz: float | None) -> None:
    if carrier_hz is not None:
        require_within("The carrier", carrier_hz, 1, 1e16, "Hz")


def about_division(shift_db: float) -> str:
    """What ideal scaling down leaves out. Folding leaves the floor 10·log10 N lower, not 20·log10 N."""
    return (
        "This is the best case. A digital divider folds wide-band noise into the band, even if it has no noise of its "
        f"own. Its floor can then be about {-shift_db / 2:.1f} dB higher than this, and its jitter higher too. Measure "
        "the divider's output to be sure."
    )


def scaling_db(from_hz: float | None, to_hz: float) -> float:
    """How far L(f) moves from one carrier to another."""
    if from_hz is None:
        raise InputError(
            "The carrier frequency is unknown, so the noise cannot be scaled to another carrier. Give it with "
            "`carrier_hz`."
        )
    require_carrier(to_hz)
    return 20 * math.log10(to_hz / from_hz)
