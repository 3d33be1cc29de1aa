from pathlib import Path

from oscfit.errors import Caveat
from oscfit.ranking import RANKS, by_cause, gravest
from tests.test_public_surface import pinned


def test_every_code_has_its_rank():
    assert sorted(RANKS) == pinned("warning")


def test_one_warning_speaks_for_its_cause_and_minor_ones_come_last():
    codes = ["default-link", "model-disagrees", "extrapolated", "poor-fit", "missing-points", "gap", "scaled"]
    warnings = [Caveat(code, "") for code in codes]
    assert [warning.code for warning in gravest(warnings)] == ["gap", "extrapolated", "scaled"]
    assert [warning.code for warning in gravest(warnings, warnings[2:3])] == ["gap", "scaled", "poor-fit"]
    assert by_cause(warnings, warnings[2:3])[-1] == warnings[2:3]


def test_the_terminal_shows_three_and_says_how_to_see_the_rest(cli):
    hole = Path(__file__).parent / "qualification" / "cases" / "hole.csv"
    command = ("predict", hole, "--symbol-rate", "1M", "--snr", "10", "--scale-to", "1G", "--offset-unit", "Hz")
    command += ("--methods",)
    count = len(cli(*command, "--json").json["warnings"])
    *shown, rest = cli(*command).stderr.splitlines()
    assert (len(shown), rest.split()[:5]) == (3, ["Add", "--all-warnings", "to", "see", str(count - 3)])
    assert shown[0].startswith("Warning (extrapolated)")
    assert len(cli(*command, "--all-warnings").stderr.splitlines()) == count
