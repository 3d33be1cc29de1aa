"""A spec goes into the page's table and into a file, and comes back the same."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oscfit
from oscfit.jobs.reading import ReadingOptions
from oscfit.qualification.spec import JitterTable, LimitsTable, LinkTable, Spec
from oscfit.web.entries import Entries
from oscfit.web.fields import ABOUT, LIMITS, LINKS, READING
from oscfit.web.limits import SpecFile, asked_by, entries_of
from tests.web.driving import DATA

hz, level = st.floats(1e-3, 1e12), st.floats(-300, 0)
band = st.lists(hz, min_size=2, max_size=2, unique=True).map(sorted)


def table(required, **optional):
    return st.fixed_dictionaries(required, optional=optional)


filters = {"high_pass": hz, "low_pass": hz}
specs = table(
    {"spot": st.lists(table({"offset": hz, "max_dbc_hz": level}), min_size=1, max_size=2)},
    name=st.text('ab "\\#é<', min_size=1).map(str.strip),
    revision=st.just("B.2"),
    rule=st.just("as-measured"),
    ignore=st.just([{"band": [1e-5, 1e-4], "reason": "Mains"}]),
    carrier=hz | band,
    uncertainty_db=st.floats(0, 20),
    link=table({"symbol_rate": st.floats(1, 1e12), "snr_db": st.floats(-30, 100)}, roll_off=st.floats(0, 1))
    | table({"spacing": st.floats(1, 1e9), "subcarriers": st.integers(2, 65_536)}, snr_db=st.just(0))
    | st.just({"preset": "lte-20mhz"}),
    mask=table({"builtin": st.just("dvb-s2-typical")}, includes_spurs=st.just(True))
    | table(
        {"points": st.dictionaries(hz, level, min_size=2, max_size=4).map(lambda points: sorted(points.items()))},
        includes_spurs=st.just(True),
    ),
    limits=table({}, l100_max_dbc_hz=level, f3db_min_hz=hz, sir_min_db=st.floats(0, 300), spur_max_dbc=level),
    spurs=st.lists(table({"max_dbc": level}, band=band), max_size=2),
    jitter=st.lists(
        table({"band": band, "max": st.floats(1e-18, 1e-3)}, **filters)
        | table({"band": band, "max_deg": st.floats(1e-6, 180)}, **filters),
        max_size=2,
    ),
).map(Spec.of)


@given(specs)
def test_any_spec_survives_the_table_and_its_file_exactly(spec):
    asked = asked_by(Entries(**entries_of(spec)), None)
    assert asked.errors == {}
    assert oscfit.read_spec(asked.file.content).model_dump() == spec.model_dump()


def test_the_forms_have_every_key():
    def keys(*forms):
        return {field.key for form in forms for field in form}

    assert keys(READING) == set(ReadingOptions.__dataclass_fields__)
    assert keys(*LINKS.values()) == set(LinkTable.model_fields)
    assert keys(ABOUT) | {"format", "link"} | {kind.table for kind in LIMITS.values()} == {*Spec.model_fields, "points"}
    for name, model in (("limits", LimitsTable), ("jitter", JitterTable)):
        assert keys(*(kind.fields for kind in LIMITS.values() if kind.table == name)) == set(model.model_fields)


def test_only_an_unchanged_spec_keeps_its_files_name():
    loaded = SpecFile("lo.toml", b"", oscfit.read_spec(DATA / "lo.toml"))
    shown = entries_of(loaded.spec)
    assert asked_by(Entries(**shown), loaded).file is loaded
    for change in (
        {"about": {}},
        {"link": {}},
        {"link": shown["link"] | {"snr_db": "9"}},
        {"limits": shown["limits"][1:]},
    ):
        assert asked_by(Entries(**shown | change), loaded).file.name == "lo-edited.toml"


def point(offset, limit="-80"):
    return {"kind": "mask", "offset": offset, "max_dbc_hz": limit}


def single(key, text):
    return {"kind": key, key: text}


@pytest.mark.parametrize(
    ("rows", "field", "words"),
    [
        ([single("sir_min_db", "40"), {"kind": "f3db_min_hz", "sir_min_db": "9"}], "limits.1.f3db_min_hz", "Enter"),
        ([point("1k")], "limits.0", "two or more points"),
        ([point("1k"), point("1000")], "limits.1", "twice"),
        ([point("1k"), point("2k", "")], "limits.1.max_dbc_hz", "Enter a value"),
        ([point("1,000"), point("2k")], "limits.0.offset", "ambiguous"),
        ([point("1k"), point("2k"), single("builtin", "dvb-s2-typical")], "limits.2", "only one mask"),
        ([single("sir_min_db", "40"), single("sir_min_db", "30")], "limits.1", "twice"),
        ([single("f3db_min_hz", "2k"), single("f3db_max_hz", "1k")], "limits", "must lie below"),
        ([{"kind": "jitter", "band": "1M:1k", "max": "1 ps"}], "limits.0.band", "reversed"),
        ([{"kind": "jitter", "band": "1k:1M", "max": "700"}], "limits.0.max", "unit"),
    ],
)
def test_a_wrong_row_is_named_and_leaves_no_spec(rows, field, words):
    asked = asked_by(Entries(limits=rows), None)
    assert (asked.spec, list(asked.errors)) == (None, [field])
    assert words in asked.errors[field]
