"""Saving the traces that `measure` takes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from oscfit.cli import output
from oscfit.errors import OscfitError
from oscfit.files import Kept
from oscfit.text import Table

if TYPE_CHECKING:
    from oscfit.spectrum import Trace


@dataclass
class Saver:
    """Saves each trace at `path`, or under another name if that fails."""

    path: Path
    kept: list[Kept]
    trace: "Trace" = field(init=False)
    saved: Path | None = None

    def __call__(self, trace: "Trace") -> None:
        from oscfit.formats.outputs import save_measurement

        self.trace, (self.saved, error) = trace, save_measurement(trace, self.path, self.kept.append)
        if error:
            output.print_error(f"{error} The new trace is saved as {self.saved}")

    def as_saved(self) -> "Trace":
        """With the name and the checksum of its file, for the report."""
        from oscfit.formats import read_trace

        assert self.saved
        return read_trace(self.saved)

    def and_read(self, trace: "Trace") -> "Trace":
        self(trace)
        return self.as_saved()

    @contextmanager
    def saying_what_was_saved(self) -> Iterator["Saver"]:
        try:
            yield self
        except KeyboardInterrupt:
            outcome = f"the last whole trace is in {self.saved}" if self.saved else "no trace was saved"
            output.print_error(f"Interrupted: the analyzer was told to stop, the connection is closed, and {outcome}.")
            raise typer.Exit(output.Status.INTERRUPTED) from None
        except OscfitError:
            if self.saved:
                output.print_line(f"The trace is saved as {self.saved}", stderr=True)
            raise

    def json(self) -> dict[str, Any]:
        return {"trace": self.trace.to_dict(), "file": str(self.saved)}

    def print(self, *, json: bool) -> None:
        from oscfit.spectrum.summary import trace_summary

        trace = self.trace
        if json:
            output.print_json(self.json() | output.kept_json(self.kept), trace.warnings)
            return
        driver = f"{trace.settings['driver']}, {trace.settings['mode']}"
        rows = {"Driver": driver, "Spurs listed": str(len(trace.spurs)), "Saved to": str(self.saved)}
        output.print_tables(Table("", (), list((trace_summary(trace) | rows).items())))
        output.print_warnings(trace.warnings)
