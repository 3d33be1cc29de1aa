"""The options of every command that reads a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oscfit.cli.options import number

if TYPE_CHECKING:
    from oscfit.spectrum import Trace


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading files")


@dataclass(frozen=True)
class ReadingOptions:
    trace: Annotated[int | None, _option("N", "Which of several traces. Default: the least processed.")] = None
    carrier: Annotated[str | None, _option("HZ", "The carrier in Hz, where the file has none.")] = None
    scale_to: Annotated[str | None, _option("HZ", "Move the result to another carrier, in Hz.")] = None

    def read(self, path: Path) -> "Trace":
        from oscfit.formats import read_trace

        scale_to_hz = number("--scale-to", self.scale_to, "Hz")
        trace = read_trace(path, trace=self.trace, carrier_hz=number("--carrier", self.carrier, "Hz"))
        return trace if scale_to_hz is None else trace.scaled_to(scale_to_hz)
