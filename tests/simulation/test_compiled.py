import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from oscfit.simulation.compiled import kernel


def double(value):
    return 2 * value


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("content", [b"", b"damaged"])
def test_a_damaged_cache_is_made_again(tmp_path, pattern, content):
    kernel(double)(1)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(content)
    assert kernel(double)(2) == 4
    mended = kernel(double)
    assert (mended(3), len(mended.stats.cache_hits)) == (6, 1)


def test_a_cache_that_cannot_be_written_stops_nothing(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert kernel(double)(2) == 4
