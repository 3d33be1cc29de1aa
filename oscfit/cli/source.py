"""SOURCE: the oscillator that a link is predicted or simulated for, from files or from three numbers."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli.options import number, panel
from oscfit.errors import InputError
from oscfit.jobs.reading import ReadingOptions

if TYPE_CHECKING:
    from oscfit.spectrum import Spectrum, Trace


_option = panel("Oscillator")


@dataclass(frozen=True)
class SourceOptions:
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A trace file. Without one, describe the oscillator with --l100."),
    ] = None
    other_file: Annotated[
        Path | None, _option("FILE", "Add the trace of the oscillator at the other end of the link.", "--with")
    ] = None
    l100: Annotated[str | None, _option("DB", "The 1/f² part of the noise alone, at 100 kHz, in dBc/Hz.", "--l100")] = (
        None
    )
    f3db: Annotated[
        str | None, _option("HZ", "The offset in Hz below which the noise is flat. Default: free-running.", "--f3db")
    ] = None
    linf: Annotated[str | None, _option("DB", "The noise floor in dBc/Hz. Default: no floor.", "--linf")] = None

    def spectrum(self, reading: ReadingOptions) -> "Spectrum":
        """A `Trace` or an `Oscillator`, plus the other end's trace if there is one."""
        from oscfit.formats.paths import one_path

        if self.file is not None and (self.l100, self.f3db, self.linf) != (None, None, None):
            raise InputError("Give either a FILE or --l100, --f3db and --linf, not both. --with adds a second trace.")
        if self.other_file is None:
            return self._oscillator(reading) if self.file is None else reading.read(one_path(self.file))
        first = self._oscillator(reading) if self.file is None else read_one_of_several(one_path(self.file), reading)
        return first + read_one_of_several(one_path(self.other_file), reading)

    def _oscillator(self, reading: ReadingOptions) -> "Spectrum":
        from oscfit.spectrum import Oscillator

        if self.l100 is None:
            raise InputError("Give a trace FILE, or the oscillator's parameters: --l100 DB [--f3db HZ] [--linf DB].")
        oscillator = Oscillator(
            l100_dbc_hz=number("--l100", self.l100, "dBc/Hz"),
            f3db_hz=number("--f3db", self.f3db, "Hz") or 0.0,
            linf_dbc_hz=number("--linf", self.linf, "dBc/Hz"),
            carrier_hz=number("--carrier", reading.carrier, "Hz"),
        )
        scale_to_hz = number("--scale-to", reading.scale_to, "Hz")
        return oscillator if scale_to_hz is None else oscillator.scaled_to(scale_to_hz)


def read_one_of_several(path: Path, reading: ReadingOptions) -> "Trace":
    """With several files, --carrier is meant for those that have none."""
    with suppress(InputError):  # some files cannot be read, or scaled, without a carrier
        if (own := replace(reading, carrier=None).read(path)).carrier_hz:
            return own
    return reading.read(path)
