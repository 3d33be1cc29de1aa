"""A trace written in any ordinary way reads back the same, and no damage gives anything but a trace or a refusal."""

import contextlib
import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oscfit.errors import InputError
from oscfit.formats import trace_to_csv
from tests.formats import samples
from tests.formats.reading import assert_points, read


@st.composite
def written_tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    count = draw(st.sampled_from([3, 5, 9, 40, 400]))
    offset_hz = np.round(np.geomspace(rng.uniform(10, 1e3), rng.uniform(1e5, 4e7), count), 1)
    level = np.round(np.linspace(-50, -150, count) + rng.normal(0, 3, count), 2)
    points = list(dict(zip(offset_hz.tolist(), level.tolist(), strict=True)).items())

    separator = draw(st.sampled_from([",", ", ", ";", "\t", " ", "   "]))
    quoted = draw(st.booleans())
    decimal = draw(st.sampled_from(".,")) if quoted or "," not in separator else "."
    groups = ["", "'", "\u00a0"] + ["." if decimal == "," else ","] * (quoted or "," not in separator)
    marks = str.maketrans({".": decimal, ",": draw(st.sampled_from(groups)), "-": draw(st.sampled_from("-−"))})
    unit, scale, style = draw(
        st.sampled_from([("Hz", 1, ",.1f"), ("Hz", 1, "+.11e"), ("kHz", 1e3, ",.4f"), ("MHz", 1e6, ".7f")])
    )
    in_cells = draw(st.sampled_from(["", "", unit, f" {unit}"]))

    heading = [f"Offset ({unit})" if not in_cells else "Offset", "Noise (dBc/Hz)"]
    rows = [[f"{f / scale:{style}}".translate(marks) + in_cells, f"{db:.2f}".translate(marks)] for f, db in points]
    rows = rows[:: draw(st.sampled_from([1, -1]))]
    if draw(st.booleans()):
        heading, rows = heading[::-1], [row[::-1] for row in rows]
    if draw(st.booleans()):
        heading, rows = ["No.", *heading], [[str(n), *row] for n, row in enumerate(rows, 1)]
    if (scale != 1 and not in_cells) or draw(st.booleans()):
        rows.insert(0, [draw(st.sampled_from([str, str.upper, str.lower]))(cell) for cell in heading])
    trailing = separator * draw(st.integers(0, 1))
    lines = [separator.join(f'"{cell}"' if quoted else cell for cell in row) + trailing for row in rows]
    lines.insert(draw(st.integers(2, len(lines))), draw(st.sampled_from(["", "  ", "# note 2, 3", separator * 2])))
    above = draw(st.sampled_from([[], ["Prüfling 7", ""], ["# Operator: Ann", "Date: 2025-02-02"]]))
    below = draw(st.sampled_from([[], [""], ["", "End of export", ""]]))
    text = draw(st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"])).join(above + lines + below)
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]))), points


@settings(max_examples=400)
@given(written_tables())
def test_any_ordinary_way_of_writing_reads_back_the_same(written):
    content, points = written
    trace = read(content)
    assert_points(trace, points)
    assert trace.warnings == ()


VALID = {name: text.encode() for name, text in samples.TEXTS.items()} | {
    "sweep": samples.swept_sa().encode(),
    "bare sweep": b"RBW,1 kHz\n" + samples.sweep_rows().encode(),
    "oscfit": trace_to_csv(read(samples.timelab())),
    "workbook": samples.workbook(A=samples.POINTS),
}
SCRAPS = [
    *(bytes([byte]) for byte in b'\n\r,;\t "#%-+.e09|:(\x00\xff'),
    b"",
    b"1e999",
    b"nan",
    b"-0",
    b"9" * 400,
    b"kHz",
]


def mutated(content, rng):
    for _ in range(rng.randint(1, 4)):
        lines, place = content.split(b"\n"), rng.randrange(len(content) + 1)
        line, other = rng.randrange(len(lines)), rng.randrange(len(lines))
        content = rng.choice(
            [
                content[:place] + rng.choice(SCRAPS) + content[place + rng.choice([0, 1, 1, 9]) :],
                content[:place],
                content.replace(content[place : place + rng.randint(1, 3)] or b"-", rng.choice(SCRAPS)),
                b"\n".join(lines[:line] + lines[other:]),
                b"\n".join([*lines[:line], lines[other], *lines[line + 1 :]]),
            ]
        )
    return content


@pytest.mark.parametrize("name", VALID)
def test_a_mutated_file_gives_a_sound_trace_or_a_refusal(name):
    rng = random.Random(name)
    for _ in range(150):
        with contextlib.suppress(InputError):
            trace = read(mutated(VALID[name], rng))
            json.dumps(trace.to_dict(), allow_nan=False)
            assert read(trace_to_csv(trace)).level_dbc_hz.tolist() == trace.level_dbc_hz.tolist()
