"""The AnaPico APPH, after its programmer's manual v3.0."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from oscfit.emulator.bench import CARRIER_DBM, SERIAL, EmulatedBench
from oscfit.emulator.grammar import FREQUENCY, SWITCH, Choice, CommandError, Number, count, frequencies
from oscfit.emulator.panel import Array, Setting, Table, Wait
from oscfit.emulator.phase_noise import Integrals, PhaseNoise
from oscfit.emulator.scpi import ScpiDevice
from oscfit.spectrum import FloatArray

_STARTS = frequencies(0.1, 0.5, 1, 10, 100, 1e3, 1e4, 1e5)
_STOPS = frequencies(1e3, 1e4, 1e5, 1e6, 1e7, 5e7)


class _ApphApplication(PhaseNoise):
    no_data = -1.0
    no_carrier_error = (-200, "Execution error;No DUT signal detected")
    _measured_mode = "PN"

    def commands(self) -> Table:
        return {
            "SENSe:MODE": Setting("mode", Choice("PN|FN|AN"), "PN"),
            "SENSe:FREQuency:EXECute": self._search,
            "CALCulate:FREQuency?": lambda: self.bench.carrier_hz if self.bench.has_carrier else 0,
            "CALCulate:POWer?": lambda: CARRIER_DBM if self.bench.has_carrier else -200,
            "INITiate[:IMMediate]": self.start,
            "CALCulate:WAIT:AVERage": self._wait,
            **self._mode_commands("PN"),
            **self._mode_commands("FN"),
        }

    def _mode_commands(self, mode: str) -> Table:
        sense, trace = f"SENSe:{mode}", f"CALCulate:{mode}:TRACe"
        block = partial(self._block, mode)
        return {
            f"{sense}:FREQuency:STARt": Setting("start_hz", _STARTS, 100.0),
            f"{sense}:FREQuency:STOP": Setting("stop_hz", _STOPS, 1e7),
            f"{sense}:PPD": Setting("per_decade", count(1, 500, strict=True), 150),
            f"{sense}:FREQuency": Setting("carrier_hz", FREQUENCY, 1e8),
            f"{sense}:FREQuency:AUTO": Setting("search", SWITCH, True),
            f"{sense}:FREQuency:DETect": Setting("detect", Choice("ALWays|NEVer"), "ALW"),
            f"{sense}:AVERage": Setting("averages", count(1, 10_000, strict=True), 1),
            f"{sense}:CORRelation": Setting("correlations", count(1, 10_000, strict=True), 1),
            f"{sense}:SPURious:OMISsion": Setting("spurs_omitted", SWITCH, True),
            f"{sense}:SMOothing:STATe": Setting("smoothing", SWITCH, False),
            f"{sense}:FUNCtion:RANGe": self._set_band,
            f"{sense}:FUNCtion:RANGe?": lambda: self.settings["band_hz"],
            f"{sense}:TEST": self._set_tests,
            f"{sense}:TEST?": lambda: ",".join(self.settings["tests"]),
            f"CALCulate:{mode}:TEST?": self._test_results,
            f"CALCulate:{mode}:PRELiminary:AVERage?": lambda: int(self.progress * self.settings["averages"]),
            f"CALCulate:{mode}:PRELiminary:CORRelation?": lambda: int(self.progress * self.settings["correlations"]),
            f"{trace}:FREQuency?": lambda: block(lambda: self.offset_hz),
            f"{trace}:NOISe?": lambda: block(self.displayed, levels=True),
            f"{trace}:SPURious:FREQuency?": lambda: block(lambda: [spur.offset_hz for spur in self.spurs]),
            f"{trace}:SPURious:POWer?": lambda: block(lambda: [spur.level_dbc for spur in self.spurs]),
            f"{trace}:FUNCtion:JITTer?": lambda: self._band().jitter_s,
            f"{trace}:FUNCtion:INTegral?": lambda: self._band().noise_dbc,
            f"{trace}:SPOT?": self._spot,
        }

    def preset(self, *, keep: tuple[str, ...] = ()) -> None:
        super().preset(keep=keep)
        self.settings.update(band_hz=(10.0, 5e7), tests=())

    @property
    def averages(self) -> float:
        return float(self.settings["averages"] * self.settings["correlations"])

    def finds_carrier(self) -> bool:
        tolerance_hz = math.inf if self.settings["search"] else 1e-3 * self.bench.carrier_hz
        return self.bench.carrier_near(self.settings["carrier_hz"], tolerance_hz)

    def measure(self) -> None:
        self._measured_mode = self.settings["mode"]
        super().measure()

    def displayed(self) -> FloatArray:
        return self.levels(spurs=not self.settings["spurs_omitted"], smoothing_percent=self.settings["smoothing"])

    def _block(self, mode: str, values: Callable[[], ArrayLike], *, levels: bool = False) -> Array:
        return Array(np.array(values() if self.has_data and mode == self._measured_mode else [], dtype=float), levels)

    def _search(self) -> None:
        if not self.bench.has_carrier:
            raise CommandError(*self.no_carrier_error)

    _glanced_at = 0  # the number of the last sweep that was waited for

    def _wait(self, which: str, limit_ms: str | None = None) -> Wait:
        Choice("ALL|NEXT").parse(which)
        until = time.monotonic() + (math.inf if limit_ms is None else Number(0, 1e9).parse(limit_ms) / 1e3)

        # However short the sweep, a first glance finds it running, so that a seed gives one result.
        is_first_glance = until < time.monotonic() + 0.002 and self._glanced_at != self.started
        self._glanced_at = self.started

        def report() -> None:
            if self.measuring or is_first_glance:
                raise CommandError(-393416, "Wait timed out")

        return Wait(lambda: not self.measuring or time.monotonic() >= until, report)

    def _set_band(self, low: str, high: str) -> None:
        self.change("band_hz", (FREQUENCY.parse(low), FREQUENCY.parse(high)))

    def _band(self) -> Integrals:
        return self.integrals(self.displayed(), self.settings["band_hz"])

    def _set_tests(self, first: str, second: str = "", third: str = "") -> None:
        self.change("tests", tuple(Choice("F|P|J").parse(test) for test in (first, second, third) if test))

    def _test_results(self) -> tuple[float, ...]:
        results = {"F": self.bench.carrier_hz, "P": CARRIER_DBM, "J": self._band().jitter_s * 1e15}
        return tuple(results[test] if self.has_data else self.no_data for test in self.settings["tests"])

    def _spot(self, offset: str) -> float:
        point = self.nearest_point(FREQUENCY.parse(offset))
        return float(self.displayed()[point]) if self.has_data else -1000.0


class ApphDevice(ScpiDevice):
    one_connection = True

    def __init__(self, bench: EmulatedBench, model: str) -> None:
        super().__init__(bench, f"AnaPico AG,{model},{SERIAL},1.0.0", {"PN": _ApphApplication(bench)})
        self.ends_blocks = not bench.verified_only  # the manual does not say that a line feed follows

    def commands(self) -> Table:
        return super().commands() | {"SYSTem:ERRor:ALL?": self._all_errors}

    def array_bytes(self, array: Array) -> bytes:
        return self.block(array.values.astype("<f4").tobytes())

    def _all_errors(self) -> str:
        return ",".join([self.next_error() for _ in range(max(len(self.queue), 1))])
