"""What the FSWP and the K40 application of Rohde & Schwarz have in common."""

import math
import re
from abc import abstractmethod
from dataclasses import replace
from itertools import pairwise
from typing import ClassVar

import numpy as np

from oscfit.errors import Caveat, InstrumentError
from oscfit.instruments.conditions import may_follow_sweep
from oscfit.instruments.driver import CHECK_CARRIER, Request, ScpiDriver, checked_trace, columns, covering, no_carrier
from oscfit.instruments.numbers import LITTLE_ENDIAN, is_on, number_in, status_bits
from oscfit.spectrum import FloatArray, Trace

MAKER = r"Rohde ?& ?Schwarz,\s*"
_HALF_DECADES_HZ = [step * 10.0**power for power in range(-3, 11) for step in (1, 3)]
_CHANNEL = re.compile(r"""PNO\w*['"]?\s*,\s*(['"])(.*?)(?:\1\s*,|\1?\s*$)""", re.IGNORECASE)
_OWN_QUERIES = "CONF:PNO:MEAS?", "FETC:PNO:MEAS:FREQ?", "SENS:LIST:BWID:RAT?"
_NO_SIGNAL = 2
_LEVEL_FAULTS = {1: "RF overload", 2: "underload", 4: "IF overload", 8: "an overload that disconnected its input"}
_SAME_CURVE_DB = 1.5
_DECISIVE = "trace_mode", "smoothing", "spur_removal"  # each trace has its own


class RsPhaseNoise(ScpiDriver):
    encodings = LITTLE_ENDIAN
    offset_node = "SENS:FREQ"
    setting_queries: ClassVar[dict[str, str]] = {
        "averages": "SWE:COUN?",
        "rbw_percent": "SENS:LIST:BWID:RAT?",
        "continuous": "INIT:CONT?",
        "status": "STAT:QUES:PNO:COND?",
    }
    added_queries: ClassVar[dict[str, str]] = {"level_status": "STAT:QUES:POW:COND?", "sweep_mode": "SWE:MODE?"}

    @abstractmethod
    def tune(self, carrier_hz: float | None) -> None:
        """Have the analyzer find the carrier, near `carrier_hz` if that is given."""

    @abstractmethod
    def carrier(self) -> tuple[float, float | None]:
        """The measured carrier in Hz and dBm."""

    def check_status(self, settings: dict[str, str]) -> None:
        """Raise if the status says that the trace is invalid."""
        if status_bits(settings.get("status")) & _NO_SIGNAL:
            raise no_carrier("its status says that no signal was found")

    def set_rbw(self, percent: float) -> bool:
        """Tell whether all half decades now follow one percentage. The K40 takes none below 1."""
        choices = dict.fromkeys((percent, max(math.floor(percent), 1)))
        return any(self.scpi.attempt(f"SENS:LIST:BWID:RAT {each:.6g}") for each in choices)

    def on_screen(self) -> bool:
        active = self.scpi.setting("INST:SEL?")
        if active is not None:
            return active.upper().startswith("PNO")
        channels = (self.scpi.setting("INST:LIST?") or "").upper()
        if not channels:  # only the spectrum mode has a span
            return self.port.replays_version_1 or self.scpi.setting("FREQ:SPAN?") is None or self._answers_own_query()
        return "PNO" in channels and ("SAN" not in channels or self._answers_own_query())

    def measure(self, request: Request) -> Trace:
        self.scpi.errors()
        self._select_channel()
        self.scpi.require("INIT:CONT OFF")
        self.tune(request.carrier_hz)
        if not self.set_offsets(request.start_hz, request.stop_hz):
            self.set_offsets(*covering(request, _HALF_DECADES_HZ, _HALF_DECADES_HZ))
        rbw_is_set = request.rbw_percent is not None and self.set_rbw(request.rbw_percent)
        if request.averages:
            self.scpi.attempt(f"SWE:COUN {request.averages:.0f}")
            if request.averages > 1:
                self.scpi.attempt("DISP:TRAC1:MODE AVER")
        self.show_raw_trace()
        notices = self.trigger("INIT:IMM", f"It may have found no carrier. {CHECK_CARRIER}")
        trace = self._read(is_own_sweep=True, rbw_is_set=rbw_is_set)
        return self.with_offsets_read_back(trace, [*notices, *_about_rbw(request, trace)])

    def read_screen(self) -> Trace:
        return self._read(is_own_sweep=False, rbw_is_set=False)

    def show_raw_trace(self) -> None:
        """Undo what the last user may have done to trace 1."""
        if is_on(self.scpi.setting("DISP:WIND1:TRAC1:SMO:STAT?")):
            self.scpi.attempt("DISP:WIND1:TRAC1:SMO:STAT OFF")
        if not self.port.replays_version_1:
            self.scpi.attempt("DISP:WIND1:TRAC1:SPUR:SUPP OFF")
            if not (self.scpi.setting("DISP:TRAC1:MODE?") or "").upper().startswith("AVER"):
                self.scpi.attempt("DISP:TRAC1:MODE WRIT")

    def _read(self, *, is_own_sweep: bool, rbw_is_set: bool) -> Trace:
        queries = self.setting_queries | self.unless_version_1(self.added_queries) | self._processing_queries(1)
        settings = self.scpi.settings(queries)
        self.check_status(settings)
        faults = [fault for bit, fault in _LEVEL_FAULTS.items() if status_bits(settings.get("level_status")) & bit]
        with self.scpi.binary_format("REAL,32", "TRAC1:DATA? TRACE1"):
            curve, settings = self._least_smoothed(settings)
        if is_own_sweep and not may_follow_sweep(settings):
            raise InstrumentError(
                f"The analyzer kept its trace in the mode {settings['trace_mode']}, so the trace is not that of this "
                "sweep. Set trace 1 to clear/write on its front panel, and measure again."
            )
        if is_on(settings.get("spur_removal_of_all_traces")):
            settings["spur_removal"] = "1"
        settings = self.with_unknowns(settings, *_DECISIVE, "status", "level_status", "rbw_percent")
        spurs = self.read_spurs("FETC:PNO1:SPUR?", 2)
        trace = checked_trace(*curve, carrier=self.carrier(), spurs=spurs, settings=settings, level_faults=faults)
        # In manual mode each half decade may have an RBW of its own, and a frozen trace may be older than the setting.
        may_be_manual = self.port.replays_version_1 or settings.get("sweep_mode", "").upper().startswith("MAN")
        return _with_rbw(trace) if (rbw_is_set or not may_be_manual) and may_follow_sweep(settings) else trace

    def _answers_own_query(self) -> bool:
        """Only the application on the screen does."""
        return any(self.scpi.setting(query) is not None for query in _OWN_QUERIES)

    def _select_channel(self) -> None:
        """Selecting by type can open a second channel, so an existing one is selected by its name."""
        if (self.scpi.setting("INST:SEL?") or "").upper().startswith("PNO"):
            return
        channel = _CHANNEL.search(self.scpi.setting("INST:LIST?") or "")
        self.scpi.settle(f"INST:SEL {channel[1]}{channel[2]}{channel[1]}" if channel else "INST:SEL PNO")
        self.scpi.check("on selecting the phase-noise channel", "Check that the option is installed.")

    def _least_smoothed(self, settings: dict[str, str]) -> tuple[FloatArray, dict[str, str]]:
        """Trace 1, or trace 2 where that is the same measurement without the smoothing."""
        other = self.scpi.settings(self._processing_queries(2)) if is_on(settings.get("smoothing")) else {}
        first = columns(self.scpi.numbers("TRAC1:DATA? TRACE1"), 2)
        is_raw = not is_on(other.get("smoothing", "ON")) and may_follow_sweep(other)
        values = self.scpi.optional_numbers("TRAC1:DATA? TRACE2") if is_raw else None
        if values is not None and len(values) == first.size > 0:
            second = columns(values, 2)
            if abs(np.median(second[1] - first[1])) < _SAME_CURVE_DB:  # it could be a stored trace of another device
                common = {name: value for name, value in settings.items() if name not in _DECISIVE}
                return second, common | other | {"trace": "2"}
        return first, settings | {"trace": "1"}

    def _processing_queries(self, trace: int) -> dict[str, str]:
        nodes = {"smoothing": "SMO:STAT?", "smoothing_percent": "SMO:APER?", "spur_removal": "SPUR:SUPP?"}
        queries = {name: f"DISP:WIND1:TRAC{trace}:{node}" for name, node in nodes.items()}
        return queries | self.unless_version_1({"trace_mode": f"DISP:TRAC{trace}:MODE?"})


def _with_rbw(trace: Trace) -> Trace:
    """The RBW is a percentage of each half decade's start offset."""
    percent = number_in(trace.settings.get("rbw_percent"))
    if percent is None or not 0.1 <= percent <= 100:
        return trace
    first_hz, last_hz = trace.span_hz
    starts_hz = [hz for hz, end_hz in pairwise(_HALF_DECADES_HZ) if end_hz > first_hz * 1.001 and hz < last_hz / 1.001]
    steps_hz = tuple((hz, hz * percent / 100) for hz in starts_hz)
    return replace(trace, acquisition=replace(trace.acquisition, rbw_steps_hz=steps_hz))


def _about_rbw(request: Request, trace: Trace) -> list[Caveat]:
    asked, used = request.rbw_percent, number_in(trace.settings.get("rbw_percent"))
    if asked is None:
        return []
    if used is None or not trace.acquisition.rbw_steps_hz:
        return [Caveat("setting-changed", f"The analyzer did not confirm the RBW of {asked:g}% that you asked for.")]
    message = f"The analyzer used an RBW of {used:g}% of the offset, not the {asked:g}% that you asked for."
    return [Caveat("setting-changed", message)] if used > asked * 1.001 else []
