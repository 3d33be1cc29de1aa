"""What all phase-noise analyzers share: a measured curve, its spurs, and the figures integrated from it."""

import math
from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from oscfit.emulator.bench import CARRIER_DBM, EmulatedBench
from oscfit.emulator.grammar import CommandError
from oscfit.emulator.panel import NOT_A_NUMBER, Application
from oscfit.spectrum import FloatArray, Spur, Trace

POINTS_PER_DECADE = 120


@dataclass(frozen=True)
class Integrals:
    """Of one band. `noise_dbc` is for one sideband and the others for both, as analyzers quote them."""

    noise_dbc: float
    phase_rad: float
    phase_deg: float
    jitter_s: float
    fm_hz: float


class PhaseNoise(Application):
    no_data = NOT_A_NUMBER
    keeps_old_trace = False  # when a measurement finds no carrier
    no_carrier_error: tuple[int, str] | None = None

    def __init__(self, bench: EmulatedBench) -> None:
        super().__init__(bench)
        self.found = False
        self.offset_hz = self._grid()
        self._density: FloatArray | None = None

    @property
    @abstractmethod
    def averages(self) -> float: ...

    @property
    def points(self) -> int:
        decades = math.log10(self.settings["stop_hz"] / self.settings["start_hz"])
        return self.bench.points or max(round(decades * self.points_per_decade), 1) + 1

    @property
    def points_per_decade(self) -> float:
        return float(self.settings.get("per_decade", POINTS_PER_DECADE))

    def noise_bandwidth_hz(self, offset_hz: float, step_hz: float) -> float:
        """Of the filter that draws a spur. It is wide enough for the points to hold all of the spur's power."""
        return max(3 * step_hz, 0.01 * offset_hz)

    def finds_carrier(self) -> bool:
        return self.bench.has_carrier

    def displayed(self) -> FloatArray:
        """The levels of trace 1."""
        return self.levels()

    def prepare(self) -> None:
        super().prepare()
        if self.keeps_old_trace:
            self._draw()
        with suppress(CommandError):
            self.measure()

    def measure(self) -> None:
        if self.settings["start_hz"] >= self.settings["stop_hz"]:
            raise CommandError(-221)
        self.found = self.finds_carrier()
        if self.found:
            self._draw()
            return
        if not self.keeps_old_trace:
            self.clear()
        if self.no_carrier_error:
            raise CommandError(*self.no_carrier_error)

    def clear(self) -> None:
        self._density = None

    @property
    def has_data(self) -> bool:
        return self._density is not None

    @property
    def spurs(self) -> list[Spur]:
        if not self.has_data:
            return []
        return [spur for spur in self.bench.spurs if self.offset_hz[0] <= spur.offset_hz <= self.offset_hz[-1]]

    def levels(self, *, spurs: bool = True, smoothing_percent: float = 0) -> FloatArray:
        if self._density is None:
            return np.full(len(self.offset_hz), self.no_data)
        level = 10 * np.log10(self._density + sum(map(self._spur_density, self.spurs if spurs else ())))
        reach = round(smoothing_percent / 200 * len(level))
        if reach:
            level = np.convolve(np.pad(level, reach, "edge"), np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid")
        if self.bench.last_level_dbc_hz is not None:
            level[-1] = self.bench.last_level_dbc_hz
        return as_float32(level)

    def with_spurs_in_dbc(self, level: FloatArray) -> FloatArray:
        level = level.copy()
        for spur in self.spurs:
            level[self.nearest_point(spur.offset_hz)] = spur.level_dbc
        return as_float32(level)

    def nearest_point(self, offset_hz: float) -> int:
        return int(np.abs(self.offset_hz - offset_hz).argmin())

    def pairs(self, level: FloatArray) -> FloatArray:
        rows = np.column_stack([self.offset_hz, level])
        if self.bench.fault == "repeated-offset":
            seam = len(rows) // 2
            rows = np.insert(rows, seam + 1, rows[seam] - (0, 10), axis=0)
        return rows.ravel()

    def spur_jitter_s(self, spur: Spur) -> float:
        return math.sqrt(2 * 10 ** (spur.level_dbc / 10)) / (2 * math.pi * self.bench.carrier_hz)

    def integrals(self, level: FloatArray, band_hz: tuple[float, float] = (0, math.inf)) -> Integrals:
        low_hz, high_hz = np.clip(band_hz, self.offset_hz[0], self.offset_hz[-1])
        if not self.has_data or low_hz >= high_hz:
            return Integrals(*[self.no_data] * 5)
        offset_hz = np.r_[low_hz, self.offset_hz[(self.offset_hz > low_hz) & (self.offset_hz < high_hz)], high_hz]
        density = np.interp(offset_hz, self.offset_hz, 10 ** (level / 10))
        power = np.trapezoid(density, offset_hz)
        phase_rad = math.sqrt(2 * power)
        jitter_s = phase_rad / (2 * math.pi * self.bench.carrier_hz)
        fm_hz = math.sqrt(2 * np.trapezoid(density * offset_hz**2, offset_hz))
        return Integrals(10 * math.log10(power), phase_rad, math.degrees(phase_rad), jitter_s, fm_hz)

    def screen(self) -> Trace | None:
        if not self.has_data:
            return None
        return Trace(
            self.offset_hz,
            self.displayed(),
            carrier_hz=self.bench.carrier_hz,
            carrier_dbm=CARRIER_DBM,
            spurs=tuple(self.spurs),
            origin="emulated",
        )

    def _grid(self) -> FloatArray:
        return as_float32(np.geomspace(self.settings["start_hz"], self.settings["stop_hz"], self.points))

    def _draw(self) -> None:
        """The mean of n periodograms is gamma distributed. Higher offsets fit more of them into the same time."""
        self.offset_hz = self._grid()
        periodograms = self.averages * np.minimum(20 * (self.offset_hz / self.offset_hz[0]) ** 0.25, 200)
        scatter = self.bench.rng.gamma(periodograms) / periodograms if self.bench.scatter else 1.0
        density = self.bench.oscillator.density_at(self.offset_hz) * scatter
        self._density = None if self.bench.fault == "no-data" else np.clip(density, 1e-38, 1e28)

    def _spur_density(self, spur: Spur) -> FloatArray:
        """The spur's power spread over a Gaussian filter."""
        step = math.log(self.offset_hz[-1] / self.offset_hz[0]) / (len(self.offset_hz) - 1)
        bandwidth_hz = self.noise_bandwidth_hz(spur.offset_hz, step * spur.offset_hz)
        shape = np.exp(-np.pi * np.square((self.offset_hz - spur.offset_hz) / bandwidth_hz))
        return np.asarray(10 ** (spur.level_dbc / 10) / bandwidth_hz * shape)


def as_float32(values: FloatArray) -> FloatArray:
    return values.astype(np.float32).astype(np.float64)
