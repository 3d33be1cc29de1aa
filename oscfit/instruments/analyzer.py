"""One small interface for every analyzer."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from datetime import datetime

from oscfit import plugins
from oscfit.arguments.checking import checked
from oscfit.arguments.kinds import Label
from oscfit.errors import Caveat, InputError, InstrumentError, merged
from oscfit.instruments.dialogue import Event
from oscfit.instruments.driver import Driver, Request
from oscfit.instruments.numbers import number_in
from oscfit.instruments.port import Port
from oscfit.instruments.registry import blaming, identify
from oscfit.progress import Progress, no_progress
from oscfit.reprs import shortened
from oscfit.spectrum import Trace
from oscfit.units import format_si

_CARRIER_TOLERANCE = 0.05
_NO_PLUGINS = plugins.Plugins((), ())


class Analyzer:
    """A connected instrument, as `connect` gives it.

    `identity` is what it calls itself, and `driver` the name of the driver that `measure` uses.
    """

    def __init__(
        self,
        port: Port,
        chosen: type[Driver] | None,
        note_call: Callable[[Event], None],
        added: plugins.Plugins = _NO_PLUGINS,
    ) -> None:
        self._port = port
        self._note_call = note_call
        self._in_step = True
        self._broken = list(added.warnings)
        with plugins.mentioning(self._broken):
            suited = identify(port, chosen, added.working, self._broken)
        lacking = [driver.missing_option() for driver in suited]
        self._drivers = [driver for driver, option in zip(suited, lacking, strict=True) if option is None]
        self._lacking = lacking[0]
        if not self._drivers:
            raise InstrumentError(
                f"The driver {suited[0].name} needs the option {self._lacking}, which this instrument does not list. "
                "Install its licence, or leave out `driver` to use it as a plain spectrum analyzer."
            )
        self.identity = port.identity
        self.driver = self._drivers[0].name
        self.timeout_s = port.timeout_s

    @checked
    def measure(
        self,
        *,
        start_hz: float | None = None,
        stop_hz: float | None = None,
        averages: int | None = None,
        carrier_hz: float | None = None,
        name: Label = "",
        progress: Progress = no_progress,
        rbw_percent: float | None = None,
        timeout_s: float | None = None,
    ) -> Trace:
        """Set the analyzer up, measure once, and read the result.

        Settings that are not given stay as the analyzer has them, or get the driver's default. If the analyzer uses
        another value than the one given, the trace has a warning.

        Parameters
        ----------
        start_hz, stop_hz : float, optional
            The lowest and the highest offset, in Hz.
        averages : int, optional
            The number of averages. For a 5120A, the time to average, in seconds.
        carrier_hz : float, optional
            Where to look for the carrier, in Hz. It is also the trace's carrier if the analyzer reports none.
        name : str
            The name of the trace.
        progress : callable, optional
            Called as `progress(done, total)` during the measurement. `total` is None where it is unknown.
        rbw_percent : float, optional
            The widest resolution bandwidth, in percent of the offset. Not every family can set it.
        timeout_s : float, optional
            The time limit in seconds, in place of that of `connect`.

        Returns
        -------
        Trace
            Offsets in Hz and levels in dBc/Hz.

        Raises
        ------
        InstrumentError
            If the analyzer finds no carrier, reports an error, or does not finish in time.

        Examples
        --------
        >>> import oscfit
        >>> with oscfit.emulate("fswp") as emulator, oscfit.connect(emulator.resource, backend="@py") as analyzer:
        ...     analyzer.measure(start_hz=1e3, stop_hz=1e6).span_hz
        (1000.0, 1000000.0)
        """
        request = Request(
            start_hz=start_hz, stop_hz=stop_hz, averages=averages, carrier_hz=carrier_hz, rbw_percent=rbw_percent
        )
        return self._take(request, name, progress, passive=False, timeout_s=timeout_s)

    @checked
    def read_screen(self, *, carrier_hz: float | None = None, name: Label = "") -> Trace:
        """Read the trace on the screen, with no reset, no trigger and no change of mode.

        Parameters
        ----------
        carrier_hz : float, optional
            The carrier in Hz, used if the analyzer reports none.
        name : str
            The name of the trace.

        Returns
        -------
        Trace
            Offsets in Hz and levels in dBc/Hz.

        Raises
        ------
        InstrumentError
            If the screen shows another kind of measurement, or no data.

        Examples
        --------
        >>> import oscfit
        >>> with oscfit.emulate("fswp") as emulator, oscfit.connect(emulator.resource, backend="@py") as analyzer:
        ...     analyzer.read_screen().carrier_hz
        10000000000.0
        """
        return self._take(Request(carrier_hz=carrier_hz), name, no_progress, passive=True)

    def __repr__(self) -> str:
        return f"<Analyzer {shortened(self.identity, 80)}, driver {self.driver}>"

    def _take(
        self, request: Request, name: str, progress: Progress, *, passive: bool, timeout_s: float | None = None
    ) -> Trace:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        arguments = {key: float(value) for key, value in asdict(request).items() if value is not None}
        self._note_call({"call": "read_screen" if passive else "measure", "with": arguments, "name": name, "at": now})
        self._port.begin(progress, timeout_s)
        try:
            driver, trace = self._run(request, passive=passive)
        except (InputError, InstrumentError) as error:  # an invalid value here came from the instrument
            remark = f" (Without the option {self._lacking}, it was used as a plain spectrum analyzer.)"
            raise InstrumentError(f"{error}{remark if self._lacking else ''}") from error
        return replace(
            trace,
            name=name,
            carrier_hz=trace.carrier_hz or request.carrier_hz,
            instrument=self.identity,
            settings={"driver": driver.name, "mode": "passive" if passive else "active", **trace.settings},
            measured_at=now,
            origin="emulated" if "EMULATED" in self.identity else "measured",
            warnings=merged(trace.warnings, _changes(request, trace), _carrier_warnings(request, trace), self._broken),
        )

    def _run(self, request: Request, *, passive: bool) -> tuple[Driver, Trace]:
        if not self._in_step:
            self._drivers[0].resynchronise()
        self._in_step = False
        driver = self._driver_on_screen() if passive else self._drivers[0]
        with blaming(type(driver)):
            trace = driver.read_screen() if passive else driver.measure(request)
            if not isinstance(trace, Trace):
                raise TypeError(f"it returned {type(trace).__name__}, not a Trace")
        driver.confirm_in_step()
        self._in_step = True
        return driver, trace

    def _driver_on_screen(self) -> Driver:
        for driver in self._drivers:
            if driver.on_screen():
                return driver
        raise InstrumentError(
            "The analyzer is in another mode, so its screen shows no phase noise. A passive read does not change the "
            "mode. Select phase noise on the front panel, or leave out `read_screen` to make a new measurement."
        )


def _changes(request: Request, trace: Trace) -> Iterator[Caveat]:
    """Where the settings read back, or failing those the trace's ends, differ from what was asked."""
    offsets = zip(("start", "stop"), (request.start_hz, request.stop_hz), trace.span_hz, strict=True)
    for end, asked_hz, reached_hz in offsets:
        set_hz = number_in(trace.settings.get(f"{end}_hz")) or reached_hz
        used_hz = set_hz if math.isclose(set_hz, reached_hz, rel_tol=0.1) else reached_hz
        if asked_hz and not math.isclose(asked_hz, used_hz, rel_tol=1e-3):
            asked, used = format_si(asked_hz, "Hz", 4), format_si(used_hz, "Hz", 4)
            yield Caveat(
                "setting-changed", f"The analyzer used a {end} offset of {used}, not the {asked} that you asked for."
            )
    averages = number_in(trace.settings.get("averages"))
    if request.averages and averages is not None and averages != request.averages:
        yield Caveat(
            "setting-changed",
            f"The analyzer used {averages:g} averages, not the {request.averages:g} that you asked for.",
        )


def _carrier_warnings(request: Request, trace: Trace) -> Iterator[Caveat]:
    found_hz, given_hz = trace.carrier_hz, request.carrier_hz
    if not (found_hz or given_hz):
        yield Caveat(
            "no-carrier",
            "The analyzer gave no carrier frequency, so there is no jitter in seconds. Give it with `carrier_hz`.",
        )
    if found_hz and given_hz and not math.isclose(found_hz, given_hz, rel_tol=_CARRIER_TOLERANCE):
        yield Caveat(
            "carrier-differs",
            f"The analyzer measured a carrier at {format_si(found_hz, 'Hz', 6)}, not at the expected "
            f"{format_si(given_hz, 'Hz', 6)}. It may have tuned to a harmonic or to another signal.",
        )
