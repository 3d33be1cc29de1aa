from pathlib import Path

import pytest

DATA = Path(__file__).parents[2] / "data"


def test_a_wildcard_is_compared_with_its_first_file(cli):
    found = cli("compare", DATA / "lot" / "SN000[123].csv", "--band", "12k:10M", "--json").json["comparison"]
    assert [each["file"] for each in (found["first"], *found["others"])] == ["SN0001.csv", "SN0002.csv", "SN0003.csv"]
    (row,) = (row for row in found["others"][0]["differences"] if row["quantity"] == "jitter")
    assert (
        row["other"]
        == cli("jitter", DATA / "lot/SN0002.csv", "--band", "12k:10M", "--json").json["jitter"][0]["jitter_s"]
    )


def test_differing_carriers_need_scaling(cli, tmp_path):
    doubled = tmp_path / "doubled.csv"
    cli("show", DATA / "pll.csv", "--scale-to", "20G", "-o", doubled)
    for more in ([], ["--carrier", "10G"]):
        run = cli("compare", DATA / "pll.csv", doubled, *more)
        assert run.status == 2
        assert all(word in run.stderr for word in ("pll.csv", "doubled.csv", "--scale-to"))
    (other,) = cli("compare", DATA / "pll.csv", doubled, "--scale-to", "1G", "--json").json["comparison"]["others"]
    assert max(abs(row["difference_db"]) for row in other["differences"]) < 0.02


def test_names_stay_text_in_the_plot(cli, tmp_path):
    odd = tmp_path / "_$x^{$ & y.csv"
    odd.write_bytes((DATA / "vco.csv").read_bytes())
    run = cli("compare", DATA / "pll.csv", odd, "--plot", tmp_path / "both.svg")
    assert (run.status, odd.name in run.stdout) == (0, True)
    assert "_$x^{$ &amp; y.csv" in (tmp_path / "both.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ([], "at least two"),
        ([DATA / "vco.csv", "--band", "1:1k"], "reaches outside"),
        ([DATA / "vco.csv", "--plot", "both.txt"], ".png"),
        ([DATA / "none.csv"], "none.csv"),
    ],
)
def test_bad_input_is_refused(cli, more, cause):
    run = cli("compare", DATA / "pll.csv", *more)
    assert (run.status, run.stdout, cause in run.stderr) == (2, "", True)
