"""Many units against one spec."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from oscfit.arguments.checking import checked
from oscfit.arguments.seeds import Seed
from oscfit.display import Displayable
from oscfit.errors import Caveat, InputError, merged
from oscfit.files import PathLike
from oscfit.formats import read_trace
from oscfit.formats.paths import PassedOver, list_files
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.progress import Progress, no_progress
from oscfit.qualification.spec import Spec
from oscfit.qualification.spec_file import GivenSpec, as_spec
from oscfit.qualification.statistics import LimitStatistics, limit_statistics
from oscfit.qualification.unit import Unit, UnreadUnit, chosen_link, lightened, qualify
from oscfit.qualification.verdicts import Verdict, combined
from oscfit.qualification.workers import in_parallel
from oscfit.spectrum import Trace
from oscfit.spectrum.trace import share_offsets
from oscfit.text import json_document
from oscfit.units import checked_band, require_within

if TYPE_CHECKING:
    import pandas as pd

# Starting a worker costs as much as a dozen units.
_FEWEST_FOR_WORKERS = 24


@dataclass(frozen=True, kw_only=True)
class Lot(Displayable):
    """The units of a lot, in the order of their files, and the files that were not taken as units."""

    units: tuple[Unit | UnreadUnit, ...]
    spec: Spec | None
    link: Link | OfdmLink
    passed_over: tuple[PassedOver, ...] = ()

    @property
    def measured(self) -> list[Unit]:
        """The units whose files could be read."""
        return [unit for unit in self.units if isinstance(unit, Unit)]

    @property
    def verdict(self) -> Verdict | None:
        """None without a spec."""
        return combined(unit.verdict for unit in self.units) if self.spec else None

    @property
    def passed(self) -> bool:
        """Whether every unit passes. False if one is inconclusive, or without a spec."""
        return self.verdict == "pass"

    @property
    def counts(self) -> dict[str, int]:
        """How many units have each verdict."""
        found = Counter(str(unit.verdict) for unit in self.units)
        return {verdict: found[verdict] for verdict in ("pass", "fail", "inconclusive")}

    @property
    def yield_percent(self) -> float | None:
        """The share of all units, unreadable ones included, that pass. None without a spec."""
        return 100 * self.counts["pass"] / len(self.units) if self.spec else None

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """The warnings that all units share, and a count of the units that have each other kind."""
        if len(self.units) == 1:
            return self.units[0].warnings
        return merged(self.about_measurement, self.about_fit, self.about_link)

    @property
    def about_measurement(self) -> tuple[Caveat, ...]:
        def of_unit(unit: Unit | UnreadUnit) -> list[Caveat]:
            elsewhere = (*unit.about_link, *unit.about_fit)
            return [each for each in unit.warnings if each not in elsewhere]

        return self._across(of_unit)

    @property
    def about_fit(self) -> tuple[Caveat, ...]:
        return self._across(lambda unit: unit.about_fit)

    @property
    def about_link(self) -> tuple[Caveat, ...]:
        return self._across(lambda unit: unit.about_link)

    @property
    def about_assumed_link(self) -> tuple[Caveat, ...]:
        return self._across(lambda unit: unit.about_assumed_link)

    def _across(self, warnings_of: Callable[[Unit | UnreadUnit], Sequence[Caveat]]) -> tuple[Caveat, ...]:
        each = [warnings_of(unit) for unit in self.measured] or [()]
        shared = [warning for warning in each[0] if all(warning in others for others in each)]
        affected: dict[str, dict[str, Caveat]] = {}
        for unit in self.units:
            for warning in (warning for warning in warnings_of(unit) if warning not in shared):
                affected.setdefault(warning.code, {}).setdefault(unit.name, warning)
        return merged(shared, (self._summed_up(by_name) for by_name in affected.values()))

    def _summed_up(self, by_name: dict[str, Caveat]) -> Caveat:
        name, first = next(iter(by_name.items()))
        who = f"{len(by_name)} of {len(self.units)} units, such as {name}" if len(by_name) > 1 else name
        return Caveat(first.code, f"{who}: {first.message}")

    @property
    def statistics(self) -> list[LimitStatistics]:
        return limit_statistics(self.measured)

    def __repr__(self) -> str:
        counts = "".join(f", {count} {verdict}" for verdict, count in self.counts.items() if count)
        return f"<Lot of {len(self.units)} units{counts}>"

    def to_dict(self) -> dict[str, Any]:
        return self._as_dict([unit.to_dict() for unit in self.units])

    def _as_dict(self, units: list[dict[str, Any]]) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "yield_percent": self.yield_percent,
            "spec": self.spec and self.spec.model_dump(mode="json", exclude_none=True),
            "spec_sha256": self.spec and self.spec.sha256,
            "link": self.link.to_dict(),
            "units": units,
            "passed_over": [each._asdict() for each in self.passed_over],
            "statistics": [each.to_dict() for each in self.statistics],
        }

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each unit: its verdict, each limit's value and margin, jitter, spot noise, fit and link."""
        from oscfit.qualification.summary import summary_frame

        return summary_frame(self.units)


@checked
def qualify_lot(
    paths: PathLike | Trace | Iterable[PathLike | Trace],
    *,
    spec: GivenSpec = None,
    link: Link | OfdmLink | None = None,
    fit_band_hz: tuple[float, float] | None = None,
    validate: bool = False,
    seed: Seed = 0,
    read: Callable[[Path], Trace] = read_trace,
    workers: int | None = None,
    progress: Progress = no_progress,
    jitter_bands_hz: Sequence[tuple[float, float]] = (),
) -> Lot:
    """Run `qualify` on many files or traces, on all cores. An unreadable file is inconclusive, and stops nothing.

    Parameters
    ----------
    paths : path, or list of paths and traces
        A path is a file, a folder or a wildcard.
    spec, link, fit_band_hz, validate, seed, progress, jitter_bands_hz
        As for `qualify`.
    read : callable, optional
        Takes a path and gives its `Trace`. Use it to pass options to `read_trace`.
    workers : int, optional
        How many processes to use.

    Returns
    -------
    Lot
        With its `verdict`, `yield_percent`, `units` and `to_dataframe()`. `to_dict()` also names the files passed over.

    Examples
    --------
    >>> import oscfit
    >>> lot = oscfit.qualify_lot("data/lot/SN000[67].csv", spec="data/lo.toml")
    >>> [unit.verdict for unit in lot.units]
    ['pass', 'fail']
    """
    given = [paths] if isinstance(paths, str) or not isinstance(paths, Iterable) else list(paths)
    if not given:
        raise InputError("qualify_lot takes the paths of one or more files or folders, or traces.")
    (sources, passed_over), spec = _listed(given), as_spec(spec)
    files = [PurePath(_name_of(each, place)) if isinstance(each, Trace) else each for place, each in enumerate(sources)]
    if workers is not None:
        require_within("The number of workers", workers, 1, 1024)
    judge = partial(
        qualify,
        spec=spec,
        link=link,
        fit_band_hz=fit_band_hz,
        validate=validate,
        seed=seed,
        jitter_bands_hz=[checked_band(band_hz) for band_hz in jitter_bands_hz],
    )
    work = partial(_qualify_one, read=read, judge=judge)
    if workers == 1 or (workers is None and len(files) < _FEWEST_FOR_WORKERS and not validate):
        results = (work(source) for source in sources)
    else:
        results = in_parallel(work, sources, workers)
    units: list[Unit | UnreadUnit] = []
    earlier = None
    with closing(results):  # an interruption ends the workers at once
        for unit in results:
            if isinstance(unit, Unit):
                share_offsets(unit.trace, earlier or unit.trace)
                unit, earlier = replace(unit, spec=spec), unit.trace  # a worker sends its own copy of the spec
            units.append(unit)
            progress(len(units), len(files))
    return Lot(units=named_apart(units, files), spec=spec, link=chosen_link(spec, link)[0], passed_over=passed_over)


def json_pieces(lot: Lot) -> Iterator[str]:
    """The lot's JSON document, unit by unit: all at once, a large lot's would take ten times its size in memory."""
    before, key, after = json_document(lot._as_dict([]), lot.warnings).partition('"units": [')
    yield before + key
    for place, unit in enumerate(lot.units):
        yield ", " * bool(place) + json.dumps(unit.to_dict(), allow_nan=False)
    yield after


def reworded(lot: Lot, reword: Callable[[str], str]) -> Lot:
    """The same lot, with each of its messages put into another reader's terms."""

    def in_new_words(unit: Unit | UnreadUnit) -> Unit | UnreadUnit:
        if isinstance(unit, UnreadUnit):
            return replace(unit, error=reword(unit.error))
        checks = tuple(replace(check, reason=reword(check.reason)) for check in unit.checks)
        warnings, assumed = (
            tuple(replace(warning, message=reword(warning.message)) for warning in each)
            for each in (unit.warnings, unit.about_assumed_link)
        )
        return replace(unit, checks=checks, warnings=warnings, about_assumed_link=assumed)

    return replace(lot, units=tuple(map(in_new_words, lot.units)))


def lot_of(unit: Unit) -> Lot:
    return Lot(units=(unit,), spec=unit.spec, link=unit.link)


def _listed(given: Sequence[PathLike | Trace]) -> tuple[list[Path | Trace], tuple[PassedOver, ...]]:
    sources: list[Path | Trace] = []
    passed_over: tuple[PassedOver, ...] = ()
    for _, group in groupby(given, lambda each: isinstance(each, Trace)):
        run = list(group)
        sources += [each for each in run if isinstance(each, Trace)]
        if paths := [each for each in run if not isinstance(each, Trace)]:
            files, left_out = list_files(paths)
            sources, passed_over = [*sources, *files], (*passed_over, *left_out)
    return sources, passed_over


def _name_of(trace: Trace, place: int) -> str:
    """What tells a trace from others of its name."""
    return f"{trace.name or 'Trace'} ({place + 1})"


def _qualify_one(
    source: Path | Trace, read: Callable[[Path], Trace], judge: Callable[[Trace], Unit]
) -> Unit | UnreadUnit:
    try:
        return lightened(judge(source if isinstance(source, Trace) else read(source)))
    except InputError as error:
        if isinstance(source, Trace):
            return UnreadUnit(name=source.name or "Unnamed trace", file="", error=str(error))
        cause = str(error).removeprefix(str(source)).lstrip(":, ")
        return UnreadUnit(name=source.stem, file=source.name, error=cause)


def named_apart(units: list[Unit | UnreadUnit], files: Sequence[PurePath]) -> tuple[Unit | UnreadUnit, ...]:
    """Units that share a name go by their file's name, or if they share that too, by its path."""
    for labels in ([file.name for file in files], [str(file) for file in files]):
        uses = Counter(unit.name for unit in units)
        units = [replace(u, name=label) if uses[u.name] > 1 else u for u, label in zip(units, labels, strict=True)]
    return tuple(units)
