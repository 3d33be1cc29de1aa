"""Pick one table of a structured file, and read it as the plain table that it would be in a CSV."""

import re
from dataclasses import replace

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.document import Document
from oscfit.formats.options import ReadOptions
from oscfit.formats.parsing.cells import NO_DATA, parse_cell
from oscfit.formats.parsing.dialect import Dialect, detect_dialect
from oscfit.formats.structured.arrays import arrays_in
from oscfit.formats.structured.headings import headings, settings
from oscfit.formats.structured.saved import restored
from oscfit.formats.structured.tables import Table, tables_of
from oscfit.formats.structured.tree import Tree
from oscfit.formats.structured.values import Array, cell_text, names_levels, words
from oscfit.formats.table import reader as plain_table
from oscfit.formats.table.columns import MAX_COLUMNS
from oscfit.spectrum import Trace

_MAX_LISTED = 8
_LINE_NUMBERS = re.compile(r"\b([Ll])ine(s?) (\d+(?:(?:, | to | and )\d+)*)")


def read(tree: Tree, options: ReadOptions, sheet: str | None, choices: dict[str, str]) -> tuple[Trace, Document]:
    tables = tables_of(arrays_in(tree.root))
    if not tables:
        unread = f" It cannot read {_listed(tree.unread, 'or')}: save plain arrays of numbers." if tree.unread else ""
        raise InputError(f"The file holds no data: oscfit finds no offsets and levels of the same length.{unread}")
    table = _chosen(tables, sheet)
    spurs = [each for each in tables if _lists_spurs_of(each, table)]
    others = [each for each in tables if each is not table and each not in spurs and (each.levels or not table.levels)]
    document = Document("", options, choices | {"sheet": table.name})
    try:
        _check_script(document, tree, [table, *spurs])
        trace = _read_table(document, tree, table, spurs)
    except InputError as error:
        advice = f" The file also holds {_listed(others, 'and')}: `sheet` picks one by its name." if others else ""
        raise InputError(f"Table {table.name!r}: {error}{advice}") from error
    if others:
        document.choices["other sheets"] = _listed([each.name for each in others], "and")
    if (others or table.is_auxiliary) and sheet is None:
        kind = ", although its name suggests that it is no measurement" if table.is_auxiliary else ""
        advice = f"; `sheet` picks {_listed(others, 'or')}" if others else ""
        document.warn("several-traces", f"Table {table} was taken{kind}{advice}.")
    return restored(trace, table.group, has_carrier=options.carrier_hz is not None), document


def holds_trace(tree: Tree) -> bool:
    """Whether a table is meant as a trace, even if it cannot be read."""
    return any(
        table.levels and not table.is_auxiliary and (not table.fault or names_levels(table.arrays[-1].name))
        for table in tables_of(arrays_in(tree.root))
    )


def _chosen(tables: list[Table], sheet: str | None) -> Table:
    if sheet is None:
        return tables[0]
    wanted = sheet.casefold()
    found = [table for table in tables if table.name.casefold() == wanted]
    found = found or [t for t in tables if wanted in (t.label.casefold(), *t.name.casefold().split("."))]
    if len(found) != 1:
        raise InputError(f"There is no single table {sheet!r}: `sheet` can be {_listed(tables, 'or')}.")
    return found[0]


def _lists_spurs_of(spurs: Table, table: Table) -> bool:
    """Whether a list of spurs stands beside the trace, or beside a group that holds it."""
    beside = spurs.group.parent if spurs.group.path and spurs.group is not table.group else spurs.group
    return spurs is not table and spurs.lists_spurs and not spurs.fault and beside in list(table.group.outwards())


def _listed(items: list[Table] | list[str], joint: str) -> str:
    return f" {joint} ".join(map(str, items[:_MAX_LISTED])) + (" and so on" if len(items) > _MAX_LISTED else "")


def _check_script(document: Document, tree: Tree, tables: list[Table]) -> None:
    """What a script does to an array after it is typed is not known, since nothing is run."""
    paths = {".".join(array.path) + "." for table in tables for array in table.arrays}

    def concerns(name: str) -> bool:
        return any(path.startswith(f"{name}.") or f"{name}.".startswith(path) for path in paths)

    if name := next(filter(concerns, tree.changed), None):
        raise InputError(
            f"Line {tree.changed[name]} changes {name!r}, and oscfit never runs a script. Have the script save its "
            "final values as CSV, or delete that line if the typed values are the trace."
        )
    if name := next(filter(concerns, tree.used), None):
        document.warn(
            "script-not-run",
            f"Line {tree.used[name]} works with {name!r}, but oscfit never runs a script and took the values as they "
            "are typed. If the script scales or corrects them, have it save the result as CSV.",
        )
    is_script = tree.format.endswith("source")
    if unread := [
        name for name in tree.unread if not is_script or re.fullmatch(r"(?i)l\d?", name) or names_levels(words(name))
    ]:
        document.leave_out(f"{_listed(unread, 'and')}, which oscfit cannot read without running code")


def _read_table(document: Document, tree: Tree, table: Table, spurs: list[Table]) -> Trace:
    options = document.options
    if table.fault:
        raise InputError(table.fault + (f" oscfit cannot read {_listed(tree.unread, 'or')}." if tree.unread else ""))
    if len(table.arrays) > MAX_COLUMNS:
        raise InputError(f"The table has too many columns: the limit is {MAX_COLUMNS:,}.")
    names = headings(table, tree.comments, options)
    listed = ", ".join(f"{number} ({name or 'no name'})" for number, name in enumerate(names[:20], 1))
    if table.is_unpaired and options.columns is None:
        raise InputError(f"Several arrays could hold the offsets. Give two of these numbers as `columns`: {listed}.")
    header = [*settings(table, tree.comments), "\t".join(names)]
    rows = _rows(table, document)
    text = "\n".join([*header, rows])
    for each in spurs:
        text += "\n".join(["\nSpurs", "\t".join(headings(each, tree.comments, options)), _rows(each, document)])
    dialect = Dialect("\t", labelled=True)
    if any(isinstance(array.cells, list) and not array.is_text for array in table.arrays):
        dialect = replace(dialect, decimal=detect_dialect(rows, options.decimal_mark).decimal)
    try:
        trace = plain_table.read(document.rewritten(text if tree.may_be_cut else text + "\n", dialect))
    except InputError as error:
        columns = f" The columns are {listed}." if "`columns`" in str(error) else ""
        raise InputError(_by_row(str(error), len(header)) + columns) from error
    document.choices.pop("cells", None)
    for place, warning in enumerate(document.warnings):
        if warning.code != "script-not-run":
            document.warnings[place] = replace(warning, message=_by_row(warning.message, len(header)))
    if "left out" in document.choices:
        document.choices["left out"] = _by_row(document.choices["left out"], len(header))
    return trace


def _rows(table: Table, document: Document) -> str:
    """A row with fewer than two numbers would pass for a line of text, so it is reported here and left blank."""
    has_text = any(isinstance(array.cells, list) for array in table.arrays)
    columns = [_cells(array, beside_text=has_text) for array in table.arrays]
    rows = list(map("\t".join, zip(*columns, strict=True)))
    known = sum((_is_known(array).astype(int) for array in table.arrays), np.zeros(len(table), int))
    if len(empty := np.flatnonzero(known < 2)):
        numbers = ", ".join(map(str, empty[:5] + 1)) + (" and more" if len(empty) > 5 else "")
        document.leave_out(f"{len(empty)} of the rows of {table.name!r}, without data (row {numbers})")
        for place in empty:
            rows[place] = ""
    return "\n".join(rows)


def _is_known(array: Array) -> np.ndarray:
    if not isinstance(array.cells, list):
        return np.isfinite(array.cells)
    return np.isfinite([(parse_cell(cell) or NO_DATA).value for cell in array.cells])


def _cells(array: Array, *, beside_text: bool) -> list[str]:
    if not isinstance(array.cells, list):
        return list(map(cell_text if beside_text else repr, array.cells.tolist()))
    for row, cell in enumerate([] if array.is_text else array.cells, 1):
        if parse_cell(cell) is None:
            raise InputError(f"Row {row} has {cell[:40]!r} where a number belongs. Correct or delete it.")
    return array.cells


def _by_row(message: str, header_lines: int) -> str:
    """The lines of the table that was written here mean nothing to the user, who can count an array's rows."""

    def renumbered(match: re.Match[str]) -> str:
        numbers = re.sub(r"\d+", lambda number: str(max(int(number[0]) - header_lines, 0)), match[3])
        return f"{'R' if match[1] == 'L' else 'r'}ow{match[2]} {numbers}"

    return _LINE_NUMBERS.sub(renumbered, message)
