"""Formats and drivers from other packages, and a pyvisa resource that the caller opened."""

import hashlib
import socket
import struct
from pathlib import Path

import pytest
import pyvisa
from pyvisa.constants import ResourceAttribute

import oscfit
from oscfit.instruments import ScpiDriver, replay
from oscfit.instruments.opening import socket_of
from tests.web.driving import serving

ROOT = Path(__file__).parents[1]
PLL, SPEC = ROOT / "data" / "pll.csv", ROOT / "data" / "lo.toml"
BINARY = b"LAB\0" + struct.pack("<3d", -80, -95, -115)
TABLE = b"1000,-80\n10000,-95\n"
FORMAT = """
import struct, oscfit
name = "lab"
def recognises(data): return data.startswith(b"LAB")
def read(data): return oscfit.Trace([1e3, 1e4, 1e5], struct.unpack("<3d", data[4:28]), carrier_hz=1e9)
"""
DRIVER = """
import oscfit
from oscfit.instruments import ScpiDriver
class Lab(ScpiDriver):
    name, title, models = "Lab", "The lab's FSWP", "FSWP"
    def measure(self, request):
        self.scpi.require("INIT:CONT OFF")
        self.trigger("INIT:IMM")
        return self.read_screen()
    def read_screen(self):
        pairs = self.scpi.numbers("TRAC? TRACE1")
        return oscfit.Trace(pairs[0::2], pairs[1::2], carrier_hz=self.scpi.number("FREQ:CENT?"))
"""


@pytest.fixture
def plug(tmp_path, install):
    def add(module, source, group="formats", member=""):
        folder = tmp_path / module
        folder.mkdir()
        (folder / f"{module}.py").write_text(source, encoding="utf-8")
        install(folder, {f"oscfit.{group}": {module: module + member}})

    return add


@pytest.fixture
def fswp():
    with oscfit.emulate("fswp") as emulator:
        yield emulator.resource


def broken(trace):
    return " ".join(each.message for each in trace.warnings if each.code == "broken-plugin")


@pytest.mark.parametrize("content", [BINARY, BINARY + bytes(2_000_000)], ids=["short", "no line ends"])
def test_a_format_gives_a_trace_with_the_files_hash(plug, tmp_path, content):
    plug("good", FORMAT)
    (tmp_path / "dut.bin").write_bytes(content)
    trace = oscfit.read_trace(tmp_path / "dut.bin")
    assert (trace.name, trace.level_dbc_hz.tolist(), trace.warnings) == ("dut", [-80, -95, -115], ())
    assert (trace.source.format, trace.source.sha256) == ("lab", hashlib.sha256(content).hexdigest())


def test_options_apply_or_are_reported(plug):
    plug("good", FORMAT)
    trace = oscfit.read_trace(BINARY, carrier_hz=2e9, rbw_percent=3, trace=2)
    assert (trace.carrier_hz, trace.acquisition.rbw_percent) == (2e9, 3)
    assert [each.code for each in trace.warnings] == ["setting-unused", "carrier-overridden"]


def test_other_files_keep_their_limits(plug):
    plug("good", FORMAT)
    with pytest.raises(oscfit.InputError, match="too long"):
        oscfit.read_trace(b"1" * 2_000_000)


@pytest.mark.parametrize(("pattern", "workers"), [("", 1), ("*", 2)])
def test_a_lot_takes_any_suffix_and_survives_a_damaged_file(plug, tmp_path, pattern, workers):
    plug("good", FORMAT)
    lot = tmp_path / "lot"
    lot.mkdir()
    for name in ("a.bin", "b.zip", "c.json", "a.bak", ".hidden"):
        (lot / name).write_bytes(BINARY)
    (lot / "d.bin").write_bytes(BINARY[:9])
    (lot / "other.zip").write_bytes(b"PK")
    *units, damaged = oscfit.qualify_lot(lot / pattern, spec=SPEC, workers=workers).units
    assert [unit.trace.source.name for unit in units] == ["a.bin", "b.zip", "c.json"]
    assert "The plug-in lab could not read the file" in damaged.error


def test_the_page_reads_it(plug):
    plug("good", FORMAT)
    with serving() as client:
        entries = {"files": [id_ := client.upload("dut.zip", BINARY, role="among-others")["id"]], "selected": id_}
        assert '"lab"' in str(client.call("view", entries)).replace("'", '"')


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("import no_such_module", "No module named"),
        ("raise SystemExit", "SystemExit"),
        ("del read", "no method 'read'"),
        ("name = None", "'name'"),
        ("name = 'table'", "already taken"),
        ("name = 'bad'\ndef recognises(data): return 1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_broken_format_is_named_and_stops_nothing(plug, cli, fault, words):
    plug("bad", FORMAT + fault)
    plug("good", FORMAT)
    for content in (BINARY, TABLE):
        assert "plug-in bad" in broken(oscfit.read_trace(content))
    run = cli("show", PLL)
    assert (run.status, words in " ".join(run.stderr.split())) == (0, True)
    with pytest.raises(oscfit.InputError, match="plug-in bad"):
        oscfit.read_trace(b"\x01\x02\x03")


@pytest.mark.parametrize(("body", "words"), [("[1, 2]", "returned list, not a Trace"), ("{}['x']", "KeyError")])
def test_a_file_that_its_format_cannot_read_is_not_guessed_at(plug, body, words):
    plug("greedy", f"name = 'greedy'\ndef recognises(data): return True\ndef read(data): return {body}")
    with pytest.raises(oscfit.InputError, match=f"plug-in greedy .*{words}"):
        oscfit.read_trace(TABLE)
    assert oscfit.read_trace(PLL).name == "10 GHz synthesizer"  # oscfit's own format


def test_a_driver_is_listed_detected_and_replayed(plug, cli, fswp, tmp_path):
    plug("good", DRIVER, "drivers", ":Lab")
    assert cli("instruments", "--json").json["instruments"][0]["driver"] == "Lab"
    for driver, used in ((None, "Lab"), ("lab", "Lab"), ("fswp", "fswp")):
        with oscfit.connect(fswp, backend="@py", driver=driver, record=tmp_path / "log") as analyzer:
            live = analyzer.measure()
        assert live.settings["driver"] == used
        assert replay(tmp_path / "log").to_dict() == live.to_dict()
    assert replay(ROOT / "instruments" / "dialogues" / "emulated-fswp.jsonl").settings["driver"] == "fswp"


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("import no_such_module", "No module named"),
        ("Lab = object()", "not a subclass"),
        ("del Lab.title", "'title'"),
        ("Lab.models = '('", "regular expression"),
        ("Lab.name = 'fswp'", "already taken"),
    ],
)
def test_a_broken_driver_is_named_and_stops_nothing(plug, cli, fswp, fault, words):
    plug("bad", DRIVER + fault, "drivers", ":Lab")
    with oscfit.connect(fswp, backend="@py") as analyzer:
        assert (analyzer.driver, words in broken(analyzer.read_screen())) == ("fswp", True)
    for arguments in ((), (fswp, "--backend=@py")):
        assert "plug-in bad" in cli("instruments", *arguments).stderr
        assert words in cli("instruments", *arguments, "--json").json["warnings"][0]["message"]
    with pytest.raises(oscfit.InputError, match=r"Unknown driver.*plug-in bad"), oscfit.connect(fswp, driver="lab"):
        pass


def test_a_driver_that_cannot_start_gives_way(plug, fswp):
    plug("bad", DRIVER + "Lab.__init__ = lambda *_: 1 / 0", "drivers", ":Lab")
    with oscfit.connect(fswp, backend="@py") as analyzer:
        assert "Lab was not used: ZeroDivisionError" in broken(analyzer.read_screen())


class Faulty(ScpiDriver):
    name, title, models = "faulty", "Faulty", "none"

    def measure(self, request):
        return 1 / 0

    def read_screen(self):
        return [1, 2]


def test_the_faults_of_a_driver_class_are_named(fswp):
    with oscfit.connect(fswp, backend="@py", driver=Faulty) as analyzer:
        with pytest.raises(oscfit.InstrumentError, match="driver faulty failed: ZeroDivisionError"):
            analyzer.measure()
        with pytest.raises(oscfit.InstrumentError, match="returned list, not a Trace"):
            analyzer.read_screen()


def test_a_driver_class_measures_and_replays(fswp, tmp_path):
    exec(DRIVER, defined := {})
    with oscfit.connect(fswp, backend="@py", driver=defined["Lab"], record=tmp_path / "log") as analyzer:
        live = analyzer.measure()
    assert live.carrier_hz == 1e10
    assert replay(tmp_path / "log", driver=defined["Lab"]).to_dict() == live.to_dict()


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        (dict, "not a subclass"),
        (type("Half", (ScpiDriver,), dict.fromkeys(["name", "title", "models"], "x")), "'measure'"),
        (3, "text or a class"),
    ],
)
def test_what_is_no_driver_is_refused(fswp, driver, words):
    with pytest.raises(oscfit.InputError, match=words), oscfit.connect(fswp, driver=driver):
        pass


def state_of(resource):
    names = "timeout_value", "termchar", "termchar_enabled", "suppress_end_enabled"
    return [resource.read_termination, *(resource.get_visa_attribute(ResourceAttribute[name]) for name in names)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("termination", [None, "\r"])
def test_an_open_resource_stays_open_and_as_it_was(fswp, termination):
    with pyvisa.ResourceManager("@py").open_resource(fswp, timeout=4321, read_termination=termination) as resource:
        before = state_of(resource)
        with oscfit.connect(resource) as analyzer:
            assert analyzer.measure(start_hz=1e3, stop_hz=1e6).span_hz == (1e3, 1e6)
            assert state_of(resource) == before
            resource.read_termination, resource.timeout = "\n", 1234
            assert resource.query("*IDN?") == analyzer.identity
            assert analyzer.read_screen().span_hz == (1e3, 1e6)
        assert (resource.query("*IDN?"), resource.timeout) == (analyzer.identity, 1234)
        assert not socket_of(resource).getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


@pytest.mark.parametrize("fault", ["unknown-instrument", "hang-up", "endless-sweep"])
def test_an_open_resource_is_put_back_after_a_fault(fault):
    with (
        oscfit.emulate("fswp", fault=fault) as emulator,
        pyvisa.ResourceManager("@py").open_resource(emulator.resource) as resource,
    ):
        before = state_of(resource)
        with pytest.raises(oscfit.InstrumentError), oscfit.connect(resource, timeout_s=1) as analyzer:
            analyzer.measure()
        assert state_of(resource) == before


def test_what_is_no_open_resource_is_refused(fswp):
    resource = pyvisa.ResourceManager("@py").open_resource(fswp)
    with pytest.raises(oscfit.InputError, match="Leave out `backend`"), oscfit.connect(resource, backend="@py"):
        pass
    resource.close()
    for given, words in ((resource, "is closed"), (5025, "or an open pyvisa resource")):
        with pytest.raises(oscfit.InputError, match=words), oscfit.connect(given):
            pass


def test_an_open_serial_port_keeps_its_baud_rate():
    with oscfit.emulate("ha7062", points=21) as emulator:
        address = f"ASRLsocket://127.0.0.1:{emulator.port}::INSTR"
        with pyvisa.ResourceManager("@py").open_resource(address, baud_rate=57600) as resource:
            before = state_of(resource)
            with oscfit.connect(resource, driver="ha7062") as analyzer:
                assert len(analyzer.measure().offset_hz) == 21
            assert (resource.baud_rate, state_of(resource)) == (57600, before)
