"""Keysight's X-series signal analyzers, with and without the N9068 phase-noise application."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from oscfit.emulator.bench import CARRIER_DBM, SERIAL, EmulatedBench
from oscfit.emulator.grammar import FREQUENCY, SWITCH, Choice, Number, count, ladder
from oscfit.emulator.panel import Application, Array, Setting, Table, Wait
from oscfit.emulator.phase_noise import PhaseNoise
from oscfit.emulator.scpi import BYTE_ORDER, ScpiDevice
from oscfit.emulator.swept import POWER_UNIT, Swept

_NOISE_BANDWIDTH_RATIOS = {"DB3": 1.057, "NOIS": 1.0, "DB6": 0.751, "IMP": 0.714}
_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_MODE_NUMBERS = {"SA": 1, "PNOISE": 14}


def _results(application: Application, node: str, result: Callable[[], Array]) -> Table:
    """FETCh waits for a running measurement, and READ starts one first."""

    def fetch() -> Wait:
        return Wait(lambda: not application.pending, result)

    def read() -> Wait:
        application.settings["continuous"] = False
        application.start()
        return fetch()

    return {f"FETCh:{node}?": fetch, f"READ:{node}?": read}


class _XSeriesSpectrum(Swept):
    top_hz = 26.5e9
    rbw = vbw = ladder(1, 3e6, *_E24)
    screens: ClassVar = {"power": {"detector": "AVER", "average_type": "RMS"}, "log": {"detector": "AVER"}}
    linear_values = ("RMS", "SCAL")
    average_types: ClassVar = {"LOG": "log", "SCAL": "voltage", "RMS": "power"}

    def commands(self) -> Table:
        detector = Setting("detector", Choice("NORMal|AVERage|POSitive|SAMPle|NEGative"), "NORM")
        return super().commands() | {
            "CONFigure?": lambda: "SAN",
            "CONFigure:SANalyzer": self._configure,
            "~CONFigure:SANalyzer:NDEFault": lambda: None,
            "[SENSe]:DETector:TRACe1": detector,
            "~[SENSe]:DETector[:FUNCtion]": detector,
            "[SENSe]:AVERage:TYPE": Setting("average_type", Choice("RMS|LOG|SCALar"), "LOG"),
            "[SENSe]:BANDwidth|BWIDth:TYPE": Setting("filter", Choice("DB3|DB6|IMPulse|NOISe"), "DB3"),
            "[SENSe]:BANDwidth|BWIDth:SHAPe": Setting("shape", Choice("GAUSsian"), "GAUS"),
            "[SENSe]:SWEep:POINts": self.points_setting(100_001),
            "TRACe[:DATA]?": lambda name: self.trace(name, digits=6),
            "~TRACe1:TYPE": Setting("trace_mode", Choice("WRITe|AVERage|MAXHold|MINHold"), "WRIT"),
            "~[SENSe]:AVERage:COUNt": Setting("averages", count(1, 10_000), 100),
            "STATus:QUEStionable:INTegrity:CONDition?": lambda: 16 * self.overloaded,
            "~UNIT:POWer": POWER_UNIT,
            **_results(self, "SANalyzer1", self._pairs),
        }

    @property
    def noise_bandwidth_ratio(self) -> float:
        return _NOISE_BANDWIDTH_RATIOS[self.settings["filter"]]

    def _configure(self) -> None:
        self.preset(keep=("continuous", "center_hz", "span_hz"))
        self.change("center_hz", self.settings["center_hz"])

    def _pairs(self) -> Array:
        return Array(np.column_stack([self.frequency_hz, self.in_display_unit()]).ravel(), levels=True, digits=12)


class _LogPlot(PhaseNoise):
    no_data = -999.0

    def commands(self) -> Table:
        plot, marker = "[SENSe]:LPLot", "CALCulate:LPLot:MARKer2"
        table: Table = {
            "CONFigure?": lambda: "LPL",
            "CONFigure:LPLot": lambda: self.preset(keep=("continuous", "carrier_hz")),
            "CONFigure:LPLot:NDEFault": lambda: None,
            f"{plot}:FREQuency:OFFSet:STARt": Setting("start_hz", Number(1, 1e8, "Hz"), 100.0),
            f"{plot}:FREQuency:OFFSet:STOP": Setting("stop_hz", Number(10, 1e9, "Hz"), 1e6),
            f"{plot}:SWEep:POINts": Setting("points", count(601, 20_001), self.bench.points or 601),
            f"{plot}:AVERage[:STATe]": Setting("averaging", SWITCH, False),
            f"{plot}:AVERage:COUNt": Setting("averages", count(1, 10_000), 10),
            f"{plot}:AVERage:TCONtrol": Setting("average_mode", Choice("EXPonential|REPeat"), "REP"),
            f"{plot}:SMOoth": Setting("smoothing", Number(0, 16, "%"), 4),
            f"{plot}:AMRejection": Setting("am_rejection", SWITCH, False),
            f"{plot}:METHod": Setting("method", Choice("PN|DANL"), "PN"),
            "[SENSe]:FREQuency:CARRier": Setting("carrier_hz", FREQUENCY, 1e9),
            "[SENSe]:FREQuency:CARRier:SEARch": self._search,
            "[SENSe]:FREQuency:CARRier:TRACk[:STATe]": Setting("track", SWITCH, False),
            "INITiate:CONTinuous": Setting("continuous", SWITCH, True),
            "INITiate[:IMMediate|LPLot]": self.start,
            "STATus:QUEStionable:INTegrity:CONDition?": lambda: 0,
            f"{marker}:FUNCtion": Setting("marker_function", Choice("OFF|RMSNoise"), "OFF"),
            f"{marker}:RMSNoise:MODE": Setting("marker_unit", Choice("DEGRee|RADian|JITTer"), "DEGR"),
            f"{marker}:BAND:LEFT": Setting("low_hz", FREQUENCY, 1e3),
            f"{marker}:BAND:RIGHt": Setting("high_hz", FREQUENCY, 1e6),
            f"{marker}:Y?": self._marker,
        }
        results = self._scalars, self._count, self._raw, self._smoothed, self._blank
        for index, result in enumerate(results, 1):
            table |= _results(self, f"LPLot{index}", result)
        return table

    @property
    def averages(self) -> float:
        return float(self.settings["averages"] if self.settings["averaging"] else 1)

    @property
    def points(self) -> int:
        return int(self.settings["points"])

    def prepare(self) -> None:
        self.settings.update(carrier_hz=self.bench.carrier_hz, stop_hz=1e7)
        super().prepare()

    def change(self, name: str, value: Any) -> None:
        super().change(name, value)
        if name == "start_hz":
            self.settings["stop_hz"] = max(self.settings["stop_hz"], 10 * value)
        if name == "stop_hz":
            self.settings["start_hz"] = min(self.settings["start_hz"], value / 10)

    def finds_carrier(self) -> bool:
        return self.bench.carrier_near(self.settings["carrier_hz"], 1e-4 * self.bench.carrier_hz)

    def _search(self) -> None:
        if self.bench.has_carrier:
            self.change("carrier_hz", self.bench.carrier_hz)

    def _scalars(self) -> Array:
        if not self.found:
            return Array(np.array([self.no_data]))
        level = self.levels()
        whole = self.integrals(level)
        values = CARRIER_DBM, self.bench.carrier_hz, whole.phase_deg, whole.phase_rad, whole.fm_hz, level[0], level[-1]
        return Array(np.array(values), digits=12)

    def _count(self) -> Array:
        return Array(np.array([len(self.offset_hz)], dtype=float))

    def _raw(self) -> Array:
        return Array(self.pairs(self.levels()), levels=True)

    def _smoothed(self) -> Array:
        return Array(self.pairs(self.levels(smoothing_percent=self.settings["smoothing"])), levels=True)

    def _blank(self) -> Array:
        return Array(self.pairs(np.full(len(self.offset_hz), self.no_data)))

    def _marker(self) -> float:
        if self.settings["marker_function"] == "OFF":
            return self.no_data
        band = self.integrals(self.levels(), (self.settings["low_hz"], self.settings["high_hz"]))
        return {"DEGR": band.phase_deg, "RAD": band.phase_rad, "JITT": band.jitter_s}[self.settings["marker_unit"]]


class XSeries(ScpiDevice):
    code_format = "+d"

    def __init__(self, bench: EmulatedBench, model: str, *, option: bool = False) -> None:
        applications: dict[str, Application] = {"SA": _XSeriesSpectrum(bench)}
        if option and bench.fault != "missing-option":
            applications["PNOISE"] = _LogPlot(bench)
        super().__init__(bench, f"Keysight Technologies,{model},{SERIAL},A.27.20", applications)
        if bench.mode == "spectrum":
            self.select("SA")

    def commands(self) -> Table:
        return super().commands() | {
            "~*OPT?": lambda: '"526,B25"',
            "INSTrument:CATalog?": lambda: '"' + ",".join(f"{n} {_MODE_NUMBERS[n]}" for n in self.applications) + '"',
            "INSTrument[:SELect]": lambda name: self.select(Choice("|".join(self.applications)).parse(name)),
            "INSTrument[:SELect]?": lambda: self.mode,
            "FORMat[:TRACe][:DATA]": self.choose_format,
            "FORMat[:TRACe][:DATA]?": lambda: self.settings["format"].replace("ASC", "ASC,8"),
            "FORMat:BORDer": BYTE_ORDER,
            "~STATus:OPERation:CONDition?": lambda: 8 * self.application.measuring,
        }
