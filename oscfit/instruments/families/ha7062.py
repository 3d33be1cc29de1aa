"""Holzworth HA7062C and HA7062D. Their commands look like SCPI, but every one is answered with a line of text."""

import re

from oscfit.errors import Caveat, InputError, InstrumentError
from oscfit.instruments.driver import (
    CHECK_CARRIER,
    STILL_SWEEPING,
    Driver,
    Request,
    checked_trace,
    measured_carrier,
    rbw_unused,
)
from oscfit.instruments.numbers import Decoder, number_in
from oscfit.instruments.port import BRIEF_S, Port
from oscfit.spectrum import Trace
from oscfit.units import parse_quantity

_SETTINGS = {"start_hz": ":SENS:PN:FREQ:STAR?", "stop_hz": ":SENS:PN:FREQ:STOP?", "averages": ":SENS:PN:CORR:COUN?"}
_PROCESSING = {"smoothing": ":CALC:PN:TRAC:SMO:STAT", "spur_removal": ":CALC:PN:TRAC:SPUR:OMIS"}
_LEVELS, _CORE_STATUS = ":CALC:PN:DATA:FDAT?", ":SENS:PN:CORE:STATUS?"
_START_S = 5
_LOWEST_CARRIER_HZ = 1e5  # the input starts in the megahertz, so a smaller bare number is in MHz


class Ha7062(Driver):
    name = "ha7062"
    title = "Holzworth HA7062C, HA7062D"
    models = r"Holzworth.*HA7\d{3}"
    address = "TCPIP::host::9760::SOCKET"
    not_reported = ("level_status",)

    @classmethod
    def introduce(cls, port: Port) -> str | None:
        port.drain(0.1)
        reply = port.ask(":IDN?", BRIEF_S)
        if reply is None or not re.search(cls.models, reply.text, re.IGNORECASE):
            return None
        port.identity_query = ":IDN?"
        return reply.text

    def on_screen(self) -> bool:
        return not re.search("additive|residual|^am|baseband", self._optional(":SENS:PN:MEAS:TYPE?"), re.IGNORECASE)

    def measure(self, request: Request) -> Trace:
        for command in (":SENS:PN:MEAS:TYPE:ABSOLUTE", ":SENS:PN:MODE:SINGLE", ":SENS:PN:DATA:TYPE:CROSS"):
            self._optional(command)
        if not self.on_screen():
            raise InstrumentError("The analyzer refused to measure absolute phase noise. Select that in its software.")
        for end, offset_hz in (("STAR", request.start_hz), ("STOP", request.stop_hz), ("STAR", request.start_hz)):
            if offset_hz:  # the start goes twice, since the old stop may have stood in its way
                self._optional(f":SENS:PN:FREQ:{end}:{_with_unit(offset_hz)}")
        if request.averages:
            self._optional(f":SENS:PN:CORR:COUN:{request.averages:.0f}")
        for node in self.unless_version_1(_PROCESSING).values():
            self._optional(f"{node}:OFF")
        self._sweep()
        self.port.resynchronise()  # some firmware sends one more line after a run
        return self._read(rbw_unused(request), ":CALC:PN:DATA:CARR?", ":CALC:FP:DATA:CARR:CH1?")

    def read_screen(self) -> Trace:
        return self._read([], ":CALC:PN:DATA:CARR?")  # the D's own carrier query starts a measurement

    def _sweep(self) -> None:
        """Only the D is known to report that a measurement has started. Without that, a new trace is the proof."""
        reports_start = self.port.replays_version_1 or self._optional(_CORE_STATUS)
        old_levels = None if reports_start else self._required(_LEVELS, "a trace")
        with self.port.on_failure(":CALC:PN:TRACE:HOLD"):
            self._required(":INIT:PN:IMM", "the start of a measurement")
            if old_levels is None:
                self.port.wait_for(self._initialized, "the analyzer to lock to the carrier")
                self.port.wait_for(self._is_ready)
            else:
                self._wait_for_other_levels(old_levels)

    def _wait_for_other_levels(self, old_levels: str) -> None:
        busy_at_s = 0.0
        for waited_s in self.port.polling("a new trace, for which the analyzer needs a carrier"):
            if not self._is_ready():
                busy_at_s = waited_s
                continue
            self.port.resynchronise()
            levels = self._required(_LEVELS, "a trace")
            if levels != old_levels and "not ready" not in levels and self._is_ready():
                return
            if waited_s - busy_at_s > _START_S:
                raise InstrumentError(f"The analyzer made no new trace. It may have found no carrier. {CHECK_CARRIER}")

    def _is_ready(self) -> bool:
        return "instrument ready" in self._required(":STAT:OPER:COND?", "the analyzer's state")

    def _required(self, command: str, expected: str) -> str:
        """The reply in lower case."""
        reply = self.port.query(command)
        if "invalid" in reply.text.lower():
            raise reply.garbled(expected)
        return reply.text.lower()

    def _optional(self, command: str) -> str:
        reply = self.port.optional(command)
        return "" if reply is None or "invalid" in reply.text.lower() else reply.text

    def _initialized(self) -> bool:
        status = self._required(_CORE_STATUS, "the state of the measurement")
        if "data not ready" in status:
            reason = self._optional(":SENS:PN:CORE:ERROR?") or "no reason given"
            raise InstrumentError(
                f"The measurement did not start ({reason}). It may have found no carrier. {CHECK_CARRIER}"
            )
        return status.endswith("initialized")

    def _read(self, warnings: list[Caveat], *carrier_queries: str) -> Trace:
        settings = {name: answer for name, query in _SETTINGS.items() if (answer := self._optional(query))}
        for name, node in self.unless_version_1(_PROCESSING).items():
            if answer := self._optional(f"{node}?"):  # only the word for "off" is known
                settings[name] = "OFF" if answer.upper() in ("OFF", "0") else "ON"
        settings = self.with_unknowns(settings, *_PROCESSING)
        if "busy" in self._optional(":STAT:OPER:COND?").lower():
            warnings = [*warnings, STILL_SWEEPING]
        curve = []
        for query in (":CALC:PN:DATA:XDAT?", _LEVELS):
            reply = self.port.query(query)
            curve.append(Decoder(()).numbers(reply._replace(data=b"") if "not ready" in reply.text[:40] else reply))
        self.confirm_in_step()
        readings = (_carrier(self._optional(query)) for query in carrier_queries)
        carrier = next(filter(None, readings), (None, None))
        return checked_trace(
            *curve, carrier=carrier, spurs=None, settings=settings, warnings=warnings, family_lists_spurs=False
        )


def _with_unit(offset_hz: float) -> str:
    scale, unit = next(pair for pair in ((1e6, "MHz"), (1e3, "kHz"), (1, "Hz")) if offset_hz >= pair[0] or pair[0] == 1)
    return f"{offset_hz / scale:.10g}{unit}"


def _carrier(text: str) -> tuple[float, float | None] | None:
    """The frequency and power in `100.0 MHz, 5.2 dBm`, with or without the units."""
    frequency, _, power = text.partition(",")
    try:
        carrier_hz = parse_quantity(frequency, "Hz")
    except InputError:
        return None
    if number_in(frequency) is not None and carrier_hz < _LOWEST_CARRIER_HZ:
        carrier_hz *= 1e6
    return measured_carrier(number_in(str(carrier_hz)), number_in(power.lower().replace("dbm", "")))
