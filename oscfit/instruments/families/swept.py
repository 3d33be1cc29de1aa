"""What plain spectrum analyzers have in common."""

import math
import operator
from abc import abstractmethod
from dataclasses import replace
from functools import reduce
from typing import ClassVar

import numpy as np

from oscfit.errors import Caveat, InstrumentError, merged
from oscfit.instruments.direct import measure_directly
from oscfit.instruments.driver import STILL_SWEEPING, Request, ScpiDriver
from oscfit.instruments.families import sweep_checks
from oscfit.instruments.families.front_end import FrontEnd, InputCommands
from oscfit.instruments.numbers import is_on, number_in
from oscfit.instruments.sweeping import await_completion
from oscfit.progress import no_progress
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.sweep import Sweep
from oscfit.units import format_si

_TOP_FREQUENCIES_GHZ = (110, 67, 50, 43, 40, 30, 26.5, 20, 13, 8, 7.5, 7, 6, 4.5, 4, 3.6, 3.2, 3, 2.1, 1.5, 1)
_MOST_LEVELLING_STEPS = 12
_TO_DBM_DB = {"DBM": 0.0, "DBMV": -46.99, "DBUV": -106.99, "DBMA": -13.01, "DBUA": -73.01, "DBPW": -90.0}  # at 50 Ω
_TO_MILLIWATTS = {"W": (1, 1e3), "V": (2, 20.0), "A": (2, 5e4)}  # exponent and factor


class SweptAnalyzer(ScpiDriver):
    """Subclasses name their commands. Each of `noise_detectors` is a way to average, the best first.

    A query that some model of the family may lack is left out by the model's name, and never tried.
    """

    mode: ClassVar[str] = "SA"
    bandwidth: ClassVar[str] = "BAND"
    detector: ClassVar[str]
    averaging_mode: ClassVar[str] = "AVER"
    trace_query: ClassVar[str] = "TRAC:DATA? TRACE1"
    noise_detectors: ClassVar[tuple[tuple[str, ...], ...]]
    video_filter_is_linear: ClassVar[bool] = False  # known to average power when the detector does

    _last_sweep: Sweep | None = None
    _retuned = True  # since the last sweep
    _searching = False
    _unit = "DBM"
    _caveats: tuple[Caveat, ...] = ()
    _findings: tuple[sweep_checks.Finding, ...] = ()
    _front_end: FrontEnd

    @property
    @abstractmethod
    def trace_mode(self) -> str: ...

    @property
    def input_commands(self) -> InputCommands:
        return InputCommands()

    @property
    def reads_back(self) -> bool:
        """False for a recording that was made before the drivers checked their settings."""
        return not self.port.replays_version_1

    def averaging(self) -> str:
        return self.scpi.setting("AVER:TYPE?") or ""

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

    def wait_for_sweep(self, query: str) -> None:
        await_completion(self.port, "the end of the sweep", query)

    def levels(self) -> FloatArray:
        return self.scpi.numbers(self.trace_query)

    def measure(self, request: Request) -> Trace:
        self._begin()
        self.scpi.errors()
        self.select_mode()
        self.scpi.require("INIT:CONT OFF")
        if not self.scpi.attempt(f"{self.trace_mode} WRIT"):  # either ends a hold
            self.scpi.attempt(f"{self.trace_mode} {self.averaging_mode}")
        self.scpi.attempt("UNIT:POW DBM", "SWE:TIME:AUTO ON")
        if self.reads_back:
            self._require_single_sweeps()
            self._front_end.reset()
        progress, self.port.progress = self.port.progress, no_progress  # report decades done, not each wait
        trace = measure_directly(self, request, progress)
        assert self._last_sweep is not None
        if self.reads_back and not self._last_sweep.trace_mode:
            before_dbm = self._last_sweep.level_dbm
            if not sweep_checks.moves_both_ways(before_dbm, self.sweep().level_dbm):
                self._findings += (sweep_checks.UNKNOWN_TRACE_MODE,)
        return self._finished(trace)

    def read_screen(self) -> Trace:
        self._begin()
        self._caveats = (STILL_SWEEPING,) if is_on(self.scpi.setting("INIT:CONT?")) else ()
        sweep = self._read_sweep()
        if self.reads_back:
            self._check(sweep, retuned=True)
            self._findings += () if sweep.trace_mode else (sweep_checks.UNKNOWN_TRACE_MODE,)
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
        self._front_end.set_reference_level(carrier_dbm)

    def detect_peaks(self) -> None:
        if not self.scpi.attempt(f"{self.detector} POS"):
            self.detect_noise()
        self._searching = True

    def detect_noise(self) -> None:
        self._searching = False
        if not any(self.scpi.attempt(*commands) for commands in (*self.noise_detectors, [f"{self.detector} SAMP"])):
            raise InstrumentError("The analyzer refused every detector that can measure noise. Check `driver`.")

    def tune(self, centre_hz: float, span_hz: float, rbw_hz: float) -> float:
        """Centre and span limit each other, so the span goes twice. What the analyzer made of it is read back."""
        span = f"FREQ:SPAN {span_hz:.13g}"
        bandwidths = f"{self.bandwidth}:RES {rbw_hz:.6g}", f"{self.bandwidth}:VID {3 * rbw_hz:.6g}"
        self.scpi.attempt(span, f"FREQ:CENT {centre_hz:.13g}", span, *bandwidths)
        self._retuned = True
        taken_hz = self._hertz(f"{self.bandwidth}:RES?")
        if not math.isclose(taken_hz, rbw_hz, rel_tol=0.2):
            asked, taken = format_si(rbw_hz, "Hz"), format_si(taken_hz, "Hz")
            self._caveats += (Caveat("setting-changed", f"The analyzer used an RBW of {taken} in place of {asked}."),)
        return taken_hz

    def sweep(self) -> Sweep:
        retuned = self._retuned
        self.run_sweep()
        sweep = self._read_sweep()
        if not self.reads_back or not self._front_end.is_levelled:  # until then, an overload is to be expected
            return sweep
        for _ in range(_MOST_LEVELLING_STEPS):
            if not (self._searching and self._front_end.outgrown_by(peak_dbm := float(sweep.level_dbm.max()))):
                break
            self.set_reference_level(peak_dbm)
            self.run_sweep()
            sweep = self._read_sweep()
        self._check(sweep, retuned=retuned)
        return sweep

    def _begin(self) -> None:
        self._caveats, self._findings = (), ()
        self._last_sweep, self._retuned, self._searching = None, True, False
        commands = self.input_commands if self.reads_back else InputCommands()
        self._front_end = FrontEnd(self.scpi, commands)

    def _require_single_sweeps(self) -> None:
        if is_on(continuous := self.scpi.setting("INIT:CONT?")):
            raise sweep_checks.ignored("INIT:CONT OFF", str(continuous))
        mode = self.scpi.setting(f"{self.trace_mode}?") or "WRIT"
        if not mode.upper().startswith(("WRIT", self.averaging_mode)):
            raise sweep_checks.ignored(f"{self.trace_mode} WRIT", mode)

    def _check(self, sweep: Sweep, *, retuned: bool) -> None:
        """Look at what else decides the reading: the input, and the video filter."""
        if retuned:
            self._front_end.read()
        level = self._front_end.reference_level
        reference_dbm = None if level is None else float(self._in_dbm(np.array([level]))[0])
        self._front_end.check(float(sweep.level_dbm.max()), reference_dbm)
        if retuned and not (self._searching or self.video_filter_is_linear or sweep.averaged == "log"):
            vbw_hz = number_in(self.scpi.setting(f"{self.bandwidth}:VID?"))
            if vbw_hz is not None and vbw_hz < 0.9 * sweep.rbw_hz:
                self._findings += (sweep_checks.NARROW_VIDEO_FILTER,)

    def _hertz(self, query: str) -> float:
        value = self.scpi.number(query)
        if value is None or value <= 0:
            raise InstrumentError(f"Expected a frequency in reply to {query}. Show a sweep with a span above 0 Hz.")
        return value

    def _read_sweep(self) -> Sweep:
        levels = self.levels()
        self.confirm_in_step()
        self._unit = (self.scpi.setting("UNIT:POW?") or "DBM").upper()
        level_dbm = self._in_dbm(levels)
        if not len(level_dbm) or not np.all(level_dbm > -400):
            raise InstrumentError(
                "Expected a sweep, but the analyzer has no data for all or part of trace 1. Let a sweep finish."
            )
        before = self._last_sweep
        if before is not None and len(level_dbm) != len(before.level_dbm):
            raise sweep_checks.cut_short(len(level_dbm), len(before.level_dbm))
        if before is not None and not self._retuned:
            self._last_sweep = replace(before, level_dbm=level_dbm)
            return self._last_sweep
        # Centre and span keep their digits at any carrier; an axis in float32, or start and stop, may not.
        frequency_hz = self._hertz("FREQ:CENT?") + self._hertz("FREQ:SPAN?") * np.linspace(-0.5, 0.5, len(level_dbm))
        sweep = Sweep(
            frequency_hz,
            level_dbm,
            rbw_hz=self._hertz(f"{self.bandwidth}:RES?"),
            detector=self.scpi.setting(f"{self.detector}?") or "",
            averaging=self.averaging(),
            trace_mode=self.scpi.setting(f"{self.trace_mode}?") or "",
        )
        if before is not None:
            sweep_checks.require_new(sweep, before)
        self._last_sweep, self._retuned = self.describe(sweep), False
        return self._last_sweep

    def _in_dbm(self, levels: FloatArray) -> FloatArray:
        unit = self._unit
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
        if self.reads_back:
            settings |= {"trace_mode": self._last_sweep.trace_mode or "unknown", **self._front_end.settings()}
        found = (finding.caveat for finding in self._findings)
        facts = trace.acquisition | Acquisition(wrong_input_level=self._front_end.overloaded)
        return replace(
            trace,
            settings={**trace.settings, **settings},
            warnings=merged(trace.warnings, self._caveats, found, self._front_end.caveats()),
            acquisition=reduce(operator.or_, (finding.facts for finding in self._findings), facts),
        )
