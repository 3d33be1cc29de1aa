"""`oscfit emulate`: an analyzer on 127.0.0.1."""

import time
from contextlib import suppress
from typing import Annotated

import typer

from oscfit.cli import options, output
from oscfit.errors import InputError

_MODELS = "fswp, k40, e5052, n9068, apph, ha7062, 5120a, keysight-sa, rs-sa, rigol-sa or siglent-sa."
_option = options.panel("Oscillator")


def emulate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=f"The analyzer: {_MODELS}")],
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The TCP port. 0 picks a free one.")] = 5025,
    l100: Annotated[
        str | None,
        _option(
            "DB",
            "The 1/f² part of the noise alone, at 100 kHz, in dBc/Hz. Default: a typical phase-locked source. Three "
            "spurs are added either way.",
        ),
    ] = None,
    f3db: Annotated[
        str | None, _option("HZ", "With --l100: the offset in Hz below which the noise is flat. Default: free-running.")
    ] = None,
    linf: Annotated[str | None, _option("DB", "With --l100: the noise floor in dBc/Hz. Default: no floor.")] = None,
    carrier: Annotated[
        str | None,
        _option(
            "HZ",
            "The carrier frequency in Hz. It does not scale the noise. Default: one that is typical for the analyzer, "
            "such as 10 GHz for fswp.",
        ),
    ] = None,
    seed: options.Seed = 0,
    sweep_time: Annotated[str, typer.Option(metavar="S", help="Seconds that one measurement takes.")] = "0.2",
    fault: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Emulate a fault, such as no-carrier. An unknown name lists them all."),
    ] = None,
) -> None:
    """Run an emulated analyzer on this PC (127.0.0.1) until Ctrl-C, and print its VISA address.

    Example: `oscfit emulate fswp --port 5025`
    """
    from dataclasses import replace

    from oscfit import emulator
    from oscfit.emulator.models import model_named
    from oscfit.spectrum import Oscillator

    if l100 is not None:
        corner_hz, floor = options.number("--f3db", f3db, "Hz"), options.number("--linf", linf, "dBc/Hz")
        oscillator = Oscillator(options.number("--l100", l100, "dBc/Hz"), corner_hz or 0.0, floor)
    elif f3db is None and linf is None:
        oscillator = model_named(model).oscillator
    else:
        raise InputError("--f3db and --linf need --l100, such as --l100 -100 --f3db 30k --linf -130.")
    oscillator = replace(oscillator, carrier_hz=options.number("--carrier", carrier, "Hz"))
    sweep_time_s = options.number("--sweep-time", sweep_time, "s")
    with (
        suppress(KeyboardInterrupt),
        emulator.emulate(
            model, oscillator=oscillator, seed=seed, sweep_time_s=sweep_time_s, fault=fault, port=port
        ) as analyzer,
    ):
        output.print_line(analyzer.resource)
        output.print_line("The emulated analyzer is listening. Stop it with Ctrl-C.", stderr=True)
        while True:
            time.sleep(3600)
