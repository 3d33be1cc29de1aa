"""Cut a text into lines of words and blocks of numbers."""

import itertools
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from oscfit.errors import InputError
from oscfit.formats.parsing.bulk import LONG_CHARACTERS, read_in_bulk
from oscfit.formats.parsing.cells import NO_DATA, CellValue, parse_cell
from oscfit.formats.parsing.dialect import Dialect, is_comment
from oscfit.formats.parsing.text import require_size
from oscfit.spectrum import FloatArray

MAX_TEXT_LINES = 20_000
_NO_DATA_ABOVE = 9e37  # SCPI writes 9.91E+37 for not a number and ±9.9E+37 for infinity
_FIRST_CHUNK_CHARACTERS = 20_000
_CHUNKS_AT_ONCE = 4
_SHORTEST_RUN, _LONGEST_RUN = 8, 1000


@dataclass(frozen=True)
class Line:
    """A line that is not a row of data: a title, a setting, a heading or a comment."""

    number: int
    text: str


@dataclass(frozen=True)
class Block:
    """Consecutive rows of data. `values` is NaN where a cell has no data, and `lines` numbers the rows."""

    values: FloatArray
    lines: NDArray[np.int64]
    in_hertz: NDArray[np.bool_]  # True where a cell has its own frequency unit
    units: dict[int, set[str]] = field(default_factory=dict)  # by column, the other units written in cells
    words: dict[int, Line] = field(default_factory=dict)  # by column, the first cell that holds text

    def __len__(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def column(self, index: int) -> FloatArray:
        """The numbers of a column that must not hold text."""
        if index in self.words:
            word = self.words[index]
            raise InputError(f"Line {word.number} has {word.text[:40]!r} where a number belongs. Correct or delete it.")
        return self.values[:, index] if index < self.width else np.full(len(self), np.nan)


def joined(blocks: Sequence[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    shape = sum(map(len, blocks)), max(block.width for block in blocks)
    require_size(cells=shape[0] * shape[1])
    lines = np.concatenate([block.lines for block in blocks])
    whole = Block(np.empty(shape, order="F"), lines, np.zeros(shape, bool, order="F"))
    for block, stop in zip(blocks, itertools.accumulate(map(len, blocks)), strict=True):
        place = np.s_[stop - len(block) : stop, : block.width]
        whole.values[place], whole.values[place[0], block.width :] = block.values, np.nan
        if block.in_hertz.any():
            whole.in_hertz[place] = block.in_hertz
        for column, units in block.units.items():
            whole.units.setdefault(column, set()).update(units)
        for column, word in block.words.items():
            whole.words.setdefault(column, word)
    return whole


def scan(text: str, dialect: Dialect) -> list[Line | Block]:
    """The parts of `text` in order. Empty rows are skipped, so they do not end a block."""
    parts: list[Line | Block] = []
    cells = 0
    for is_data, group in itertools.groupby(_pieces(text, dialect), key=lambda piece: isinstance(piece, Block)):
        blocks = []
        for piece in group:
            if isinstance(piece, Block):
                piece.values[np.abs(piece.values) > _NO_DATA_ABOVE] = np.nan
                blocks.append(piece)
                cells += piece.values.size
                require_size(cells=cells)
            elif len(parts) < MAX_TEXT_LINES:
                parts.append(piece)
            else:
                raise InputError(
                    f"The file is not a trace: over {MAX_TEXT_LINES:,} of its lines are not rows of numbers."
                )
        if is_data:
            parts.append(joined(blocks))
    return parts


def _pieces(text: str, dialect: Dialect) -> Iterator[Line | Block]:
    """Chunk by chunk, so that memory stays small and an unusual line slows only its own chunk."""
    chunks = _chunks(text)
    with ThreadPoolExecutor(_CHUNKS_AT_ONCE) as pool:  # pandas releases the GIL
        map_chunks = pool.map if len(text) > LONG_CHARACTERS else map
        while batch := list(itertools.islice(chunks, _CHUNKS_AT_ONCE)):
            texts, numbers, counts = zip(*batch, strict=True)
            blocks = map_chunks(_bulk_block, texts, numbers, counts, itertools.repeat(dialect))
            for chunk, number, block in zip(texts, numbers, blocks, strict=True):
                yield from [block] if block else _mixed_lines(chunk.split("\n"), number, dialect)


def _chunks(text: str) -> Iterator[tuple[str, int, int]]:
    """Whole lines, with the number of the first and their count. Headers get a short chunk."""
    start, number = 0, 1
    while start < len(text):
        stop = text.find("\n", start + (2 * LONG_CHARACTERS if start else _FIRST_CHUNK_CHARACTERS))
        chunk = text[start:stop] if stop > 0 else text[start:].rstrip("\n")
        count = chunk.count("\n") + 1
        yield chunk, number, count
        start, number = (stop + 1 if stop > 0 else len(text)), number + count


def _mixed_lines(lines: list[str], number: int, dialect: Dialect) -> Iterator[Line | Block]:
    for like_data, group in itertools.groupby(lines, key=lambda line: line.lstrip()[:1] in "0123456789+-."):
        while run := list(itertools.islice(group, _LONGEST_RUN)):
            if like_data and (block := _bulk_block("\n".join(run), number, len(run), dialect)):
                yield block
            else:
                yield from _row_by_row(run, number, dialect)
            number += len(run)


def _bulk_block(text: str, number: int, count: int, dialect: Dialect) -> Block | None:
    """The block of the `count` lines of `text`, if they hold nothing but bare numbers."""
    if count < _SHORTEST_RUN:
        return None
    require_size(cells=count * len(dialect.split(first[0])) if (first := re.search(r"\S.*", text)) else 0)
    if (values := read_in_bulk(text, dialect)) is None:
        return None
    numbers = np.arange(number, number + count)
    if len(values) < count:
        numbers = numbers[[bool(line.strip()) for line in text.split("\n")]]
    return Block(values, numbers, np.zeros(values.shape, bool)) if len(numbers) == len(values) else None


def _row_by_row(lines: list[str], first_number: int, dialect: Dialect) -> Iterator[Line | Block]:
    rows: list[tuple[int, list[str], list[CellValue | None]]] = []
    for number, line in enumerate(lines, first_number):
        cells = [line] if is_comment(line) else dialect.split(line)
        if not any(cells):
            continue
        parsed: list[CellValue | None] = [None] if is_comment(line) else [parse_cell(c, dialect.decimal) for c in cells]
        if _is_data(parsed, dialect.labelled):
            rows.append((number, cells, parsed))
            continue
        if rows:
            yield _block(rows)
            rows = []
        yield Line(number, line)
    if rows:
        yield _block(rows)


def _is_data(row: list[CellValue | None], labelled: bool) -> bool:
    numbers = sum(cell is not None and cell is not NO_DATA for cell in row)
    if numbers > 1 and row[0] is NO_DATA and all(cell and cell.unit == "Hz" for cell in row[1:]):
        return False  # carriers over their columns, with nothing in the corner
    if None not in row:
        return numbers > 0
    return numbers >= 2 and (labelled or row[0] is not None)


def _block(rows: list[tuple[int, list[str], list[CellValue | None]]]) -> Block:
    shape = len(rows), max(len(cells) for _, cells, _ in rows)
    require_size(cells=shape[0] * shape[1])
    block = Block(np.full(shape, np.nan), np.array([number for number, _, _ in rows]), np.zeros(shape, bool))
    for row, (number, cells, parsed) in enumerate(rows):
        for column, cell in enumerate(parsed):
            if cell is None:
                block.words.setdefault(column, Line(number, cells[column]))
                continue
            block.values[row, column] = cell.value
            if cell.unit == "Hz":
                block.in_hertz[row, column] = True
            elif cell.unit:
                block.units.setdefault(column, set()).add(cell.unit)
    return block
