"""The library names parameters, and the command line names flags."""

import ast
import re
from pathlib import Path

import pytest
import typer.main

import oscfit
from oscfit.cli.app import app
from oscfit.jobs.flags import with_flags

PACKAGE = Path(oscfit.__file__).parent
DATA = PACKAGE.parent / "data"
ONLY_IN_PYTHON = {"ax", "band_hz", "basis", "simulation"}


def library_strings():
    """Every string outside the front ends that is not a docstring."""
    for path in PACKAGE.rglob("*.py"):
        if path.parts[len(PACKAGE.parts)] not in ("cli", "web", "jobs"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            constants = (node for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings)
            yield from (node.value for node in constants if isinstance(node.value, str))


def test_no_message_of_the_library_names_a_flag():
    assert [text for text in library_strings() if re.search(r"(?<![\w-])--[a-z]|(?<!\S)-o ", text)] == []


def test_every_parameter_that_a_message_names_has_a_real_flag():
    flags = {flag for c in typer.main.get_command(app).commands.values() for p in c.params for flag in p.opts}
    named = {name for text in library_strings() for name in re.findall(r"`([a-z_0-9]+)[`=]", text)}
    assert {name for name in named if with_flags(f"`{name}`").split()[0] not in flags} <= {"validate", *ONLY_IN_PYTHON}


@pytest.mark.parametrize(
    ("library", "command"),
    [
        ("Give `rbw_hz=1000` and `offset_unit='MHz'`.", "Give --rbw 1000 and --offset-unit MHz."),
        ('`columns=(1,2)`, `decimal="comma"` or `carrier_hz`', "--columns 1,2, --decimal comma or --carrier"),
        ("my `trace file`.csv", "my `trace file`.csv"),
    ],
)
def test_parameters_become_flags(library, command):
    assert with_flags(library) == command


def test_one_message_in_both_front_ends(cli, tmp_path):
    sheet = DATA / "datasheet.csv"
    assert "`carrier_hz`" in oscfit.jitter(oscfit.read_trace(sheet)).warnings[0].message
    assert "--carrier" in cli("jitter", sheet).stderr
    report = cli("report", sheet, "--spec", DATA / "lo.toml", "-o", tmp_path / "a.pdf", "--json").stdout
    assert ("--carrier" in report, "`carrier_hz`" in report) == (True, False)


def test_readers_take_bytes():
    from_path, from_bytes = (oscfit.read_trace(each) for each in (DATA / "pll.csv", (DATA / "pll.csv").read_bytes()))
    assert (from_bytes.to_dict(), from_bytes.source.sha256) == (from_path.to_dict(), from_path.source.sha256)
    assert oscfit.read_spec((DATA / "lo.toml").read_bytes()) == oscfit.read_spec(DATA / "lo.toml")
    with pytest.raises(oscfit.InputError, match=r"^The file is empty"):
        oscfit.read_trace(b" ")
