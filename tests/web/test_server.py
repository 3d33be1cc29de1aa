"""Who gets in, what the server answers, and how the command starts and ends."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time

import pytest

import oscfit
from oscfit.cli import page
from oscfit.web import routes, workspace
from oscfit.web.command import as_one_line
from tests.web.driving import DATA, Client

PLL, SPEC = DATA / "pll.csv", DATA / "lo.toml"


def test_only_the_key_with_our_host_and_origin_gets_in(client):
    port, wrong = client.host.partition(":")[2], client.key[::-1]
    ours = [("GET", "/?key={}"), ("GET", "/{}/main.js"), ("POST", "/{}/api/opening"), ("POST", "/{}/api/upload")]
    foreign = [
        *({"Host": host} for host in ("example.test", f"example.test:{port}", f"localhost:{port}", "127.0.0.1:1")),
        *(
            {"Origin": origin}
            for origin in ("null", "http://example.test", "http://127.0.0.1:1", f"https://{client.host}")
        ),
    ]
    for method, path in ours:
        for key in ("", wrong, client.key[:-1], f"{client.key}x", "%C3%A9"):
            assert client.request(method, path.format(key))[0].status == 403
        for headers in foreign:
            assert client.request(method, path.format(client.key), **headers)[0].status == 403
        response = client.request(method, path.format(client.key), Origin=f"http://{client.host}")[0]
        assert response.status == 200
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Key": "x", "Sec-WebSocket-Version": "13"}
    for path in ("/", "/main.js", "/api/opening", "/favicon.ico"):
        for headers in ({}, upgrade):
            response, content = client.request("GET", path, **headers)
            assert response.status == 403
            assert client.key.encode() not in content


def test_it_reads_and_writes_no_file_of_the_pc(client, folder):
    for path in ("../routes.py", "..%2Froutes.py", "..%5Croutes.py", "index.html"):
        assert client.request("GET", f"/{client.key}/{path}")[0].status == 404
    assert "error" in client.call("example", what="../pyproject.toml")
    assert "measure.backend" in client.call("measure", {"measure": {"kind": "emulated", "backend": str(PLL)}})["errors"]
    id_ = client.upload(str(PLL), str(PLL).encode())["id"]
    assert client.call("view", {"selected": id_})["row"]["verdict"] == "unread"
    entries = client.opened(PLL) | {"details": {"logo": str(PLL), "lab": str(SPEC)}}
    assert client.call("download", entries, what="report").startswith(b"%PDF")
    assert list(folder.iterdir()) == []


def test_a_file_over_a_limit_is_refused_and_the_lot_cannot_pass(client, monkeypatch):
    entries = client.opened(PLL, SPEC)
    monkeypatch.setattr(routes, "MAX_FILE_BYTES", 20_000)
    monkeypatch.setattr("oscfit.formats.parsing.text.MAX_FILE_BYTES", 20_000)
    monkeypatch.setattr(workspace, "MOST_KEPT_BYTES", 15_000)
    cases = {
        "too large": (PLL.read_bytes() * 9, "alone"),
        "at most": (PLL.read_bytes(), "alone"),
        "browser": (b"", "locked"),
    }
    for words, (content, role) in cases.items():
        id_ = client.upload(f"{words}.csv", content, role)["id"]
        assert words in client.call("view", entries | {"selected": id_})["row"]["reason"]
        assert client.call("lot", entries | {"files": [*entries["files"], id_]})["verdict"] == "inconclusive"


def test_a_lot_that_arrived_in_part_cannot_pass(client):
    client.call("expect", names=["pll.csv", "vco.csv"])
    entries = client.opened(PLL, SPEC)
    ids = [file["id"] for file in client.call("opening")["files"]]
    assert "1 of 2 units pass" in client.call("lot", entries | {"files": ids})["reason"]
    client.opened(DATA / "vco.csv")
    assert [file["name"] for file in client.call("listing")["files"]] == ["pll.csv", "vco.csv"]


def test_files_of_one_name_are_both_kept(client):
    first, again, other = (client.upload("a.csv", path.read_bytes())["id"] for path in (PLL, PLL, DATA / "vco.csv"))
    assert first == again != other
    assert sorted(file["name"] for file in client.call("listing")["files"]) == ["a (2).csv", "a.csv"]
    assert "Rename it" in client.call("view", {"selected": other})["commands"]["unit"]["none"]


def test_a_lot_passes_over_its_own_summary(client):
    summary = client.call("download", client.opened(PLL), what="lot.csv")
    assert client.upload("lot.csv", summary, "among-others") == {"id": ""}
    assert "summary" in client.call("listing")["passed_over"][0]["reason"]


@pytest.mark.parametrize(
    "typed",
    [
        {"link": {"kind": "single", "symbol_rate": "1,5 M", "snr_db": "-3", "modulation": "8psk", "beta": "1.89"}},
        {"link": {"kind": "ofdm", "preset": "wifi-ax-80mhz", "symbol_rate": "left over"}},
        {"answers": {"1": {"scale_to": "20 GHz", "rbw": "3%"}}, "limits": [{"kind": "sir_min_db", "sir_min_db": "50"}]},
    ],
)
def test_the_command_gives_the_same_summary(client, cli, folder, typed):
    (path := folder / "-a b.csv").write_bytes(PLL.read_bytes())
    entries = client.opened(path) | typed
    if "limits" in typed:
        (folder / "limits.toml").write_bytes(client.call("download", entries, what="spec"))
    cli(*shlex.split(client.call("view", entries)["commands"]["unit"]["text"])[1:], "--summary", "cli.csv")
    assert client.call("download", entries, what="lot.csv") == (folder / "cli.csv").read_bytes()


def test_real_files_get_the_commands_verdicts(client, corpus):
    paths = [path for path in oscfit.formats.expand_paths([corpus]) if path.suffix not in (".json", ".tsv")]
    entries = client.opened(*paths, DATA / "dvb-s2.toml")
    for id_, unit in zip(
        entries["files"], oscfit.qualify_lot(paths, spec=DATA / "dvb-s2.toml", workers=1).units, strict=True
    ):
        row = client.call("view", entries | {"selected": id_})["row"]
        assert row["verdict"] == ("unread" if hasattr(unit, "error") else unit.verdict)
        assert "`" not in row["reason"]


def test_no_download_and_no_command_while_an_entry_is_wrong(client):
    entries = client.opened(PLL, SPEC) | {"about": {"uncertainty_db": "some"}}
    for what in ("report", "lot.pdf", "lot.csv", "spec"):
        assert "under Limits" in client.call("download", entries, what=what)["error"]
    view = client.call("view", entries)
    assert (view["row"]["verdict"], list(view["errors"])) == (None, ["about.uncertainty_db"])
    assert "text" not in view["commands"]["unit"]


def test_a_command_for_windows():
    assert as_one_line(["a.csv", "b & c.csv", "1,3", "3%"], on_windows=True) == 'a.csv "b & c.csv" "1,3" "3%"'
    for name in ("$(calc).csv", "%PATH%.csv", 'a".csv', "a`n.csv", "!X!.csv", "a”; b.csv", "a\\"):
        with pytest.raises(oscfit.InputError, match="would act on"):
            as_one_line([name], on_windows=True)


def test_without_the_extra(cli, monkeypatch):
    monkeypatch.setattr(page, "find_spec", lambda name: None)
    run = cli("app")
    assert (run.status, run.stdout) == (2, "")
    assert 'pip install ".[app]"' in run.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to a single process")
def test_the_command_listens_on_loopback_and_one_ctrl_c_loses_no_measurement():
    command = [sys.executable, "-m", "oscfit", "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline()
            port = int(re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\?key=[\w-]{32}\n", url)[1])
            with pytest.raises((ConnectionError, TimeoutError)):
                socket.create_connection(("127.0.0.2", port), timeout=2)
            client = Client(url.strip())
            client.call("measure", {"measure": {"kind": "emulated", "passive": "yes", "name": "SN1"}})
            while client.call("measurement")["is_running"]:
                time.sleep(0.05)
            server.stderr.readline()
            server.send_signal(signal.SIGINT)
            assert "not downloaded: SN1.csv" in server.stderr.readline()
            assert len(client.call("listing")["files"]) == 1
            server.send_signal(signal.SIGINT)
            assert (server.wait(60), server.stderr.read()) == (0, "")
        finally:
            server.kill()
