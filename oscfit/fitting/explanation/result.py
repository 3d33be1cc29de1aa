"""What `explain` found."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oscfit.display import Displayable
from oscfit.errors import Caveat
from oscfit.estimate import Estimate
from oscfit.fitting.families.source.curve import SourceCurve
from oscfit.fitting.result import Quality
from oscfit.reprs import showing
from oscfit.spectrum import FloatArray, Trace


@dataclass(frozen=True, kw_only=True)
class NoisePart:
    """One term of the noise. Its level holds at `offset_hz`, and it is the largest term within `dominant_hz`."""

    name: str
    title: str
    offset_hz: float
    level_dbc_hz: Estimate
    dominant_hz: tuple[float, float] | None
    jitter_share: Estimate

    __repr__ = showing("name", "offset_hz")


@dataclass(frozen=True, kw_only=True)
class LoopValues:
    """A phase-locked loop. `best_bandwidth_hz` gives the least jitter at the same margin, `jitter_gain_db` less."""

    crossover_hz: Estimate
    phase_margin_deg: Estimate
    bandwidth_hz: Estimate
    peaking_db: Estimate
    vco_l100_dbc_hz: Estimate
    in_band_dbc_hz: Estimate
    best_crossover_hz: Estimate | None
    best_bandwidth_hz: Estimate | None
    jitter_gain_db: Estimate | None

    __repr__ = showing("crossover_hz.value", "phase_margin_deg.value")


@dataclass(frozen=True, kw_only=True, eq=False)
class Explanation(Displayable):
    """A trace as power laws and, where the data call for them, loops, a resonance and an output filter.

    Each value is an `Estimate` with its 95% interval, or only a bound. What the trace does not show is None.
    """

    trace: Trace
    band_hz: tuple[float, float]
    jitter_band_hz: tuple[float, float]
    quality: Quality
    misfit_db: float
    parts: tuple[NoisePart, ...]
    loop: LoopValues | None
    second_loop_hz: Estimate | None
    resonance_hz: Estimate | None
    filter_hz: Estimate | None
    normalised_floor_dbc_hz: Estimate | None
    normalised_flicker_dbc_hz: Estimate | None
    lorentzian_linewidth_hz: Estimate | None
    linewidth_hz: Estimate | None
    warnings: tuple[Caveat, ...]
    _curve: SourceCurve = field(repr=False)

    __repr__ = showing("trace.name", "quality", "misfit_db", "parts")

    def level_at(self, offset_hz: ArrayLike) -> FloatArray:
        """The sum of the parts, in dBc/Hz."""
        return self._curve.level_at(offset_hz)

    def part_at(self, part: NoisePart, offset_hz: ArrayLike) -> FloatArray:
        """One part as it stands in the trace, in dBc/Hz."""
        return np.asarray(self._curve.terms_db(offset_hz)[self._curve.LEVELS.index(part.name)])

    def to_dict(self) -> dict[str, Any]:
        estimates = "second_loop_hz resonance_hz filter_hz normalised_floor_dbc_hz normalised_flicker_dbc_hz"
        names = [*estimates.split(), "lorentzian_linewidth_hz", "linewidth_hz"]
        return {
            "quality": self.quality,
            "misfit_db": self.misfit_db,
            "band_hz": list(self.band_hz),
            "jitter_band_hz": list(self.jitter_band_hz),
            "parts": [
                asdict(part) | {"dominant_hz": part.dominant_hz and list(part.dominant_hz)} for part in self.parts
            ],
            "loop": self.loop and asdict(self.loop),
            **{name: (estimate := getattr(self, name)) and estimate.to_dict() for name in names},
        }
