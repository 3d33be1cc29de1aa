import json
import re
import shutil
from pathlib import Path

import pypdf
import pytest
from pypdf import PdfReader

import oscfit

DATA = Path(__file__).parents[2] / "data"
PLL, SPEC = DATA / "pll.csv", DATA / "lo.toml"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("file", "status", "verdict"),
    [("pll.csv", 0, "pass"), ("vco.csv", 1, "fail"), ("datasheet.csv", 3, "inconclusive")],
)
def test_the_verdict_is_the_exit_status(cli, file, status, verdict):
    run = cli("report", DATA / file, "--spec", SPEC, "--json")
    (unit,) = run.json["units"]
    assert (run.status, run.json["verdict"], unit["verdict"], run.json["schema"]) == (status, verdict, verdict, 1)
    assert {"name", "checks", "fit", "prediction", "jitter"} <= unit.keys()
    assert verdict.upper() in PdfReader(Path(file).with_suffix(".pdf")).pages[0].extract_text()


def test_where_and_how_results_go_leaves_the_bytes_alone(cli):
    first = cli("report", PLL, "--date", "2027-01-01", "-o", "a.pdf")
    second = cli("report", PLL, "--date", "2027-01-01", "--output=b.pdf", "--json")
    assert (first.status, second.json["verdict"]) == (0, None)
    assert Path("a.pdf").read_bytes() == Path("b.pdf").read_bytes()


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


@pytest.mark.parametrize("spec", [(), ("--spec", SPEC)])
def test_a_clean_result_prints_no_warning_and_the_json_keeps_the_remarks(cli, spec):
    run = cli("report", PLL, *spec)
    assert (run.status, run.stderr) == (0, "")
    assert "best-rate-extrapolated" in [each["code"] for each in cli("report", PLL, *spec, "--json").json["warnings"]]
    assert "best-rate-extrapolated" in cli("report", PLL, *spec, "--all-warnings").stderr
    first, *others = pdf_pages("pll.pdf")
    assert "Remarks" not in first
    assert "best symbol rate depends on offsets" in " ".join(others)


@pytest.mark.parametrize("files", [PLL, PLL.parent / "lot" / "SN000*.csv"])
def test_a_brief_report_is_the_result_and_the_record(cli, files):
    cli("report", files, "--spec", SPEC, "--date", "2027-01-01", "-o", "full.pdf")
    cli("report", files, "--spec", SPEC, "--date", "2027-01-01", "-o", "brief.pdf", "--brief")
    (result, record), full = pdf_pages("brief.pdf"), pdf_pages("full.pdf")
    assert result.partition("Page 1")[0] == full[0].partition("Page 1")[0]
    assert "Record of the test" in record


def test_no_pdf_tells_its_reader_to_type_a_flag(cli):
    Path("bare.csv").write_text("".join(f"{10 ** (2 + k / 20)},{-60 - k}\n" for k in range(100)), encoding="utf-8")
    Path("sweep.csv").write_text(
        "Frequency (Hz),Level (dBm)\n" + "".join(f"{1e9 + k},-90\n" for k in range(50)), encoding="utf-8"
    )
    for files in (["bare.csv"], ["bare.csv", "sweep.csv"]):
        run = cli("report", *files, "--spec", SPEC, "-o", "a.pdf", "--all-warnings")
        text = " ".join(pdf_pages("a.pdf"))
        assert "--carrier" in run.stderr
        assert "The carrier frequency is unknown" in text
        assert set(re.findall(r"--[a-z-]+|`", text)) == {"--spec"}  # in the record of the command


def test_a_lot_from_a_wildcard_with_its_summary(cli):
    for name in ("[red]a", "b"):
        shutil.copy(PLL, f"{name}.csv")
    Path("[bold]c.csv").touch()
    run = cli("report", "*.csv", "--spec", SPEC, "--snr", "12", "--summary", "summary.txt")
    assert run.status == 3
    assert all(phrase in run.stdout for phrase in ("[bold]c", "empty", "2 of 3 units pass", "lot.pdf"))
    assert "link-overridden" in run.stderr
    assert len(Path("summary.txt").read_text(encoding="utf-8-sig").splitlines()) == 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "does not exist"),
        (["a.csv", "b.csv"], "None of the 2 files"),
        ([PLL, "--roll-off", "2"], "roll-off"),
        ([PLL, "--symbol-rate", "fast"], "--symbol-rate"),
        ([PLL, "--spec", DATA / "README.md"], "neither a spec"),
        ([PLL, "--date", "today"], "--date"),
        ([PLL, "--logo", "logo.png"], "logo"),
        ([PLL, "--logo", "missing.svg"], "logo"),
        ([PLL, "--serial", "x" * 300], "serial"),
        ([PLL, "-o", "nowhere/a.pdf"], "does not exist"),
        ([PLL, "-o", "a.csv"], ".pdf"),
        ([PLL, "--summary", "pll.pdf"], "also reads or writes"),
        (["logo.png", "--summary", "logo.png"], "also reads or writes"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(cli, arguments, cause):
    earlier = {"pll.pdf": b"earlier", "logo.png": b"not a picture"}
    for name, content in earlier.items():
        Path(name).write_bytes(content)
    run = cli("report", *arguments)
    assert (run.status, run.stdout) == (2, "")
    assert cause in run.stderr
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == earlier


def test_every_real_trace_is_judged_and_page_one_holds_it(corpus):
    expected = json.loads((corpus / "expected.json").read_text(encoding="utf-8"))
    names = [name for name, reading in expected.items() if name != "_" and "refuse" not in reading]
    units = {name: oscfit.qualify(corpus / name, spec=SPEC) for name in names}
    for name in sorted(units, key=lambda name: -len(units[name].warnings))[:5]:  # the fullest first pages
        unit = units[name]
        oscfit.write_report(unit, "a.pdf")
        first, second, *_ = (page.extract_text() for page in PdfReader("a.pdf").pages)
        assert unit.fit.quality in first, name
        assert second.startswith("Measurement"), name


def test_demo_recovers_the_emulated_oscillator(cli):
    run = cli("demo", "-o", "first try", "--json")
    (unit,) = run.json["units"]
    assert (run.status, unit["verdict"], unit["agrees"]) == (0, "pass", True)
    assert unit["fit"]["l100_dbc_hz"]["value"] == pytest.approx(-92, abs=0.2)
    assert oscfit.read_trace("first try/demo.csv").origin == "emulated"
    text = [page.extract_text() for page in PdfReader("first try/demo.pdf").pages]
    assert ("EMULATED DATA" in text[0], "Simulated, measured curve" in text[2]) == (True, True)


def test_the_terminal_follows_page_one_and_fits_a_screen(cli):
    run = cli("report", PLL, "--spec", SPEC, "--jitter-band", "1k:1M", "--fit-band", "200:50M")
    order = [
        run.stdout.index(words) for words in ("carrier 10 GHz", "PASS", "Margin", "1 kHz to 1 MHz", "Model fit", "Link")
    ]
    assert order == sorted(order)
    assert len((run.stdout + run.stderr).splitlines()) <= 24
    assert "SIR" not in cli("report", PLL).stdout
