"""Every column is offered or named, carriers are found, and a refusal's advice leads to the right reading."""

import re

import numpy as np
import pytest

from oscfit.errors import InputError
from tests.formats.reading import assert_points, codes, read

POINTS = [(1e3, -80), (1e4, -90), (1e5, -110), (1e6, -130)]


def rows(template):
    return "".join(template.format(f=f"{f:.0f}", l=db, up=db + 6, down=db - 3) + "\n" for f, db in POINTS)


@pytest.mark.parametrize("name", ["Edge Phase Noise; dBc/Hz; out0", "pn(out, 1) dBc/Hz", "Phase Noise (dBc/Hz)"])
def test_x_and_y_columns_of_one_name(name):
    trace = read(f"{name} X,{name} Y\n" + rows("{f},{l}"))
    assert_points(trace, POINTS)
    assert trace.warnings == ()


@pytest.mark.parametrize(
    "above",
    [
        *(f"{name}: 4.2e9" for name in ("fout", "f_out", "F0", "f_0", "fosc", "LO", "center", "Output frequency")),
        "fout           4.2e9\nkvco           60e6",
        "# f_LO = 4.2 GHz (nominal)",
        "# fref=100e6, fout=4.2e9, kvco=60e6",
        "fref = 100 MHz  fout = 4.2 GHz",
        "Input frequency,100 MHz\nfvco,8.4 GHz\nRF out,4.2 GHz",
        "fc: 100 kHz\nfout: 4.2 GHz",
        "Output: 10 dBm\nCarrier in MHz: 4200",
        "- **Carrier:** 4.2 GHz",
        "| VCO frequency | 4.2 GHz |",
        "Carrier: 4.2 GHz, -3 dBm",
    ],
)
def test_a_carrier_above_the_table(above):
    trace = read(f"{above}\n# offset phase_noise\n" + rows("{f} {l}"))
    assert (trace.carrier_hz, trace.warnings) == (4.2e9, ())


@pytest.mark.parametrize(
    "above", ["fref: 100e6", "kvco: 60e6", "fpfd = 50 MHz", "LO power: 13", "DUT: 2400117", "Loop BW: 1 MHz"]
)
def test_another_frequency_is_no_carrier(above):
    assert read(f"{above}\n" + rows("{f} {l}")).carrier_hz is None


def test_of_two_equally_likely_carriers_neither_is_taken():
    text = "LO: 4 GHz\nRF: 4.2 GHz\n" + rows("{f} {l}")
    assert (read(text).carrier_hz, codes(read(text))) == (None, ["carrier-unconfirmed"])
    assert codes(read(text, carrier_hz=4e9)) == []


@pytest.mark.parametrize(
    "text",
    [
        "| Carrier frequency | 2 GHz | 4 GHz |\n|---|---|---|\n" + rows("| {f} Hz | {l} | {up} |"),
        "| | 2 GHz | 4 GHz |\n|---|---|---|\n" + rows("| {f} Hz | {l} | {up} |"),
        "Carrier (MHz),2000,4000\nOffset (Hz),dBc/Hz,dBc/Hz\n" + rows("{f},{l},{up}"),
        "Offset,2 GHz,4 GHz\n" + rows("{f},{l},{up}"),
        "Offset,PN @ 2 GHz (dBc/Hz),PN @ 4 GHz (dBc/Hz)\n" + rows("{f},{l},{up}"),
        "f_out,f,L\n" + rows("2e9,{f},{l}") + rows("4e9,{f},{up}"),
        "Carrier: 2 GHz\nOffset,L\n" + rows("{f},{l}") + "Carrier: 4 GHz\nOffset,L\n" + rows("{f},{up}"),
        "Offset,1 kHz,10 kHz,100 kHz,1 MHz\n2 GHz,-80,-90,-110,-130\n4 GHz,-74,-84,-104,-124\n",
        "run,f_out,n_spurs,L_1000,L_10000,L_100000,L_1000000\na,2e9,14,-80,-90,-110,-130\nb,4e9,9,-74,-84,-104,-124\n",
    ],
)
def test_each_trace_has_its_own_carrier(text):
    first, second = read(text), read(text, trace=2)
    assert_points(first, POINTS)
    assert_points(second, [(f, level + 6) for f, level in POINTS])
    assert (first.carrier_hz, second.carrier_hz) == (2e9, 4e9)
    assert codes(first) == ["different-signals", "several-traces"]


@pytest.mark.parametrize("heading", ["100 kHz,300 kHz", "loop 1 MHz,loop 3 MHz", "with 10 MHz OCXO,with 100 MHz OCXO"])
def test_another_frequency_in_a_heading_is_no_carrier(heading):
    assert read(f"Offset,{heading}\n" + rows("{f},{l},{up}")).carrier_hz is None


@pytest.mark.parametrize("runs", [1, 4, 60])
@pytest.mark.parametrize("heading", ["L_out_1000,L_out_10000,L_out_100000,L_out_1000000", "PN@1k,PN@10k,PN@100k,PN@1M"])
def test_one_row_for_each_run(heading, runs):
    body = "".join(f"run {n},50000000,{99 - n},-80,-90,-110,{-130 - n / 100}\n" for n in range(runs))
    trace = read(f"label,f_out,n_spurs,{heading}\n{body}", trace=runs)
    assert_points(trace, [*POINTS[:3], (1e6, -130 - (runs - 1) / 100)])
    assert (trace.carrier_hz, trace.warnings) == (50e6, ())
    assert trace.source.choices["left out"] == "column 3 (n_spurs)"


def test_a_reference_is_offered_under_its_own_heading():
    text = "Three sources compared\nFrequency,Ref Osc,Analyzer\n" + rows("{f},{l},{down}")
    choices = read(text).source.choices
    assert (choices["trace"], choices["other traces"]) == ("1 (Ref Osc)", "2 (Analyzer)")


@pytest.mark.parametrize("other", ["Reference", "Floor", "Limit"])
def test_a_reference_floor_or_limit_is_taken_only_on_request(other):
    text = f"Offset,{other},DUT smoothed\n" + rows("{f},{down},{l}")
    assert_points(read(text), POINTS)
    assert read(text).source.choices["other traces"] == f"2 ({other})"
    assert read(text, trace=2).level_dbc_hz[0] == -83


@pytest.mark.parametrize("heading", ["", "offset,ref,vco,out\n", "offset,PN ref,PN vco,PN pll\n"])
def test_a_total_is_found_by_its_numbers(heading):
    parts = [(f, level, -100 - 5 * np.log10(f / 1e3)) for f, level in POINTS]
    totals = [10 * np.log10(10 ** (a / 10) + 10 ** (b / 10)) for _, a, b in parts]
    trace = read(heading + "".join(f"{f},{a},{b},{t:.2f}\n" for (f, a, b), t in zip(parts, totals, strict=True)))
    np.testing.assert_allclose(trace.level_dbc_hz, totals, atol=0.01)
    assert codes(trace) == ["several-traces"]


READINGS = 5e-9 + 1e-11 * np.random.default_rng(1).normal(size=50)


@pytest.mark.parametrize(
    ("above", "row"),
    [
        ("# time error in s\n", "{x:.5e}"),
        ("", "{x:.5e}"),
        ("", "{hz:.4f}"),
        ("", "{n} {x:.5e}"),
        ("", "{n}0,{around_zero:.3e}"),
        ("Time (s),Phase (s)\n", "{n},{x:.5e}"),
        ("Time (s),Frequency (Hz)\n", "{n},{hz:.4f}"),
    ],
)
def test_a_time_record_is_called_one(above, row):
    lines = [row.format(n=n, x=x, hz=1e7 + 1e9 * x, around_zero=x - 5e-9) for n, x in enumerate(READINGS)]
    with pytest.raises(InputError, match=r"time record.*needs a spectrum[^`]*$"):
        read(above + "\n".join(lines) + "\n")


@pytest.mark.parametrize(
    "text",
    [
        "label,spurs,near,far\na,14,-80,-120\nb,12,-81,-121\nc,9,-82,-122\n",
        "Tau (s),ADEV\n1,1e-11\n10,3e-12\n100,1e-12\n",
        "Point,Level\n1,-80\n2,-90\n3,-100\n",
    ],
)
def test_no_option_is_advised_where_none_helps(text):
    with pytest.raises(InputError, match=r"No column holds offset[^`]*$"):
        read(text)


@pytest.mark.parametrize(
    "text", [rows("{f}.5,{f},{l}"), "Offset,Gain,Error\n" + rows("{f},3,{l}"), "Site,Bandwidth,L\n" + rows("7,{f},{l}")]
)
def test_the_advised_columns_give_the_right_reading(text):
    with pytest.raises(InputError) as refusal:
        read(text)
    columns = re.findall(r"`columns=\((\d),(\d)\)`", str(refusal.value))[-1]
    assert_points(read(text, columns=tuple(map(int, columns))), POINTS)
