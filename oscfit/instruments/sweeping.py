"""Run one sweep by the common commands of IEEE 488.2, and find out whether it really took place."""

from collections.abc import Callable

import numpy as np

from oscfit.errors import InstrumentError
from oscfit.instruments.numbers import number_in, status_bits
from oscfit.instruments.port import Port
from oscfit.spectrum import FloatArray

COMPLETE = 1
REFUSED = 16 | 32  # execution error, command error
_LONGEST_RESULT_LIST = 7  # the N9068's; anything longer is a trace


def run_sweep(port: Port, trigger: str, event_status: Callable[[], int | None]) -> list[int] | None:
    """Trigger, and wait for the end. Gives the event register as it was polled, or None if there is none.

    `event_status` clears the register, asks for its bit "operation complete", and reads it. Polling leaves the
    instrument free to take the abort at the deadline or on Ctrl-C, which a pending `*OPC?` does not.
    """
    before = event_status()
    if before is not None and not before & COMPLETE and not port.replays_version_1:
        port.write("ABOR")  # or the end of an earlier sweep could pass for the end of ours
        await_completion(port, "the end of an earlier sweep")
        before = event_status()
    polled: list[int] = []

    def finished() -> int:
        polled.append(status_bits(port.query("*ESR?").text))
        return polled[-1] & COMPLETE

    with port.on_failure("ABOR"):
        port.write(trigger)
        if (before or 0) & COMPLETE:
            port.write("*OPC")
            port.wait_for(finished)
        await_completion(port, "the end of the sweep")  # the only wait that some families document
    return None if before is None else polled


def holds_levels(values: FloatArray) -> bool:
    """Whether `values` differ from sweep to sweep: a trace, and not its rising offsets or a few results."""
    known = values[np.isfinite(values)]
    return len(known) > _LONGEST_RESULT_LIST and not (known[0] >= 0 and np.all(np.diff(known) >= 0))


def no_sweep(evidence: str) -> InstrumentError:
    return InstrumentError(
        f"The analyzer did not start a sweep: {evidence}. Its trace is an old one, and was not used. Check that the "
        "trace is not frozen (view or hold), that the trigger is free run, and that no dialog is open on the screen."
    )


def await_completion(port: Port, awaited: str, query: str = "*OPC?") -> None:
    """Send `query`, which ends in `*OPC?`, and nothing more until the answer comes."""
    port.write(query)
    reply = port.read_slow("*OPC?", awaited)
    if number_in(reply.text) != 1:
        raise reply.garbled("1")
