"""What `show`, `fit` and `jitter` do alike with one file or several."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import typer

from oscfit.cli import output
from oscfit.errors import Caveat, InputError
from oscfit.jobs.flags import warning_with_flags
from oscfit.text import Table

if TYPE_CHECKING:
    from oscfit.formats.paths import Listing


class Finding(NamedTuple):
    """What one file gave, for the JSON and for the terminal."""

    name: str
    body: Any
    tables: Sequence[Table]
    warnings: Sequence[Caveat]
    more: Mapping[str, Any] = {}  # further JSON keys; with `as_rows`, all of them


def print_each(
    listing: "Listing", examine: Callable[[Path], Finding], key: str, *, json: bool, as_rows: bool = False
) -> None:
    """One file's body stands under `key`, and several go into `units`. Among several, a bad one stops nothing.

    With `as_rows`, the first table of each of several files gives rows of one table.
    """
    paths, passed_over = listing
    output.print_passed_over(passed_over, json=json)
    units, named, rows, header = [], [], list[tuple[str, ...]](), tuple[str, ...]()
    for path in paths:
        try:
            finding = examine(path)
            named += [replace(warning, message=f"{path.name}: {warning.message}") for warning in finding.warnings]
        except InputError as error:
            if len(paths) == 1:
                raise
            output.print_error(str(error))
            finding = Finding(path.stem, None, (), [Caveat("unreadable", str(error))])
            named += finding.warnings
        warnings = [warning_with_flags(warning).to_dict() for warning in finding.warnings]
        units.append(
            {"name": finding.name, key: finding.body, **(finding.more if as_rows else {}), "warnings": warnings}
        )
        if finding.tables and as_rows and len(paths) > 1:
            header = ("File", *finding.tables[0].header)
            rows += [(path.name, *row) for row in finding.tables[0].rows]
        elif finding.tables and not json:
            output.print_tables(*finding.tables)
            output.print_warnings(finding.warnings)
    if json and len(paths) == 1:
        output.print_json({**finding.more} if as_rows else {key: finding.body, **finding.more}, finding.warnings)
    elif json:
        output.print_json({"units": units, "passed_over": [each._asdict() for each in passed_over]}, named)
    elif rows:
        output.print_tables(Table("", header, rows))
        output.print_warnings([warning for warning in named if warning.code != "unreadable"])
    if any(unit[key] is None for unit in units):
        raise typer.Exit(output.Status.BAD_INPUT)
