"""SCPI over a port: the error queue, settings that may be refused, and waiting for the instrument."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress

import numpy as np

from oscfit.errors import Caveat, InstrumentError
from oscfit.instruments.numbers import Decoder, number_in, status_bits
from oscfit.instruments.port import BRIEF_S, Port, Reply
from oscfit.instruments.sweeping import REFUSED, holds_levels, no_sweep, run_sweep
from oscfit.spectrum import FloatArray

_ERROR_ENTRY = re.compile(r'([+-]?\d+)\s*(?:,\s*("[^"]*"|[^,\d"+-][^,]*))?')
_MAX_ERRORS = 200
_QUERY_INTERRUPTED = -410
_UNCHECKED = (
    "Without it, a refused setting or sweep would go unnoticed. If the instrument is only slow, raise `io_timeout_s`. "
    "Otherwise check that `driver` is the right one for it."
)


class Scpi:
    """`error_query` reads the error queue, if any. With `notices`, positive codes are no failures."""

    def __init__(self, port: Port, encodings: tuple[str, ...], error_query: str | None, *, notices: bool) -> None:
        self._port = port
        self._decoder = Decoder(encodings)
        self._error_query = error_query
        self._has_notices = notices
        self._ignored: set[str] = set()
        self._unreported: list[tuple[int, str]] = []
        self._sweep_again: dict[int, Callable[[], bool]] = {}  # by measurement, while its sweep is unproven

    def query(self, command: str, hint: str = "") -> Reply:
        """A reply that the measurement cannot do without. `hint` says what silence may mean."""
        reply = self._port.ask(command)
        if reply is None:
            raise self._port.silence(command, f"{self._reason_for_silence()} {hint}".strip())
        return reply

    def number(self, command: str) -> float | None:
        """One number. None where the instrument says that it has no data."""
        reply = self.query(command)
        values = self._decoder.numbers(reply)
        if len(values) != 1:
            raise reply.garbled("one number")
        return number_in(str(values[0]))

    def numbers(self, command: str, hint: str = "") -> FloatArray:
        return self._fresh(self._decoder.numbers(self.query(command, hint)), command)

    def optional_numbers(self, command: str) -> FloatArray | None:
        reply = self._optional(command)
        return None if reply is None else self._fresh(self._decoder.numbers(reply), command)

    def setting(self, command: str) -> str | None:
        """The answer to a query that the instrument may not know. One that it ignored is not asked again."""
        reply = None if command in self._ignored else self._optional(command)
        if reply is None:
            self._ignored.add(command)
            return None
        if reply.is_block or not reply.text.isprintable():
            raise reply.garbled("a setting")
        return reply.text.strip("\"'")

    def may_be(self, command: str, *starts: str) -> bool:
        """Whether the answer to `command` begins with one of `starts`, or the instrument gives none."""
        return (self.setting(command) or starts[0]).upper().startswith(starts)

    def settings(self, queries: Mapping[str, str]) -> dict[str, str]:
        """The answers that the instrument gives, in one round trip where it knows all the queries.

        Ask before reading data: falling back to single queries discards the evidence of a stale reply.
        """
        joined = ";:".join(queries.values())
        answers = (self.setting(joined) or "").split(";")
        if len(answers) == len(queries):
            return {name: answer.strip("\"' ") for name, answer in zip(queries, answers, strict=True) if answer}
        if joined not in self._ignored:
            self._ignored.add(joined)
            self._port.resynchronise()
            self.errors()
        return {name: answer for name, command in queries.items() if (answer := self.setting(command))}

    def errors(self) -> list[tuple[int, str]]:
        """Empty the error queue. Each entry is its code, and its code and text as the instrument gave them."""
        entries, self._unreported = self._unreported, []
        while self._error_query and len(entries) < _MAX_ERRORS and (reply := self._next_error(self._error_query)):
            if not _ERROR_ENTRY.match(reply.text):
                raise reply.garbled("an entry of the error queue")
            found = [(int(entry[1]), entry[0]) for entry in _ERROR_ENTRY.finditer(reply.text)]
            if found[0][0] == 0:
                break
            if self._error_query.endswith("ALL?"):
                return entries + found
            entries.append((found[0][0], reply.text))
        return entries

    def check(self, activity: str, advice: str) -> list[Caveat]:
        """Raise if the error queue holds a failure. Mere notices come back as warnings."""
        entries = self.errors()
        if failures := self._failures(entries):
            raise InstrumentError(f"The instrument reported {failures} {activity}. {advice}")
        return [Caveat("instrument-notice", f"The instrument noted: {text}.") for _, text in entries]

    def attempt(self, *commands: str) -> bool:
        """Send settings that the measurement can do without, and tell whether all were taken."""
        for command in commands:
            self._port.write(command)
        return not self._failures(self.errors())

    def require(self, *commands: str) -> None:
        for command in commands:
            self._port.write(command)
            self.check(f"after {command}", "Check its mode and its options, and that `driver` is the right one for it.")

    def settle(self, command: str) -> None:
        """Send a command that may keep the instrument busy beyond the I/O timeout, such as a change of mode."""
        self._port.write(command)
        self._ignored.clear()
        if self._port.optional("*OPC?", slow=True) is None:
            self.errors()

    def sweep(self, trigger: str) -> None:
        """Trigger one measurement and wait for its end. It is aborted at the deadline and on Ctrl-C.

        `*OPC` also reports the end of a sweep that never began, so one that was not seen running must prove itself.
        """
        self._sweep_again.clear()
        if not self._sweep_once(trigger) and not self._port.replays_version_1:
            self.require_new_trace(lambda: self._sweep_once(trigger))

    def require_new_trace(self, sweep_again: Callable[[], bool]) -> None:
        """Refuse the next trace, unless `sweep_again` sees its sweep running or changes it. Noise never repeats."""
        self._sweep_again = {self._port.measurement: sweep_again}

    @contextmanager
    def binary_format(self, wanted: str, data_query: str) -> Iterator[None]:
        """Have data sent as `wanted` in place of text, which has too few digits, and put the format back after."""
        before = self.setting("FORM?")
        if not (before.upper().startswith("ASC") if before else not self.query(data_query).is_block):
            yield
            return
        with self._port.on_failure("FORM ASC"):
            self._port.write(f"FORM {wanted}")
            yield
        self._port.write("FORM ASC")

    def _sweep_once(self, trigger: str) -> bool:
        """Whether the instrument showed that it took the trigger."""
        polled = run_sweep(self._port, trigger, self._event_status)
        if polled is None:  # no event register: the check of the error queue is the evidence
            return self._error_query is not None
        if not self._error_query and not self._port.replays_version_1 and any(bits & REFUSED for bits in polled):
            raise no_sweep(f"its event status shows an error after {trigger}")
        return len(polled) > 1

    def _event_status(self) -> int | None:
        self._port.write("*CLS")
        self._unreported.clear()
        if "*ESR?" not in self._ignored:
            self._port.write("*OPC")
        answer = self.setting("*ESR?")
        return None if answer is None else status_bits(answer)

    def _fresh(self, values: FloatArray, command: str) -> FloatArray:
        if self._port.measurement not in self._sweep_again or not holds_levels(values):
            return values
        seen_running = self._sweep_again.pop(self._port.measurement)()
        self.check("during the sweep", "See the message on its screen.")
        again = self.numbers(command)
        if not seen_running and np.array_equal(values, again, equal_nan=True):
            raise no_sweep("it was never busy, and a second trigger left every point of the trace as it was")
        return again

    def _next_error(self, query: str) -> Reply | None:
        if self._port.replays_version_1:  # which gave up the check after one silence
            reply = None if query in self._ignored else self._port.optional(query)
            if reply is None:
                self._ignored.add(query)
        elif (reply := self._port.ask(query)) is None:
            raise self._port.silence(query, _UNCHECKED)
        return reply

    def _optional(self, command: str) -> Reply | None:
        needs_proof = not (self._port.is_stream or self._port.replays_version_1)
        earlier = self.errors() if needs_proof else []  # an earlier error says nothing about this query
        reply = self._port.optional(command, refused=self._query_was_refused)
        if reply is None and not needs_proof:
            self.errors()  # or the error would stay on the screen, or be blamed on the next command
        self._unreported = earlier
        return reply

    def _query_was_refused(self) -> bool:
        entries = self.errors()
        return bool(self._failures(entries)) and all(code != _QUERY_INTERRUPTED for code, _ in entries)

    def _failures(self, entries: list[tuple[int, str]]) -> str:
        failures = dict.fromkeys(text for code, text in entries if code < 0 or not self._has_notices)
        return "; ".join(list(failures)[:3])

    def _reason_for_silence(self) -> str:
        with suppress(InstrumentError):
            self._port.resynchronise(BRIEF_S)
            if failures := self._failures(self.errors()):
                return (
                    f"It reported {failures}. Check its mode, that it shows a finished trace, and that `driver` is "
                    "the right one for it."
                )
        return ""
