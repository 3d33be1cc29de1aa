"""Which column of a table holds the offsets, and which hold levels."""

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.choice import am_noise
from oscfit.formats.levels import DBM, foreign_unit_in, unit_in
from oscfit.formats.table.columns import Column, columns_of
from oscfit.formats.table.headings import names_am_noise, names_carrier, names_offset
from oscfit.formats.table.sections import Section


def column_pairs(section: Section, asked: tuple[int, int] | None) -> list[tuple[Column, Column]]:
    """The pairs (offset column, level column) that may be traces. References, floors and limits come last."""
    columns = columns_of(section)
    if asked is not None:
        by_number = {column.index + 1: column for column in columns}
        if missing := [number for number in asked if number not in by_number]:
            raise InputError(
                f"`columns`: column {missing[0]} holds no numbers. The table has {', '.join(map(str, columns))}."
            )
        return [(by_number[asked[0]], by_number[asked[1]])]
    if len(columns) < 2:
        raise InputError(
            f"Only one column holds numbers, from line {section.block.lines[0]} on. A trace needs offsets and levels."
        )
    columns = _without_limit_tables(columns)
    offsets = _offset_columns(columns)
    rest = [column for column in columns if all(column is not offset for offset in offsets)]
    levels = _level_columns(rest, offsets[0])
    _require_unsplit_numbers(section, columns, offsets[0], levels[0])
    levels += _auxiliary_levels([column for column in rest if all(column is not level for level in levels)])
    return [(_offsets_of(level, offsets, levels), level) for level in levels]


def _without_limit_tables(columns: list[Column]) -> list[Column]:
    """Drop a table of limits beside the trace: its offset column, and the level columns after that."""
    kept, in_limit_table = [], False
    for column in columns:
        if names_offset(column.heading) and not column.is_constant:
            in_limit_table = column.is_auxiliary
        if not in_limit_table:
            kept.append(column)
    return kept if len(kept) > 1 and any(names_offset(column.heading) for column in kept) else columns


def _offset_columns(columns: list[Column]) -> list[Column]:
    varying = [column for column in columns if not column.is_constant and column.numbers.max() > 0]
    varying = [column for column in varying if len(column.numbers) > 1] or varying
    named = [column for column in varying if names_offset(column.heading) or column.in_hertz]
    named = [column for column in named if not column.is_auxiliary] or named
    named = [column for column in named if not names_carrier(column.heading)] or named
    if named:
        return [column for column in named if "offset" in column.heading.lower()] or named
    likely = [
        column
        for column in varying
        if not (column.is_negative or unit_in(column.heading) or column.is_other_quantity)
        and (column.is_ordered or np.ptp(column.numbers) > 400)
    ]
    likely = [column for column in likely if not column.is_row_number] or [c for c in likely if not c.heading]
    if len(columns) > 2:  # among several, a few small numbers under another name count or measure something else
        likely = [c for c in likely if not c.heading or c.numbers.max() >= min(1e3, 10 * c.numbers.min())]
    if not likely:
        raise _no_offsets(varying, columns)
    return likely[:1] if len(likely) == len(columns) == 2 else likely


def _no_offsets(varying: list[Column], columns: list[Column]) -> InputError:
    """Advise `columns` only where some column could hold offsets after all."""
    wide = [c for c in varying if 0 <= 100 * c.numbers.min() <= c.numbers.max() and not c.is_row_number]
    level = next((column for column in columns if column.is_negative), None)
    if wide and level:
        advice = f"If {wide[0]} holds them after all, give {_option(wide[0], level)}."
    else:
        advice = "A trace needs a column of offsets, or one in each heading with its unit, such as 'L at 10 kHz'."
    return InputError(f"No column holds offset frequencies. {advice}")


def _option(offset: Column, level: Column) -> str:
    return f"`columns=({offset.index + 1},{level.index + 1})`"


def _auxiliary_levels(unused: list[Column]) -> list[Column]:
    """References, floors and limits, unless they may have offsets of their own."""
    auxiliary = [column for column in unused if column.is_auxiliary and not column.lists_spurs]
    if any(column.numbers.min() >= 0 and not (column.is_constant or column.is_stated_level) for column in auxiliary):
        return []
    possible = [c for c in auxiliary if not (c.is_other_quantity or names_am_noise(c.heading) or c.in_hertz)]
    return [c for c in possible if (c.is_negative or c.is_stated_level) and "dbm" not in c.heading.lower()]


def _level_columns(columns: list[Column], offset: Column) -> list[Column]:
    possible = [
        column
        for column in columns
        if not (column.in_hertz or names_offset(column.heading) or column.is_row_number or column.is_other_quantity)
    ]
    phase = [column for column in possible if not names_am_noise(column.heading)]
    main = [column for column in phase if not column.is_auxiliary]
    if len(phase) < len(possible) and not any(column.is_stated_level or column.is_negative for column in main):
        raise am_noise()
    relative = [column for column in main or phase if not foreign_unit_in(column.heading)] or main or phase
    if any(unit_in(column.heading) not in (None, DBM) for column in relative):
        relative = [column for column in relative if unit_in(column.heading) is not DBM]
    likely = [c for c in relative if c.is_stated_level or (c.is_negative and not (c.is_constant and len(relative) > 1))]
    likely = [c for c in likely if not (c.is_constant and unit_in(c.heading) is DBM)] or likely  # the carrier's power
    if not likely and len(relative) != 1:
        negative = [column for column in columns if column.is_negative]
        advice = "Name the column of levels by its unit in the heading, such as dBc/Hz."
        if negative:
            advice = f"If {negative[0]} holds them after all, give {_option(offset, negative[0])}."
        raise InputError(f"No column holds phase-noise levels. {advice}")
    return likely or relative


def _offsets_of(level: Column, offsets: list[Column], levels: list[Column]) -> Column:
    """The nearest offsets on the left, as in a table of several X, Y pairs. Two side by side are ambiguous."""
    left = [offset for offset in offsets if offset.index < level.index] or offsets[:1]
    if len(left) > 1 and not any(left[-2].index < other.index < left[-1].index for other in levels):
        if names_offset(left[-1].heading):
            return left[-1]
        raise InputError(
            f"Both {left[-2]} and {left[-1]} could hold the offsets. Say which with `columns`: "
            f"{_option(left[-2], level)} or {_option(left[-1], level)}."
        )
    return left[-1]


def _require_unsplit_numbers(section: Section, columns: list[Column], offset: Column, level: Column) -> None:
    """In `1000,5,-120,25` the commas may be decimal marks too. Then there are more whole numbers than headings."""
    surplus = [c for c in columns if c.index >= len(section.headings) and c is not offset and not c.is_row_number]
    fractions = [c for c in surplus if c is not level and np.any(c.numbers >= 0)]
    all_whole = fractions and all(np.all(column.numbers % 1 == 0) for column in columns)
    first_negative = next((column for column in columns if column.is_negative), level)
    level_shifted = offset.heading and first_negative.index >= max(len(section.headings), offset.index + 2)
    if section.dialect.separator == "," and (all_whole or (level_shifted and not first_negative.heading)):
        raise InputError(
            f"From line {section.block.lines[0]} on, commas seem to be used both as decimal marks and between "
            "columns. Save the table with semicolons or decimal points. If every comma does separate two columns, "
            "give `columns`."
        )
