from pathlib import Path

import pytest

DATA = Path(__file__).parents[2] / "data"
LINK = ("--symbol-rate", "10 MBd", "--snr", "10")


def test_from_three_numbers(cli):
    run = cli("predict", "--l100", "-80", "--f3db", "10k", "--linf", "−120", *LINK, "--roll-off", "0,35", "--json")
    assert {basis: found["sir_db"] for basis, found in run.json["prediction"].items()} == pytest.approx(
        {"closed_form": 37.195, "model": 50.29}, abs=0.01
    )


def test_a_second_oscillator_and_another_carrier_raise_the_noise(cli):
    extras = [], ["--with", DATA / "pll.csv"], ["--scale-to", "20 GHz"]
    runs = [cli("predict", DATA / "pll.csv", *LINK, *extra, "--json").json["prediction"] for extra in extras]
    for basis in ("model", "trace"):
        alone, pair, doubled = (run[basis]["sir_db"] for run in runs)
        assert (alone - pair, alone - doubled) == pytest.approx((3.01, 6.02), abs=0.02)


def test_beside_a_second_oscillator_the_carrier_serves_only_the_one_without(cli, tmp_path):
    (tmp_path / "bare.csv").write_text("1000,-150\n10000,-160\n1e6,-190\n1e8,-190\n", encoding="ascii")
    quiet = tmp_path / "bare.csv", "--carrier", "2.5G", "--with"
    both, alone = (
        cli("predict", *first, DATA / "pll.csv", "--scale-to", "20G", *LINK, "--json") for first in (quiet, ())
    )
    sir_db = [run.json["prediction"]["trace"]["sir_db"] for run in (both, alone)]
    assert sir_db[0] == pytest.approx(sir_db[1], abs=0.01)


@pytest.mark.parametrize("link", [LINK, ("--preset", "lte-20mhz")])
def test_there_is_one_answer_from_the_measured_curve(cli, link):
    shown = cli("predict", DATA / "vco.csv", *link).stdout
    assert "Measured curve" in shown
    assert "(synthetic)" in shown
    assert not any(words in shown for words in ("Closed form", "Fitted model", "ℓ100"))


def test_the_table_has_the_bases_side_by_side(cli):
    run = cli("predict", DATA / "vco.csv", *LINK, "--loop-bandwidth", "20k", "--methods")
    assert any(
        line.split() == ["Closed", "form", "Fitted", "model", "Measured", "curve"] for line in run.stdout.splitlines()
    )
    assert "Your carrier loop" in run.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (LINK, "--l100"),
        (("--l100", "-80"), "--symbol-rate"),
        ((DATA / "pll.csv", "--l100", "-80", *LINK), "not both"),
        (("--l100", "80", *LINK), "l100"),
        (("--l100", "-80", "--scale-to", "1G", *LINK), "--carrier"),
    ],
)
def test_nonsense_is_refused(cli, arguments, cause):
    run = cli("predict", *arguments)
    assert (run.status, run.stdout) == (2, "")
    assert cause in run.stderr
