"""No command destroys a measurement, and no lot leaves a file out unsaid."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

import oscfit
from oscfit import demo
from oscfit.emulator import emulate
from oscfit.formats.outputs import require_safe_output
from oscfit.reproduction.run import _write_numbers

DATA = Path(__file__).parents[2] / "data"
PLL, VCO, SPEC = DATA / "pll.csv", DATA / "vco.csv", Path(__file__).with_name("loose.toml")
LINK = "--symbol-rate", "10M", "--snr", "10"
on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows locks an open file")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def lot():
    Path("lot").mkdir()
    for name in ("a", "b"):
        shutil.copy(PLL, f"lot/{name}.csv")
    return Path("lot")


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def text(pdf):
    return " ".join(page.extract_text() for page in PdfReader(pdf).pages)


@pytest.mark.parametrize("content", [PLL.read_bytes(), b"\xd0\xcf\x11\xe0 an old workbook"], ids=["trace", "unknown"])
@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("0.csv", ("report", "--summary", "0.csv", PLL, VCO)),
        ("0.xlsx", ("report", PLL, "--summary", "0.xlsx")),
        ("0.pdf", ("report", PLL, "-o", "0.pdf")),
        ("0.svg", ("fit", PLL, "--plot", "0.svg")),
        ("0-vco.png", ("fit", PLL, VCO, "--plot", "0.png")),
        ("0.png", ("simulate", PLL, *LINK, "--plot", "0.png")),
        ("demo.pdf", ("demo", "-o", ".")),
        ("sir.png", ("reproduce", "-o", ".")),
    ],
)
def test_a_result_never_replaces_what_may_be_a_measurement(cli, name, command, content):
    Path(name).write_bytes(content)
    run = cli(*command)
    assert (run.status, "may be a measurement" in run.stderr, contents()) == (2, True, {name: content})


@pytest.mark.parametrize("plot", ["a.png", "a.svg", "a.pdf"])
def test_a_plot_replaces_a_plot(cli, plot):
    assert [cli("fit", PLL, "--plot", plot).status for _ in range(2)] == [0, 0]


def test_a_spec_replaces_only_a_spec():
    require_safe_output(shutil.copy(SPEC, "golden.toml"), "spec")
    with pytest.raises(oscfit.InputError, match="not a spec"):
        require_safe_output(shutil.copy(PLL, "golden.toml"), "spec")


def test_a_replaced_trace_is_kept_and_named(cli):
    assert [cli("show", PLL, "-o", "y.csv", "--json").json["kept"] for _ in range(2)] == [[], []]
    first = Path("y.csv").read_bytes()
    assert cli("show", VCO, "-o", "y.csv", "--json").json["kept"] == [{"file": "y.csv", "kept_as": "y.csv.1.bak"}]
    second = Path("y.csv").read_bytes()
    assert "kept as y.csv.2.bak" in cli("show", PLL, "-o", "y.csv").stdout
    assert contents() == {"y.csv": first, "y.csv.1.bak": first, "y.csv.2.bak": second}


def test_measuring_again_keeps_the_trace_and_the_recording(cli):
    with emulate("fswp", sweep_time_s=0) as emulator:
        command = "measure", emulator.resource, "-o", "dut.csv", "--record", "log", "--backend", "@py", "--json"
        cli(*command, "--name", "first")
        earlier = contents()
        run = cli(*command, "--name", "second")
    assert run.status == 0
    assert {kept["file"]: Path(kept["kept_as"]).read_bytes() for kept in run.json["kept"]} == earlier


def test_a_failed_measurement_names_the_recording_that_it_replaced(cli):
    Path("log").write_bytes(b"earlier")
    with emulate("fswp", fault="no-carrier", sweep_time_s=0) as emulator:
        run = cli("measure", emulator.resource, "-o", "dut.csv", "--record", "log", "--backend", "@py")
    assert (run.status, "kept as log.1.bak" in run.stderr, contents()["log.1.bak"]) == (4, True, b"earlier")


def test_the_demo_keeps_any_trace_but_its_own(monkeypatch):
    monkeypatch.setattr(demo, "qualify", lambda trace, **_: oscfit.qualify(trace))
    monkeypatch.setattr(demo, "write_report", lambda *_, **__: None)
    shutil.copy(PLL, "demo.csv")
    kept = []
    for _ in range(2):
        demo.run_demo(".", on_kept=kept.append)
    assert [each.kept_as.read_bytes() for each in kept] == [PLL.read_bytes()]


def test_a_figures_numbers_keep_any_file_but_their_own():
    path, kept = Path(shutil.copy(PLL, "sir.csv")), []
    for content in (b"rate,sir\n1,2\n", b"rate,sir\n1,3\n"):
        _write_numbers(path, content, kept.append)
    assert [each.kept_as.read_bytes() for each in kept] == [PLL.read_bytes()]


def test_a_trace_and_a_recording_that_cannot_be_saved_get_other_names(cli, monkeypatch):
    def held(scratch, target):
        raise PermissionError(13, "Access is denied")

    Path("dut.csv").write_bytes(b"earlier")
    monkeypatch.setattr(Path, "replace", held)
    with emulate("fswp", sweep_time_s=0) as emulator:
        run = cli("measure", emulator.resource, "-o", "dut.csv", "--record", "log", "--backend", "@py")
    assert (run.status, "dut-new1.csv" in run.stderr, "log-new1" in run.stderr) == (2, True, True)
    assert (set(contents()), contents()["dut.csv"]) == ({"dut.csv", "dut-new1.csv", "log-new1"}, b"earlier")
    assert oscfit.read_trace("dut-new1.csv").origin == "emulated"


@on_windows
def test_measuring_into_an_open_file(cli):
    Path("dut.csv").write_bytes(b"earlier")
    with Path("dut.csv").open("rb"), emulate("fswp", sweep_time_s=0) as emulator:
        run = cli("measure", emulator.resource, "-o", "dut.csv", "--backend", "@py", "--json")
    assert (run.status, run.json["file"], set(contents())) == (2, "dut-new1.csv", {"dut.csv", "dut-new1.csv"})


@on_windows
def test_an_open_summary_is_refused_first(cli):
    Path("s.csv").write_bytes(b"name,file,verdict,failed_checks\n")
    with Path("s.csv").open("rb"):
        run = cli("report", PLL, VCO, "--summary", "s.csv")
    assert (run.status, "Close the file" in run.stderr, set(contents())) == (2, True, {"s.csv"})


def test_a_failing_unit_in_markdown_is_judged(cli, lot):
    trace = oscfit.read_trace(PLL)
    rows = "".join(
        f"| {f} | {level + 30:.2f} |\n" for f, level in zip(trace.offset_hz, trace.level_dbc_hz, strict=True)
    )
    (lot / "c.md").write_text(f"| Offset (Hz) | dBc/Hz |\n|---|---|\n{rows}", encoding="ascii")
    run = cli("report", lot, "--spec", SPEC, "--json")
    assert (run.status, [unit["verdict"] for unit in run.json["units"]]) == (1, ["pass", "pass", "fail"])


@pytest.mark.parametrize("summary", ["s.csv", "s.xlsx"])
def test_a_lot_names_its_own_outputs_and_does_not_judge_them(cli, lot, summary):
    shutil.copy(VCO, lot / "b.csv")
    cli("show", PLL, "-o", lot / "b.csv")
    shutil.copy(SPEC, lot)
    command = "report", lot, "--spec", SPEC, "-o", lot / "lot.pdf", "--summary", lot / summary
    (lot / "out.json").write_text(json.dumps(cli(*command, "--json").json, indent=1), encoding="utf-16")
    names = ["b.csv.1.bak", "loose.toml", "lot.pdf", "out.json", summary]
    run = cli(*command)
    assert (run.status, "2 of 2 units pass" in run.stdout) == (0, True)
    assert all(f"Passed over {lot / name}: " in run.stdout and name in text(lot / "lot.pdf") for name in names)
    attached = json.loads(PdfReader(lot / "lot.pdf").attachments["results.json"][0])
    assert [Path(each["file"]).name for each in attached["passed_over"]] == names


def test_a_lot_of_one_also_names_what_was_passed_over(cli, lot):
    (lot / "b.csv").rename(lot / "b.bak")
    assert [each["file"] for each in cli("report", lot, "--json").json["passed_over"]] == [str(lot / "b.bak")]
    assert "b.bak" in text("a.pdf")


def test_a_workbook_keeps_names_as_text_and_numbers_as_numbers(cli):
    names = ["007", "1E5", "12-03", "=1+1", "#NUM!"]
    for name in names:
        Path(f"{name}.csv").write_text("Hz,dBc/Hz\n100,-70\n1000,-80\n1e4,-90\n1e6,-120\n", encoding="ascii")
    cli("report", *(f"{name}.csv" for name in names), "--summary", "lot.xlsx")
    columns = {heading.value: cells for heading, *cells in openpyxl.load_workbook("lot.xlsx").active.columns}
    assert [(cell.value, cell.data_type) for cell in columns["name"]] == [(name, "s") for name in names]
    assert all(isinstance(cell.value, float) for cell in columns["sir_db"])


def test_arguments_arrive_as_typed(cli):
    pll = oscfit.read_trace(PLL)
    oscfit.write_trace(replace(pll, level_dbc_hz=pll.level_dbc_hz + 30), "unit[1].csv")
    shutil.copy(PLL, "unit1.csv")
    run = cli("report", "unit[1].csv", "--spec", SPEC, "--notes", "~ $$ %PATH% $PATH *.csv", "-o", "a.pdf")
    assert (run.status, "~ $$ %PATH% $PATH *.csv" in text("a.pdf")) == (1, True)


def test_a_wildcard_works_where_one_file_is_wanted(cli, lot):
    shutil.copy(SPEC, lot)
    assert cli("jitter", "lot/a*.csv").status == 0
    assert cli("predict", "lot/a*.csv", "--with", "lot/b*", *LINK).status == 0
    assert cli("report", "lot/a*", "--spec", "lot/*.toml").status == 0
    assert "2 files match" in cli("predict", "lot/*.csv", *LINK).stderr
