"""No row of a table vanishes without a word, wherever it stands and whatever was done to it."""

import random
import re

import pytest

from oscfit.errors import InputError
from oscfit.formats import read_trace
from tests.formats import samples
from tests.formats.reading import codes, read

OFFSETS_HZ = [100, 1000, 10_000, 100_000, 1_000_000, 10_000_000]
TYPED = ["100 Hz", "1 kHz", "10 kHz", "100 kHz", "1 MHz", "10 MHz"]
LEVELS_DB = [-70.5, -81.5, -92.5, -110.5, -131.5, -145.5]

# The lines above, the separator, the cells of a row, and the lines below.
DIALECTS = {
    "commas": (["Offset (Hz),L (dBc/Hz)"], ",", ["{f}", "{l}"], []),
    "no heading": ([], ",", ["{f}", "{l}"], []),
    "typed units": (["Offset,Phase noise"], ",", ["{k}", "{l} dBc/Hz"], ["End"]),
    "decimal comma": (["Ablage;Pegel"], ";", ["{f}", "{comma}"], []),
    "tabs and settings": (["Carrier\t1e9", "Power (dBm)\t-3"], "\t", ["{f}", "{l}"], []),
    "blanks": (["# offset level"], "  ", ["{f}", "{l}"], []),
    "blanks and units": (["100 MHz OCXO"], " ", ["{k}", "{l}"], []),
    "Markdown": (["Offset | L (dBc/Hz)", "---|---"], " | ", ["{k}", "{l}"], []),
    "levels first": (["Level,Offset"], ",", ["{l}", "{f}"], []),
    "numbered": (["No,Offset,Level"], ",", ["{n}", "{f}", "{l}"], []),
    "labelled": (["Parameter,Offset,Typ"], ",", ["Phase noise", "{k}", "{l}"], []),
    "linear": (["Offset (Hz),L(f) (1/Hz)"], ",", ["{f}", "{ratio}"], []),
    "spurs below": (["Offset,L"], ",", ["{f}", "{l}"], ["Spurs", "Offset (Hz),Level (dBc)", "5000,-60"]),
}
WORDS = ["Floor", "spur", "marker", "limit", "approx", "x", "see note", "TBD", "AM", "?", "*", "(typ)", "carrier"]


def damaged(cells, separator, rng):
    cells, word = list(cells), rng.choice(WORDS)
    place = rng.choice([-1, -2])
    lookalike = [cell.replace("1", "l", 1).replace("0", "O", 1).replace("5", "S") for cell in cells]
    harm = rng.choice(["word", "before", "after", "typo", "typos", "first", "last", "comment", "joined", "empty"])
    if harm in ("word", "before", "after", "typo", "empty"):
        cell = cells[place]
        new = {"word": word, "before": f"{word} {cell}", "after": f"{cell} {word}", "typo": lookalike[place]}
        cells[place] = new.get(harm, "")
    cells = {"typos": lookalike, "first": [word, *cells], "last": [*cells, word]}.get(harm, cells)
    row = (rng.choice([":", "/", " ", ";"]) if harm == "joined" else separator).join(cells)
    return rng.choice("#%!") + row if harm == "comment" else row


def names_line(message, number):
    spans = re.findall(r"(?i)\blines? (\d+)(?: to (\d+))?", message)
    return any(int(first) <= number <= int(last or first) for first, last in spans)


@pytest.mark.parametrize("row", [0, 1, 3, 5])
@pytest.mark.parametrize("name", DIALECTS)
def test_a_harmed_row_is_read_or_refused_or_named(name, row):
    above, separator, template, below = DIALECTS[name]
    table = [
        [
            cell.format(n=n, f=f, k=k, l=level, comma=str(level).replace(".", ","), ratio=f"{10 ** (level / 10):.6e}")
            for cell in template
        ]
        for n, (f, k, level) in enumerate(zip(OFFSETS_HZ, TYPED, LEVELS_DB, strict=True), 1)
    ]
    rng, silent = random.Random(f"{name} {row}"), set()
    for attempt in range(41):
        lines = [separator.join(cells) for cells in table]
        if attempt:
            lines[row] = damaged(table[row], separator, rng)
        try:
            trace = read_trace("\n".join([*above, *lines, *below, ""]).encode())
        except InputError:
            assert attempt
            continue
        points = list(zip(trace.offset_hz.tolist(), trace.level_dbc_hz.round(3).tolist(), strict=True))
        right = list(zip(OFFSETS_HZ, LEVELS_DB, strict=True))
        is_named = any(names_line(warning.message, len(above) + row + 1) for warning in trace.warnings)
        if points != right and not (is_named and points == right[:row] + right[row + 1 :]):
            silent.add(lines[row])
        assert attempt or (points == right and not trace.warnings)
    assert not silent


@pytest.mark.parametrize("name", ["ke5fx-pnp", "5120a-console", "keysight-log-plot", "rohde-schwarz"])
@pytest.mark.parametrize("row", [0, 8, -1])
@pytest.mark.parametrize("harm", ["x{}", "see the note {}", "{typo}"])
def test_a_harmed_row_of_an_analyzer_is_refused(name, row, harm):
    offset_hz, _ = samples.POINTS[row]
    lines = samples.TEXTS[name].split("\n")
    start = f"{samples.CARRIER_HZ + offset_hz:f} Hz" if name == "ke5fx-pnp" else str(offset_hz)
    places = [n for n, line in enumerate(lines) if line.startswith(start) or f": {start}" in line]
    place = places[0 if name == "5120a-console" else -1]
    lines[place] = harm.format(lines[place].strip(), typo=re.sub(r"(-\d)\d", r"\1O", lines[place]))
    with pytest.raises(InputError, match=r"cut off|damaged"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Offset,L\nl kHz,-73\n10 kHz,-76\n1 MHz,-113\n", "line 2, 'l kHz,-73'"),
        ("Offset,L\n10 kHz,-76\n1 MHz,-113\nFloor,-128\n", "line 4, 'Floor,-128'"),
        ("Offset,L\nclose,-60\nl kHz,-73\n10 kHz,-76\n1 MHz,-113\n", "line 2, 'close,-60'; line 3"),
        ("Offset,L\n10 kHz,-76\nNaN,NaN\n1 MHz,-113\n", "line 3"),
        ("Offset,L\n10 kHz,-76\n1 MHz,-113\nSpurs\nfirst,50 kHz,-60\n", "line 5"),
        ("Offset,L\n10 kHz,-76\n1 MHz,-113\nSpurs\nOffset,dBc\n5000,-60\n7000,65\n", "spur of line 7"),
        ("Offset,L\n10 kHz,-76\n1 MHz,-113\nSpurs\nOffset,dBc\nmains,-50\n5000,-60\n", "line 6"),
        ("Offset,10 kHz,1 MHz\nTyp,-76,-113\nMax,,-110\n", "line 3"),
        ("Offset,L,Temp 85\n10 kHz,-76,-74\n1 MHz,-113,-111\n", "column 3 (Temp 85)"),
    ],
)
def test_what_is_left_out_is_named(text, named):
    trace = read(text)
    assert (trace.level_dbc_hz.tolist(), codes(trace)) == ([-76, -113], ["rows-left-out"])
    assert named in trace.warnings[0].message


def test_a_tim_file_without_pm_spurs_is_whole_if_its_am_spurs_follow():
    whole = re.sub(r"SPT 1\n.*\n", "", samples.timelab())
    assert (read(whole).spurs, codes(read(whole))) == ((), [])
    assert codes(read(whole.partition("SPA")[0])) == ["no-spur-list"]
