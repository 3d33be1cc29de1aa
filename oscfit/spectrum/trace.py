"""A measured phase-noise curve, with what is known of its origin."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, Self, get_args

import numpy as np

from oscfit.arguments.arrays import RealArray, RealValues
from oscfit.arguments.checking import checked
from oscfit.arguments.kinds import Label
from oscfit.display import Displayable
from oscfit.errors import Caveat, InputError
from oscfit.reprs import shortened, showing
from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.base import FloatArray, Spectrum, Spur, about_division, require_carrier, scaling_db
from oscfit.spectrum.curve.average import AveragedNoise
from oscfit.spectrum.curve.curve import Curve
from oscfit.spectrum.curve.grid import is_sparse, runs_of
from oscfit.units import DB, format_band, format_si, require_within

Origin = Literal["measured", "emulated", "synthetic"]
_END_DECADES = 0.1
_NOT_STATED = Acquisition()


@dataclass(frozen=True, kw_only=True)
class SourceFile:
    """The file that a trace was read from. `choices` says what was taken: columns, units, trace, rows left out."""

    name: str
    sha256: str
    format: str
    choices: Mapping[str, str] = field(default_factory=dict)

    __repr__ = showing("name", "format", "choices")


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Trace(Spectrum, Displayable):
    """A measured phase-noise curve, as the analyzer gave it.

    Between points L(f) is a straight line in dB against log f. Past either end it keeps the level of that end.

    Parameters
    ----------
    offset_hz : array_like
        Rising offsets from the carrier, in Hz.
    level_dbc_hz : array_like
        The single-sideband phase noise L(f) at each offset, in dBc/Hz.
    carrier_hz, carrier_dbm : float, optional
        The carrier's frequency in Hz, and its power in dBm.
    spurs : tuple of Spur, optional
        The instrument's own list. Spurs that show in the curve are found without it.
    name, instrument, measured_at : str, optional
        The device, the analyzer and the time of measurement.
    settings : dict of str to str, optional
        The analyzer's settings, in its own words.
    origin : {"measured", "emulated", "synthetic"}, optional
        A report marks data that is not of a real device.
    rbw_percent, smoothing_percent : float, optional
        The analyzer's RBW in percent of the offset, and its smoothing in percent of the points, with 0 for none.
        Without them, a verdict says what it assumes.

    Examples
    --------
    >>> Trace([1e3, 1e4, 1e5], [-80, -95, -115], carrier_hz=2.4e9, name="VCO")
    <Trace 'VCO': 3 points, 1 kHz to 100 kHz>
    """

    offset_hz: RealArray
    level_dbc_hz: RealArray
    _: KW_ONLY
    carrier_hz: float | None = None
    carrier_dbm: float | None = None
    spurs: tuple[Spur, ...] = ()
    name: Label = ""
    instrument: Label = ""
    settings: Mapping[Label, Label] = field(default_factory=dict)
    measured_at: Label = ""
    origin: Origin = "measured"
    source: SourceFile | None = None
    warnings: tuple[Caveat, ...] = ()
    acquisition: Acquisition = field(default_factory=lambda: _NOT_STATED)
    rbw_percent: float | None = None
    smoothing_percent: float | None = None

    def __post_init__(self) -> None:
        if self.acquisition is _NOT_STATED:
            object.__setattr__(self, "acquisition", Acquisition.from_warnings(self.warnings))
        if (self.rbw_percent, self.smoothing_percent) != (None, None):
            given = Acquisition(rbw_percent=self.rbw_percent or 0, smoothing_percent=self.smoothing_percent)
            object.__setattr__(self, "acquisition", given | self.acquisition)
        for column in ("offset_hz", "level_dbc_hz"):
            object.__setattr__(self, column, _frozen_column(column, getattr(self, column)))
        object.__setattr__(self, "spurs", tuple(sorted(self.spurs)))
        if len(self.offset_hz) != len(self.level_dbc_hz):
            raise InputError(f"The trace has {len(self.offset_hz)} offsets but {len(self.level_dbc_hz)} levels.")
        if len(self.offset_hz) < 2:
            raise InputError(f"Too few points: a trace needs at least 2, and this has {len(self.offset_hz)}.")
        if np.any(self.offset_hz[1:] <= self.offset_hz[:-1]):
            raise InputError("A trace's offsets must rise from point to point. Sort them, and remove any that repeat.")
        for offset_hz in self.span_hz:
            require_within("An offset", offset_hz, 1e-9, 1e15, "Hz")
        for level_dbc_hz in (self.level_dbc_hz.min(), self.level_dbc_hz.max()):
            require_within("A level", level_dbc_hz, -400, 300, "dBc/Hz")
        if self.origin not in get_args(Origin):
            raise InputError(f"Unknown origin {self.origin!r}: choose from {', '.join(get_args(Origin))}.")
        require_carrier(self.carrier_hz)

    @property
    def title(self) -> str:
        """The name, marked if the data is not of a real device, or was computed from other traces."""
        marks = ["derived"] * self.acquisition.derived + [self.origin] * (self.origin != "measured")
        return f"{self.name} ({', '.join(marks)})".strip() if marks else self.name

    @property
    def span_hz(self) -> tuple[float, float]:
        return float(self.offset_hz[0]), float(self.offset_hz[-1])

    @property
    def is_sparse(self) -> bool:
        """Whether it has under ten points a decade, as a data sheet's table does."""
        return is_sparse(self.offset_hz)

    @cached_property
    def curve(self) -> Curve:
        """What the points show of scatter, resolution, spurs and noise."""
        return Curve(self.offset_hz, self.level_dbc_hz, self.spurs, self.acquisition)

    def with_curve(self, curve: Curve) -> Self:
        """The same measurement with other levels, of which `curve` may already know much."""
        trace = replace(self, level_dbc_hz=curve.level_dbc_hz, acquisition=curve.facts)
        vars(trace)["curve"] = curve
        return trace

    @cached_property
    def gaps_hz(self) -> tuple[tuple[float, float], ...]:
        """The stretches between points that were not measured. Gaps that touch count as one."""
        runs = runs_of(self.curve.grid.gaps)
        return tuple((float(self.offset_hz[run.start]), float(self.offset_hz[run.stop])) for run in runs)

    @property
    def step_hz(self) -> FloatArray:
        """The spacing of the points, without the gaps."""
        return self.curve.grid.step_hz

    @property
    def noise_dbc_hz(self) -> FloatArray:
        """`level_dbc_hz` with the spurs lifted out."""
        return self.curve.separation.noise_dbc_hz

    @cached_property
    def all_spurs(self) -> tuple[Spur, ...]:
        return self.curve.separation.spurs

    @property
    def averaged(self) -> AveragedNoise:
        """The noise without spurs and without the scatter of single points."""
        return self.curve.averaged

    @checked
    def density_at(self, offset_hz: RealValues) -> FloatArray:
        decades, first_dbc_hz, last_dbc_hz = self._interpolation
        wanted = np.log10(np.maximum(np.abs(np.asarray(offset_hz, dtype=float)), np.finfo(float).tiny))
        return np.asarray(np.exp(np.interp(wanted, decades, self.noise_dbc_hz, first_dbc_hz, last_dbc_hz) / DB))

    @checked
    def scaled_to(self, carrier_hz: float) -> Self:
        shift_db = scaling_db(self.carrier_hz, carrier_hz)
        scaled = Caveat(
            "scaled",
            f"Scaled by {shift_db:+.2f} dB from the measured carrier to {format_si(carrier_hz, 'Hz', 6)}, "
            "as if by a multiplier or divider that adds no noise."
            + (f" {about_division(shift_db)}" if shift_db < 0 else ""),
        )
        return replace(
            self,
            level_dbc_hz=self.level_dbc_hz + shift_db,
            carrier_hz=carrier_hz,
            carrier_dbm=None,
            spurs=tuple(Spur(spur.offset_hz, spur.level_dbc + shift_db) for spur in self.spurs),
            warnings=(*self.warnings, scaled),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "format": self.source.format if self.source else None,
            "choices": dict(self.source.choices) if self.source else {},
            "origin": self.origin,
            "instrument": self.instrument or None,
            "settings": dict(self.settings),
            "measured_at": self.measured_at or None,
            "carrier_hz": self.carrier_hz,
            "carrier_dbm": self.carrier_dbm,
            "offset_hz": self.offset_hz.tolist(),
            "level_dbc_hz": self.level_dbc_hz.tolist(),
            "spurs": [spur.to_dict() for spur in self.spurs],
            "smoothing_percent": self.acquisition.smoothing_percent,
            "derived": self.acquisition.derived,
            "bounded_hz": [list(stretch_hz) for stretch_hz in self.acquisition.bounded_hz],
        }

    def __repr__(self) -> str:
        return f"<Trace {shortened(self.name)}: {len(self.offset_hz)} points, {format_band(self.span_hz)}>"

    @cached_property
    def _interpolation(self) -> tuple[FloatArray, float, float]:
        decades, noise = np.log10(self.offset_hz), self.noise_dbc_hz
        return decades, _end_level(decades - decades[0], noise), _end_level(decades[::-1] - decades[-1], noise[::-1])


def traces_in(spectrum: Spectrum) -> list[Trace]:
    return [part for part in spectrum.parts if isinstance(part, Trace)]


def forget_derived(trace: Trace) -> None:
    """Free what was derived from the curve, which is five times its size. It is computed again when needed."""
    for name in vars(trace).keys() - {each.name for each in fields(trace)}:
        del vars(trace)[name]


def share_offsets(trace: Trace, other: Trace) -> None:
    """If the two have the same offsets, as the units of a lot mostly do, keep those only once."""
    if np.array_equal(trace.offset_hz, other.offset_hz):
        vars(trace)["offset_hz"] = other.offset_hz


def _frozen_column(name: str, values: FloatArray) -> FloatArray:
    frozen = values.base is None and not values.flags.writeable
    column = np.array(values, dtype=float, copy=None if frozen else True)
    if column.ndim != 1 or not np.all(np.isfinite(column)):
        raise InputError(f"{name} must be one column of finite numbers.")
    column.setflags(write=False)
    return column


def _end_level(decades_from_end: FloatArray, level_dbc_hz: FloatArray) -> float:
    """The level of the end that comes first, freed of scatter: one noisy point must not set all that lies beyond."""
    near = np.abs(decades_from_end) <= _END_DECADES
    if near.sum() < 5:
        return float(level_dbc_hz[0])
    slope, at_end = np.polyfit(decades_from_end[near], level_dbc_hz[near], 1)
    scatter_db = level_dbc_hz[near] - at_end - slope * decades_from_end[near]
    return float(at_end + 10 * np.log10(np.mean(10 ** (scatter_db / 10))))
