"""The Holzworth HA7062C and HA7062D. Every command gets one line in reply, and a value follows a colon."""

import re
from collections.abc import Callable
from functools import partial

from oscfit.emulator.bench import CARRIER_DBM, SERIAL, EmulatedBench
from oscfit.emulator.device import Answer, Device, comma_list
from oscfit.emulator.grammar import FREQUENCY, Choice, CommandError, Number, count
from oscfit.emulator.panel import Setting, Table
from oscfit.emulator.phase_noise import PhaseNoise
from oscfit.spectrum import FloatArray

_NOT_READY = "Data not ready"
_LEVELS = ":CALC:PN:DATA:FDAT?"
_SPOT = ":CALC:PN:TRAC:MARK?"
_SETTINGS = {
    ":SENS:PN:MEAS:TYPE": Setting("measurement", Choice("ABSOLUTE|ADDITIVE"), "ABSOLUTE"),
    ":SENS:PN:MODE": Setting("mode", Choice("SINGLE"), "SINGLE"),
    ":SENS:PN:DATA:TYPE": Setting("data", Choice("CROSS"), "CROSS"),
    ":SENS:PN:FREQ:STAR": Setting("start_hz", Number(0.1, 1e7, "Hz"), 100.0),
    ":SENS:PN:FREQ:STOP": Setting("stop_hz", Number(1, 4e7, "Hz"), 1e7),
    ":SENS:PN:CORR:COUN": Setting("correlations", count(1, 100_000), 1),
    ":CALC:PN:TRAC:SMO:STAT": Setting("smoothing", Choice("ON|OFF"), "OFF"),
    ":CALC:PN:TRAC:SPUR:OMIS": Setting("spur_removal", Choice("ON|OFF"), "OFF"),
    ":CALC:PN:TRAC:BDM:X:STAR": Setting("low_hz", FREQUENCY, 1e3),
    ":CALC:PN:TRAC:BDM:X:STOP": Setting("high_hz", FREQUENCY, 1e6),
}


class _HolzworthApplication(PhaseNoise):
    def commands(self) -> Table:
        return dict(_SETTINGS)

    @property
    def averages(self) -> float:
        return float(self.settings["correlations"])

    def prepare(self) -> None:
        super().prepare()
        if self.bench.fault == "smoothed-and-spur-free":
            self.settings.update(smoothing="ON", spur_removal="ON")

    def displayed(self) -> FloatArray:
        smoothed = self.settings["smoothing"] == "ON"
        return self.levels(spurs=self.settings["spur_removal"] == "OFF", smoothing_percent=2 * smoothed)


class Holzworth(Device):
    application: _HolzworthApplication

    def __init__(self, bench: EmulatedBench, model: str) -> None:
        super().__init__()
        self.bench, self.application = bench, _HolzworthApplication(bench)
        analyzer = self.application
        analyzer.prepare()
        identity = bench.identity(f"Holzworth Instrumentation, {model}, #{SERIAL}, Ver. 1.0")
        carrier_query = ":CALC:PN:DATA:CARR?" if model.endswith("C") else ":CALC:FP:DATA:CARR:CH1?"
        self._actions: dict[str, Callable[[], str]] = {
            ":IDN?": lambda: identity,
            "*IDN?": lambda: identity,
            ":INIT:PN:IMM": self._start,
            ":CALC:PN:TRACE:HOLD": self._hold,
            ":SENS:PN:CORE:STATUS?": lambda: "Measurement initialized" if bench.has_carrier else _NOT_READY,
            ":SENS:PN:CORE:ERROR?": lambda: "No error" if bench.has_carrier else "No input signal detected",
            ":STAT:OPER:COND?": lambda: "Instrument Busy" if analyzer.measuring else "Instrument Ready",
            ":SENS:PN:SWE:POIN?": lambda: str(len(analyzer.offset_hz)),
            ":CALC:PN:DATA:XDAT?": lambda: self._list(analyzer.offset_hz),
            _LEVELS: lambda: self._list(analyzer.displayed()),
            ":CALC:PN:TRAC:FUNC:INT:DATA?": self._integrals,
            carrier_query: partial(self._carrier, in_mhz=not model.endswith("C")),
        }
        if bench.fault == "no-core-status":
            del self._actions[":SENS:PN:CORE:STATUS?"], self._actions[":SENS:PN:CORE:ERROR?"]

    def respond(self, line: str) -> Answer:
        self.advance()
        command = line.strip().upper()
        try:
            reply = self._reply(command)
        except CommandError as error:
            self.report(error)
            reply = "Invalid Command"
        return Answer(reply.encode() + b"\n", command == _LEVELS)

    def _reply(self, command: str) -> str:
        if re.search(r"\s", command):
            raise CommandError(-102)
        if command in self._actions:
            return self._actions[command]()
        if command.startswith(_SPOT):
            return self._spot(command.removeprefix(_SPOT))
        if command.endswith("?") and command[:-1] in _SETTINGS:
            value = self.application.settings[_SETTINGS[command[:-1]].name]
            if value in ("ON", "OFF"):
                return str(value)
            return value.capitalize() if isinstance(value, str) else f"{value:.12g}"
        header, _, text = command.rpartition(":")
        if header not in _SETTINGS:
            raise CommandError(-113)
        self.application.change(_SETTINGS[header].name, _SETTINGS[header].kind.parse(text))
        return "Value set"

    def _start(self) -> str:
        if self.bench.has_carrier:
            self.application.start()
        return "Measurement started"

    def _hold(self) -> str:
        self.application.abort()
        return "Measurement stopped"

    def _list(self, values: FloatArray) -> str:
        return comma_list(values) if self.application.has_data else _NOT_READY

    def _carrier(self, *, in_mhz: bool) -> str:
        if not self.bench.has_carrier:
            return _NOT_READY
        carrier_hz = self.bench.carrier_hz
        if in_mhz:
            return f"{carrier_hz / 1e6:.9f} MHz, {CARRIER_DBM:.2f} dBm"
        return f"{carrier_hz:.3f}, {CARRIER_DBM:.2f}"

    def _integrals(self) -> str:
        analyzer = self.application
        low_hz, high_hz = analyzer.settings["low_hz"], analyzer.settings["high_hz"]
        band = analyzer.integrals(analyzer.levels(), (low_hz, high_hz))
        return f"{high_hz - low_hz:.4e}, {band.phase_deg:.4e}, {band.jitter_s:.4e}" if analyzer.has_data else _NOT_READY

    def _spot(self, offset: str) -> str:
        analyzer = self.application
        point = analyzer.nearest_point(FREQUENCY.parse(offset))
        unit_hz = FREQUENCY.parse("1" + offset[len(offset.rstrip("KMGHZ")) :])
        spot = f"{analyzer.offset_hz[point] / unit_hz:.3f}, {analyzer.levels()[point]:.4e}"
        return spot if analyzer.has_data else _NOT_READY
