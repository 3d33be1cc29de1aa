import datetime
import io
import json
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import oscfit
from oscfit.link import DEFAULT_LINK
from oscfit.qualification.lot import Lot
from oscfit.qualification.spec import Spec
from oscfit.reporting import lot_figures, lot_pages, lot_rows, report, typeset
from oscfit.text import json_document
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
        ["PASS", "SYNTHETIC DATA", "10 GHz", "SN-7", "At 25 °C", "Margin", "422 fs", "Spot noise", "ℓ100", "SIR"],
        ["The mask's points", "Jitter", "Spurs", "Allan deviation", "95% interval"],
        ["Closed form", "Fitted model", "Measured curve", "After tracking", "Best carrier loop"],
        [unit.trace.source.sha256, oscfit.__version__, "guard band", "Measured by Lab 2", "End of report"],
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
    assert all(phrase in text[0] for phrase in ("Model fit: poor", "does not describe this curve"))
    assert "".join(text[3:]).count("A long note.") >= 399


def test_users_text_stays_text(unit, tmp_path):
    oscfit.write_report(replace(unit, name=HOSTILE), tmp_path / "a.pdf", customer="\x1b[31m", notes="発振器")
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
    summary, rows, details, model, record = pages(tmp_path / "a.pdf")
    assert "Yield 33.3%: 1 of 3 units pass, 1 fails and 1 is inconclusive" in summary
    assert all(phrase in summary for phrase in ("Causes of failure", "Cpk", "Spur over its limit"))
    assert all(phrase in rows for phrase in ("SN0003", "SN0007", "lost", "Jitter, 12 kHz to 20 MHz", "spot noise", "✗"))
    assert ("SN0007" in details, "does not exist" in details, "SN0003" in details) == (True, True, False)
    assert ("SN0003.csv" in model, "End of report" in record) == (True, True)
    assert sorted(PdfReader(tmp_path / "a.pdf").attachments) == ["SN0003.csv", "SN0007.csv", "results.json"]


def test_a_large_lot_attaches_its_traces_as_one_archive(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_ATTACHED_TRACES", 1)
    files = [DATA / "lot" / f"SN{number:04}.csv" for number in (1, 2)]
    oscfit.write_report(oscfit.qualify_lot(files), tmp_path / "a.pdf")
    with zipfile.ZipFile(io.BytesIO(PdfReader(tmp_path / "a.pdf").attachments["traces.zip"][0])) as archive:
        assert [archive.read(file.name) for file in files] == [file.read_bytes() for file in files]


def test_a_large_lot_keeps_every_row_in_its_listings(tmp_path, monkeypatch):
    lot = oscfit.qualify_lot([DATA / "lot" / "SN001*.csv", tmp_path / "lost.csv"], spec=DATA / "lo.toml")
    odd = [HOSTILE, "שלום", "a long name " * 9]
    lot = replace(lot, units=(*lot.units, *(replace(lot.units[0], name=name) for name in odd)))
    monkeypatch.setattr(lot_figures, "_MOST_IN_A_SMALL_LOT", 5)
    monkeypatch.setattr(lot_pages, "_MOST_PLOTTED_OF_A_LARGE_LOT", 1)
    oscfit.write_report(lot, tmp_path / "a.pdf")
    text, units = " ".join(pages(tmp_path / "a.pdf")), lot.measured
    tables = [*lot_rows.limit_tables(lot.units), lot_rows.reading_table(units), lot_rows.model_table(lot, units)]
    rows = [" ".join(row) for table in tables for row in table.rows if row[0].startswith("SN")]
    assert len(rows) == 50
    assert [row for row in rows if row not in text] == []
    assert all(
        words in text for words in ("All 13 units", "5% to 95%", "The other units that did not", "does not exist")
    )
    assert all(word in text for word in HOSTILE.split()[:2])
    assert all(f"{unit.trace.source.name} {unit.trace.source.sha256}" in text for unit in units)
    attached = PdfReader(tmp_path / "a.pdf").attachments["results.json"][0]
    assert attached.decode() == json_document(lot.to_dict(), lot.warnings)

    monkeypatch.setattr(lot_pages, "_MOST_LISTED", 0)
    oscfit.write_report(lot, tmp_path / "a.pdf")
    text = " ".join(pages(tmp_path / "a.pdf"))
    assert all(f"{unit.name} {unit.verdict}" in text for unit in lot.units[:11])
    assert "more rows are left out" in text


def test_the_bands_of_a_large_lot_are_its_percentiles(monkeypatch):
    flat = (oscfit.Trace([1e3, 1e4, 1e5], [level_db] * 3) for level_db in range(-120, -99))
    lot = Lot(units=tuple(map(oscfit.qualify, flat)), spec=None, link=DEFAULT_LINK)
    monkeypatch.setattr(lot_figures, "_MOST_IN_A_SMALL_LOT", 5)
    axes = lot.plot().axes[0]
    bands = [band.get_paths()[0].get_extents().intervaly.tolist() for band in axes.collections]
    assert bands == [pytest.approx([-120, -100]), pytest.approx([-119, -101])]
    assert axes.lines[0].get_ydata() == pytest.approx(-110)


def test_results_show_and_plot_themselves_in_a_notebook():
    trace, link = synthetic(name=HOSTILE), oscfit.Link(symbol_rate_hz=1e7, snr_db=10)
    shown = {
        "601": trace,
        "locked": oscfit.fit(trace),
        "SIR": oscfit.predict(trace, link),
        "Closed form": oscfit.assess(trace, link),
        "Margin": oscfit.qualify(trace, spec=DATA / "lo.toml"),
        "Cpk": oscfit.qualify_lot(DATA / "lot" / "SN000[67].csv", spec=DATA / "lo.toml"),
    }
    for phrase, result in shown.items():
        assert phrase in result._repr_html_()
        assert "<b>" not in result._repr_html_()
        assert result.plot()._repr_png_().startswith(b"\x89PNG")
        own, other = Figure().subplots(2)
        assert result.plot(ax=own) is own.figure
        assert (bool(own.lines), bool(own.get_legend()), other.has_data(), own.figure.legends) == (
            True,
            True,
            False,
            [],
        )
        assert len(repr(result)) < 240
        with pytest.raises(oscfit.InputError, match="Axes"):
            result.plot(ax=own.figure)
    assert trace.plot().axes[0].get_title(loc="left") == f"{HOSTILE} (synthetic)"


def test_a_link_that_nobody_named_stays_off_page_one(tmp_path):
    trace = synthetic(oscfit.Oscillator(-213, 0, -152), (0.1, 1e6), instrument="Analyzer X", measured_at="2026-03-04")
    oscfit.write_report(oscfit.qualify(trace), tmp_path / "a.pdf")
    first, _, link, last = pages(tmp_path / "a.pdf")
    assert [word for word in ("SIR", "MBd", "symbol", "link") if word in first] == []
    assert all(phrase in first for phrase in ("Analyzer X", "2026-03-04", "RMS jitter", "the floor hides it there"))
    assert all(phrase in link for phrase in ("ILLUSTRATION", "SIR", "Remarks on the link"))
    assert [label for label in ("Customer", "Report number", "Calibration") if label in first + last] == []


def test_three_points_are_judged_and_reported(tmp_path):
    unit = oscfit.qualify(oscfit.Trace([1e3, 1e4, 1e5], [-80, -95, -115]), spec=b"1e3,-75\n1e5,-110\n")
    oscfit.write_report(unit, tmp_path / "a.pdf")
    first, _, last = pages(tmp_path / "a.pdf")
    assert ("PASS" in first, "simple acceptance" in last) == (True, True)


def test_page_one_says_which_trace_was_used(tmp_path):
    table = b"Offset (Hz),Smoothed (dBc/Hz),Raw (dBc/Hz)\n1e3,-80,-81\n1e4,-90,-91\n1e5,-99,-98\n"
    oscfit.write_report(oscfit.qualify(oscfit.read_trace(table, trace=2)), tmp_path / "a.pdf")
    assert re.search(r"trace 2 \(Raw.*also holds 1 \(Smoothed", pages(tmp_path / "a.pdf")[0])


def test_each_violation_is_marked_where_it_is():
    limits = {
        "mask": {"points": [["100 kHz", -86], ["1 MHz", -106]]},
        "spurs": {"band": "5M:50M", "max_dbc": -70},
        "spot": {"offset": "1 kHz", "max_dbc_hz": -75},
        "jitter": {"band": "12k:20M", "max": "100 fs"},
    }
    trace = synthetic(bump_db=8, spurs=(oscfit.Spur(3e6, -60), oscfit.Spur(1e7, -65), oscfit.Spur(2e7, -75)))
    (axes,) = oscfit.qualify(trace, spec=Spec.model_validate(limits)).plot().axes
    (rings,) = (line for line in axes.lines if line.get_label() == "Over the limit")
    assert sorted(rings.get_xdata()) == pytest.approx([1e3, 3e5, 1e7], rel=0.03)
    labels = [text.get_text() for text in axes.texts]
    assert {"4.0 dB over", "5.0 dB over"} <= set(labels)
    assert any(label.startswith("Jitter") for label in labels)
