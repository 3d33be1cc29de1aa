"""What a family of analyzers must offer, and the checks that all their traces pass."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from oscfit.errors import Caveat, InstrumentError, merged
from oscfit.instruments.conditions import NOT_REPORTED, UNKNOWN, judge_settings
from oscfit.instruments.numbers import EITHER_ORDER, is_on
from oscfit.instruments.port import RECORD_ADVICE, Port
from oscfit.instruments.scpi import Scpi
from oscfit.spectrum import FloatArray, Spur, Trace
from oscfit.spectrum.base import require_carrier
from oscfit.spectrum.repeats import average_repeats
from oscfit.units import checked_band, require_within

CHECK_CARRIER = "Check the cable, and that the source is on and within the analyzer's range of level and frequency."
STILL_SWEEPING = Caveat(
    "still-sweeping",
    "The trace was read while the analyzer was still measuring, so part of it may be old or not fully averaged. Stop "
    "the sweep, and read it again.",
)
_NO_SPUR_LIST = Caveat(
    "no-spur-list",
    "The analyzer's spur list could not be read. Only the spurs that show in the curve are counted. Compare them with "
    "the list on its screen.",
)
_MISSING_BELOW_DBC_HZ = -900  # Keysight and AnaPico mark a missing level with -999 or -1000
_PLAUSIBLE_DBC_HZ = (-250, 120)


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user asked of a measurement. None leaves the choice to the instrument or its driver."""

    start_hz: float | None = None
    stop_hz: float | None = None
    averages: int | None = None
    carrier_hz: float | None = None
    rbw_percent: float | None = None

    def __post_init__(self) -> None:
        for name, offset_hz in (("The start offset", self.start_hz), ("The stop offset", self.stop_hz)):
            if offset_hz is not None:
                require_within(name, offset_hz, 1e-4, 1e11, "Hz")
        if self.start_hz is not None and self.stop_hz is not None:
            checked_band((self.start_hz, self.stop_hz))
        if self.averages is not None:
            require_within("The number of averages", self.averages, 1, 1e6)
        if self.rbw_percent is not None:
            require_within("The RBW", self.rbw_percent, 0.1, 100, "%")
        require_carrier(self.carrier_hz)


class Driver(ABC):
    """One family. `models` is a pattern that finds it in an instrument's identity."""

    name: ClassVar[str]
    title: ClassVar[str]
    models: ClassVar[str]
    address: ClassVar[str] = "TCPIP::host::INSTR"
    not_reported: ClassVar[tuple[str, ...]] = ()  # what decides the reading, but has no known query

    def __init__(self, port: Port) -> None:
        self.port = port

    @classmethod
    def introduce(cls, port: Port) -> str | None:
        """The identity of an instrument that does not answer `*IDN?`, if it is of this family."""
        return None

    def missing_option(self) -> str | None:
        """The name of the licence that this driver needs and the instrument lacks."""
        return None

    def on_screen(self) -> bool:
        """False if the instrument says that it shows another measurement than this driver's."""
        return True

    def resynchronise(self) -> None:
        """Discard what a failed measurement left on the line."""
        self.port.resynchronise()

    def confirm_in_step(self) -> None:
        self.port.confirm_in_step()

    def unless_version_1(self, queries: dict[str, str]) -> dict[str, str]:
        """Queries that a recording of version 1 holds no answers to."""
        return {} if self.port.replays_version_1 else queries

    def with_unknowns(self, settings: dict[str, str], *decisive: str) -> dict[str, str]:
        """`settings`, with a mark for each `decisive` one that is missing, and for those that cannot be asked."""
        marks = dict.fromkeys(decisive, UNKNOWN) | dict.fromkeys(self.not_reported, NOT_REPORTED)
        return settings | {name: mark for name, mark in self.unless_version_1(marks).items() if name not in settings}

    @abstractmethod
    def measure(self, request: Request) -> Trace:
        """Set up, measure once and read. Settings `start_hz`, `stop_hz` and `averages` are compared with `request`."""

    @abstractmethod
    def read_screen(self) -> Trace:
        """Read the last result, leaving every setting as it is."""


class ScpiDriver(Driver):
    """The base of a driver of your own, for `connect` or the entry point `oscfit.drivers`.

    A subclass sets `name`, `title` and `models`, a regular expression that finds the analyzer in its reply to `*IDN?`.
    It defines `measure(request)` and `read_screen()`, which each return a `Trace`. They talk to the analyzer through
    `self.trigger` and the methods `require`, `attempt`, `number`, `numbers` and `setting` of `self.scpi`.
    `error_query` is None for an analyzer with no error queue. All other members may change in any release.
    """

    encodings: ClassVar[tuple[str, ...]] = EITHER_ORDER
    error_query: ClassVar[str | None] = "SYST:ERR?"
    has_notices: ClassVar[bool] = False
    offset_node: ClassVar[str]  # what comes before :STAR and :STOP

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self.scpi = Scpi(port, self.encodings, self.error_query, notices=self.has_notices)

    def set_offsets(self, start_hz: float | None, stop_hz: float | None) -> bool:
        """Tell whether both were taken. The start is sent twice, since the old stop may have blocked it."""
        start = [] if start_hz is None else [f"{self.offset_node}:STAR {start_hz:.12g}"]
        stop = [] if stop_hz is None else [f"{self.offset_node}:STOP {stop_hz:.12g}"]
        if start and stop:
            self.scpi.attempt(*start)
        return self.scpi.attempt(*stop, *start)

    def with_offsets_read_back(self, trace: Trace, notices: Iterable[Caveat] = ()) -> Trace:
        self.confirm_in_step()
        offsets = self.scpi.settings({"start_hz": f"{self.offset_node}:STAR?", "stop_hz": f"{self.offset_node}:STOP?"})
        return replace(trace, settings={**offsets, **trace.settings}, warnings=merged(notices, trace.warnings))

    def read_spurs(self, query: str, values_per_spur: int) -> tuple[Spur, ...] | None:
        """The spur list, where each spur starts with its offset and level. None if `query` is not answered."""
        listed = self.scpi.optional_numbers(query)
        if listed is None:
            return None
        return spur_list(*columns(listed, values_per_spur)[:2]) if len(listed) > 1 else ()

    def trigger(self, command: str, advice: str = CHECK_CARRIER) -> list[Caveat]:
        """Measure once. An error now may have left the last trace in place, so it is fatal."""
        self.scpi.sweep(command)
        return self.scpi.check("during the sweep", advice)


def covering(request: Request, starts_hz: Sequence[float], stops_hz: Sequence[float]) -> tuple[float | None, ...]:
    """The start and stop, among those that an instrument allows, that cover the request most closely."""
    start_hz, stop_hz = request.start_hz, request.stop_hz
    return (
        start_hz and max((hz for hz in starts_hz if hz <= start_hz), default=starts_hz[0]),
        stop_hz and min((hz for hz in stops_hz if hz >= stop_hz), default=stops_hz[-1]),
    )


def rbw_unused(request: Request) -> list[Caveat]:
    """The warning of a family that cannot set the RBW."""
    message = "`rbw_percent` was not used: oscfit cannot set the RBW of this analyzer."
    return [] if request.rbw_percent is None else [Caveat("setting-unused", message)]


def no_carrier(evidence: str) -> InstrumentError:
    return InstrumentError(f"The analyzer found no carrier: {evidence}. {CHECK_CARRIER}")


def unusable(problem: str) -> InstrumentError:
    return InstrumentError(
        f"Expected a phase-noise trace, but {problem}. The reply may be garbled, stale (left over from an earlier "
        "query), or from another kind of measurement. Check that the analyzer shows phase noise, and try again. "
        f"{RECORD_ADVICE}"
    )


def columns(values: FloatArray, count: int) -> FloatArray:
    """Interleaved `values`, as `count` columns."""
    if len(values) % count:
        raise unusable(f"{len(values)} values do not make rows of {count}")
    return values.reshape(-1, count).T


def spur_list(offset_hz: FloatArray, level_dbc: FloatArray) -> tuple[Spur, ...]:
    """The instrument's spurs, without the placeholders of an empty list."""
    if len(offset_hz) != len(level_dbc):
        raise unusable(f"its spur list has {len(offset_hz)} offsets and {len(level_dbc)} levels")
    real = (offset_hz > 0) & (level_dbc > _MISSING_BELOW_DBC_HZ)
    return tuple(map(Spur, offset_hz[real].tolist(), level_dbc[real].tolist()))


def checked_trace(
    offset_hz: FloatArray,
    level_dbc_hz: FloatArray,
    *,
    carrier: tuple[float | None, float | None],
    spurs: tuple[Spur, ...] | None,
    settings: Mapping[str, str],
    warnings: Iterable[Caveat] = (),
    level_faults: Sequence[str] = (),
    family_lists_spurs: bool = True,
) -> Trace:
    """A trace of the points that hold data. `carrier` is in Hz and dBm; `spurs` is None where no list can be had."""
    if len(offset_hz) != len(level_dbc_hz):
        raise unusable(f"it has {len(offset_hz)} offsets and {len(level_dbc_hz)} levels")
    valid = np.isfinite(offset_hz) & (level_dbc_hz > _MISSING_BELOW_DBC_HZ)
    kept = np.count_nonzero(valid)
    if kept < 2:
        raise InstrumentError(
            "Expected a trace, but the analyzer has no "
            f"data{' (every point is marked as empty)' if len(valid) else ''}. Let a measurement finish, and check "
            f"that it finds the carrier. {CHECK_CARRIER}"
        )
    acquisition, about_settings = judge_settings(settings, level_faults, has_spur_list=spurs is not None)
    caveats = [*warnings, *about_settings]
    if is_on(settings.get("continuous")):
        caveats.append(STILL_SWEEPING)
    if spurs is None and family_lists_spurs:
        caveats.append(_NO_SPUR_LIST)
    if kept < len(valid):
        message = f"{len(valid) - kept} of the analyzer's {len(valid)} points held no data and were left out."
        caveats.append(Caveat("missing-points", message))
        offset_hz, level_dbc_hz = offset_hz[valid], level_dbc_hz[valid]
    if np.diff(offset_hz, prepend=0).min() < 0:
        raise unusable("its offsets are not positive and rising")
    if not _PLAUSIBLE_DBC_HZ[0] < level_dbc_hz.min() < -20 or level_dbc_hz.max() > _PLAUSIBLE_DBC_HZ[1]:
        raise unusable(f"its levels run from {level_dbc_hz.min():.4g} to {level_dbc_hz.max():.4g} dBc/Hz")
    positive = offset_hz > 0
    return Trace(
        *average_repeats(offset_hz[positive], level_dbc_hz[positive]),
        carrier_hz=carrier[0],
        carrier_dbm=carrier[1],
        spurs=spurs or (),
        settings=settings,
        warnings=tuple(caveats),
        acquisition=acquisition,
    )


def measured_carrier(carrier_hz: float | None, carrier_dbm: float | None) -> tuple[float, float | None]:
    """A carrier reading in Hz and dBm, unless it is how the instrument says that it found none."""
    if carrier_hz is None or not carrier_hz >= 1 or (carrier_dbm is not None and carrier_dbm < -120):
        raise no_carrier("it has no data for the carrier's frequency or level")
    return float(carrier_hz), None if carrier_dbm is None or np.isnan(carrier_dbm) else float(carrier_dbm)
