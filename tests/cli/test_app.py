import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import oscfit
from oscfit.cli.app import COMMANDS
from tests.qualification.traces import synthetic


@pytest.mark.parametrize("command", [[], *([command.__name__] for command in COMMANDS)], ids=str)
def test_every_help_has_an_example(cli, command):
    run = cli(*command, "--help")
    assert (run.status, "Example:" in run.stdout) == (0, True)


@pytest.mark.parametrize("command", [[], *([command.__name__] for command in COMMANDS)], ids=str)
def test_no_help_shows_a_python_type(cli, command):
    run = cli(*command, "--help")
    assert re.findall(r"<\S+|[{}]|\[\[|\.{4}|x[<>]=|\b(?:INTEGER|FLOAT|PATH|basis)\b", run.stdout) == []


def test_the_help_shows_what_to_type(cli):
    assert "Usage: oscfit fit [OPTIONS] FILE... " in cli("fit", "--help").stdout
    assert "Usage: oscfit fit [OPTIONS] FILE...\n" in cli("fit").stderr
    assert re.search(r"predict \[OPTIONS\] \[FILE\] (?s:.*)--fit-band +LO:HI ", cli("predict", "--help").stdout)


def test_the_help_starts_with_what_a_newcomer_needs(cli):
    first = cli("--help").stdout.partition("Start here")[2].partition("Measure and judge")[0]
    assert re.findall(r"(?m)^. (\w+)  ", first) == ["demo", "report", "app"]


@pytest.mark.parametrize(("command", "flag"), [("fit", "--fit-band"), ("jitter", "--jitter-band")])
def test_band_still_works_and_the_help_shows_only_its_clear_name(cli, command, flag):
    shown, trace = cli(command, "--help").stdout, Path(__file__).parents[2] / "data" / "pll.csv"
    assert (flag in shown, "--band" in shown) == (True, False)
    old, new = (cli(command, trace, name, "1k:1M", "--json").json for name in ("--band", flag))
    assert old == new != cli(command, trace, "--json").json


def test_help_loads_no_numerical_library():
    code = "import sys, oscfit.cli.app; print(*{'numpy', 'pandas', 'matplotlib', 'pyvisa', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_cp1252_console_and_a_hostile_name(tmp_path):
    oscfit.write_trace(synthetic(name="[red]発\x1b[2J"), tmp_path / "a.csv")
    command = [sys.executable, "-m", "oscfit", "predict", tmp_path / "a.csv", "--symbol-rate", "1M", "--snr", "9"]
    command.append("--methods")
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).decode("cp1252")
    assert "[red]\\u767a\\x1b[2J" in printed
    assert "linf" in printed
    kind, floor = (next(row for row in printed.splitlines() if word in row) for word in ("Kind", "linf"))
    assert kind.index("|") == floor.index("|")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [("instruments",), ("instruments", "--json")])
def test_a_full_disk_behind_stdout_is_no_failed_limit(arguments):
    with Path("/dev/full").open("wb") as full:
        run = subprocess.run(
            [sys.executable, "-m", "oscfit", *arguments], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (run.returncode, run.stderr) == (2, "Error: Input or output failed: No space left on device.\n")
