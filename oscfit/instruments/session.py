"""Open an analyzer: a live one, or one from a recorded dialogue."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Annotated, Any

from oscfit.arguments.checking import checked
from oscfit.arguments.kinds import Kind
from oscfit.errors import InputError
from oscfit.files import PathLike, require_writable
from oscfit.instruments.analyzer import Analyzer
from oscfit.instruments.dialogue import Playback, Recorder
from oscfit.instruments.driver import Driver
from oscfit.instruments.port import Port
from oscfit.instruments.registry import driver_for, installed
from oscfit.plugins import Plugins
from oscfit.spectrum import Trace
from oscfit.units import require_within


def _address_or_resource(value: object) -> object:
    from pyvisa.resources import MessageBasedResource

    if not isinstance(value, str | MessageBasedResource):
        raise TypeError
    return value


@checked
@contextmanager
def connect(
    resource: Annotated[Any, Kind("text (a VISA address) or an open pyvisa resource", _address_or_resource)],
    *,
    driver: str | type[Driver] | None = None,
    backend: str | None = None,
    timeout_s: float = 600.0,
    io_timeout_s: float = 10.0,
    record: PathLike | None = None,
) -> Iterator[Analyzer]:
    """Connect to an analyzer and identify it, for the length of a `with` block.

    Parameters
    ----------
    resource : str or pyvisa resource
        The VISA address, such as "TCPIP::host::INSTR", or a resource that you have opened. Yours stays open and keeps
        its attributes, so you can also use it between measurements.
    driver : str or class, optional
        The name of a driver, such as "fswp", or a subclass of `oscfit.instruments.ScpiDriver`.
        Default: chosen from the instrument's identity.
    backend : str, optional
        The VISA library: "@py", "@ivi" or a path. Default: pyvisa's choice. Only for an address.
    timeout_s : float
        The time limit of each whole measurement, in seconds.
    io_timeout_s : float
        How long the instrument may stay silent when a reply is due, in seconds. It does not limit a sweep.
    record : str or path-like, optional
        A file in which to save the dialogue for `replay`. It is also saved when the measurement fails.

    Yields
    ------
    Analyzer

    Raises
    ------
    InputError
        If an argument is not valid.
    InstrumentError
        If the instrument cannot be reached, or is not a supported one.

    Examples
    --------
    >>> import oscfit
    >>> with oscfit.emulate("fswp") as emulator, oscfit.connect(emulator.resource, backend="@py") as analyzer:
    ...     analyzer.driver
    'fswp'
    """
    from oscfit.instruments.visa import borrow_visa, open_visa  # pyvisa is slow to import, and a replay needs none

    require_within("The timeout", timeout_s, 0.01, 1e7, "s")
    require_within("The I/O timeout", io_timeout_s, 0.01, 1e6, "s")
    chosen = None if driver is None else driver_for(driver)
    if backend is not None and not isinstance(resource, str):
        raise InputError("An open resource already has its VISA library. Leave out `backend`.")
    if record is not None:
        require_writable(record)
    with ExitStack() as stack:
        wait_s, added = min(io_timeout_s, timeout_s), installed()
        opening = open_visa(resource, backend, wait_s) if isinstance(resource, str) else borrow_visa(resource, wait_s)
        visa = stack.enter_context(opening)
        if record is None:
            yield Analyzer(Port(visa, timeout_s, io_timeout_s), chosen, lambda call: None, added)
            return
        names = [each.name for each in added.working]
        recorder = Recorder(visa, {"driver": chosen and chosen.name, "timeout_s": timeout_s, "plugins": names})
        stack.callback(recorder.save, record)
        yield Analyzer(Port(recorder, timeout_s, io_timeout_s), chosen, recorder.note, added)


@checked
def replay(path: PathLike, *, driver: type[Driver] | None = None) -> Trace:
    """Run the driver against a recorded dialogue, without an instrument.

    Parameters
    ----------
    path : str or path-like
        A file saved by the `record` option of `connect`.
    driver : class, optional
        The class that `connect` was given, if it is not installed as a plug-in.

    Returns
    -------
    Trace
        The last trace that was recorded.

    Raises
    ------
    InputError
        If the file is not a dialogue, or holds no measurement.
    InstrumentError
        If the recorded measurement failed, or the driver now sends other commands.

    Examples
    --------
    >>> import oscfit, tempfile
    >>> from oscfit.instruments import replay
    >>> with tempfile.TemporaryDirectory() as folder, oscfit.emulate("fswp") as emulator:
    ...     with oscfit.connect(emulator.resource, backend="@py", record=f"{folder}/run.jsonl") as analyzer:
    ...         live = analyzer.read_screen()
    ...     replay(f"{folder}/run.jsonl").to_dict() == live.to_dict()
    True
    """
    playback = Playback(path)
    try:
        given, timeout_s = driver or playback.heading["driver"], float(playback.heading["timeout_s"])
        port = Port(playback, timeout_s, timeout_s, replays_version_1=playback.is_version_1)
        # A plug-in that was installed later must not take over.
        added = tuple(each for each in installed().working if each.name in playback.heading.get("plugins", ()))
        analyzer = Analyzer(port, driver_for(given) if given else None, lambda call: None, Plugins(added, ()))
        trace = None
        while call := playback.next_call():
            take = analyzer.read_screen if call["call"] == "read_screen" else analyzer.measure
            arguments, name, at = dict(call["with"]), str(call["name"]), str(call["at"])
            if not all(isinstance(value, int | float) for value in arguments.values()):
                raise TypeError(arguments)
            trace = replace(take(name=name, **arguments), measured_at=at)
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: a line of the recording is incomplete. Record it again.") from error
    if trace is None:
        raise InputError(f"{path} holds no measurement, only the identification of {analyzer.identity}.")
    return trace
