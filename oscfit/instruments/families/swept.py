"""What plain spectrum analyzers have in common."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from oscfit.errors import Caveat, InstrumentError, merged
from oscfit.instruments.direct import measure_directly
from oscfit.instruments.driver import STILL_SWEEPING, Request, ScpiDriver
from oscfit.instruments.numbers import is_on
from oscfit.progress import no_progress
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.sweep import Sweep
from oscfit.units import format_si

_TOP_FREQUENCIES_GHZ = (110, 67, 50, 43, 40, 30, 26.5, 20, 13, 8, 7.5, 7, 6, 4.5, 4, 3.6, 3.2, 3, 2.1, 1.5, 1)
_REFERENCE_LEVEL = "DISP:WIND:TRAC:Y:RLEV"
_TO_DBM_DB = {"DBM": 0.0, "DBMV": -46.99, "DBUV": -106.99, "DBMA": -13.01, "DBUA": -73.01, "DBPW": -90.0}  # at 50 Ω
_TO_MILLIWATTS = {"W": (1, 1e3), "V": (2, 20.0), "A": (2, 5e4)}  # exponent and factor


class SweptAnalyzer(ScpiDriver):
    """Subclasses name their commands. Each of `noise_detectors` is a way to average, the best first."""

    mode: ClassVar[str] = "SA"
    bandwidth: ClassVar[str] = "BAND"
    detector: ClassVar[str]
    trace_mode: ClassVar[str]
    averaging_mode: ClassVar[str] = "AVER"
    trace_query: ClassVar[str] = "TRAC:DATA? TRACE1"
    noise_detectors: ClassVar[tuple[tuple[str, ...], ...]]

    _last_sweep: Sweep | None = None  # None after a change of settings
    _caveats: tuple[Caveat, ...] = ()

    def describe(self, sweep: Sweep) -> Sweep:
        """`sweep` with this family's detector names and filter shape taken into account."""
        return sweep

    def on_screen(self) -> bool:
        return self.scpi.may_be("INST:SEL?", self.mode, "GPSA")

    def select_mode(self) -> None:
        if not self.on_screen() or self.scpi.setting("INST:SEL?") is None:
            self.scpi.settle(f"INST {self.mode}")
            self.scpi.errors()  # a model with one mode has no such command

    def run_sweep(self) -> None:
        self._caveats += tuple(self.trigger("INIT:IMM", "See the message on its screen."))

    def levels(self) -> FloatArray:
        return self.scpi.numbers(self.trace_query)

    def measure(self, request: Request) -> Trace:
        self._caveats = ()
        self.scpi.errors()
        self.select_mode()
        self.scpi.require("INIT:CONT OFF")
        if not self.scpi.attempt(f"{self.trace_mode} WRIT"):  # either ends a hold
            self.scpi.attempt(f"{self.trace_mode} {self.averaging_mode}")
        self.scpi.attempt("UNIT:POW DBM", "SWE:TIME:AUTO ON")
        progress, self.port.progress = self.port.progress, no_progress  # report decades done, not each wait
        return self._finished(measure_directly(self, request, progress))

    def read_screen(self) -> Trace:
        self._caveats = (STILL_SWEEPING,) if is_on(self.scpi.setting("INIT:CONT?")) else ()
        self._last_sweep = None
        sweep = self._read_sweep()
        return self._finished(replace(sweep.to_trace(), settings={"rbw_hz": f"{sweep.rbw_hz:g}"}))

    def highest_hz(self) -> float:
        """Some analyzers clip a stop frequency that is too high, and some refuse it."""
        before_hz = self._hertz("FREQ:STOP?")
        for stop_hz in (1e9 * ghz for ghz in _TOP_FREQUENCIES_GHZ if 1e9 * ghz > before_hz):
            self.scpi.attempt(f"FREQ:STOP {stop_hz:.0f}")
            if (taken_hz := self._hertz("FREQ:STOP?")) > before_hz:
                return taken_hz
        return before_hz

    def set_reference_level(self, carrier_dbm: float) -> None:
        """A reference level just above the carrier neither clips it nor adds needless attenuation."""
        self.scpi.attempt(f"{_REFERENCE_LEVEL} {5 * math.ceil((carrier_dbm + 2) / 5)}")

    def detect_peaks(self) -> None:
        if not self.scpi.attempt(f"{self.detector} POS"):
            self.detect_noise()

    def detect_noise(self) -> None:
        if not any(self.scpi.attempt(*commands) for commands in (*self.noise_detectors, [f"{self.detector} SAMP"])):
            raise InstrumentError("The analyzer refused every detector that can measure noise. Check `driver`.")

    def tune(self, centre_hz: float, span_hz: float, rbw_hz: float) -> None:
        """Centre and span limit each other, so the span goes twice. What the analyzer made of it is read back."""
        span = f"FREQ:SPAN {span_hz:.13g}"
        bandwidths = f"{self.bandwidth}:RES {rbw_hz:.6g}", f"{self.bandwidth}:VID {3 * rbw_hz:.6g}"
        self.scpi.attempt(span, f"FREQ:CENT {centre_hz:.13g}", span, *bandwidths)
        self._last_sweep = None
        taken_hz = self._hertz(f"{self.bandwidth}:RES?")
        if not math.isclose(taken_hz, rbw_hz, rel_tol=0.2):
            asked, taken = format_si(rbw_hz, "Hz"), format_si(taken_hz, "Hz")
            self._caveats += (Caveat("setting-changed", f"The analyzer used an RBW of {taken} in place of {asked}."),)

    def sweep(self) -> Sweep:
        self.run_sweep()
        return self._read_sweep()

    def _hertz(self, query: str) -> float:
        value = self.scpi.number(query)
        if value is None or value <= 0:
            raise InstrumentError(f"Expected a frequency in reply to {query}. Show a sweep with a span above 0 Hz.")
        return value

    def _read_sweep(self) -> Sweep:
        levels = self.levels()
        self.confirm_in_step()
        level_dbm = self._in_dbm(levels)
        if not len(level_dbm) or not np.all(level_dbm > -400):
            raise InstrumentError(
                "Expected a sweep, but the analyzer has no data for all or part of trace 1. Let a sweep finish."
            )
        if self._last_sweep is not None:
            self._last_sweep = replace(self._last_sweep, level_dbm=level_dbm)
            return self._last_sweep
        # Centre and span keep their digits at any carrier; an axis in float32, or start and stop, may not.
        frequency_hz = self._hertz("FREQ:CENT?") + self._hertz("FREQ:SPAN?") * np.linspace(-0.5, 0.5, len(level_dbm))
        sweep = Sweep(
            frequency_hz,
            level_dbm,
            rbw_hz=self._hertz(f"{self.bandwidth}:RES?"),
            detector=self.scpi.setting(f"{self.detector}?") or "",
            averaging=self.scpi.setting("AVER:TYPE?") or "",
            trace_mode=self.scpi.setting(f"{self.trace_mode}?") or "",
        )
        self._last_sweep = self.describe(sweep)
        return self._last_sweep

    def _in_dbm(self, levels: FloatArray) -> FloatArray:
        unit = (self.scpi.setting("UNIT:POW?") or "DBM").upper()
        if unit in _TO_DBM_DB:
            return levels + _TO_DBM_DB[unit]
        if unit[0] not in _TO_MILLIWATTS:
            raise InstrumentError(f"Expected a unit of level, but the analyzer says {unit[:20]!a}. Set it to dBm.")
        exponent, factor = _TO_MILLIWATTS[unit[0]]
        return 10 * np.log10(np.maximum(factor * levels**exponent, 1e-50))

    def check_filter(self, query: str, *, gaussian: str) -> None:
        """Warn if `query` names another RBW filter than `gaussian`, this family's word for the usual one."""
        shape = self.scpi.setting(query) or gaussian
        if not shape.upper().startswith(gaussian):
            message = f"The analyzer's filter is of type {shape}, not Gaussian, so the levels may be off by about 1 dB."
            self._caveats += (Caveat("filter-shape", message),)

    def _finished(self, trace: Trace) -> Trace:
        assert self._last_sweep is not None
        settings = {
            "detector": self._last_sweep.detection or "unknown",
            "averaged": self._last_sweep.averaged or "unknown",
            "noise_bandwidth_factor": f"{self._last_sweep.noise_bandwidth_factor:g}",
        }
        return replace(trace, settings={**trace.settings, **settings}, warnings=merged(trace.warnings, self._caveats))
