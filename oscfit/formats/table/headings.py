"""The words above a table's numbers: which heading belongs to which column, and what a heading says."""

import itertools
import re
from collections.abc import Sequence

from oscfit.formats.levels import foreign_unit_in, unit_in
from oscfit.formats.parsing.cells import hertz_per, is_number, plain
from oscfit.formats.parsing.dialect import SEPARATORS, Dialect
from oscfit.formats.parsing.scan import Line
from oscfit.formats.parsing.settings import LONGEST_HEADING

_OFFSET = re.compile(
    r"offset|freq|fr[ée][cq]u|frekv|fourier|ablage|abstand|versatz|d[ée]calage|^\W*(?:[fx]|fm|[δd] ?f)\b"
    r"|частот|отстройк|周波数|オフセット|离调|離調|[频頻]率|偏移|频偏|주파수|오프셋",
    re.IGNORECASE,
)
_NOT_OFFSET = re.compile(
    r"^\W*(?:carrier|cent(?:er|re)|signal|start|stop|span|input|ref\w*|[rv]bw|tr[äa]ger)\b(?!.*offs)", re.I
)
_PHASE_NOISE = re.compile(r"phase\w* ?(?:noise|rausch)|\bp[nm]\b|\bssb|\bl ?\(f|bruit de phase|фазов|位相|相位", re.I)
_AM = re.compile(r"(?<![\d:] )(?<!\d)\bAM\b|(?i:\b(?:am|amplitude)\w{0,1} ?(?:noise|rausch)|^\W*am\b|\brin\b|振幅雑音)")
_FREQUENCY_UNIT = re.compile(
    r"(?<![\d.] )(?<![\d.])(?:((?<![a-z])[kmg] |kilo|mega|[kmg])|(?<![kmg]))(?:hz|hertz)", re.I
)
_UNIT_ALONE = re.compile(r"\W*(?:units?|[kmg]?hz|db\w{0,3}(?: ?/ ?hz)?|rad\S* ?/ ?\S*hz\S*|)\W*", re.IGNORECASE)
# Columns may be named for a temperature or a carrier: "Offset (kHz), 25, 85".
_OFFSET_BEFORE_NUMBERS = re.compile(r"offset(?: freq\w*)?(?:\W+[kmg]?hz\W*)?$", re.IGNORECASE)
_CLEAR_GAPS = (r" {2,}", r"(?<=[)\]]) +(?![(\[])")
_ANY_GAPS = (r" +(?![(\[ ]|in |(?i:[kmg]?hz|db\S*)(?: |$))(?<! in )", r" +")
_MAX_LINES = 12
_XY_PAIR = re.compile(r'"?(.+?)[ _]X"?[,;\t] ?"?\1[ _]Y"?(?:[,;\t] ?|$)')

_FREQ = r"[ -]?freq(?:uency|uenz|\.)?"
# From the clearest name to the vaguest. A PLL's file may name its output, its VCO and its input.
CARRIER_NAMES = (
    rf"(?:(?:nominal|measured|rf) )?carrier(?:{_FREQ})?|f ?carrier|freq(?:uency)? carrier|tr[äa]ger(?:frequenz)?"
    r"|(?:fr[ée]quence )?porteuse",
    rf"f ?out(?:put)?|(?:(?:rf|pll|lo|vco|clock) ?)?out(?:put)?(?:{_FREQ})?|freq(?:uency)? out|ausgangsfrequenz",
    rf"(?:signal|dut)(?:{_FREQ})?|f ?(?:sig|dut)",
    rf"(?:f|nu|ν) ?0|f ?o|cent(?:er|re)(?:{_FREQ})?|cf|f ?cent(?:er|re)|mittenfrequenz",
    rf"(?:lo|rf|vco|osc|oscillator|clock|clk)(?:{_FREQ})?|f ?(?:lo|rf|vco|osc|clk|nom)"
    rf"|(?:input|oscillation|operating|nominal|fundamental|test){_FREQ}",
    r"f ?c",
    r"freq(?:uency|uenz|\.)?",
)


def as_words(heading: str) -> str:
    return plain(heading).replace("_", " ")


def names_offset(heading: str) -> bool:
    heading = as_words(heading)
    names_level = unit_in(heading) or foreign_unit_in(heading) or re.search(r"(?i)\bdb|frequency noise", heading)
    if names_level or _NOT_OFFSET.search(heading):
        return False
    return bool(frequency_unit_in(heading) or (_OFFSET.search(heading) and not names_phase_noise(heading)))


def spells_offset(heading: str) -> bool:
    """Whether a word says so, and not a unit alone."""
    return _OFFSET.search(as_words(heading)) is not None and names_offset(heading)


def carrier_rank(label: str) -> int | None:
    """The place of a label in `CARRIER_NAMES`, whatever its unit. None if it does not name a carrier."""
    name = re.sub(r"[(\[].*|(?:\bin |/ ?)?(?:\b[kmg]?|[kmg])hz\W*$", "", as_words(label[:200]).lower())
    name = " ".join(name.strip(" #*:=").split())
    return next((rank for rank, names in enumerate(CARRIER_NAMES) if re.fullmatch(names, name)), None)


def names_carrier(heading: str) -> bool:
    """Over a column, a bare `Frequency` names the offsets."""
    return carrier_rank(heading) not in (None, len(CARRIER_NAMES) - 1)


def names_phase_noise(heading: str) -> bool:
    return _PHASE_NOISE.search(as_words(heading)) is not None


def names_am_noise(heading: str) -> bool:
    heading = re.sub(r"\bAM[ -]?(?:noise )?(?:rej|suppr|remov)\w*", "", as_words(heading), flags=re.IGNORECASE)
    return _AM.search(heading) is not None and not re.search(r"\bP[MN] ?\+ ?AM|\bAM ?\+ ?P[MN]", heading)


def frequency_unit_in(heading: str) -> str | None:
    """The unit of `Offset (kHz)` or `f_mhz`, but not that of `10 MHz OCXO` or of `dBc/Hz`."""
    heading = re.sub(r"(?i)(?:db\w*|rad\S*) ?(?:/|per|) ?\S{0,5}?hz", "", as_words(heading))
    heading = re.sub(r"(?i)hz\S{0,2}? ?(?:/|per|) ?\S{0,5}?hz", "", heading)
    unit = _FREQUENCY_UNIT.search(heading)
    if unit is None:
        return None
    prefix = (unit[1] or "").strip()
    written = prefix[:1].upper() + "Hz" if len(prefix) > 1 else unit[0].replace(" ", "")
    return {1e-3: "mHz", 1: "Hz", 1e3: "kHz", 1e6: "MHz", 1e9: "GHz"}[hertz_per(written)]


def column_headings(lines: Sequence[Line], dialect: Dialect, width: int) -> list[str]:
    """The headings over `width` columns of numbers, or none. A row of units or of group names joins the names."""
    found = [(t, cells) for t in _rejoined_lines(lines[-_MAX_LINES:]) if (cells := _heading_cells(t, dialect, width))]
    if not found:
        return []
    rows = [cells for _, cells in found]
    # A title may happen to have one word for each column.
    has_groups = len(rows) > 1 and len(rows[-2]) > 2 and dialect.separator in plain(found[-2][0])
    nearest = rows[-1]
    named = [row for row in rows if any(map(names_offset, row))]
    stacked = [nearest]
    if all(map(_UNIT_ALONE.fullmatch, nearest)) or (len(nearest) > 2 and has_groups):
        stacked = rows[-2:]
    elif named and named[-1] is not nearest:
        stacked = [named[-1]]
    return [" ".join(filter(None, cells)) for cells in itertools.zip_longest(*stacked, fillvalue="")]


def _rejoined_lines(lines: Sequence[Line]) -> list[str]:
    """The lines, with a quoted cell that spans several of them put together again."""
    texts: list[str] = []
    for line in lines:
        text = line.text[:LONGEST_HEADING]
        if texts and texts[-1].count('"') % 2 and '"' in text:
            texts[-1] += f" {text}"
        else:
            texts.append(text)
    return texts


def _heading_cells(text: str, dialect: Dialect, width: int) -> list[str]:
    """The cells of a row of headings; nothing for a title or a setting. A heading row may have its own separator."""
    text = re.sub(r"^ *(?:[#%!]+|//) *(?:columns?:)?", "", text, flags=re.IGNORECASE)
    text = text if dialect.separator == ";" else text.lstrip(";")
    if pairs := _xy_headings(text):
        return pairs
    separators = [s for s in (dialect.separator, *SEPARATORS) if s != " " and s in plain(text).rstrip(",;\t ")]
    cells = Dialect(separators[0]).split(text) if separators else _split_at_blanks(plain(text), width, dialect)
    is_setting = any(map(is_number, cells)) and not (
        _OFFSET_BEFORE_NUMBERS.match(cells[0]) or (len(cells) == width > 2 and names_offset(cells[0]))
    )
    is_rule = re.fullmatch(r"[\s:|=+_-]*", "".join(cells))
    return [] if is_setting or is_rule or len(cells) < 2 or cells[0].endswith(":") else cells


def _xy_headings(text: str) -> list[str]:
    """Cadence heads two columns `<name> X` and `<name> Y`. The name may hold separators, and describes only Y."""
    headings: list[str] = []
    place = 0
    while pair := _XY_PAIR.match(text, place):
        unit = frequency_unit_in(pair[1])
        headings += [f"X ({unit})" if unit else "X", f"{pair[1]} Y"]
        place = pair.end()
    return headings if place == len(text) or len(text) == LONGEST_HEADING else []


def _split_at_blanks(text: str, width: int, dialect: Dialect) -> list[str]:
    """Headings hold blanks themselves, so take the first way of splitting that gives one for each column."""
    if '"' in text:
        return Dialect(" ").split(text)
    single_blanks_split = dialect.separator == " " or len(text.split()) == width
    for gap in (_CLEAR_GAPS + _ANY_GAPS) if single_blanks_split else _CLEAR_GAPS:
        if len(cells := re.split(gap, text.strip())) == width:
            return cells
    return []
