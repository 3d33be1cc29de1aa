"""Rigol's DSA800 and RSA spectrum analyzers."""

from typing import Any, ClassVar

from oscfit.emulator.bench import SERIAL, EmulatedBench
from oscfit.emulator.device import Answer, Response, comma_list
from oscfit.emulator.grammar import Choice, count, ladder
from oscfit.emulator.panel import Array, Setting, Table
from oscfit.emulator.scpi import BYTE_ORDER, ScpiDevice
from oscfit.emulator.signal_path import Method
from oscfit.emulator.swept import POWER_UNIT, Swept


class _Dsa(Swept):
    top_hz = 1.5e9
    rbw = ladder(10, 1e6, 1, 3)
    preset_points = 601
    peak_search = "CALCulate:MARKer1:MAXimum:MAX"
    reference_level = "DISPlay:WINdow:TRACe:Y[:SCALe]:RLEVel"
    detectors = Choice("POSitive|NEGative|NORMal|SAMPle|RMS|VAVerage")
    screens: ClassVar = {"power": {"detector": "RMS"}, "log": {"detector": "SAMP", "trace_mode": "VID"}}
    linear_values = ("RMS", "RAV", "VAV", "AVER", "POW")
    average_detector = "voltage"
    video_scale: Method = "log"

    @property
    def pending(self) -> bool:
        """Sources disagree. By default only the status register tells when a sweep ends."""
        return self.bench.fault == "silent-sweep" and super().pending

    def commands(self) -> Table:
        return super().commands() | {
            "[SENSe]:DETector[:FUNCtion]": Setting("detector", self.detectors, "POS"),
            "TRACe1:MODE": Setting("trace_mode", Choice("WRITe|MAXHold|MINHold|VIDeoavg|POWeravg"), "WRIT"),
            "~TRACe:AVERage:COUNt": Setting("averages", count(1, 1000), 100),
            "~[SENSe]:SWEep:POINts": self.points_setting(10_001),
            "STATus:OPERation:CONDition?": lambda: 8 * self.measuring,
            "TRACe[:DATA]?": lambda name: self.trace(name, digits=7),
            "UNIT:POWer": POWER_UNIT,
        }

    @property
    def scale(self) -> Method:
        return "power" if self.settings["trace_mode"] == "POW" else "log"


class _Rsa(_Dsa):
    top_hz = 4.5e9
    rbw = ladder(1, 3e6, 1, 3)
    preset_points = 801
    reference_level = Swept.reference_level
    detectors = Choice("POSitive|NEGative|NORMal|SAMPle|RMS|RAVerage|AVERage")
    screens: ClassVar = _Dsa.screens | {"power": {"detector": "RAV"}}

    def commands(self) -> Table:
        return super().commands() | {"INSTrument[:SELect]": Setting("application", Choice("SA"), "SA")}

    def change(self, name: str, value: Any) -> None:
        super().change(name, "RAV" if value == "RMS" else value)


class Rigol(ScpiDevice):
    length_digits = 9

    def __init__(self, bench: EmulatedBench, model: str) -> None:
        self._is_dsa = model.startswith("DSA")
        self._is_dead = False
        spectrum = _Dsa(bench) if self._is_dsa else _Rsa(bench)
        super().__init__(bench, f"Rigol Technologies,{model},{SERIAL},00.01.19", {"SA": spectrum})

    def commands(self) -> Table:
        return super().commands() | {
            "FORMat[:TRACe][:DATA]": self.choose_format,
            "FORMat[:TRACe][:DATA]?": lambda: self.settings["format"].replace("ASC", "ASCII"),
            "FORMat:BORDer": BYTE_ORDER,
        }

    def respond(self, line: str) -> Response:
        self.advance()
        if self._is_dead or (self.application.pending and "?" in line):
            return Answer(b"")
        answer = yield from super().respond(line)
        self._is_dead = self._is_dsa and self.bench.fault == "dead-port" and "?" in line and not answer.data
        return answer

    def array_bytes(self, array: Array) -> bytes:
        if self._is_dsa and self.settings["format"] == "ASC":
            return self.block((" " + comma_list(array.values, array.digits, ", ")).encode())
        return super().array_bytes(array)
