"""Structured files that are damaged, ambiguous, too large, or would have to be run."""

import contextlib
import io
import json
import random
import struct
import zipfile
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from oscfit.errors import InputError
from oscfit.formats import read_trace
from oscfit.formats.parsing.text import MAX_FILE_BYTES
from tests.formats.reading import assert_points, codes, read
from tests.formats.structured.test_layouts import FILES, KHZ, LAYOUTS, PAIRS, POINTS, F, L, saved, xls

SCRIPT = f"f = {F}\nL = {L}\n"
MATLAB = f"% a script\nf = {F};\nL = {L};\n"


def ods(rows):
    with zipfile.ZipFile(io.BytesIO(FILES["ods"]())) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</table:table>", rows.encode() + b"</table:table>"))
    return content.getvalue()


def ods_rows(rows, columns, cell='office:value-type="float" office:value="1"', text=""):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell {cell} '
        f'table:number-columns-repeated="{columns}">{text}</table:table-cell></table:table-row>'
    )


def npy_header(shape, descr="<f8"):
    return saved(np.lib.format.write_array_header_1_0, {"descr": descr, "fortran_order": False, "shape": shape})


def mat_of_zeros():
    packed = zlib.compress(bytes(MAX_FILE_BYTES + 1), 1)
    return saved(savemat, {}) + struct.pack("<II", 15, len(packed)) + packed


def nested(depth):
    return {"a": nested(depth - 1)} if depth else {"f": F, "L": L}


ALIASES = "a0: &a0 [1, 2]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
REFUSED = {
    "unequal lengths": (lambda: json.dumps({"f": F, "pn": L[1:], "limit": L}), "4 levels, but 'f' has 5"),
    "ragged": (lambda: json.dumps([*PAIRS, [2e6]]), "Item 6 differs"),
    "a word": (lambda: json.dumps({"f": F, "L": ["-7O", *L[1:]]}), "Row 1 has '-7O'"),
    "a repeated key": (lambda: f'{{"f": {F}, "L": {L}, "L": {F}}}', "twice"),
    "text before json": (lambda: "Result\n" + json.dumps(LAYOUTS["parallel"], indent=1), "damaged JSON"),
    "am noise": (lambda: json.dumps({"am_noise": {"f": F, "y": L}}), "AM noise|amplitude"),
    "units disagree": (lambda: json.dumps({"f_hz": F, "L": L, "f_unit": "kHz"}), "disagree"),
    "a foreign unit": (lambda: json.dumps({"f": F, "L": L, "unit": "dBm/Hz"}), "dBm/Hz"),
    "deep json": (lambda: "[" * 100_000, "limit is 50 levels"),
    "deep groups": (lambda: json.dumps(nested(60)), "limit is 50 levels"),
    "deep yaml": (lambda: "a: " + "[" * 100_000 + "1", "limit is 50 levels"),
    "deep script": (lambda: "a = " + "[" * 100_000 + "1", "limit is 50 levels"),
    "deep mat": (lambda: saved(savemat, nested(60)), "limit is 50 levels"),
    "many json values": (lambda: "[" + "1," * 10_000_001 + "1]", "10,000,000 cells"),
    "yaml aliases": (lambda: ALIASES, "10,000,000 cells"),
    "yaml loop": (lambda: "a: &a [1, *a]\nb: [1, 2]\n", "alias"),
    "yaml object": (lambda: "f: [1, 2]\nL: !!python/object/apply:print [1]\n", "never loads"),
    "pickle": (lambda: saved(np.save, np.array({"f": F})), "pickled"),
    "npy shape": (lambda: npy_header((10**6, 10**6)), "10,000,000 cells"),
    "npy item": (lambda: npy_header((1000,), "<U1000000"), "128 MB"),
    "npy rows": (lambda: saved(np.savez_compressed, np.ones((2_000_001, 2), np.int8)), "2,000,000"),
    "mat unpacked": (mat_of_zeros, "128 MB"),
    "mat 7.3": (lambda: b"MATLAB 7.3 MAT-file" + bytes(600), "'-v7'"),
    "ods repeats": (lambda: ods(ods_rows(10**6, 1000)), "10,000,000 cells"),
    "ods blanks": (lambda: ods(ods_rows(1, 1, text='<text:p><text:s text:c="9000000000"/></text:p>')), "128 MB"),
    "xls far cell": (lambda: xls([[1]] + [[]] * 65_000 + [[1] * 256]), "10,000,000 cells"),
    "html cut off": (lambda: FILES["html"]()[:-60], "cut off"),
    "computed offsets": (lambda: f"f = np.logspace(2, 6, 5)\nL = {L}\n", "cannot read f"),
    "computed item": (lambda: f"f = {F}\nL = [-70, -80, g(3), -90, -99]\n", "never runs"),
    "repeated list": (lambda: f"f = {KHZ} * 1000\nL = {L}\n", "cannot read f"),
    "script cut off": (lambda: SCRIPT[:-5], "never closed"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    make, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        read(make())


@pytest.mark.parametrize(
    "script",
    [SCRIPT + line for line in ("L[0] = -60", "L += 3", "L = [x + 6 for x in L]", "f.append(1e7)", "del f[0]")]
    + [MATLAB + line for line in ("L(1) = -60;", "f = f*1e3;", "[f, i] = sort(f);", "if x, L = L - 3; end")],
)
def test_an_array_that_the_script_changes_is_refused(script):
    with pytest.raises(InputError, match=r"Line [34] changes"):
        read(script)


@pytest.mark.parametrize("script", [SCRIPT + "g = L\ng[0] = 1", SCRIPT + "fix(L)", MATLAB + "semilogx(f*1e3, L)"])
def test_an_array_that_the_script_computes_with_gets_a_warning(script):
    assert codes(read(script)) == ["script-not-run"]


def test_a_unit_that_may_be_the_carriers_needs_the_option():
    content = json.dumps({"carrier": 100, "unit": "MHz", "offset": F, "L": L})
    with pytest.raises(InputError, match="`offset_unit`"):
        read(content)
    assert_points(read(content, offset_unit="Hz"), POINTS)


def test_a_pickled_member_is_left_out_with_a_warning():
    assert codes(read(saved(np.savez, f=F, L=L, meta={"a": 1}))) == ["rows-left-out"]


def test_the_empty_rows_that_fill_an_ods_sheet_do_not_count():
    assert_points(read(ods(ods_rows(1_048_000, 16_384, cell=""))), POINTS)


def test_json_on_one_long_line():
    offset_hz = np.geomspace(10, 1e7, 60_000).tolist()
    assert read(json.dumps({"f": offset_hz, "L": [-100.5] * 60_000})).offset_hz.tolist() == offset_hz


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("tree", [LAYOUTS["parallel"], LAYOUTS["records"], PAIRS])
def test_json_that_is_cut_anywhere_is_refused(tree, indent):
    content = json.dumps(tree, indent=indent).encode()
    for length in range(1, len(content)):
        with pytest.raises(InputError):
            read_trace(content[:length])


@pytest.mark.parametrize("name", FILES)
def test_random_damage_gives_a_trace_or_a_refusal(name):
    whole, rng = FILES[name](), random.Random(1)
    whole = whole.encode() if isinstance(whole, str) else whole
    assert_points(read_trace(whole), POINTS)
    for _ in range(12):
        content = bytearray(whole)
        for _ in range(rng.randint(1, 3)):
            content[rng.randrange(len(content))] = rng.choice([rng.randrange(256), rng.choice(whole)])
        with contextlib.suppress(InputError):
            read_trace(bytes(content))
