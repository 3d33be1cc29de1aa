"""Rohde & Schwarz: the FSWP and FSPN, and the FSW with and without option K40."""

from typing import ClassVar

from oscfit.emulator.bench import SERIAL, EmulatedBench
from oscfit.emulator.grammar import SWITCH, Choice, CommandError, Number, count, ladder, unquoted
from oscfit.emulator.panel import Application, Array, Setting, Table
from oscfit.emulator.rs_phase_noise import FswpApplication, K40Application
from oscfit.emulator.scpi import ScpiDevice
from oscfit.emulator.signal_path import Method
from oscfit.emulator.swept import POWER_UNIT, Swept


class _RsSpectrum(Swept):
    top_hz = 26.5e9
    rbw = vbw = ladder(1, 10e6, 1, 2, 3, 5)
    screens: ClassVar = {
        "power": {"detector": "RMS", "average_type": "POW"},
        "log": {"detector": "SAMP", "trace_mode": "AVER", "averages": 100},
    }
    linear_values = ("RMS", "LIN", "POW")
    average_types: ClassVar = {"VID": "log", "LIN": "voltage", "POW": "power"}
    average_detector = "voltage"

    def commands(self) -> Table:
        detectors = Choice("APEak|POSitive|NEGative|SAMPle|RMS" + ("" if self.bench.log_only else "|AVERage"))
        return super().commands() | {
            "[SENSe][:WINDow1]:DETector1[:FUNCtion]": Setting("detector", detectors, "APE"),
            "DISPlay[:WINDow1]:TRACe1:MODE": Setting("trace_mode", Choice("WRITe|AVERage|MAXHold|MINHold"), "WRIT"),
            "[SENSe]:SWEep:COUNt": Setting("averages", count(0, 200_000, strict=True), 0),
            "[SENSe]:AVERage1:TYPE": Setting("average_type", Choice("VIDeo|LINear|POWer"), "VID"),
            "[SENSe]:BANDwidth|BWIDth[:RESolution]:TYPE": Setting("filter", Choice("NORMal"), "NORM"),
            "TRACe1[:DATA]?": lambda name: self.trace(name),
            "TRACe1[:DATA]:X?": self._frequencies,
            "~[SENSe]:SWEep[:WINDow1]:POINts": self.points_setting(100_001),
            "~[SENSe]:AVERage1:COUNt": Setting("averages", count(0, 200_000, strict=True), 0),
            "~INPut1:ATTenuation": Setting("attenuation_db", Number(0, 79, "dB"), 10.0),
            "INPut1:ATTenuation:AUTO": Setting("attenuation_db_auto", SWITCH, True),
            "INPut1:GAIN:STATe": Setting("preamplifier", SWITCH, False),
            "STATus:QUEStionable:POWer:CONDition?": lambda: 5 * self.overloaded,
            "~UNIT1:POWer": POWER_UNIT,
        }

    @property
    def video_scale(self) -> Method:
        detector = self.settings["detector"]
        return "power" if detector == "RMS" else "voltage" if detector == "AVER" else "log"

    def _frequencies(self, name: str) -> Array:
        Choice("TRACE1").parse(name)
        return Array(self.frequency_hz, digits=14)


class RohdeSchwarz(ScpiDevice):
    """Each application is a named channel."""

    _types: dict[str, type[Application]]

    def __init__(self, bench: EmulatedBench, model: str, *, option: bool = False) -> None:
        self._options = "B25,K40" if option and bench.fault != "missing-option" else "B25"
        self._types = {"SAN": _RsSpectrum} if model.startswith("FSW-") else {"PNO": FswpApplication}
        if "K40" in self._options:
            self._types["PNO"] = K40Application
        if bench.fault == "own-application" and "SAN" in self._types:
            model, self._options, self._types = "FSMR3026", "B25,B60", {"SAN": _RsSpectrum}
        if bench.fault == "no-channel-list" and "SAN" in self._types:
            model = "FSV-30"
        kinds = ["SAN"] if bench.mode == "spectrum" and "SAN" in self._types else self._types
        channels = {_default_name(kind): self._types[kind](bench) for kind in kinds}
        super().__init__(bench, f"Rohde&Schwarz,{model},0000.0000K26/{SERIAL},3.00", channels)

    def commands(self) -> Table:
        table: Table = super().commands() | {
            "*OPT?": lambda: self._options,
            "FORMat[:DATA]": self.choose_format,
            "~FORMat[:DATA]?": lambda: self.settings["format"].replace("ASC", "ASC,0"),
            "INSTrument:LIST?": lambda: ",".join(f"{_kind(app)},'{name}'" for name, app in self.applications.items()),
            "INSTrument[:SELect]": self._select_channel,
            "~INSTrument[:SELect]?": lambda: _kind(self.application)[:3],
            "INSTrument:CREate[:NEW]": self._create,
            "~SYSTem:DISPlay:UPDate": Setting("display", SWITCH, False),
        }
        if self.bench.fault == "no-channel-list":
            del table["INSTrument:LIST?"]
        return table

    def reset(self) -> None:
        first = next(iter(self.applications))
        self.applications = {first: self.applications[first]}
        self.select(first)
        super().reset()

    def _select_channel(self, text: str) -> None:
        name = unquoted(text)
        if name is None:
            kind = self._kind_named(text)
            name = next((name for name, app in self.applications.items() if _kind(app).startswith(kind)), None)
            if name is None:
                return self._create(text, f"'{_default_name(kind)}'")
        if name not in self.applications:
            raise CommandError(-224)
        return self.select(name)

    def _create(self, kind: str, quoted_name: str) -> None:
        application, name = self._types[self._kind_named(kind)], unquoted(quoted_name)
        if not name or name in self.applications or len(self.applications) >= 16:
            raise CommandError(-224)
        self.applications[name] = application(self.bench)
        self.select(name)

    def _kind_named(self, text: str) -> str:
        kind = Choice("SANalyzer|PNOise").parse(text)
        if kind not in self._types:
            raise CommandError(-200, "Execution error;Option not available")
        return kind


def _kind(application: Application) -> str:
    return "SANALYZER" if isinstance(application, Swept) else "PNOISE"


def _default_name(kind: str) -> str:
    return "Spectrum" if kind == "SAN" else "Phase Noise"
