from pathlib import Path

import pytest

from oscfit import InputError
from oscfit.files import require_writable, write_whole


def test_a_full_disk_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    path = tmp_path / "result.csv"
    write_whole(path, b"earlier")

    def half_written(scratch, content):
        scratch.write_text("half", encoding="ascii")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half_written)
    with pytest.raises(InputError, match="No space left"):
        write_whole(path, b"later")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("result.csv", b"earlier")]


@pytest.mark.parametrize(
    ("name", "cause"), [("missing/a.csv", "does not exist"), (".", "folder"), ("x" * 300, "too long")]
)
def test_an_unwritable_place_is_named_in_advance(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        require_writable(tmp_path / name)
    assert not list(tmp_path.iterdir())
