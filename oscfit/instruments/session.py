"""Open an analyzer: a live one, or one from a recorded dialogue."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from oscfit.errors import InputError
from oscfit.files import PathLike, require_writable
from oscfit.instruments.analyzer import Analyzer
from oscfit.instruments.dialogue import Playback, Recorder
from oscfit.instruments.port import Port
from oscfit.instruments.registry import driver_named
from oscfit.spectrum import Trace
from oscfit.units import require_within


@contextmanager
def connect(
    resource: str,
    *,
    driver: str | None = None,
    backend: str | None = None,
    timeout_s: float = 600.0,
    io_timeout_s: float = 10.0,
    record: PathLike | None = None,
) -> Iterator[Analyzer]:
    """Recognise the analyzer at the VISA address `resource`, and close the connection when the block ends.

    `timeout_s` is the deadline of each whole measurement. `io_timeout_s` is how long the instrument may stay silent
    when a reply is due, and does not limit a sweep. `driver` overrides detection, and `backend` names the VISA
    library (`@py`, `@ivi` or a path). The dialogue is saved to `record`, also when the measurement fails.
    """
    from oscfit.instruments.visa import open_visa  # pyvisa is slow to import, and a replay needs none

    require_within("The timeout", timeout_s, 0.01, 1e7, "s")
    require_within("The I/O timeout", io_timeout_s, 0.01, 1e6, "s")
    chosen = None if driver is None else driver_named(driver)
    if record is not None:
        require_writable(record)
    with ExitStack() as stack:
        visa = stack.enter_context(open_visa(resource, backend, min(io_timeout_s, timeout_s)))
        if record is None:
            yield Analyzer(Port(visa, timeout_s, io_timeout_s), chosen, lambda call: None)
            return
        recorder = Recorder(visa, {"driver": driver, "timeout_s": timeout_s})
        stack.callback(recorder.save, record)
        yield Analyzer(Port(recorder, timeout_s, io_timeout_s), chosen, recorder.note)


def replay(path: PathLike) -> Trace:
    """Run the driver against a recorded dialogue. It gives the last trace recorded, or fails as it failed then."""
    playback = Playback(path)
    try:
        driver, timeout_s = playback.heading["driver"], float(playback.heading["timeout_s"])
        analyzer = Analyzer(Port(playback, timeout_s, timeout_s), driver and driver_named(driver), lambda call: None)
        trace = None
        while call := playback.next_call():
            take = analyzer.read_screen if call["call"] == "read_screen" else analyzer.measure
            arguments, name, at = dict(call["with"]), str(call["name"]), str(call["at"])
            trace = replace(take(name=name, **arguments), measured_at=at)
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: its heading or a call is incomplete. Record it again.") from error
    if trace is None:
        raise InputError(f"{path} holds no measurement, only the identification of {analyzer.identity}.")
    return trace
