"""The three-parameter oscillator."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

import numpy as np

from oscfit.arguments.arrays import RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import Caveat
from oscfit.spectrum.base import FloatArray, Spectrum, about_division, require_carrier, scaling_db
from oscfit.units import from_db, require_within


@checked
@dataclass(frozen=True)
class Oscillator(Spectrum):
    """The three-parameter model of an oscillator: L(f) = K/(f3dB² + f²) + F, with K = 10¹⁰·ℓ100² and F = ℓ∞².

    Parameters
    ----------
    l100_dbc_hz : float
        ℓ100, the level of the −20 dB/decade part alone at an offset of 100 kHz, in dBc/Hz.
    f3db_hz : float, optional
        The corner below which a phase-locked source is flat, in Hz. 0 is a free-running oscillator.
    linf_dbc_hz : float, optional
        ℓ∞, the noise floor, in dBc/Hz. None has no floor.
    carrier_hz : float, optional
        The carrier frequency in Hz, which jitter in seconds and scaling need.
    floor_is_bound : bool, optional
        Whether the true floor may be lower than `linf_dbc_hz`, as when a fitted trace never reaches it.

    Examples
    --------
    >>> float(Oscillator(-90, 10e3, -130).level_at(1e6).round(1))
    -110.0
    """

    l100_dbc_hz: float
    f3db_hz: float = 0.0
    linf_dbc_hz: float | None = None
    _: KW_ONLY
    carrier_hz: float | None = None
    warnings: tuple[Caveat, ...] = field(default=(), compare=False, repr=False)
    floor_is_bound: bool = False

    def __post_init__(self) -> None:
        require_within("l100", self.l100_dbc_hz, -400, 0, "dBc/Hz")
        require_within("f3db", self.f3db_hz, 0, 1e12, "Hz")
        if self.linf_dbc_hz is not None:
            require_within("linf", self.linf_dbc_hz, -400, 0, "dBc/Hz")
        require_carrier(self.carrier_hz)

    @property
    def k_hz(self) -> float:
        """K = 10¹⁰·ℓ100²."""
        return 1e10 * from_db(self.l100_dbc_hz)

    @property
    def floor_per_hz(self) -> float:
        """F = ℓ∞²."""
        return 0.0 if self.linf_dbc_hz is None else from_db(self.linf_dbc_hz)

    @checked
    def density_at(self, offset_hz: RealValues) -> FloatArray:
        return np.asarray(self.k_hz / (self.f3db_hz**2 + np.square(offset_hz, dtype=float)) + self.floor_per_hz)

    @checked
    def scaled_to(self, carrier_hz: float) -> Self:
        shift_db = scaling_db(self.carrier_hz, carrier_hz)
        linf_dbc_hz = None if self.linf_dbc_hz is None else self.linf_dbc_hz + shift_db
        divided = (
            [Caveat("scaled", f"Scaled by {shift_db:+.2f} dB. {about_division(shift_db)}")] if shift_db < 0 else []
        )
        return replace(
            self,
            l100_dbc_hz=self.l100_dbc_hz + shift_db,
            linf_dbc_hz=linf_dbc_hz,
            carrier_hz=carrier_hz,
            warnings=(*self.warnings, *divided),
        )

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("l100_dbc_hz", "f3db_hz", "linf_dbc_hz", "carrier_hz")}
