"""Synthetic traces with known parameters. Nothing here shares a formula with the fit."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from oscfit.spectrum import Trace

SMOOTHINGS = ("none", "power", "dB")


@dataclass(frozen=True)
class Truth:
    """An oscillator. Close-in noise falls as 1/f^`exponent` and equals the Lorentzian at `close_in_hz`."""

    l100_dbc_hz: float = -90.0
    f3db_hz: float = 10e3
    linf_dbc_hz: float = -130.0
    close_in_hz: float = 0.0
    exponent: float = 3.0

    def lorentzian(self, offset_hz):
        return 10 ** (self.l100_dbc_hz / 10) * 1e10 / (self.f3db_hz**2 + offset_hz**2)

    def density(self, offset_hz):
        noise = self.lorentzian(offset_hz) + 10 ** (self.linf_dbc_hz / 10)
        if self.close_in_hz:
            noise = noise + self.lorentzian(self.close_in_hz) * (self.close_in_hz / offset_hz) ** self.exponent
        return noise

    def trace(self, offset_hz):
        """Free of scatter."""
        offset_hz = np.asarray(offset_hz, float)
        return Trace(offset_hz, 10 * np.log10(self.density(offset_hz)), origin="synthetic")


@dataclass(frozen=True)
class Analyzer:
    """How a trace is taken. Spurs are (offset, dBc), seen through a Gaussian filter of `rbw` times their offset."""

    span_hz: tuple[float, float] = (100.0, 10e6)
    points: int = 1601
    averages: int = 10
    smoothing: str = "none"
    window: int = 11
    kernel: str = "moving"
    edges: str = "nearest"
    spurs: tuple[tuple[float, float], ...] = ()
    rbw: float = 0.0
    spacing: str = "log"

    @property
    def offset_hz(self):
        if self.spacing == "segments":  # linear within each half decade
            edges = np.geomspace(*self.span_hz, round(2 * np.log10(self.span_hz[1] / self.span_hz[0])) + 1)
            return np.interp(np.linspace(0, len(edges) - 1, self.points), np.arange(len(edges)), edges)
        return (np.geomspace if self.spacing == "log" else np.linspace)(*self.span_hz, self.points)

    def measure(self, truth, rng):
        offset_hz = self.offset_hz
        power = truth.density(offset_hz) * rng.gamma(self.averages, 1 / self.averages, self.points)
        for spur_hz, level_dbc in self.spurs:
            power += 10 ** (level_dbc / 10) * self._line(offset_hz, spur_hz)
        if self.smoothing == "power":
            power = self._smoothed(power)
        level = 10 * np.log10(power)
        return Trace(offset_hz, self._smoothed(level) if self.smoothing == "dB" else level, origin="synthetic")

    def _line(self, offset_hz, spur_hz):
        """A line of unit power: the filter's shape, or one point where the filter is narrower than the spacing."""
        step_hz = np.gradient(offset_hz)
        nearest = np.argmin(np.abs(offset_hz - spur_hz))
        width_hz = self.rbw * spur_hz
        if width_hz < 1.5 * step_hz[nearest]:
            return (np.arange(self.points) == nearest) / step_hz
        return np.exp(-np.pi * ((offset_hz - spur_hz) / width_hz) ** 2) / width_hz

    def _smoothed(self, values):
        kernel = np.ones(self.window) if self.kernel == "moving" else np.hanning(2 * self.window + 1)
        if self.edges == "shrink":
            return np.convolve(values, kernel, "same") / np.convolve(np.ones_like(values), kernel, "same")
        return ndimage.convolve1d(values, kernel / kernel.sum(), mode=self.edges)


def random_case(rng, **fixed):
    """An oscillator from the ranges of the paper's Table I, and an analyzer. `fixed` overrides the analyzer's draw."""
    start_hz, stop_hz = rng.choice([10.0, 100.0]), rng.choice([1e6, 1e7, 1e8], p=[0.2, 0.5, 0.3])
    start_hz, stop_hz = fixed.get("span_hz", (start_hz, stop_hz))
    f3db_hz = _log_uniform(rng, 1e3, 1e5) if rng.random() < 0.6 else 0.0
    close_in_hz, exponent = 0.0, rng.uniform(1, 4) if f3db_hz else rng.choice([3.0, 4.0], p=[0.8, 0.2])
    if rng.random() < 0.5:
        close_in_hz = _log_uniform(rng, *sorted([2 * start_hz, f3db_hz / 5 if f3db_hz else 1e4]))
    truth = Truth(rng.uniform(-120, -80), f3db_hz, rng.uniform(-165, -120), close_in_hz, exponent)

    points = fixed.get("points") or int(rng.choice([201, 401, 601, 801, 1601, 4000]))
    rbw = rng.choice([0, 0.01, 0.03, 0.08])
    spur_hz = _log_uniform(rng, start_hz, stop_hz, rng.integers(0, 7))
    width = max(rbw, np.log(stop_hz / start_hz) / points)
    level_dbc = 10 * np.log10(truth.density(spur_hz) * spur_hz * width) + rng.uniform(10, 35, len(spur_hz))
    drawn = {
        "span_hz": (start_hz, stop_hz),
        "points": points,
        "averages": round(_log_uniform(rng, 2, 100)),
        "smoothing": rng.choice(SMOOTHINGS, p=[0.4, 0.3, 0.3]),
        "window": max(3, round(points * _log_uniform(rng, 0.003, 0.04))) | 1,
        "edges": rng.choice(["nearest", "reflect", "shrink"]),
        "spurs": tuple(zip(spur_hz, level_dbc, strict=True)),
        "rbw": rbw,
        "spacing": rng.choice(["log", "segments"], p=[0.8, 0.2]),
    }
    return truth, Analyzer(**drawn | fixed)


def _log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))
