"""Siglent's SSA3000X spectrum analyzers."""

from typing import Any, ClassVar

from oscfit.emulator.bench import SERIAL, EmulatedBench
from oscfit.emulator.grammar import Choice, count, ladder
from oscfit.emulator.panel import Array, Setting, Table
from oscfit.emulator.scpi import ScpiDevice
from oscfit.emulator.swept import POWER_UNIT, Swept


class _SiglentSpectrum(Swept):
    top_hz = 3.2e9
    rbw = ladder(1, 1e6, 1, 3)
    preset_points = 751
    bandwidth_node = "BWIDth"
    screens: ClassVar = {"power": {"detector": "AVER", "average_type": "POW"}, "log": {"detector": "AVER"}}
    linear_values = ("POW", "VOLT")
    average_types: ClassVar = {"LOGP": "log", "VOLT": "voltage", "POW": "power"}

    def commands(self) -> Table:
        detectors = Choice("POSitive|NEGative|NORMal|SAMPle|AVERage")
        return super().commands() | {
            "INSTrument[:SELect]": Setting("application", Choice("SA"), "SA"),
            "[SENSe]:DETector:TRACe1[:FUNCtion]": Setting("detector", detectors, "POS"),
            "[SENSe]:AVERage:TYPE": Setting("average_type", Choice("LOGPower|POWer|VOLTage"), "LOGP"),
            "TRACe1:MODE": Setting("trace_mode", Choice("WRITe|MAXHold|MINHold|AVERage"), "WRIT"),
            "~[SENSe]:AVERage:TRACe1:COUNt": Setting("averages", count(1, 999), 100),
            "[SENSe]:SWEep:POINts": self.points_setting(10_001),
            "TRACe[:DATA]?": lambda name: self.trace(name, "1|TRC1"),
            "~UNIT:POWer": POWER_UNIT,
        }

    def change(self, name: str, value: Any) -> None:
        if name != "points":  # accepted, and ignored
            super().change(name, value)


class Siglent(ScpiDevice):
    def __init__(self, bench: EmulatedBench, model: str) -> None:
        super().__init__(bench, f"Siglent Technologies,{model},{SERIAL},3.2.2", {"SA": _SiglentSpectrum(bench)})

    def commands(self) -> Table:
        return super().commands() | {"FORMat[:TRACe][:DATA]": Setting("format", Choice("ASCii|REAL"), "ASC")}

    def array_bytes(self, array: Array) -> bytes:
        return super().array_bytes(array) + (b"," if self.settings["format"] == "ASC" else b"")
