"""The Keysight (Agilent) E5052A and E5052B signal source analyzers."""

import math
from typing import Any

import numpy as np

from oscfit.emulator.bench import CARRIER_DBM, SERIAL, EmulatedBench
from oscfit.emulator.grammar import FREQUENCY, SWITCH, Choice, CommandError, Number, count, frequencies
from oscfit.emulator.panel import Array, Setting, Table
from oscfit.emulator.phase_noise import PhaseNoise
from oscfit.emulator.scpi import BYTE_ORDER, ScpiDevice
from oscfit.spectrum import FloatArray

# Lowest carrier, highest carrier and highest offset. The outer bands are open, so that any carrier can be emulated.
_BANDS_HZ = {
    "BAND1": (0, 41e6, 5e6),
    "BAND2": (39e6, 101e6, 2e7),
    "BAND3": (99e6, 1.5e9, 4e7),
    "BAND4": (250e6, math.inf, 1e8),
}
_MODES = Choice("PN1|SP1|FP1|TR1")


class _E5052Application(PhaseNoise):
    keeps_old_trace = True
    no_carrier_error = (-200, "Execution error;No signal found")

    def commands(self) -> Table:
        trace = "CALCulate:PN1:TRACe1"
        return {
            "TRIGger:MODE": Setting("trigger_mode", _MODES, "PN1"),
            "DISPlay:WINDow:ACTive": Setting("window", _MODES, "PN1"),
            "DISPlay:MESSage:DATA?": lambda: '""' if self.found else '"No signal found"',
            "SENSe:PN1:FREQuency:STARt": Setting("start_hz", frequencies(1, 10, 100, 1e3), 100.0),
            "SENSe:PN1:FREQuency:STOP": Setting("stop_hz", frequencies(1e5, 1e6, 5e6, 1e7, 2e7, 4e7, 1e8), 1e7),
            "SENSe:PN1:FBANd": Setting("band", Choice("|".join(_BANDS_HZ)), "BAND4"),
            "SENSe:PN1:DCONverter:FREQuency": Setting("downconverter_hz", FREQUENCY, 3e9),
            "SENSe:PN1:DCONverter:SSEarch:EXECute": lambda: self.change("downconverter_hz", self.bench.carrier_hz),
            "SENSe:PN1:CORRelation:COUNt": Setting("correlations", count(1, 10_000), 1),
            "SENSe:PN1:AVERage:COUNt": Setting("averages", count(1, 999), 16),
            "SENSe:PN1:AVERage:STATe": Setting("averaging", SWITCH, False),
            "SENSe:PN1:AVERage:CLEar": lambda: None,
            "SENSe:PN1:SWEep:POINts?": lambda: self.points,
            "TRIGger:SOPC": Setting("opc_waits", SWITCH, False),
            "TRIGger:AVERage": Setting("trigger_averages", SWITCH, False),
            "TRIGger:PN1:SOURce": Setting("source", Choice("INTernal|EXTernal|MANual|BUS"), "INT"),
            "INITiate:PN1:CONTinuous": Setting("continuous", SWITCH, True),
            "INITiate:PN1:IMMediate": self._initiate,
            "~*TRG": self._trigger,
            "~STATus:OPERation:CONDition?": lambda: 16 * self.measuring,
            "CALCulate:PN1:DATA:XDATa?": lambda: Array(self.offset_hz),
            "CALCulate:PN1:DATA:RDATa?": lambda: Array(self.levels(), levels=True),
            "CALCulate:PN1:DATA:CARRier?": lambda: (self.bench.carrier_hz, CARRIER_DBM) if self.found else (0, -200),
            "CALCulate:PN1:DATA:PDATa?": self._in_dbc,
            f"{trace}:DATA:PDATa?": self._in_dbc,
            f"{trace}:DATA:FDATa?": lambda: Array(self.displayed(), levels=True),
            f"{trace}:DATA:UDATa?": lambda: Array(self.levels(), levels=True),
            f"{trace}:SPURious:SLISt?": self._spur_list,
            f"{trace}:SPURious:OMISsion": Setting("spurs_omitted", SWITCH, False),
            f"{trace}:SPURious:POWer": Setting("spurs_in_dbc", SWITCH, False),
            f"~{trace}:SMOothing:STATe": Setting("smoothing", SWITCH, False),
            f"~{trace}:SMOothing:APERture": Setting("aperture", Number(0.05, 25, "%"), 1.5),
            f"{trace}:FUNCtion:INTegral:DATA?": self._integrals,
            f"{trace}:BDMarker:X:STARt": Setting("low_hz", FREQUENCY, 1e3),
            f"{trace}:BDMarker:X:STOP": Setting("high_hz", FREQUENCY, 1e6),
            f"{trace}:BDMarker:X:STATe": Setting("band_marker", SWITCH, False),
            f"~{trace}:FUNCtion:TYPE": Setting("function", Choice("OFF|INTegral"), "OFF"),
            f"~{trace}:FUNCtion:DOMain:X": Setting("domain", Choice("FRANge|BDMarker"), "FRAN"),
        }

    @property
    def averages(self) -> float:
        all_run = self.settings["averaging"] and self.settings["trigger_averages"]
        return float(self.settings["correlations"] * (self.settings["averages"] if all_run else 1))

    @property
    def pending(self) -> bool:
        return super().pending and bool(self.settings["opc_waits"])

    @property
    def free_running(self) -> bool:
        return super().free_running and self.settings["source"] == "INT" and self.settings["trigger_mode"] == "PN1"

    def prepare(self) -> None:
        self.change("band", max(band for band, (low_hz, _, _) in _BANDS_HZ.items() if low_hz <= self.bench.carrier_hz))
        super().prepare()

    def change(self, name: str, value: Any) -> None:
        super().change(name, value)
        self.settings["stop_hz"] = min(self.settings["stop_hz"], _BANDS_HZ[self.settings["band"]][2])

    def finds_carrier(self) -> bool:
        low_hz, high_hz, _ = _BANDS_HZ[self.settings["band"]]
        return self.bench.has_carrier and low_hz <= self.bench.carrier_hz <= high_hz

    def displayed(self) -> FloatArray:
        omitted, in_dbc = self.settings["spurs_omitted"], self.settings["spurs_in_dbc"]
        smoothing = self.settings["smoothing"] * self.settings["aperture"]
        level = self.levels(spurs=not (omitted or in_dbc), smoothing_percent=smoothing)
        return self.with_spurs_in_dbc(level) if in_dbc and not omitted else level

    def _initiate(self) -> None:
        if self.settings["trigger_mode"] != "PN1":
            raise CommandError(-221)
        if self.settings["source"] == "INT":
            self.start()

    def _trigger(self) -> None:
        if self.settings["source"] != "BUS" or self.settings["trigger_mode"] != "PN1":
            raise CommandError(-211)
        self.start()

    def _in_dbc(self) -> Array:
        noise_dbc = self.levels(spurs=False) + 10 * np.log10(np.gradient(self.offset_hz))
        return Array(self.with_spurs_in_dbc(noise_dbc), levels=True)

    def _spur_list(self) -> Array:
        return Array(np.ravel([(spur.offset_hz, spur.level_dbc, self.spur_jitter_s(spur)) for spur in self.spurs]))

    def _integrals(self) -> tuple[float, ...]:
        marked = self.settings["low_hz"], self.settings["high_hz"]
        low_hz, high_hz = marked if self.settings["band_marker"] else self.offset_hz[[0, -1]]
        band = self.integrals(self.levels(spurs=not self.settings["spurs_omitted"]), (low_hz, high_hz))
        return band.noise_dbc, high_hz - low_hz, band.phase_rad, band.phase_deg, band.jitter_s, band.fm_hz


class E5052Device(ScpiDevice):
    code_format = "+d"
    length_digits = 6

    def __init__(self, bench: EmulatedBench, model: str) -> None:
        super().__init__(bench, f"Agilent Technologies,{model},{SERIAL},A.03.00", {"PN1": _E5052Application(bench)})

    def commands(self) -> Table:
        formats = Choice("ASCii" if self.bench.verified_only else "ASCii|REAL|REAL32")
        return super().commands() | {"FORMat:DATA": Setting("format", formats, "ASC"), "FORMat:BORDer": BYTE_ORDER}
