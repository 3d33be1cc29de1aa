"""Rohde & Schwarz's phase-noise applications: that of the FSWP and FSPN, and option K40."""

import math
from functools import partial
from typing import Any

import numpy as np

from oscfit.emulator.bench import CARRIER_DBM
from oscfit.emulator.grammar import FREQUENCY, LEVEL, SWITCH, Choice, CommandError, Number, count, ladder
from oscfit.emulator.panel import NOT_A_NUMBER, Array, Setting, Table
from oscfit.emulator.phase_noise import POINTS_PER_DECADE, PhaseNoise
from oscfit.spectrum import FloatArray

_FIGURES = {"RMS": "jitter_s", "IPN": "noise_dbc", "RPM": "phase_deg", "RFM": "fm_hz"}
_TRACE_MODES = Choice("WRITe|AVERage|MAXHold|MINHold|VIEW")
_NOISE_BANDWIDTH_PER_RBW = 1.0645  # of a Gaussian filter
_LEFT_BEHIND = {"frozen-trace": ("VIEW", 0.1), "max-hold": ("MAXH", 10)}  # the mode, and the last device's noise


class _RsApplication(PhaseNoise):
    keeps_old_trace = True
    finest_rbw_percent = 0.1
    _drawn_rbw_percent = 10.0

    def commands(self) -> Table:
        rbw = Number(self.finest_rbw_percent, 100, "%", strict=True)
        table: Table = {
            "[SENSe]:FREQuency:STARt": Setting("start_hz", ladder(1, 3e8, 1, 3, strict=True), 100.0),
            "[SENSe]:FREQuency:STOP": Setting("stop_hz", ladder(3, 1e9, 1, 3, strict=True), 1e7),
            "[SENSe]:FREQuency:CENTer": Setting("center_hz", FREQUENCY, 1e9),
            "[SENSe]:LIST:BWIDth[:RESolution]:RATio": Setting("rbw_percent", rbw, 10),
            "[SENSe]:SWEep:COUNt": Setting("sweeps", count(0, 200_000, strict=True), 0),
            "INITiate1:CONTinuous": Setting("continuous", SWITCH, True),
            "INITiate1[:IMMediate]": self.start,
            "TRACe1[:DATA]?": self._trace,
            "LAYout:CATalog[:WINDow]?": lambda: "'1',1",
            "STATus:QUEStionable:PNOise:CONDition?": self._status,
            "STATus:QUEStionable:POWer:CONDition?": lambda: 8 * (self.bench.fault == "input-disconnected"),
        }
        for trace in range(1, 7):  # 3 to 6 are blank, but have their settings
            display = f"DISPlay[:WINDow1]:TRACe{trace}"
            table |= {
                f"~{display}:MODE": Setting(f"mode{trace}", _TRACE_MODES, "WRIT"),
                f"{display}:SPURs:SUPPress": Setting(f"spurs_removed{trace}", SWITCH, False),
                f"{display}:SMOothing[:STATe]": Setting(f"smoothing{trace}", SWITCH, trace == 1),
                f"{display}:SMOothing:APERture": Setting(f"aperture{trace}", Number(1, 20, "%", strict=True), 1),
                f"FETCh:PNOise{trace}:SPURs?": self._spur_list,
                f"FETCh:PNOise{trace}:SPURs:DISCrete?": lambda: math.hypot(*map(self.spur_jitter_s, self.spurs)),
                f"FETCh:PNOise{trace}:SPURs:RANDom?": lambda: self.integrals(self.levels(spurs=False)).jitter_s,
            }
        return table

    def prepare(self) -> None:
        self.settings.update(center_hz=self.bench.carrier_hz, smoothing1=False)
        super().prepare()
        if self.bench.fault == "smoothed-and-spur-free":
            self.settings.update(smoothing1=True, smoothing2=True, spurs_removed1=True)
        if self.bench.fault in _LEFT_BEHIND and self._density is not None:
            self.settings["mode1"], factor = _LEFT_BEHIND[self.bench.fault]
            self._density *= factor

    @property
    def sweeps_averaged(self) -> int:
        return int(max(self.settings["sweeps"], 1)) if self.settings["mode1"] == "AVER" else 1

    @property
    def points_per_decade(self) -> float:
        """One and a half points for each RBW at the end of a half decade, and more before it."""
        return float(POINTS_PER_DECADE * max(10 / self.settings["rbw_percent"], 1))

    def noise_bandwidth_hz(self, offset_hz: float, step_hz: float) -> float:
        """The RBW is a percentage of the offset at which the half decade starts."""
        decade_hz = 10.0 ** math.floor(math.log10(offset_hz))
        start_hz = 3 * decade_hz if offset_hz >= 3 * decade_hz else decade_hz
        return max(_NOISE_BANDWIDTH_PER_RBW * start_hz * self._drawn_rbw_percent / 100, 1.5 * step_hz)

    def displayed(self, trace: int = 1) -> FloatArray:
        removed = self.settings[f"spurs_removed{trace}"] or self.settings.get("spurs_removed")
        smoothing = self.settings[f"smoothing{trace}"] * self.settings[f"aperture{trace}"]
        return self.levels(spurs=not removed, smoothing_percent=smoothing)

    def figure_queries(self, node: str) -> Table:
        """The queries for jitter and the other integrals of traces 1 and 2, whose headers start with `node`."""
        return {
            f"{node}:PNOise{trace}:{mnemonic}?": partial(self._figure, trace, name)
            for trace in (1, 2)
            for mnemonic, name in _FIGURES.items()
        }

    def _status(self) -> int:
        return 0 if self.found else 2

    def _draw(self) -> None:
        mode, old_hz, old = self.settings["mode1"], self.offset_hz, self._density
        if mode == "VIEW":
            return
        self._drawn_rbw_percent = self.settings["rbw_percent"]
        super()._draw()
        if mode in ("MAXH", "MINH") and old is not None and self._density is not None:
            held = np.interp(self.offset_hz, old_hz, old)
            self._density = np.maximum(held, self._density) if mode == "MAXH" else np.minimum(held, self._density)

    def _figure(self, trace: int, name: str) -> float:
        custom = self.settings.get("custom_range") or not self.settings.get("whole_range", True)  # K40, or FSWP
        band_hz = (self.settings["low_hz"], self.settings["high_hz"]) if custom else (0, math.inf)
        return float(getattr(self.integrals(self.displayed(trace), band_hz), name))

    def _trace(self, name: str) -> Array:
        return Array(self.pairs(self.displayed(int(Choice("TRACE1|TRACE2").parse(name)[-1]))), levels=True)

    def _spur_list(self) -> tuple[float, ...]:
        if self.bench.fault == "no-spur-list":
            raise CommandError(-113)
        return tuple(np.ravel([(spur.offset_hz, spur.level_dbc) for spur in self.spurs]))


class FswpApplication(_RsApplication):
    def commands(self) -> Table:
        search = "[SENSe]:ADJust:CONFigure"
        return super().commands() | {
            "CONFigure:PNOise:MEASurement": Setting("measurement", Choice("PNOise|RESidual"), "PNO"),
            f"{search}:FREQuency:AUTosearch[:STATe]": Setting("search", SWITCH, True),
            f"{search}:FREQuency:LIMit:LOW": Setting("search_low_hz", FREQUENCY, 0.0),
            f"{search}:FREQuency:LIMit:HIGH": Setting("search_high_hz", FREQUENCY, 2 * self.bench.carrier_hz),
            f"{search}:LEVel:THReshold": Setting("threshold_dbm", LEVEL, -20.0),
            "[SENSe]:SWEep:MODE": Setting("sweep_mode", Choice("NORMal|MANual"), "NORM"),
            "[SENSe]:SWEep:XFACtor": Setting("correlations", count(1, 100_000, strict=True), 1),
            "[SENSe]:SWEep:XOPTimize[:STATe]": Setting("optimize", SWITCH, True),
            "~[SENSe]:SWEep:DURation?": lambda: self.bench.sweep_time_s,
            "[SENSe]:POWer:RLEVel?": lambda: CARRIER_DBM if self.found else NOT_A_NUMBER,
            "CALCulate1:RANGe1:EVALuation[:STATe]": Setting("whole_range", SWITCH, True),
            "CALCulate1:RANGe1:EVALuation:STARt": Setting("low_hz", FREQUENCY, 1e3),
            "CALCulate1:RANGe1:EVALuation:STOP": Setting("high_hz", FREQUENCY, 1e6),
            **self.figure_queries("FETCh1[:RANGe1]"),
        }

    @property
    def averages(self) -> float:
        return float(self.sweeps_averaged * self.settings["correlations"])

    def finds_carrier(self) -> bool:
        settings, carrier_hz = self.settings, self.bench.carrier_hz
        if not settings["search"]:
            return self.bench.carrier_near(settings["center_hz"], 1e-3 * carrier_hz)
        in_window = settings["search_low_hz"] <= carrier_hz <= settings["search_high_hz"]
        return bool(self.bench.has_carrier and in_window and settings["threshold_dbm"] <= CARRIER_DBM)

    def measure(self) -> None:
        super().measure()
        if self.found:
            self.settings["center_hz"] = self.bench.carrier_hz


class K40Application(_RsApplication):
    finest_rbw_percent = 1

    def commands(self) -> Table:
        return super().commands() | {
            "[SENSe]:POWer:RLEVel": Setting("nominal_dbm", LEVEL, 0.0),
            "[SENSe]:POWer:RLEVel:VERify[:STATe]": Setting("verify_level", SWITCH, True),
            "[SENSe]:FREQuency:VERify[:STATe]": Setting("verify_frequency", SWITCH, True),
            "[SENSe]:FREQuency:VERify:TOLerance:ABSolute": Setting("tolerance_hz", FREQUENCY, 1e3),
            "[SENSe]:SWEep:SVFailed": Setting("stop_unverified", SWITCH, False),
            "[SENSe]:FREQuency:TRACk": Setting("track", SWITCH, True),
            "[SENSe]:ADJust:FREQuency|ALL": self._adjust,
            "[SENSe]:ADJust:LEVel": lambda: self.change("nominal_dbm", CARRIER_DBM),
            "[SENSe]:SWEep:MODE": Setting("sweep_mode", Choice("FAST|NORMal|AVERaged|MANual"), "NORM"),
            "[SENSe]:LIST:SWEep:COUNt": Setting("half_decade_sweeps", count(1, 10_000, strict=True), 1),
            "[SENSe]:REJect:AM": Setting("am_rejection", SWITCH, False),
            "[SENSe]:SPURs:SUPPression": Setting("spurs_removed", SWITCH, False),
            "[SENSe]:SPURs:THReshold": Setting("spur_threshold_db", LEVEL, 10.0),
            "CALCulate1:EVALuation[:STATe]": Setting("custom_range", SWITCH, False),
            "CALCulate1:EVALuation:STARt": Setting("low_hz", FREQUENCY, 1e3),
            "CALCulate1:EVALuation:STOP": Setting("high_hz", FREQUENCY, 1e6),
            "FETCh:PNOise1:MEASured:FREQuency?": lambda: self.bench.carrier_hz if self.found else NOT_A_NUMBER,
            "FETCh:PNOise1:MEASured:LEVel?": lambda: CARRIER_DBM if self.found else NOT_A_NUMBER,
            **self.figure_queries("FETCh"),
        }

    @property
    def averages(self) -> float:
        by_mode = {"FAST": 0.5, "AVER": 10}.get(self.settings["sweep_mode"], 1)
        return float(by_mode * self.sweeps_averaged * self.settings["half_decade_sweeps"])

    def finds_carrier(self) -> bool:
        in_tolerance = self.bench.carrier_near(self.settings["center_hz"], self.settings["tolerance_hz"])
        return in_tolerance and self.bench.fault != "endless-verification"

    def advance(self) -> None:
        verifies = self.settings["verify_frequency"] or self.settings["verify_level"]
        if self.bench.fault != "endless-verification" or self.settings["stop_unverified"] or not verifies:
            super().advance()

    def change(self, name: str, value: Any) -> None:
        if name == "spur_threshold_db" and not self.settings["spurs_removed"]:
            raise CommandError(-200)
        super().change(name, value)

    def _status(self) -> int:
        return 4 if self.bench.fault == "endless-verification" else super()._status()

    def _adjust(self) -> None:
        if self.bench.has_carrier:
            self.change("center_hz", self.bench.carrier_hz)
