"""Microsemi (Symmetricom) 5120A and 5125A test sets, and the 53100A's server: a text console in place of SCPI."""

import re
from dataclasses import replace

import numpy as np

from oscfit.errors import Caveat, InstrumentError
from oscfit.instruments.driver import Driver, Request, checked_trace, no_carrier, rbw_unused, spur_list
from oscfit.instruments.numbers import Decoder
from oscfit.instruments.port import BRIEF_S, Port, Reply
from oscfit.spectrum import FloatArray, Trace
from oscfit.units import parse_quantity

PROMPT = re.compile(rb"=[\w.:%\[\]-]+ >")
_TELNET_NEGOTIATION = re.compile(rb"\xff(?:\xfa.*?\xff\xf0|[\xfb-\xfe].|.)", re.DOTALL)
_FREQUENCY = r"(\d+(?:\.\d+)?(?:e[+-]?\d+)? ?[kMG]?Hz)"
_INPUT_LINE = re.compile(r"^(?!.*ref).*input.*?" + _FREQUENCY, re.IGNORECASE | re.MULTILINE)
_ANY_MODEL = re.compile(r"\b5\d{3,4}A")
_ROW_START = re.compile(r"\s*[+-]?\.?\d")
_DEFAULT_SECONDS = 3
_START_S = 5
_NEAR_FLOOR_DB = 3
_SET_CARRIER = Caveat(
    "carrier-unconfirmed",
    "The carrier frequency is a setting of the 53100A's server, and was not measured. Check that it is right.",
)


class Tsc5120a(Driver):
    name = "5120a"
    title = "Microsemi 5120A, 5125A"
    models = r"\b(51(15|20|25)|53100)A"
    address = "TCPIP::host::1299::SOCKET"
    not_reported = ("level_status",)

    @classmethod
    def introduce(cls, port: Port) -> str | None:
        port.drain(0.1)
        port.write("show version")
        while (text := _read_to_prompt(port, "show version", 2 * BRIEF_S)) is not None:
            if _ANY_MODEL.search(text):  # what comes before it answers an earlier *IDN?
                return _one_line(text)
        return None

    def resynchronise(self) -> None:
        self.port.drain(0.2)

    def confirm_in_step(self) -> None:
        reply = Reply("show version", self._command("show version").encode("latin-1"))
        if not _ANY_MODEL.search(reply.text):
            raise reply.garbled("the identity")

    def measure(self, request: Request) -> Trace:
        """It averages until stopped and has no offset settings, so `averages` is the time to collect, in seconds."""
        seconds = request.averages or _DEFAULT_SECONDS
        was_collecting = "Collecting" in self._command("show state")
        with self.port.on_failure("stop", "control yield"):
            self._command("control take")
            if was_collecting:
                self._stop()
            self._command("start")
            self._wait_until_collecting()
            next(waited for waited in self.port.polling(f"{seconds:g} s of averaging") if waited >= seconds)
            self.port.wait_for(lambda: self._spectrum()[0].size, "the first spectrum of the sweep")
            trace = self.read_screen()
            if not was_collecting:
                self._command("stop")
            self._command("control yield")
        return replace(trace, warnings=(*trace.warnings, *rbw_unused(request)))

    def read_screen(self) -> Trace:
        state = _one_line(self._command("show state"))
        curve, floor = self._spectrum()
        self.confirm_in_step()
        # The layouts of these two are not documented: keep their text, and take only what is unmistakable.
        inputs, spurs = self._optional("show inputs"), self._optional("show spurs")
        carrier = _INPUT_LINE.search(inputs)
        warnings = _floor_doubts(curve, floor)
        if not carrier and "53100A" in self.port.identity and not self.port.replays_version_1:
            carrier = re.search(_FREQUENCY, self._optional("show inputfreq"))  # or it says Auto
            warnings += [_SET_CARRIER] if carrier else []
        rows = re.findall(r"^\s*(\d[\d.eE+-]*)\s+(-\d[\d.eE+]*)\s*$", spurs, re.MULTILINE)
        listed = _table([" ".join(row) for row in rows]) if re.search("dBc(?!/)", spurs) else None
        return checked_trace(
            *curve,
            carrier=(parse_quantity(carrier[1], "Hz") if carrier else None, None),
            spurs=None if listed is None else spur_list(*listed),
            settings=self.with_unknowns({"state": state, "inputs": _one_line(inputs), "spur_table": _one_line(spurs)}),
            warnings=warnings,
        )

    def _command(self, command: str) -> str:
        self.port.write(command)
        text = _read_to_prompt(self.port, command, None)
        if text is None:
            raise self.port.silence(command)
        return text

    def _optional(self, command: str) -> str:
        """Replies come in order, so ask for the version next: if that arrives first, the command was ignored."""
        self.port.write(command)
        text = _read_to_prompt(self.port, command, BRIEF_S)
        if text is not None or self.port.replays_version_1:
            return text or ""
        text = self._command("show version")
        if _one_line(text) == self.port.identity:
            return ""
        if _read_to_prompt(self.port, "show version", None) is None:
            raise self.port.silence("show version")
        return text

    def _stop(self) -> None:
        """A collection that goes on would be taken for the one that is started next."""
        self._command("stop")
        for waited_s in () if self.port.replays_version_1 else self.port.polling("the running collection to stop"):
            if "Collecting" not in self._command("show state"):
                return
            if waited_s > _START_S:
                raise InstrumentError(
                    "The test set did not stop its running collection, so a new one cannot start. Close other "
                    "programs that control it, or use `read_screen` to read the running one."
                )

    def _wait_until_collecting(self) -> None:
        for waited_s in self.port.polling("the sweep to start, for which the test set needs both carriers"):
            state = self._command("show state")
            if "Collecting" in state:
                return
            if "Ready" in state and waited_s > _START_S:
                raise no_carrier("it stays idle after 'start', which needs signals at both the input and the reference")

    def _spectrum(self) -> tuple[FloatArray, FloatArray]:
        """The measured curve and the test set's floor, each as offsets and levels."""
        curve, _, floor = self._command("show spectrum").partition("Noise Floor")
        return _table(curve.splitlines()), _table(floor.splitlines()[1:])


def _read_to_prompt(port: Port, command: str, wait_s: float | None) -> str | None:
    data = port.read_until(PROMPT, command, wait_s)
    return None if data is None else _TELNET_NEGOTIATION.sub(b"", data[: data.rindex(b"=")]).decode("latin-1")


def _one_line(text: str) -> str:
    return "; ".join(" ".join(line.split()) for line in text.splitlines() if line.strip())


def _table(lines: list[str]) -> FloatArray:
    """The two columns under the headings. Every line from the first row on must be a row."""
    first = next((index for index, line in enumerate(lines) if _ROW_START.match(line)), len(lines))
    rows = [cells for line in lines[first:] if (cells := line.split())]
    if broken := next((cells for cells in rows if len(cells) != 2), None):
        raise Reply("show spectrum", " ".join(broken).encode("latin-1")).garbled("an offset and a level")
    listed = Reply("show spectrum", ",".join(map(",".join, rows)).encode("latin-1"))
    return Decoder(()).numbers(listed).reshape(-1, 2).T


def _floor_doubts(curve: FloatArray, floor: FloatArray) -> list[Caveat]:
    if not (curve.size and floor.size):
        return []
    share = np.mean(curve[1] - np.interp(curve[0], floor[0], floor[1], left=np.nan, right=np.nan) < _NEAR_FLOOR_DB)
    message = (
        f"{share:.0%} of the points lie within {_NEAR_FLOOR_DB} dB of the analyzer's own noise floor. There the source "
        "may be quieter than shown. Average for longer."
    )
    return [Caveat("near-floor", message)] if share > 0.05 else []
