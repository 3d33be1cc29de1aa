"""How errors and signals become exit statuses. None gives status 1, which would read as a failed limit."""

import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import typer

from oscfit.cli.output import Status, print_error
from oscfit.errors import InstrumentError, OscfitError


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


def error_message(error: Exception) -> str:
    if isinstance(error, OscfitError):
        return str(error)
    if isinstance(error, OSError):  # such as a full disk behind stdout
        return f"{error.filename or 'Input or output failed'}: {error.strerror or error}."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"oscfit stopped on an unexpected fault of its own, so there is no result: {error!r} in "
        f"{Path(place.filename).name}, line {place.lineno}. Please report it, with the command and its files."
    )


@contextmanager
def stopping_as_on_ctrl_c() -> Iterator[None]:
    """A request to stop also aborts the sweep, saves the recording and ends the workers. SIGBREAK is Windows' own."""
    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGBREAK"):
            if (number := getattr(signal, name, None)) and threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        yield
