"""Fast parsing of rows that hold only plain numbers."""

import io
from typing import Any

import numpy as np

from oscfit.formats.parsing.dialect import Dialect
from oscfit.spectrum import FloatArray

LONG_CHARACTERS = 1_000_000  # above this, pandas saves more time than its import takes


def read_in_bulk(text: str, dialect: Dialect) -> FloatArray | None:
    """A row for each line of `text` that is not blank, or None if any cell is not a plain number."""
    if dialect.split_thousands or not text[:1000].strip(f'\n\t "{dialect.separator}'):
        return None
    if dialect.decimal == ",":
        if "." in text or dialect.separator == ",":
            return None
        text = text.replace(",", ".")
    try:
        values = (_with_pandas if len(text) > LONG_CHARACTERS else _with_numpy)(text, dialect.separator)
    except ValueError:
        return None
    return None if np.isnan(values[:, 0]).any() else values


def _with_numpy(text: str, separator: str) -> FloatArray:
    lines = text.split("\n")
    if lines[0].endswith(separator):
        lines = [line.rstrip(separator) for line in lines]
    return np.loadtxt(lines, delimiter=None if separator == " " else separator, comments=None, ndmin=2, quotechar='"')


def _with_pandas(text: str, separator: str) -> FloatArray:
    import pandas as pd

    # Before pandas 3.1, the default conversion drops digits.
    drops_digits = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    options: dict[str, Any] = {"float_precision": "round_trip"} if drops_digits else {}
    sep = r"\s+" if separator == " " else separator
    frame = pd.read_csv(io.BytesIO(text.encode()), sep=sep, header=None, dtype=float, **options)
    return np.asarray(frame.to_numpy(copy=True))
