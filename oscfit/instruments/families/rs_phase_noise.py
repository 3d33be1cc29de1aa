"""What the FSWP and the K40 application of Rohde & Schwarz have in common."""

import re
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from oscfit.instruments.driver import CHECK_CARRIER, Request, ScpiDriver, checked_trace, columns, covering, no_carrier
from oscfit.instruments.numbers import LITTLE_ENDIAN, is_on, status_bits
from oscfit.spectrum import FloatArray, Trace

MAKER = r"Rohde ?& ?Schwarz,\s*"
_HALF_DECADES_HZ = [step * 10.0**power for power in range(-3, 11) for step in (1, 3)]
_CHANNEL = re.compile(r"""PNO\w*['"]?\s*,\s*(['"])(.*?)\1\s*(?:,|$)""", re.IGNORECASE)
_OWN_QUERIES = "CONF:PNO:MEAS?", "FETC:PNO:MEAS:FREQ?", "SENS:LIST:BWID:RAT?"
_NO_SIGNAL = 2
_SAME_CURVE_DB = 1.5


class RsPhaseNoise(ScpiDriver):
    encodings = LITTLE_ENDIAN
    offset_node = "SENS:FREQ"
    setting_queries: ClassVar[dict[str, str]] = {
        "averages": "SWE:COUN?",
        "rbw_percent": "SENS:LIST:BWID:RAT?",
        "continuous": "INIT:CONT?",
        "status": "STAT:QUES:PNO:COND?",
    }

    @abstractmethod
    def tune(self, carrier_hz: float | None) -> None:
        """Have the analyzer find the carrier, near `carrier_hz` if that is given."""

    @abstractmethod
    def carrier(self) -> tuple[float, float | None]:
        """The measured carrier in Hz and dBm."""

    def check_status(self, settings: dict[str, str]) -> list[str]:
        """Raise if the status says that the trace is invalid. Otherwise list the faults of the input level."""
        if status_bits(settings.get("status")) & _NO_SIGNAL:
            raise no_carrier("its status says that no signal was found")
        return []

    def on_screen(self) -> bool:
        active = self.scpi.setting("INST:SEL?")
        if active is not None:
            return active.upper().startswith("PNO")
        channels = (self.scpi.setting("INST:LIST?") or "PNO").upper()
        if "PNO" in channels and "SAN" in channels:  # only the one on the screen answers its own queries
            return any(self.scpi.setting(query) is not None for query in _OWN_QUERIES)
        return "PNO" in channels

    def measure(self, request: Request) -> Trace:
        self.scpi.errors()
        self._select_channel()
        self.scpi.require("INIT:CONT OFF")
        self.tune(request.carrier_hz)
        if not self.set_offsets(request.start_hz, request.stop_hz):
            self.set_offsets(*covering(request, _HALF_DECADES_HZ, _HALF_DECADES_HZ))
        if request.averages:
            self.scpi.attempt(f"SWE:COUN {request.averages:.0f}")
            if request.averages > 1:
                self.scpi.attempt("DISP:TRAC1:MODE AVER")
        if is_on(self.scpi.setting("DISP:WIND1:TRAC1:SMO:STAT?")):
            self.scpi.attempt("DISP:WIND1:TRAC1:SMO:STAT OFF")
        notices = self.trigger("INIT:IMM", f"It may have found no carrier. {CHECK_CARRIER}")
        return self.with_offsets_read_back(self.read_screen(), notices)

    def read_screen(self) -> Trace:
        settings = self.scpi.settings(self.setting_queries | _processing_queries(1))
        faults = self.check_status(settings)
        with self.scpi.binary_format("REAL,32", "TRAC1:DATA? TRACE1"):
            curve, settings = self._least_smoothed(settings)
        spurs = self.read_spurs("FETC:PNO1:SPUR?", 2)
        return checked_trace(*curve, carrier=self.carrier(), spurs=spurs, settings=settings, level_faults=faults)

    def _select_channel(self) -> None:
        """Selecting by type can open a second channel, so an existing one is selected by its name."""
        if (self.scpi.setting("INST:SEL?") or "").upper().startswith("PNO"):
            return
        channel = _CHANNEL.search(self.scpi.query("INST:LIST?").text)
        self.scpi.settle(f"INST:SEL {channel[1]}{channel[2]}{channel[1]}" if channel else "INST:SEL PNO")
        self.scpi.check("on selecting the phase-noise channel", "Check that the option is installed.")

    def _least_smoothed(self, settings: dict[str, str]) -> tuple[FloatArray, dict[str, str]]:
        """Trace 1, or trace 2 where that is the same measurement without the smoothing."""
        other = self.scpi.settings(_processing_queries(2)) if is_on(settings.get("smoothing")) else {}
        first = columns(self.scpi.numbers("TRAC1:DATA? TRACE1"), 2)
        values = None if is_on(other.get("smoothing", "ON")) else self.scpi.optional_numbers("TRAC1:DATA? TRACE2")
        if values is not None and len(values) == first.size > 0:
            second = columns(values, 2)
            if abs(np.median(second[1] - first[1])) < _SAME_CURVE_DB:  # it could be a stored trace of another device
                return second, settings | other | {"trace": "2"}
        return first, settings | {"trace": "1"}


def _processing_queries(trace: int) -> dict[str, str]:
    queries = {"smoothing": "SMO:STAT?", "smoothing_percent": "SMO:APER?", "spur_removal": "SPUR:SUPP?"}
    return {name: f"DISP:WIND1:TRAC{trace}:{query}" for name, query in queries.items()}
