import tracemalloc

import pytest

from oscfit.errors import InputError
from oscfit.formats import read_trace
from oscfit.formats.parsing import text as limits
from oscfit.formats.parsing.text import decode, read_bytes
from tests.formats.reading import assert_points, read


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    text = 'name = "Prüfling – 25 °C"\n\nlimit = -80\n'
    (tmp_path / "a").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert decode(read_bytes(tmp_path / "a"))[0] == text


@pytest.mark.parametrize(
    ("heading", "minus", "encoding"),
    [
        ("Частота (кГц);Уровень", "-", "cp1251"),
        ("周波数 (ｋＨｚ);位相雑音", "－", "cp932"),
        ("频率 (千赫);相位噪声", "-", "gbk"),
        ("주파수 (kHz);위상 잡음", "-", "cp949"),
        ("Fréquence (kHz);Niveau", "–", "cp1252"),
    ],
)
def test_a_code_page_is_told_by_its_words(heading, minus, encoding):
    trace = read(f"{heading}\n1;{minus}80\n10;{minus}90\n".encode(encoding))
    assert_points(trace, [(1e3, -80), (1e4, -90)])
    assert trace.source.choices["encoding"] == encoding


def test_the_encoding_option_settles_a_name():
    assert read("Device: Łódź\n1k,-80\n2k,-90\n".encode("cp1250"), encoding="cp1250").name == "Łódź"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (bytes(range(256)) * 9, "binary"),
        (b"100,-80\n1000,-90\n" + bytes(500), "binary"),
        (b"%PDF-1.7\n100,-80\n", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        ("100,-80\n1000,-90\n".encode("utf-16")[:-1], "cut off"),
    ],
)
def test_what_is_no_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.csv: .*{cause}"):
        read_trace(tmp_path / "a.csv")


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_trace(tmp_path / "a.csv")
    with pytest.raises(InputError, match="folder"):
        read_trace(tmp_path)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda file: file.truncate(limits.MAX_FILE_BYTES + 1), "too large"),
        (lambda file: file.write(b"1,-2\n" * (limits.MAX_LINES + 1)), "too many points"),
        (lambda file: file.write(b"1,-2\r" * (limits.MAX_LINES + 1)), "too many points"),
        (lambda file: file.write(b"f,L\n" + b"1,-2," * 2_000_000), "Line 2 is too long"),
    ],
)
def test_past_a_limit_the_file_is_refused_without_being_loaded(tmp_path, write, cause):
    with (tmp_path / "a.csv").open("wb") as file:
        write(file)
    tracemalloc.start()
    with pytest.raises(InputError, match=cause):
        read_trace(tmp_path / "a.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6


def test_one_wide_row_cannot_blow_up_a_long_table():
    with pytest.raises(InputError, match="cells"):
        read("100,-70\n" * 5000 + "1,-2," * 3000 + "\n")
