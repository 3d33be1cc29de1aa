import pytest

from tests.web.driving import chromium, serving, visiting


@pytest.fixture
def client():
    with serving() as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def user(browser, client):
    with visiting(browser, client.url) as arrived:
        yield arrived


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The user's working folder, on a fixed day."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1800000000")
    return tmp_path
