"""What a comparison reads from one trace, each value with its standard error."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from oscfit.errors import InputError, merged, naming
from oscfit.fitting import Fit, fit
from oscfit.metrics.jitter import jitter
from oscfit.metrics.measurement import spot_noise
from oscfit.metrics.scatter import IntegralError
from oscfit.spectrum import Spur, Trace
from oscfit.units import from_db, to_db

_MOST_UNMEASURED = 0.01  # of the integrated noise


@dataclass(frozen=True)
class Reading:
    """`value` in `unit`, and as a level in dB that scatter lowers by `loss_db`. `note` says why a number is NaN."""

    unit: str
    value: float | None = None
    level_db: float = math.nan
    error_db: float = math.nan
    loss_db: float = 0.0
    note: str = ""


class ComparedTrace:
    """The readings of `trace` within `shared_hz`, and its jitter within `band_hz`."""

    def __init__(
        self, name: str, trace: Trace, shared_hz: tuple[float, float], band_hz: tuple[float, float], in_seconds: bool
    ) -> None:
        self.name, self.trace = name, trace
        self._fit: Fit | None = None
        with suppress(InputError):  # too few points, which the rows of the parameters say
            self._fit = fit(trace, band_hz=shared_hz)
        with naming(name):
            found = jitter(trace, band_hz=band_hz)
        self.warnings = merged(found.warnings, self._fit.warnings if self._fit else ())
        self._is_smoothed = trace.curve.is_smoothed or trace.acquisition.spurs_removed
        self.spurs = [spur for spur in trace.all_spurs if shared_hz[0] <= spur.offset_hz <= shared_hz[1]]
        self.spots = {
            hz: self._reading("dBc/Hz", level, level, float(trace.averaged.at(np.array(hz))[1]))
            for hz, level in spot_noise(trace).items()
            if shared_hz[0] / 1.01 <= hz <= shared_hz[1] * 1.01
        }

        unit = "s" if in_seconds else "rad"
        values = (
            (found.random_jitter_s, found.jitter_s) if in_seconds else (found.random_phase_rad, found.rms_phase_rad)
        )
        scatter, noise_power = IntegralError.of(trace, np.ones_like, band_hz), found.random_phase_rad**2 / 2
        random = self._reading(unit, values[0], to_db(noise_power), scatter.error_db)
        if found.extrapolated_share > _MOST_UNMEASURED:
            random = replace(random, error_db=math.nan, note=f"{name} has a gap in the band")
        self.random_jitter = replace(random, loss_db=scatter.loss_db)
        spurs = (self.spur(spur) for spur in self.spurs if band_hz[0] <= spur.offset_hz <= band_hz[1])
        self.jitter = _total([self.random_jitter, *spurs], values[1])

    def spur(self, spur: Spur | None) -> Reading:
        """A spur may rest on one point, so it scatters as a point does, and more if it barely stands out."""
        if spur is None:
            return Reading("dBc")
        trace = self.trace
        if spur in trace.spurs:
            return Reading("dBc", spur.level_dbc, spur.level_dbc, note=f"{self.name} lists spurs without their scatter")
        peak = min(trace.curve.separation.peaks, key=lambda peak: abs(peak.offset_hz - spur.offset_hz))
        point_db = float(trace.curve.scatter.sigma_db[peak.top])
        return self._reading("dBc", spur.level_dbc, spur.level_dbc, point_db * (1 + peak.noise_power / peak.power))

    def parameter(self, name: str) -> Reading:
        """`name` is l100, f3db or linf. The level of a frequency is 10·log10 of it."""
        unit, as_db = ("Hz", to_db) if name == "f3db" else ("dBc/Hz", float)
        if self._fit is None or self._fit.quality == "poor":
            return Reading(unit, note=f"{self.name} has {'a poor fit' if self._fit else 'too few points to fit'}")
        found = getattr(self._fit, f"{name}_hz" if unit == "Hz" else f"{name}_dbc_hz")
        if found.value is None:
            shows = "does not show it" if found.high is None and found.low is None else "gives only a bound"
            return Reading(unit, note=f"{self.name} {shows}")
        level_db = as_db(found.value)
        if not (found.low and found.high and self.trace.averaged.error_db.any()):
            return self._reading(unit, found.value, level_db, 0)
        wider_side_db = max(as_db(found.high) - level_db, level_db - as_db(found.low))
        return Reading(unit, found.value, level_db, wider_side_db / 1.96)

    def _reading(self, unit: str, value: float | None, level_db: float, error_db: float) -> Reading:
        if not error_db > 0:
            return Reading(unit, value, level_db, note=f"{self.name} shows no scatter")
        if self._is_smoothed:  # its points hide how far the next measurement would lie from them
            return Reading(unit, value, level_db, note=f"{self.name} is smoothed or processed")
        return Reading(unit, value, level_db, error_db)


def _total(parts: list[Reading], value: float | None) -> Reading:
    """The sum of independent powers, of which the first is the noise."""
    powers = np.array([from_db(part.level_db) for part in parts])
    shares = powers / powers.sum()
    error_db = float(np.linalg.norm(shares * [part.error_db for part in parts]))
    note = next((part.note for part in parts if part.note), "")
    return Reading(parts[0].unit, value, to_db(powers.sum()), error_db, float(shares[0] * parts[0].loss_db), note)
