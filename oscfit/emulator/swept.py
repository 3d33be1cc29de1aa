"""What all swept spectrum analyzers share: span, bandwidths, sweep time, marker and trace."""

import math
from typing import Any, ClassVar

import numpy as np

from oscfit.emulator.bench import CARRIER_DBM, EmulatedBench
from oscfit.emulator.grammar import FREQUENCY, LEVEL, SWITCH, Choice, CommandError, Number, count, ladder
from oscfit.emulator.panel import NOT_A_NUMBER, Application, Array, Setting, Table
from oscfit.emulator.phase_noise import as_float32
from oscfit.emulator.signal_path import Method, SignalPath, Stage
from oscfit.spectrum import FloatArray, Trace

POWER_UNIT = Setting("unit", Choice("DBM|DBMV|DBUV|V|W"), "DBM")
_DBM_TO_DBV = 10 * math.log10(50e-3)  # into 50 Ω
_COUPLED = ("rbw_hz", "vbw_hz", "sweep_s", "attenuation_db")
_HOLDS: dict[str, Method] = {"MAXH": "max", "MINH": "min"}
_DETECTORS: dict[str, Method] = {"POS": "max", "NORM": "max", "APE": "max", "NEG": "min", "SAMP": "sample"}
_RMS_DETECTORS = ("RMS", "RAV")
_SENSITIVE = {"reference_dbm": -30.0, "attenuation_db": 0.0, "attenuation_db_auto": False, "preamplifier": True}


class Swept(Application):
    top_hz: float
    rbw: Number
    vbw = ladder(1, 3e6, 1, 3)
    preset_points = 1001
    bandwidth_node = "BANDwidth|BWIDth"
    peak_search = "CALCulate1:MARKer1:MAXimum[:PEAK]"
    reference_level = "~DISPlay[:WINDow1]:TRACe1:Y[:SCALe]:RLEVel"
    # `screens`: the start settings for each `averaging`. `linear_values`: the values that `log_only` refuses.
    screens: ClassVar[dict[str, dict[str, Any]]]
    linear_values: ClassVar[tuple[str, ...]]
    average_types: ClassVar[dict[str, Method]]
    average_detector: Method | None = None  # how the Average detector averages; None is the same as traces

    def __init__(self, bench: EmulatedBench) -> None:
        self.top_hz = max(self.top_hz, 1.25 * bench.carrier_hz)
        super().__init__(bench)
        self.frequency_hz = self._grid()
        self.level_dbm = np.full(len(self.frequency_hz), NOT_A_NUMBER)

    @property
    def scale(self) -> Method:
        """The scale on which traces are averaged."""
        return self.average_types[self.settings["average_type"]]

    @property
    def video_scale(self) -> Method:
        return self.scale

    @property
    def noise_bandwidth_ratio(self) -> float:
        """That of a Gaussian filter, for vendors that give no figure."""
        return 1.065

    @property
    def overloaded(self) -> bool:
        return self._clipping_dbm < CARRIER_DBM

    @property
    def _clipping_dbm(self) -> float:
        """The IF clips 5 dB above the reference level, and the mixer at 0 dBm behind a preamplifier of 20 dB."""
        settings = self.settings
        return float(min(settings["reference_dbm"] + 5, settings["attenuation_db"] - 20 * settings["preamplifier"]))

    def commands(self) -> Table:
        frequency, bandwidth = Number(0, self.top_hz, "Hz"), f"[SENSe]:{self.bandwidth_node}"
        return {
            "[SENSe]:FREQuency:CENTer": Setting("center_hz", frequency, self.top_hz / 2),
            "[SENSe]:FREQuency:SPAN": Setting("span_hz", frequency, self.top_hz),
            "[SENSe]:FREQuency:STARt": Setting("start_hz", frequency, 0.0),
            "[SENSe]:FREQuency:STOP": Setting("stop_hz", frequency, self.top_hz),
            "~[SENSe]:FREQuency:SPAN:FULL": lambda: self._tune(self.top_hz / 2, self.top_hz),
            f"{bandwidth}[:RESolution]": Setting("rbw_hz", self.rbw, self.rbw.high),
            f"{bandwidth}:VIDeo": Setting("vbw_hz", self.vbw, self.rbw.high),
            f"~{bandwidth}[:RESolution]:AUTO": Setting("rbw_hz_auto", SWITCH, True),
            f"~{bandwidth}:VIDeo:AUTO": Setting("vbw_hz_auto", SWITCH, True),
            "~[SENSe]:SWEep:TIME": Setting("sweep_s", Number(1e-3, 4000, "s"), 0.1),
            "~[SENSe]:SWEep:TIME:AUTO": Setting("sweep_s_auto", SWITCH, True),
            "INITiate1:CONTinuous": Setting("continuous", SWITCH, True),
            "INITiate1[:IMMediate]": self.start,
            self.peak_search: lambda: self._place_marker(self.frequency_hz[self.level_dbm.argmax()]),
            "CALCulate1:MARKer1:X": Setting("marker_hz", FREQUENCY, 0.0),
            "CALCulate1:MARKer1:Y?": self._marker_level,
            "~CALCulate1:MARKer1[:STATe]": Setting("marker", SWITCH, False),
            self.reference_level: Setting("reference_dbm", LEVEL, 0.0),
            "[SENSe]:POWer[:RF]:ATTenuation": Setting("attenuation_db", Number(0, 70, "dB"), 10.0),
            "[SENSe]:POWer[:RF]:ATTenuation:AUTO": Setting("attenuation_db_auto", SWITCH, True),
            "[SENSe]:POWer[:RF]:GAIN[:STATe]": Setting("preamplifier", SWITCH, False),
        }

    def points_setting(self, most: int) -> Setting:
        return Setting("points", count(101, most), self.bench.points or self.preset_points)

    def prepare(self) -> None:
        super().prepare()
        points = self.settings["points"]
        self.settings |= self.screens["log" if self.bench.log_only else self.bench.averaging]
        if self.bench.fault in ("left-sensitive", "overload"):
            self.settings |= _SENSITIVE
        if self.bench.fault == "left-in-max-hold":
            self.settings["trace_mode"] = "MAXH"
        self.change("rbw_hz", 1e3)
        self._tune(self.bench.carrier_hz, round((points - 1) * 1e3 / 3, -3))
        self.change("sweep_s", round(0.05 * (points - 1), 3))
        self.measure()

    def change(self, name: str, value: Any) -> None:
        if self.bench.log_only and value in self.linear_values:
            raise CommandError(-224)
        if self.bench.fault == "overload" and name in _SENSITIVE and name != "reference_dbm":
            return
        super().change(name, value)
        settings = self.settings
        if name in _COUPLED:
            settings[f"{name}_auto"] = False
        if settings["attenuation_db_auto"]:
            settings["attenuation_db"] = max(settings["reference_dbm"] + 10, 10.0)
        if name == "start_hz":
            settings["stop_hz"] = max(settings["stop_hz"], value + 10)
        if name == "stop_hz":
            settings["start_hz"] = max(min(settings["start_hz"], value - 10), 0)
        if name in ("start_hz", "stop_hz"):
            self._tune((settings["start_hz"] + settings["stop_hz"]) / 2, settings["stop_hz"] - settings["start_hz"])
        elif name == "span_hz":
            self._tune(min(max(settings["center_hz"], value / 2), self.top_hz - value / 2), value)
        else:
            self._tune(settings["center_hz"], settings["span_hz"])

    def measure(self) -> None:
        self.frequency_hz = self._grid()
        level_dbm = self._signal_path().sweep_dbm(self.bench, self.frequency_hz)
        self.level_dbm = as_float32(np.minimum(level_dbm, self._clipping_dbm))
        if self.bench.last_level_dbc_hz is not None:
            self.level_dbm[-1] = self.bench.last_level_dbc_hz
        if self.bench.fault == "no-data":
            self.level_dbm[:] = NOT_A_NUMBER

    def screen(self) -> Trace | None:
        if self.level_dbm[0] == NOT_A_NUMBER or np.any(np.diff(self.frequency_hz) <= 0):
            return None
        shown = self.frequency_hz > 0
        return Trace(self.frequency_hz[shown], self.level_dbm[shown], origin="emulated")

    def in_display_unit(self) -> FloatArray:
        unit = self.settings["unit"]
        if unit == "DBM" or self.level_dbm[0] == NOT_A_NUMBER:
            return self.level_dbm
        level_dbv = self.level_dbm + _DBM_TO_DBV
        volts = 10 ** (level_dbv / 20)
        return np.asarray({"DBMV": level_dbv + 60, "DBUV": level_dbv + 120, "V": volts, "W": volts**2 / 50}[unit])

    def trace(self, name: str, names: str = "TRACE1", digits: int = 9) -> Array:
        Choice(names).parse(name)
        return Array(self.in_display_unit(), levels=True, digits=digits)

    def _grid(self) -> FloatArray:
        return np.linspace(self.settings["start_hz"], self.settings["stop_hz"], int(self.settings["points"]))

    def _tune(self, center_hz: float, span_hz: float) -> None:
        """Set the frequency axis, and whatever is coupled to it."""
        settings = self.settings
        span_hz = max(min(span_hz, 2 * center_hz, 2 * (self.top_hz - center_hz)), 0)
        settings.update(center_hz=center_hz, span_hz=span_hz)
        settings.update(start_hz=center_hz - span_hz / 2, stop_hz=center_hz + span_hz / 2)
        if settings["rbw_hz_auto"]:
            settings["rbw_hz"] = self.rbw.nearest(span_hz / 100)
        if settings["vbw_hz_auto"]:
            settings["vbw_hz"] = settings["rbw_hz"]
        if settings["sweep_s_auto"]:  # the filters settle, and each point gets a value of its own
            resolutions = max(2.5 * span_hz / settings["rbw_hz"], settings["points"])
            settings["sweep_s"] = resolutions / min(settings["rbw_hz"], settings["vbw_hz"])

    def _signal_path(self) -> SignalPath:
        settings = self.settings
        rbw_hz, mode = settings["rbw_hz"], settings["trace_mode"]
        video = Stage(self.video_scale, max(round(rbw_hz / settings["vbw_hz"]), 1))
        values_per_point = max(round(settings["sweep_s"] * rbw_hz / settings["points"] / video.count), 1)
        averaging = "power" if settings["detector"] in _RMS_DETECTORS else self.average_detector or self.scale
        detector = Stage(_DETECTORS.get(settings["detector"]) or averaging, values_per_point)
        trace = Stage(_HOLDS.get(mode, self.scale), 1 if mode == "WRIT" else max(settings["averages"], 1))
        return SignalPath(self.noise_bandwidth_ratio * rbw_hz, video, detector, trace)

    def _place_marker(self, frequency_hz: float) -> None:
        self.settings.update(marker=True, marker_hz=float(frequency_hz))

    def _marker_level(self) -> float:
        return float(self.in_display_unit()[np.abs(self.frequency_hz - self.settings["marker_hz"]).argmin()])
