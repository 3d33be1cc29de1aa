"""Readings against time, which counters and phase meters save. They are not a spectrum."""

import re

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.table.columns import Column, columns_of
from oscfit.formats.table.headings import as_words, names_offset
from oscfit.formats.table.sections import Section

_TIME = re.compile(r"^\W*(?:t\b|(?:elapsed |unix )?time|zeit|date|mjd|seconds|secs?\b|tie\b)", re.IGNORECASE)
_TITLE = re.compile(r"time (?:error|interval|record|series|stamp)|phase (?:record|data|error)|\btie\b|counter", re.I)
_FEWEST_READINGS = 8


def require_spectrum(section: Section) -> None:
    """Refuse a table in which nothing is a noise level, and whose words or numbers show readings against time."""
    columns = columns_of(section)
    if not columns or any(_may_be_noise(column) or _spans_offsets(column) for column in columns):
        return
    is_named = any(_TIME.match(as_words(column.heading)) for column in columns) or any(
        map(_TITLE.search, section.title)
    )
    first, *rest = columns
    is_sampled = not rest or (_is_even(first) and all(map(_is_steady, rest)))
    if is_named or (is_sampled and len(section.block) >= _FEWEST_READINGS and (rest or not _falls_steeply(first))):
        raise InputError(
            "The file looks like a time record, such as a counter's readings of time error, phase or frequency. oscfit "
            "needs a spectrum: offsets and their noise levels. Compute the record's phase-noise spectrum first, or "
            "export it from the program that made the record."
        )


def _may_be_noise(column: Column) -> bool:
    is_decibels = -400 < np.median(column.numbers) < -20 and not re.search(r"(?i)deg|°|rad|[pnf]s\b", column.heading)
    return bool(column.is_stated_density or (is_decibels and not column.is_other_quantity))


def _spans_offsets(column: Column) -> bool:
    return names_offset(column.heading) and column.is_ordered and column.numbers.max() > 3 * abs(column.numbers.min())


def _is_even(column: Column) -> bool:
    steps = np.diff(column.numbers)
    return bool(len(steps) and steps.min() > 0 and np.ptp(steps) < 0.01 * steps.min())


def _is_steady(column: Column) -> bool:
    """Readings stay near one value or wander around zero. A noise density is positive and changes by decades."""
    low, high = column.numbers.min(), column.numbers.max()
    return bool(high - low < 0.05 * abs(high) or (low < 0 and max(high, -low) < 1e-2))


def _falls_steeply(column: Column) -> bool:
    """As a noise density in linear units does, whose offsets are missing."""
    return bool(column.numbers[0] > 100 * column.numbers[-1] > 0 and column.numbers.min() > 0)
