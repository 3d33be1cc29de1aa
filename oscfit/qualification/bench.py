"""From analyzer to verdict: measure as the spec needs it, save, judge, and if wanted repeat until it is settled."""

import itertools
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from oscfit.arguments.checking import checked
from oscfit.arguments.kinds import Label
from oscfit.arguments.seeds import Seed
from oscfit.errors import Caveat, InputError, InstrumentError, merged
from oscfit.files import PathLike, require_writable
from oscfit.formats import read_trace
from oscfit.formats.outputs import save_measurement
from oscfit.instruments import Analyzer
from oscfit.instruments.driver import Request
from oscfit.instruments.numbers import number_in
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.progress import Progress, no_progress
from oscfit.qualification.settings import FINEST_RBW_PERCENT, USUAL_RBW_PERCENT, finer, request_for
from oscfit.qualification.spec import Spec
from oscfit.qualification.spec_file import as_spec
from oscfit.qualification.unit import Unit, chosen_link, qualify
from oscfit.spectrum import Trace

_MORE_AVERAGES = 4  # halves the scatter
_MOST_AVERAGES = 10_000


@checked
def measure_unit(
    analyzer: Analyzer,
    path: PathLike,
    *,
    spec: Spec | PathLike | bytes | Mapping[str, object],
    until_sure: bool = False,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    averages: int | None = None,
    rbw_percent: float | None = None,
    carrier_hz: float | None = None,
    name: Label = "",
    link: Link | OfdmLink | None = None,
    fit_band_hz: tuple[float, float] | None = None,
    jitter_bands_hz: Sequence[tuple[float, float]] = (),
    validate: bool = False,
    seed: Seed = 0,
    progress: Progress = no_progress,
) -> Unit:
    """Measure with offsets and a resolution that cover a spec, save the trace, and judge it.

    Parameters
    ----------
    analyzer : Analyzer
        What `connect` gave. Its `timeout_s` limits all the attempts together.
    path : path
        Where to save the trace. An earlier file of that name is kept beside it, as `dut.csv.1.bak`.
    spec : path
        The limits: a spec's file, or what `read_spec` gave.
    until_sure : bool, optional
        Measure again, longer or finer, while only scatter or resolution leaves the result inconclusive.
    start_hz, stop_hz, averages, rbw_percent, carrier_hz, name
        As for `Analyzer.measure`. What you give wins over what the spec calls for.
    link, fit_band_hz, jitter_bands_hz, validate, seed, progress
        As for `qualify`.

    Returns
    -------
    Unit
        For `write_report`.

    Examples
    --------
    >>> import oscfit, tempfile
    >>> spec = b"[spot]\\noffset = '100 kHz'\\nmax_dbc_hz = -70"
    >>> with tempfile.TemporaryDirectory() as folder, oscfit.emulate("fswp") as emulator:
    ...     with oscfit.connect(emulator.resource, backend="@py") as analyzer:
    ...         oscfit.measure_unit(analyzer, f"{folder}/SN42.csv", spec=spec).verdict
    'pass'
    """
    limits = as_spec(spec)
    assert limits
    given = Request(
        start_hz=start_hz, stop_hz=stop_hz, averages=averages, carrier_hz=carrier_hz, rbw_percent=rbw_percent
    )
    request = covering(limits, link, given, jitter_bands_hz)
    require_writable(path, may_be_open=True)

    def judge(trace: Trace, validate: bool) -> Unit:
        return qualify(
            trace,
            spec=limits,
            link=link,
            fit_band_hz=fit_band_hz,
            jitter_bands_hz=jitter_bands_hz,
            validate=validate,
            seed=seed,
            progress=progress,
        )

    def save(trace: Trace) -> Trace:
        saved, error = save_measurement(trace, Path(path), lambda kept: None)
        if error:
            raise InputError(f"{error} The new trace is saved as {saved}")
        return read_trace(saved)

    return measured(analyzer, request, name, save, judge, until_sure=until_sure, validate=validate, progress=progress)


def covering(
    spec: Spec, link: Link | OfdmLink | None, given: Request, bands_hz: Sequence[tuple[float, float]]
) -> Request:
    """What the spec and the further jitter bands call for, except where the user has `given` a setting."""
    wanted = request_for(spec, chosen_link(spec, link)[0])
    start_hz = given.start_hz or (wanted.start_hz and min([wanted.start_hz, *(band_hz[0] for band_hz in bands_hz)]))
    stop_hz = given.stop_hz or (wanted.stop_hz and max([wanted.stop_hz, *(band_hz[1] for band_hz in bands_hz)]))
    if start_hz and stop_hz and start_hz >= stop_hz:  # the user's end lies beyond all that the spec limits
        start_hz, stop_hz = given.start_hz or stop_hz / 10, given.stop_hz or start_hz * 10
    return replace(given, start_hz=start_hz, stop_hz=stop_hz, rbw_percent=given.rbw_percent or wanted.rbw_percent)


def measured(
    analyzer: Analyzer,
    request: Request,
    name: str,
    save: Callable[[Trace], Trace],
    judge: Callable[[Trace, bool], Unit],
    *,
    until_sure: bool,
    validate: bool,
    progress: Progress,
) -> Unit:
    """Each attempt is saved before it is judged. `save` gives the trace as its file has it."""
    deadline_s, unit, stopped = time.monotonic() + analyzer.timeout_s, None, ""
    for attempt in itertools.count(1):
        began_s = time.monotonic()
        try:
            trace = analyzer.measure(**asdict(request), name=name, progress=progress, timeout_s=deadline_s - began_s)
        except InstrumentError as error:
            if unit is None:
                raise
            stopped = "the time ran out" if time.monotonic() >= deadline_s else f"the next one failed. {error}"
            break
        took_s = time.monotonic() - began_s
        if until_sure:
            trace = replace(trace, acquisition=replace(trace.acquisition, attempt=attempt))
        earlier, unit = unit, judge(save(trace), validate and not until_sure)
        if not until_sure or unit.verdict != "inconclusive":
            break
        request, stopped = _next_request(request, unit, earlier)
        stopped = stopped or "the time ran out" * (deadline_s - time.monotonic() < took_s)
        if stopped:
            break
    assert unit
    unit = judge(unit.trace, True) if validate and until_sure else unit
    count = round(unit.trace.acquisition.attempt)
    message = f"The result is not settled after {count} {'measurement' if count == 1 else 'measurements'}: {stopped}"
    return replace(
        unit, warnings=merged([Caveat("not-settled", f"{message.rstrip('.')}.")] * bool(stopped), unit.warnings)
    )


def _next_request(request: Request, unit: Unit, earlier: Unit | None) -> tuple[Request, str]:
    """The next attempt's settings, or else why there is none."""
    remedies = [check.remedies for check in unit.checks if check.verdict == "inconclusive"]
    if not all(remedies):
        return request, "measuring longer or finer would not settle it"
    settings = unit.trace.settings
    if earlier and earlier.trace.settings == settings:
        return request, "the analyzer did not take longer or finer settings"
    averages = max(request.averages or 1, *(round(number_in(n) or 1) for n in _averages_used(unit.trace)))
    rbw_percent = request.rbw_percent or number_in(settings.get("rbw_percent")) or USUAL_RBW_PERCENT
    possible: dict[str, dict[str, Any]] = {
        "longer": {"averages": min(averages * _MORE_AVERAGES, _MOST_AVERAGES)} if averages < _MOST_AVERAGES else {},
        "finer": {"rbw_percent": finer(rbw_percent)} if rbw_percent > FINEST_RBW_PERCENT else {},
    }
    if not all(any(possible[way] for way in ways) for ways in remedies):
        return request, "the settings are at their limits"
    changes = {key: value for ways in remedies for way in ways for key, value in possible[way].items()}
    return replace(request, **changes), ""


def _averages_used(trace: Trace) -> list[str]:
    """A spectrum analyzer states a number of sweeps for each decade."""
    return f"{trace.settings.get('averages', 1)} {trace.settings.get('sweeps', '')}".split()
