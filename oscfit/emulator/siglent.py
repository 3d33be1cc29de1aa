"""Siglent's SSA3000X spectrum analyzers."""

from typing import Any, ClassVar

from oscfit.emulator.bench import SERIAL, EmulatedBench
from oscfit.emulator.grammar import Choice, count, ladder
from oscfit.emulator.panel import Array, Setting, Table
from oscfit.emulator.scpi import ScpiDevice
from oscfit.emulator.swept import POWER_UNIT, Swept

_FAULTS_OF_AN_SSA3021X = ("no-error-queue", "ignored-settings", "ignored-trigger", "short-reply")
_LACKING_IN_AN_SSA3021X = ("SYSTem:ERRor", "INSTrument", "[SENSe]:SWEep:POINts")
_SHORT_REPLY_BYTES = 8192


def _known(table: Table, bench: EmulatedBench) -> Table:
    """The commands of the model that has the bench's fault."""
    if bench.fault in _FAULTS_OF_AN_SSA3021X:
        return {header: entry for header, entry in table.items() if not header.startswith(_LACKING_IN_AN_SSA3021X)}
    if bench.fault == "left-in-max-hold":
        return {header.replace("TRACe1:MODE", "TRACe1:TYPE"): entry for header, entry in table.items()}
    return table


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
        table: Table = super().commands() | {
            "INSTrument[:SELect]": Setting("application", Choice("SA"), "SA"),
            "[SENSe]:DETector:TRACe1[:FUNCtion]": Setting("detector", detectors, "POS"),
            "[SENSe]:AVERage:TYPE": Setting("average_type", Choice("LOGPower|POWer|VOLTage"), "LOGP"),
            "TRACe1:MODE": Setting("trace_mode", Choice("WRITe|MAXHold|MINHold|AVERage"), "WRIT"),
            "~[SENSe]:AVERage:TRACe1:COUNt": Setting("averages", count(1, 999), 100),
            "[SENSe]:SWEep:POINts": self.points_setting(10_001),
            "TRACe[:DATA]?": lambda name: self.trace(name, "1|TRC1"),
            "~UNIT:POWer": POWER_UNIT,
        }
        return _known(table, self.bench)

    def preset(self, *, keep: tuple[str, ...] = ()) -> None:
        super().preset(keep=keep)
        self.settings.setdefault("points", self.bench.points or self.preset_points)

    def prepare(self) -> None:
        super().prepare()
        if self.bench.fault == "ignored-settings":
            self.settings |= {"detector": "POS", "vbw_hz": 10.0, "vbw_hz_auto": False}

    def change(self, name: str, value: Any) -> None:
        ignored = ("points", "detector", "vbw_hz") if self.bench.fault == "ignored-settings" else ("points",)
        if name not in ignored:  # without an error
            super().change(name, value)

    def start(self) -> None:
        if self.bench.fault != "ignored-trigger":
            super().start()


class Siglent(ScpiDevice):
    def __init__(self, bench: EmulatedBench, model: str) -> None:
        if bench.fault in _FAULTS_OF_AN_SSA3021X:
            model = "SSA3021X"
        elif bench.fault == "left-in-max-hold":
            model = "SSA5083A"
        super().__init__(bench, f"Siglent Technologies,{model},{SERIAL},3.2.2", {"SA": _SiglentSpectrum(bench)})

    def commands(self) -> Table:
        data_format = Setting("format", Choice("ASCii|REAL"), "ASC")
        return _known(super().commands() | {"FORMat[:TRACe][:DATA]": data_format}, self.bench)

    def array_bytes(self, array: Array) -> bytes:
        data = super().array_bytes(array) + (b"," if self.settings["format"] == "ASC" else b"")
        return data[:_SHORT_REPLY_BYTES] if self.bench.fault == "short-reply" else data
