"""The `oscfit` command and its subcommands."""

import atexit
import gc
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from oscfit import __version__
from oscfit.cli import output, page
from oscfit.cli.budget import budget
from oscfit.cli.combine import combine
from oscfit.cli.compare import compare
from oscfit.cli.demo import demo
from oscfit.cli.emulate import emulate
from oscfit.cli.endings import errors_as_statuses, stopping_as_on_ctrl_c
from oscfit.cli.explain import explain
from oscfit.cli.fit import fit
from oscfit.cli.groups import expand_groups
from oscfit.cli.help import PlainCommand, PlainGroup
from oscfit.cli.instruments import instruments
from oscfit.cli.jitter import jitter
from oscfit.cli.measure import measure
from oscfit.cli.predict import predict
from oscfit.cli.report import report
from oscfit.cli.reproduce import reproduce
from oscfit.cli.show import show
from oscfit.cli.simulate import simulate
from oscfit.cli.spec import spec
from oscfit.cli.streams import surviving_closed_pipes
from oscfit.cli.validate import validate

_BY_TASK: dict[str, tuple[Callable[..., None], ...]] = {
    "Start here": (demo, report, page.app),
    "Measure and judge": (measure, spec, instruments, emulate),
    "Study a trace": (show, jitter, fit, explain, compare, combine),
    "Study a radio link": (predict, budget, validate, simulate, reproduce),
}
COMMANDS = {command: task for task, commands in _BY_TASK.items() for command in commands}

app = typer.Typer(
    cls=PlainGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for command, task in COMMANDS.items():
    # Errors are caught inside typer, which would turn some of them into status 1.
    app.command(cls=PlainCommand, rich_help_panel=task)(errors_as_statuses()(expand_groups(command)))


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
    with surviving_closed_pipes(), errors_as_statuses(), stopping_as_on_ctrl_c():
        try:
            # Left to fetch the arguments itself, typer on Windows expands wildcards, variables and ~ in all of them.
            app(sys.argv[1:], prog_name="oscfit")
        finally:
            sys.stdout.flush()
