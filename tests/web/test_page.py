"""What a user can do in the page, in a real browser, with the command line's numbers beside it."""

import re
import shlex
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

import oscfit
from tests.web.driving import DATA

PLL, SPEC = DATA / "pll.csv", DATA / "lo.toml"
LOT = [DATA / "lot" / f"SN{number:04}.csv" for number in (2, 7, 13)]
NO_UNIT = b"0.1,-70\n1,-80\n10,-95\n100,-115\n"
TWO_TRACES = b"Offset (Hz),Unit A (dBc/Hz),Unit B (dBc/Hz)\n1000,-80,-70\n10000,-95,-85\n100000,-115,-105\n"


def assert_printed(rows, run):
    """Each row stands on one line of the command's output, cell for cell."""
    lines = [" ".join(line.split()) for line in run.stdout.splitlines()]
    assert len(rows) > 1
    for row in rows:
        words = " ".join(" ".join(cell.split("\n")[0].lstrip("✓✗?") for cell in row).split())
        assert words in lines


def test_a_dropped_file_is_drawn_as_it_is_read(user, cli):
    user.drop(PLL)
    trace, (curve, spurs, fit) = oscfit.read_trace(PLL), user.drawn()
    assert (curve["x"], curve["y"]) == (trace.offset_hz.tolist(), trace.level_dbc_hz.tolist())
    assert spurs["text"] == [f"{spur['level_dbc']:.1f} dBc" for spur in cli("jitter", PLL, "--json").json["spurs"]]
    assert fit["y"] == pytest.approx(oscfit.fit(PLL).level_at(fit["x"]))
    assert "No verdict" in user.text("#verdict")
    assert "(synthetic)" in user.text("#title")
    box = user.page.locator("#plot").bounding_box()
    assert box["width"] * box["height"] > 0.6 * 1366 * 768

    user.field("Parts of the noise").check()
    user.settle()
    parts = cli("explain", PLL, "--json").json["explanation"]["parts"]
    assert len(user.drawn()) == 3 + len(parts)
    assert all(part["title"] in user.text("#legend") for part in parts)
    user.press("Results")
    for table, command in (("Three-parameter fit", "fit"), ("Spot noise", "jitter"), ("is made of", "explain")):
        assert_printed(user.rows(f"#results table:has(caption:has-text('{table}'))"), cli(command, PLL))


def test_band_cursor_and_zoom(user, cli, folder):
    user.drop(PLL)
    user.drag(20e3, 3e6)
    expect(user.page.locator("#jitter-band")).to_have_text("20 kHz to 3 MHz")
    assert f"{user.text('#jitter')} from 20 kHz to 3 MHz" in cli("report", PLL, "--jitter-band", "20k:3M").stdout

    user.page.mouse.move(*user.place_of(1e5))
    level_db = oscfit.read_trace(PLL).level_at(1e5)
    expect(user.page.locator("#readout")).to_have_text(f"100 kHz: {level_db:.2f} dBc/Hz")

    user.field("Zoom").check()
    user.drag(1e4, 1e6, rise=100)
    expect(user.page.locator("#plot .xtick").last).not_to_have_text("100MHz")
    user.fill({"To": "1G"})
    assert "partly extrapolated" in user.text("#jitter")
    assert user.page.evaluate("document.querySelector('#plot').layout.xaxis.range") == pytest.approx([4, 6], abs=0.02)
    user.press("Reset zoom")
    expect(user.page.locator("#plot .xtick").last).to_have_text("100MHz")

    for text, error in (("500M", "outside the trace"), ("2G", "reversed"), ("x", "not a number"), ("", "both ends")):
        user.fill({"From": text})
        assert error in user.text("#band")
        assert user.text("#jitter") == ""


def test_questions_about_unit_carrier_and_trace(user, cli, folder):
    user.drop(("bare.csv", NO_UNIT), ("two.csv", TWO_TRACES))
    assert "NOT READ" in user.text("#verdict")
    assert "“Offset unit”" in user.text("#files")
    user.press("kHz")
    expect(user.page.locator("#question")).to_contain_text("no carrier")
    user.fill({"Carrier": "fast"})
    assert "'fast' is not a number" in user.text("#question")
    user.fill({"Carrier": "2.4 GHz"})
    (folder / "bare.csv").write_bytes(NO_UNIT)
    assert (
        f"RMS jitter: {user.text('#jitter')}" in cli("report", "bare.csv", "--offset-unit=kHz", "--carrier=2.4G").stdout
    )

    user.page.get_by_role("radio", name="two.csv").check()
    expect(user.page.locator("#question")).to_contain_text("different signals")
    user.page.locator("#question").get_by_role("button", name=re.compile("^2 .*Unit B")).click()
    user.settle()
    assert user.drawn()[-1]["y"] == [-70, -85, -105]


def test_limits_are_loaded_changed_and_saved(user, cli, folder):
    user.drop(PLL)
    user.press("Limits")
    with user.page.expect_file_chooser() as chooser:
        user.press("Load a spec")
    chooser.value.set_files(SPEC)
    expect(user.page.locator("#verdict")).to_contain_text("✓ PASS")
    assert_printed(user.rows("#results table >> nth=0 >>"), cli("report", PLL, "--spec", SPEC))
    assert user.download("Save the spec", folder).read_bytes() == SPEC.read_bytes()

    level = user.page.get_by_label("Most noise").nth(2)
    level.fill("97")
    user.settle()
    assert "No verdict" in user.text("#verdict")
    assert "minus sign" in user.page.locator("#limits tbody tr").nth(2).inner_text()
    level.fill("-97")
    user.settle()
    assert "✗ FAIL" in user.text("#verdict")
    assert [-64, -68, -97, -105, -121] in [pytest.approx(each["y"]) for each in user.drawn()]
    assert "3.7 dB over" in user.page.locator("#plot").text_content()
    saved = user.download("Save the spec", folder)
    run = cli("report", PLL, "--spec", saved)
    assert (saved.name, run.status) == ("lo-edited.toml", 1)
    assert_printed(user.rows("#results table >> nth=0 >>"), run)

    (folder / "bad.toml").write_text("[mask]\npionts = 1", encoding="utf-8")
    user.page.locator("#spec-picker").set_input_files(folder / "bad.toml")
    expect(user.page.locator("#limits-panel")).to_contain_text("Did you mean 'points'")
    assert level.input_value() == "-97"


def test_limits_are_typed_or_made_from_a_trace(user, cli, folder):
    user.drop(PLL)
    user.press("Limits")
    user.press("Add a limit")
    user.field("Kind of limit").select_option("RMS jitter")
    user.fill({"Band": "12k:20M", "Most jitter": "430 fs"})
    run = cli("report", PLL, "--spec", user.download("Save the spec", folder))
    assert run.status == 3
    assert "? INCONCLUSIVE" in user.text("#verdict")
    assert user.text("#remark p") in run.stdout

    user.fill({"Most jitter": "1 ps", "Margin, dB": "4"})
    user.agrees = False
    with user.page.expect_event("dialog"):
        user.press("Make from this trace")
    assert user.field("Most jitter").input_value() == "1 ps"
    user.agrees = True
    user.press("Make from this trace")
    expect(user.page.locator("#verdict")).to_contain_text("pll.toml")
    assert user.download("Save the spec", folder).read_text(encoding="utf-8") == cli("spec", PLL, "--margin=4").stdout


def test_links(user, cli):
    user.drop(PLL)
    user.press("Link")
    user.field("Single carrier").check()
    user.fill({"Symbol rate": "25M", "Es/N0, dB": "500"})
    assert "between -30 and 100" in user.text("#link-fields")
    user.fill({"Es/N0, dB": "12", "Roll-off": "0.35"})
    flags = "predict", PLL, "--symbol-rate=25M", "--snr=12", "--roll-off=0.35"
    assert_printed(user.rows("#link-tables"), cli(*flags))
    curve, sir_db = user.drawn("#link-plots .chart")[-1], cli(*flags, "--json").json["prediction"]["trace"]["sir_db"]
    assert np.interp(np.log(25e6), np.log(curve["x"]), curve["y"]) == pytest.approx(sir_db, abs=0.1)

    user.field("OFDM").check()
    user.field("Standard").select_option("lte-20mhz")
    user.settle()
    flags = "predict", PLL, "--preset=lte-20mhz", "--snr=12"
    assert_printed(user.rows("#link-tables"), cli(*flags))
    assert cli(*flags, "--json").json["ofdm"]["trace"]["ici_db"] in map(
        pytest.approx, user.drawn("#link-plots .chart")[-1]["y"]
    )


def test_a_measurement_outlasts_reloads_and_equals_the_commands(user, cli, folder):
    with oscfit.emulate("fswp", sweep_time_s=1.5) as emulator:
        user.press("Measure")
        user.fill({"VISA address": emulator.resource, "Name of the unit": "SN 42", "Start offset": "1k"})
        user.press("Start")
        expect(user.page.get_by_role("progressbar")).to_be_visible()
        user.page.reload()
        expect(user.page.locator("#title")).to_contain_text("SN 42 (emulated)")
    with oscfit.emulate("fswp") as twin:
        theirs = cli("measure", twin.resource, "--start=1k", "-o", "cli.csv", "--json").json["trace"]
    user.page.reload()
    user.settle()
    assert user.drawn()[0]["y"] == theirs["level_dbc_hz"]
    assert "Not downloaded" in user.text("#files")
    user.agrees = False
    user.press("Remove all")
    assert "SN_42.csv" in user.dialogs[0]
    user.press("Download")
    assert oscfit.read_trace(user.download("Trace (CSV)", folder)).level_dbc_hz.tolist() == theirs["level_dbc_hz"]
    expect(user.page.locator("#files")).not_to_contain_text("Not downloaded")


def test_stop_a_fault_and_the_emulated_analyzer(user):
    user.press("Measure")
    with oscfit.emulate("fswp", sweep_time_s=600) as emulator:
        user.fill({"VISA address": emulator.resource})
        user.press("Start")
        expect(user.page.locator("#measure-status")).to_contain_text(re.compile("EMULATED.*: [1-9] s"))
        assert emulator.measuring
        user.press("Stop")
        expect(user.page.locator("#measure-status")).to_contain_text("Stopped")
        assert not emulator.measuring
    user.press("Start")
    expect(user.page.locator("#measure-panel")).to_contain_text("Cannot open")
    expect(user.page.locator("#welcome")).to_be_visible()
    user.field("The emulated analyzer").check()
    user.press("Start")
    expect(user.page.locator("#title")).to_contain_text("(emulated)")


def test_downloads_are_those_of_the_copied_command(user, cli, folder):
    for path in (*LOT, SPEC):
        shutil.copy(path, folder)
    (folder / "SN0099.csv").write_bytes(b"no trace")
    user.drop(*LOT, SPEC, folder / "SN0099.csv")
    expect(user.page.locator("#lot-verdict")).to_contain_text("Lot: FAIL")
    assert user.page.locator("#files b").all_inner_texts() == ["✓ pass", "✗ fail", "? inconclusive", "! not read"]
    user.fill({"From": "1k", "To": "1M"})
    user.press("Download")
    user.page.get_by_text("Names on the report").click()
    user.fill({"Operator": "Test & Co's bench"})
    for subject, button in (("unit", "PDF report"), ("lot", "Lot report")):
        user.press(f"Copy the command for the {subject}")
        command = shlex.split(user.page.evaluate("navigator.clipboard.readText()"))
        run = cli(*command[1:], "-o", "cli.pdf", "--summary", "cli.csv")
        assert user.download(button, folder).read_bytes() == (folder / "cli.pdf").read_bytes()
    assert user.text("#lot-verdict p") in " ".join(run.stdout.split())
    assert user.download("Summary (CSV)", folder).read_bytes() == (folder / "cli.csv").read_bytes()
    assert user.download("Summary (Excel)", folder).read_bytes().startswith(b"PK")


def test_an_example_leaves_when_real_files_come(user, folder):
    user.press("One synthesizer, with limits")
    expect(user.page.locator("#verdict")).to_contain_text("PASS")
    user.page.reload()
    user.settle()
    shutil.copytree(DATA / "lot", folder / "lot", ignore=lambda _, names: sorted(names)[2:])
    (folder / "lot" / "README.txt").write_text("Two units.", encoding="utf-8")
    user.page.locator("#folder-picker").set_input_files(folder / "lot")
    expect(user.page.locator("#lot-verdict")).to_contain_text("2 of 2 files were read. No spec")
    assert "lot/README.txt: It is a README." in user.page.locator("#passed-over").text_content()


def test_no_earlier_spec_or_other_tab_decides_unseen(user, client):
    strict = b"[limits]\nresidual_max_deg = 1.0\n"
    user.drop(PLL, ("a.toml", strict + b"[link]\nsymbol_rate = '1M'\nsnr_db = 30"))
    expect(user.page.locator("#verdict")).to_contain_text(re.compile("PASS.*a.toml. Link: 1 MBd"))
    user.drop(("b.toml", strict))
    expect(user.page.locator("#verdict")).to_contain_text(re.compile("FAIL.*b.toml. Link: 10 MBd"))
    user.drop(("c.toml", strict), ("d.toml", strict))
    expect(user.page.locator("#limits-panel")).to_contain_text("Not loaded: c.toml, d.toml")

    client.call("view", client.opened(PLL, SPEC))  # as another tab does
    user.page.reload()
    expect(user.page.locator("#verdict")).to_contain_text(re.compile("FAIL.*b.toml"))


def test_text_from_a_file_stays_text(user):
    text = "<img src=x onerror=alert(1)><a href='//127.0.0.1:1'>b</a>%{y}$x$"
    trace = PLL.read_text(encoding="utf-8").replace("10 GHz synthesizer", text).encode()
    spec = SPEC.read_text(encoding="utf-8").replace("10 GHz receive LO", text).encode()
    user.drop(("<b>one.csv", trace), ("<i>two.csv", f"{text},{text}\n1,2".encode()), ("<u>.toml", spec))
    expect(user.page.locator("#lot-verdict")).to_contain_text("INCONCLUSIVE")
    assert text in user.text("#title")
    assert text in user.text("#legend")
    assert "<b>one.csv" in user.text("#files")
    assert "<u>.toml" in user.text("#verdict")
    assert user.page.locator("body :is(img, a, i, u)").count() == 0
    assert user.dialogs == []


def test_by_keyboard_alone(user):
    keys = user.page.keyboard

    def tab_to(locator, key="Tab"):
        for _ in range(40):
            keys.press(key)
            if locator.evaluate("each => each === document.activeElement"):
                return
        pytest.fail(f"Tab does not reach {locator}")

    tab_to(user.page.locator("#welcome").get_by_text("A free-running VCO"))
    keys.press("Enter")
    expect(user.page.locator("#title")).to_contain_text("VCO")
    user.settle()
    tab_to(user.page.locator("#plot-frame"))
    for key in ("ArrowRight", "ArrowRight", "+", "+"):
        keys.press(key)
    expect(user.page.locator("#readout")).to_contain_text("102.3 kHz")
    expect(user.page.locator("#plot .xtick").last).not_to_have_text("100MHz")
    tab_to(user.field("From"))
    for key in (*"1k", "Tab", *"1M"):
        keys.press(key)
    expect(user.page.locator("#jitter-band")).to_have_text("1 kHz to 1 MHz")
    tab_to(user.page.get_by_role("button", name="Limits", exact=True), "Shift+Tab")
    keys.press("Enter")
    tab_to(user.page.locator("#add-limit"))
    for key in ("Enter", "ArrowDown", "Tab", *"10k", "Tab", *"-50"):
        keys.press(key)
    expect(user.page.locator("#verdict")).to_contain_text("PASS")
    keys.press("Escape")
    expect(user.page.get_by_role("button", name="Limits", exact=True)).to_be_focused()
    assert user.page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
        1366,
        768,
    ]


def test_no_verdict_stays_once_the_server_is_gone(user):
    user.drop(PLL, SPEC)
    expect(user.page.locator("#verdict")).to_contain_text("PASS")
    user.page.route("**/api/*", lambda route: route.fulfill(body=""))
    user.press("Limits")
    user.field("Most jitter").fill("1 fs")
    expect(user.page.locator("#trouble")).to_contain_text("does not answer")
    assert user.text("#verdict").strip() == "No verdict"
    assert "pass" not in user.page.locator("#results").text_content()
