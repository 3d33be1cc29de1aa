"""What `explain` found."""

import math
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from oscfit.arguments.arrays import RealValues
from oscfit.arguments.checking import checked
from oscfit.display import Displayable
from oscfit.errors import Caveat, merged
from oscfit.estimate import Estimate
from oscfit.fitting.explanation.spread import mapped
from oscfit.fitting.families.source.curve import SourceCurve
from oscfit.fitting.result import Quality
from oscfit.metrics.integrals import segment_integrals
from oscfit.reprs import showing
from oscfit.spectrum import FloatArray, Spectrum, Spur, Trace
from oscfit.spectrum.base import scaling_db
from oscfit.units import DB, from_db

_SEPARATION_LINE = 4 * math.log(2) / math.pi**2  # f·L(f) on the β-separation line
_BLOCK = 2**16  # offsets at a time, since each takes some 300 bytes and a record has millions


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
class Explanation(Spectrum, Displayable):
    """A trace as power laws and, where the data call for them, loops, a resonance and an output filter.

    Each value is an `Estimate` with its 95% interval, or only a bound. What the trace does not show is None.

    As a spectrum it is the sum of its parts, with the trace's carrier and spurs. Outside `band_hz` it keeps the
    level of the nearer end, as a trace does: a random walk continued to 0 Hz would swamp every prediction.
    """

    trace: Trace
    band_hz: tuple[float, float]
    jitter_band_hz: tuple[float, float]
    quality: Quality
    misfit_db: float
    loop: LoopValues | None
    second_loop_hz: Estimate | None
    resonance_hz: Estimate | None
    filter_hz: Estimate | None
    normalised_floor_dbc_hz: Estimate | None
    normalised_flicker_dbc_hz: Estimate | None
    lorentzian_linewidth_hz: Estimate | None
    warnings: tuple[Caveat, ...]
    _parts: tuple[NoisePart, ...]
    _curve: SourceCurve = field(repr=False)
    _error_db: float

    __repr__ = showing("trace.name", "quality", "misfit_db", "parts")

    def __post_init__(self) -> None:
        object.__setattr__(self, "carrier_hz", self.trace.carrier_hz)

    @property
    def parts(self) -> tuple[NoisePart, ...]:  # type: ignore[override]  # both meanings are released
        """The terms of the noise."""
        return self._parts

    @property
    def summands(self) -> tuple[Spectrum, ...]:
        return (self,)

    @property
    def all_spurs(self) -> tuple[Spur, ...]:
        return self.trace.all_spurs

    @property
    def span_hz(self) -> tuple[float, float]:
        return self.band_hz

    @property
    def gaps_hz(self) -> tuple[tuple[float, float], ...]:
        return tuple(gap_hz for gap_hz in self.trace.gaps_hz if self.band_hz[0] <= gap_hz[0] < self.band_hz[1])

    @cached_property
    def linewidth_hz(self) -> Estimate | None:
        return _separation_linewidth(self.trace, self.band_hz, self._error_db)

    def level_at(self, offset_hz: ArrayLike) -> FloatArray:
        """The sum of the parts, in dBc/Hz. Unlike `density_at`, it follows their laws outside `band_hz` too."""
        return self._curve.level_at(offset_hz)

    @checked
    def density_at(self, offset_hz: RealValues) -> FloatArray:
        flat_hz = np.clip(np.abs(np.ravel(offset_hz)), *self.band_hz)
        blocks_hz = np.array_split(flat_hz, 1 + len(flat_hz) // _BLOCK)
        level_db = np.concatenate([self._curve.level_at(block_hz) for block_hz in blocks_hz])
        return np.exp(level_db / DB).reshape(np.shape(offset_hz))

    @checked
    def scaled_to(self, carrier_hz: float) -> Self:
        """Levels and linewidths move with the carrier. The normalised floor and flicker do not."""
        shift_db = scaling_db(self.carrier_hz, carrier_hz)
        trace, curve, loop = self.trace.scaled_to(carrier_hz), self._curve, self.loop

        def moved(level: Estimate) -> Estimate:
            return mapped(level, lambda level_db: level_db + shift_db)

        if loop:
            loop = replace(loop, vco_l100_dbc_hz=moved(loop.vco_l100_dbc_hz), in_band_dbc_hz=moved(loop.in_band_dbc_hz))
        width_hz = self.lorentzian_linewidth_hz
        return replace(
            self,
            trace=trace,
            loop=loop,
            lorentzian_linewidth_hz=width_hz and mapped(width_hz, lambda hz: hz * from_db(shift_db)),
            warnings=merged(self.warnings, trace.warnings),
            _parts=tuple(replace(part, level_dbc_hz=moved(part.level_dbc_hz)) for part in self.parts),
            _curve=curve.having({name: curve[name] + shift_db for name in curve.LEVELS if name in curve}),
        )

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


def _separation_linewidth(trace: Trace, span_hz: tuple[float, float], error_db: float) -> Estimate | None:
    """√(8·ln 2·∫ Sν df), over where Sν = 2f²·L lies above the β-separation line (Di Domenico et al., 2010)."""
    offset_hz = np.geomspace(*span_hz, 4000)
    widths_hz, density = [], 10 ** (trace.averaged.at(offset_hz)[0] / 10)
    for factor in (1, from_db(-error_db), from_db(error_db)):
        above = factor * density * offset_hz > _SEPARATION_LINE
        area = segment_integrals(offset_hz, 2 * factor * density * offset_hz**2) @ ((above[1:] * 1.0 + above[:-1]) / 2)
        widths_hz.append(math.sqrt(8 * math.log(2) * area))
    if not widths_hz[0]:
        return None
    return Estimate(None, widths_hz[1], None) if above[-1] else Estimate(*widths_hz)
