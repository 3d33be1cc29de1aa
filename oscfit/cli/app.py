"""The `oscfit` command: its subcommands, and how errors become exit statuses."""

import atexit
import gc
import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from oscfit import __version__
from oscfit.cli import output
from oscfit.cli.demo import demo
from oscfit.cli.emulate import emulate
from oscfit.cli.fit import fit
from oscfit.cli.groups import expand_groups
from oscfit.cli.instruments import instruments
from oscfit.cli.jitter import jitter
from oscfit.cli.measure import measure
from oscfit.cli.predict import predict
from oscfit.cli.report import report
from oscfit.cli.reproduce import reproduce
from oscfit.cli.show import show
from oscfit.cli.simulate import simulate
from oscfit.cli.validate import validate
from oscfit.errors import InstrumentError, OscfitError

COMMANDS: tuple[Callable[..., None], ...] = (
    demo,
    measure,
    instruments,
    emulate,
    show,
    fit,
    jitter,
    predict,
    validate,
    simulate,
    report,
    reproduce,
)

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown"
)
for command in COMMANDS:
    app.command()(expand_groups(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"oscfit {__version__}")
        raise typer.Exit


@app.callback()
def _oscfit(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Fit an oscillator's phase noise, predict what it costs a radio link, and write a qualification report.

    Example: `oscfit report my-trace.csv`

    Exit status: 0 done or passed, 1 failed, 2 bad input, 3 inconclusive, 4 the instrument failed.
    """


def main() -> None:
    atexit.register(gc.freeze)  # a last garbage collection over scipy and matplotlib would only delay the exit
    output.survive_narrow_encodings()
    try:
        try:
            app(prog_name="oscfit")
        finally:
            sys.stdout.flush()
    except OSError as error:  # such as a full disk behind stdout. Status 1 would read as a failed limit.
        sys.stdout = io.StringIO()  # or Python would try the flush again as it exits
        output.print_error(f"{error.filename or 'Input or output failed'}: {error.strerror or error}.")
        sys.exit(output.Status.BAD_INPUT)
    except OscfitError as error:
        output.print_error(str(error))
        sys.exit(output.Status.INSTRUMENT_FAILED if isinstance(error, InstrumentError) else output.Status.BAD_INPUT)
