import os
import sys
from pathlib import Path

import pytest

from oscfit import InputError
from oscfit.files import keeping, require_writable, write_whole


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


@pytest.mark.skipif(os.name == "nt", reason="links and modes are those of POSIX")
def test_a_link_and_a_mode_are_kept(tmp_path):
    target, link, kept = tmp_path / "target.csv", tmp_path / "link.csv", []
    target.write_bytes(b"earlier")
    target.chmod(0o600)
    link.symlink_to(target.name)
    with keeping(link, kept.append):
        write_whole(link, b"later")
    assert (link.is_symlink(), target.read_bytes(), kept[0].kept_as.read_bytes()) == (True, b"later", b"earlier")
    assert [path.stat().st_mode & 0o777 for path in (target, kept[0].kept_as)] == [0o600, 0o600]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows bans these characters")
def test_a_name_that_windows_bans_is_refused_in_advance(tmp_path):
    with pytest.raises(InputError, match="cannot hold :"):
        require_writable(tmp_path / "SN42 12:30.csv")
