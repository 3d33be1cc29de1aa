from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oscfit import InputError, Link, Trace, jitter, read_spec, read_trace
from oscfit.qualification.masks import BUILTIN_MASKS

# Users keep their specs: this sample of format 1 must open, whole, in every release. Never edit it.
FORMAT_1 = Path(__file__).parents[1] / "released" / "cb4adc1" / "every-key.toml"
TEXT = FORMAT_1.read_text(encoding="utf-8")


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "spec.toml").write_bytes(text.encode(encoding))
    return read_spec(tmp_path / "spec.toml")


def test_format_1_opens_whole():
    spec = read_spec(FORMAT_1)
    assert (spec.name, spec.uncertainty_db) == ("Empfänger-LO", 1.5)
    assert spec.link.to_link() == Link(
        symbol_rate_hz=10e6, snr_db=10, roll_off=0.25, modulation="16qam", beta=1.9, loop_bandwidth_hz=5e4
    )
    assert spec.mask.to_mask().points == ((1e3, -70), (1e5, -90), (1e7, -120))
    assert list(spec.limits.model_dump(exclude_none=True).values()) == [-88, 5e3, 2e4, -125, -60, 40, 2, 0.1]
    assert [tuple(table.model_dump().values()) for table in spec.jitter] == [
        ((12e3, 20e6), 5e-13, None, None, None),
        ((1e3, 1e6), None, 1.5, 1e4, 5e5),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_notepads_encodings(tmp_path, encoding, line_end):
    assert read(tmp_path, TEXT.replace("\n", line_end), encoding) == read_spec(FORMAT_1)


@pytest.mark.parametrize(("name", "encoding"), [("Гетеродин", "cp1251"), ("ソースの表", "cp932"), ("Größe", "cp1252")])
def test_a_name_in_a_legacy_code_page(tmp_path, name, encoding):
    assert read(tmp_path, f'name = "{name}"\nlimits.sir_min_db = 40', encoding).name == name


@pytest.mark.parametrize(("name", "encoding"), [("接收本振", "gbk"), ("수신기", "cp949")])
def test_a_code_page_that_shows_no_sign_is_refused_unless_only_comments_are_in_it(tmp_path, name, encoding):
    assert read(tmp_path, f"limits.sir_min_db = 40  # {name}", encoding).limits.sir_min_db == 40
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read(tmp_path, f'name = "{name}"\nlimits.sir_min_db = 40', encoding)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[limits]", "[LIMITS]"),
        ("snr_db = 10", 'SNR_dB = "10 dB"'),
        ("roll_off = 0.25", 'Roll-Off = "0,25"'),
        ('"10 MBd"', '"10 mbaud"'),
        ('"10 MBd"', "1e7"),
        ("-88", "−88"),
        ('"500 fs"', "“0.5 PS”"),
        ('["12 kHz", "20 MHz"]', '"12k:20M"'),
        ("residual_max_deg = 2.0", 'residual_max_deg = "2°"'),
        ("format = 1", ""),
    ],
)
def test_as_people_type_it(tmp_path, old, new):
    assert old in TEXT
    assert read(tmp_path, TEXT.replace(old, new)) == read_spec(FORMAT_1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[limits]\nsir_min = 40", "unknown key 'sir_min'. Did you mean 'sir_min_db'"),
        ("[limit]\nsir_min_db = 40", "unknown key 'limit'. Did you mean 'limits'"),
        ("sir_min_db = 40", r"belongs under \[limits\]"),
        ("[limits]\nsir_min_db = 40\nSIR_MIN_DB = 30", "given twice"),
        ('[limits]\nsir_min_db = "40 kHz"', "limits.sir_min_db: '40 kHz' has the wrong unit"),
        ("[limits]\nsir_min_db = nan", "limits.sir_min_db"),
        ("[limits]\nsir_min_db = true", "limits.sir_min_db"),
        ("[limits]\nspur_max_dbc = 60", "spur_max_dbc.*minus sign"),
        ("[limits]\nf3db_min_hz = 9\nf3db_max_hz = 3", "f3db_min_hz"),
        ('[[jitter]]\nband = ["20 MHz", "12 kHz"]\nmax = "1 ps"', r"jitter\[1\].band.*reversed"),
        ('[[jitter]]\nband = ["12 kHz", "20 MHz"]\nmax = 500', r"jitter\[1\].max.*unit"),
        ('[[jitter]]\nband = ["12 kHz", "20 MHz"]', "max"),
        ('[[jitter]]\nmax = "1 ps"', r"jitter\[1\].band is missing"),
        ('[mask]\npoints = [["1 kHz", -70]]', "mask: points needs two"),
        ('[mask]\npoints = [["1 kHz", -70], ["1 MHz", -90], ["10 kHz", -80]]', "in order"),
        ('[mask]\nbuiltin = "dvb-s2-typ"', "Did you mean 'dvb-s2-typical'"),
        ('name = "x"\n[link]\nsymbol_rate = 1e6\nsnr_db = 3\n[limits]', "nothing to check"),
        ("format = 2\nnew = 1", "format 1, not 2"),
        ("[limits]\nsir_min_db = 40 dB", "line 2"),
        ("", "empty"),
    ],
)
def test_refusals_name_the_key(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@settings(max_examples=200)
@given(
    st.integers(0, len(TEXT)),
    st.integers(0, 12),
    st.sampled_from(["", "[", "]", '"', "=", "\n", "-", "0", "{}", "[]", "1e999"]),
)
def test_no_mutation_gives_a_traceback(tmp_path_factory, start, length, inserted):
    try:
        spec = read(tmp_path_factory.getbasetemp(), TEXT[:start] + inserted + TEXT[start + length :])
    except InputError:
        return
    assert spec.format == 1


@pytest.mark.parametrize(
    ("name", "degrees"), [("dvb-s2-typical", [37.32, 7.237, 2.097]), ("dvb-s2-critical", [37.38, 7.544, 2.989])]
)
def test_dvb_s2_masks_have_their_known_rms_phase(name, degrees):
    trace = Trace(*np.transpose(BUILTIN_MASKS[name].points))
    assert [jitter(trace, band_hz=(low, 1e7)).rms_phase_deg for low in (1e2, 1e3, 1e4)] == pytest.approx(
        degrees, rel=1e-3
    )


def test_every_builtin_mask_names_its_source_and_standing():
    assert all("ETSI EN 302 307" in mask.remark and "informative" in mask.remark for mask in BUILTIN_MASKS.values())


@pytest.mark.parametrize("heading", ["[mask]  # limits\npoints", "[ Mask ]\r\npoints", "mask.points"])
def test_a_spec_is_not_read_as_a_trace(heading):
    spec = f"{heading} = [[1e3, -64], [1e4, -68], [1e5, -86]]\n".encode()
    assert read_spec(spec).mask
    with pytest.raises(InputError, match="not a measured trace"):
        read_trace(spec)
