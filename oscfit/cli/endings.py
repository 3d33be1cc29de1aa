"""How errors and signals become exit statuses. None gives status 1, which would read as a failed limit."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import typer

from oscfit.cli.output import Status, print_error
from oscfit.errors import InstrumentError
from oscfit.jobs.flags import error_message


@contextmanager
def errors_as_statuses() -> Iterator[None]:
    try:
        yield
    except typer.Exit:
        raise
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(Status.INTERRUPTED)
    except Exception as error:
        print_error(error_message(error))
        sys.exit(Status.INSTRUMENT_FAILED if isinstance(error, InstrumentError) else Status.BAD_INPUT)


@contextmanager
def stopping_as_on_ctrl_c() -> Iterator[None]:
    """A request to stop also aborts the sweep, saves the recording and ends the workers. SIGBREAK is Windows' own."""
    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGBREAK"):
            if (number := getattr(signal, name, None)) and threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        yield
