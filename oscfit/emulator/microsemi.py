"""The Microsemi (Symmetricom) 5120A and 5125A: a text console with a prompt. It averages until it is stopped."""

from collections.abc import Callable
from functools import partial

import numpy as np

from oscfit.emulator.bench import CARRIER_DBM, SERIAL, EmulatedBench
from oscfit.emulator.device import Answer, Device
from oscfit.emulator.grammar import CommandError
from oscfit.emulator.panel import Table
from oscfit.emulator.phase_noise import PhaseNoise
from oscfit.spectrum import FloatArray

_PROMPT = "=127.0.0.1 > "
_TELNET_WILL_SUPPRESS_GO_AHEAD = b"\xff\xfb\x03"
_HEADING = "Frequency (Hz)\tPower Spectral Density (dBc/Hz)"


class _MicrosemiApplication(PhaseNoise):
    no_data = np.nan
    averages = 4.0

    def commands(self) -> Table:
        return {}

    def preset(self, *, keep: tuple[str, ...] = ()) -> None:
        self.settings.update(start_hz=1.0, stop_hz=1e6, collecting=self.bench.has_carrier, control=False)


class Microsemi(Device):
    application: _MicrosemiApplication

    def __init__(self, bench: EmulatedBench, model: str) -> None:
        super().__init__()
        self.bench, self.application = bench, _MicrosemiApplication(bench)
        self.application.prepare()
        is_53100a = bench.fault == "53100a-server"
        name = "Microchip 53100A" if is_53100a else f"Symmetricom {model}"
        version = bench.identity(f"{name}, software revision 1.0 {SERIAL}")
        self.greeting = _TELNET_WILL_SUPPRESS_GO_AHEAD + _screenful([f"Welcome to the {version.split(',')[0]}"])
        self._actions: dict[str, Callable[[], list[str] | None]] = {
            "": list,
            "show version": lambda: [version],
            "show state": lambda: [self._condition()],
            "show spectrum": self._spectrum,
            "control take": partial(self.application.change, "control", True),
            "control yield": partial(self.application.change, "control", False),
            "start": self._start,
            "reset": self._start,
            "stop": self._stop,
            "pause": self._stop,
            "resume": partial(self.application.change, "collecting", bench.has_carrier),
        }
        layouts = {"spurs": self._spurs, "ipn": self._integrals, "inputs": self._inputs, "fcounter": self._counter}
        for name, table in (layouts | {"adev": self._allan_deviation}).items():  # none has a known layout
            self._actions[f"show {name}"] = list if bench.verified_only else table
        if is_53100a:
            shared = "", "show version", "show state", "show spectrum", "start", "stop"
            self._actions = {command: self._actions[command] for command in shared}
            self._actions["show inputfreq"] = lambda: [f"Input Frequency: {bench.carrier_hz / 1e6:.12g} MHz"]

    def respond(self, line: str) -> Answer:
        self.advance()
        command = " ".join(line.lower().split())
        if command not in self._actions:
            self.report(CommandError(-113))
            return Answer(_screenful(["Unknown command"]))
        return Answer(_screenful(self._actions[command]() or []), command == "show spectrum")

    def _condition(self) -> str:
        if not self.application.settings["collecting"]:
            return "Ready"
        return "Initializing" if self.application.measuring else "Collecting"

    def _start(self) -> list[str]:
        if not self.bench.has_carrier:
            return ["No signal on the input"]
        self.application.clear()
        self.application.change("collecting", True)
        self.application.start()
        return []

    def _stop(self) -> None:
        self.application.abort()
        self.application.change("collecting", False)

    def _spectrum(self) -> list[str]:
        analyzer = self.application
        heading = ["Time Constant: Infinite", "", _HEADING]
        if not analyzer.has_data and self.bench.fault != "no-data":
            return heading
        floor_hz = np.geomspace(1, 1e6, 61)
        floor = _rows(floor_hz, 10 * np.log10(1e-15 / floor_hz + 3e-18))
        return [*heading, *_rows(analyzer.offset_hz, analyzer.levels()), "", "Noise Floor", _HEADING, *floor]

    def _spurs(self) -> list[str]:
        rows = [f"{spur.offset_hz:.6e}\t{spur.level_dbc:.2f}" for spur in self.application.spurs]
        return ["Frequency (Hz)\tLevel (dBc)", *rows]

    def _integrals(self) -> list[str]:
        whole = self.application.integrals(self.application.levels())
        return [f"Integrated phase noise: {whole.noise_dbc:.2f} dBc", f"RMS jitter: {whole.jitter_s:.4e} s"]

    def _inputs(self) -> list[str]:
        signal = f"Frequency {self.bench.carrier_hz / 1e6:.6f} MHz Amplitude {CARRIER_DBM:.0f} dBm"
        return [
            f"Input: {signal if self.bench.has_carrier else 'no signal'}",
            "Reference: Frequency 5.000000 MHz Amplitude 10 dBm",
        ]

    def _counter(self) -> list[str]:
        rows = [f"1\t{self.bench.carrier_hz / 1e6:.13f}"] if self.bench.has_carrier else []
        return ["Avg Time (s)\tFrequency (MHz)", *rows]

    def _allan_deviation(self) -> list[str]:
        """σ² = 4∫ L·sin⁴(πfτ) df / (π·f0·τ)², over the 500 Hz that its phase samples hold."""
        offset_hz = np.linspace(0.05, 500, 10_000)
        density = self.bench.oscillator.density_at(offset_hz)
        tau_s = np.array([0.001, 0.01, 0.1, 1.0])
        integral = np.trapezoid(density * np.sin(np.pi * offset_hz * tau_s[:, None]) ** 4, offset_hz)
        rows = _rows(tau_s, 2 * np.sqrt(integral) / (np.pi * self.bench.carrier_hz * tau_s))
        return ["Tau (s)\tAllan deviation", *(rows if self.application.has_data else [])]


def _rows(left: FloatArray, right: FloatArray) -> list[str]:
    return [f"{x:.8e}\t{y:.9g}".replace("nan", "NaN") for x, y in zip(left.tolist(), right.tolist(), strict=True)]


def _screenful(lines: list[str]) -> bytes:
    return "\r\n".join([*lines, "", _PROMPT]).encode()
