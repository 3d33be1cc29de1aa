import datetime
import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import oscfit
from oscfit.reporting import report, typeset
from tests.qualification.traces import synthetic

DATA = Path(__file__).parents[2] / "data"
HOSTILE = '<b>x</b> #read("x") $a^2$ [red] =1+1 \\ _Ёж'


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.fixture(scope="module")
def unit():
    return oscfit.qualify(oscfit.read_trace(DATA / "pll.csv"), spec=oscfit.read_spec(DATA / "lo.toml"))


def test_four_pages_with_the_trace_and_results_attached(unit, tmp_path):
    Figure(figsize=(2, 1)).savefig(tmp_path / "logo.png")
    oscfit.write_report(
        unit, tmp_path / "a.pdf", serial="SN-7", operator="Lab 2", notes="At 25 °C", logo=tmp_path / "logo.png"
    )
    expected = [
        ["PASS", "SYNTHETIC DATA", "10 GHz", "SN-7", "Lab 2", "At 25 °C", "95% interval", "SIR", "Best symbol rate"],
        ["Margin", "Spot noise", "Jitter", "Spurs", "Allan deviation"],
        ["Closed form", "Model", "Trace", "After tracking", "Best carrier loop"],
        ["pll.csv", unit.trace.source.sha256, oscfit.__version__, "Method"],
    ]
    for page, phrases in zip(pages(tmp_path / "a.pdf"), expected, strict=True):
        assert [phrase for phrase in phrases if phrase not in page] == []
    reader = PdfReader(tmp_path / "a.pdf")
    assert len(reader.pages[0].images) == 1
    assert json.loads(reader.attachments["results.json"][0])["units"][0]["verdict"] == "pass"
    assert reader.attachments["10_GHz_synthesizer.csv"][0] == (DATA / "pll.csv").read_bytes()


def test_same_inputs_and_date_give_the_same_bytes(unit, tmp_path, monkeypatch):
    oscfit.write_report(unit, tmp_path / "a.pdf", date=datetime.date(1970, 1, 2))
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "90000")
    oscfit.write_report(unit, tmp_path / "b.pdf")
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()


def test_a_poor_fit_is_explained_on_page_one(tmp_path):
    oscfit.write_report(oscfit.qualify(synthetic(bump_db=30)), tmp_path / "a.pdf", notes="A long note. " * 400)
    text = pages(tmp_path / "a.pdf")
    assert all(phrase in text[0] for phrase in ("poor", "does not describe this trace", "No link was given"))
    assert "".join(text[3:]).count("A long note.") >= 399


def test_users_text_stays_text(unit, tmp_path):
    oscfit.write_report(replace(unit, name=HOSTILE), tmp_path / "a.pdf", operator="\x1b[31m", notes="発振器")
    first = pages(tmp_path / "a.pdf")[0]
    assert HOSTILE in first
    assert "\\x1b[31m" in first
    assert "発振器" in first or "[U+767A][U+632F][U+5668]" in first


def test_a_letter_that_no_font_has_is_spelt_out(unit, tmp_path, monkeypatch):
    compile_ = typeset.typst.compile
    monkeypatch.setattr(typeset.typst, "compile", lambda *a, **k: compile_(*a, **k | {"ignore_system_fonts": True}))
    oscfit.write_report(unit, tmp_path / "a.pdf", device="LO 発")
    assert "LO [U+767A]" in pages(tmp_path / "a.pdf")[0]


def test_a_lot_opens_with_its_yield_and_details_what_did_not_pass(tmp_path):
    files = [DATA / "lot" / f"SN{number:04}.csv" for number in (3, 7)] + [tmp_path / "lost.csv"]
    oscfit.write_report(oscfit.qualify_lot(files, spec=oscfit.read_spec(DATA / "lo.toml")), tmp_path / "a.pdf")
    summary, rows, details, provenance = pages(tmp_path / "a.pdf")
    assert "Yield 33.3%: 1 of 3 units pass, 1 fail and 1 is inconclusive" in summary
    assert all(name in rows for name in ("SN0003", "SN0007", "lost"))
    assert ("SN0007" in details, "does not exist" in details, "SN0003" in details) == (True, True, False)
    assert "SN0003.csv" in provenance
    assert sorted(PdfReader(tmp_path / "a.pdf").attachments) == ["SN0003.csv", "SN0007.csv", "results.json"]


def test_a_large_lot_attaches_its_traces_as_one_archive(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_ATTACHED_TRACES", 1)
    files = [DATA / "lot" / f"SN{number:04}.csv" for number in (1, 2)]
    oscfit.write_report(oscfit.qualify_lot(files), tmp_path / "a.pdf")
    with zipfile.ZipFile(io.BytesIO(PdfReader(tmp_path / "a.pdf").attachments["traces.zip"][0])) as archive:
        assert [archive.read(file.name) for file in files] == [file.read_bytes() for file in files]


def test_results_show_and_plot_themselves_in_a_notebook():
    trace, link = synthetic(name=HOSTILE), oscfit.Link(symbol_rate_hz=1e7, snr_db=10)
    shown = {
        "601": trace,
        "locked": oscfit.fit(trace),
        "SIR": oscfit.predict(trace, link),
        "Closed form": oscfit.assess(trace, link),
    }
    for phrase, result in shown.items():
        assert phrase in result._repr_html_()
        assert "<b>" not in result._repr_html_()
        assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert trace.plot().axes[0].get_title(loc="left") == f"{HOSTILE} (synthetic)"
