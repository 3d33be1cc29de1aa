"""What programs may rely on, pinned in public_surface.txt. Lines may be added there, and never taken away.

A line may grow by a further optional keyword, flag or key.
"""

import ast
import inspect
import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import typer.main

import oscfit
from oscfit.cli.app import app

ROOT = Path(__file__).parents[1]
DATA = ROOT / "data"
PINNED = Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8").splitlines()
API, JSON, THEORY, SIMULATING = (
    (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    for page in ("api", "json", "theory/formulas", "simulating")
)
MODULES = oscfit, oscfit.simulation, oscfit.theory
BUILT_BY_OSCFIT = oscfit.Fit, oscfit.Prediction
FREE_FORM = {"choices", "spec"}  # words for people, and the user's own file


def pinned(kind):
    return [line.removeprefix(f"{kind} ") for line in PINNED if line.startswith(f"{kind} ")]


def signature(function):
    if inspect.ismodule(function) or function in BUILT_BY_OSCFIT:
        return ""
    if inspect.isclass(function) and issubclass(function, BaseException):
        return f"({', '.join(base.__name__ for base in function.__bases__)})"
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(bare)))


def test_names_and_signatures():
    names = [f"{m.__name__}.{name}{signature(getattr(m, name))}" for m in MODULES for name in sorted(m.__all__)]
    assert names == pinned("name")
    assert [name for m in MODULES for name in m.__all__ if f"`{name}" not in API + THEORY] == []


def results(stack):
    simulation, rng = oscfit.simulation, np.random.default_rng(0)
    lot = oscfit.qualify_lot([DATA / "pll.csv", DATA / "none.csv"], spec=oscfit.read_spec(DATA / "lo.toml"))
    unit, unread = lot.units
    fit, link, prediction = unit.fit, unit.link, unit.assessment.trace
    validation, coded = oscfit.validate(fit.oscillator, link), oscfit.simulate(fit.oscillator, link, frames=1)
    frame, model = simulation.frame_format("qpsk", "1/2"), simulation.phase_model(fit.oscillator, 1e7, 0.1)
    emulator = stack.enter_context(oscfit.emulate("fswp"))
    return [
        oscfit.explain(unit.trace),
        oscfit.compare([unit.trace, unit.trace]),
        *(lot, unit, unread, unread.warnings[0], unit.checks[0], unit.trace, unit.trace.source, unit.assessment),
        *(fit, fit.f3db_hz, fit.close_in, prediction, prediction.loop, oscfit.jitter(unit.trace)),
        *(validation, validation.comparisons[0], coded, coded.points[0]),
        *(emulator, stack.enter_context(oscfit.connect(emulator.resource, backend="@py"))),
        *(frame, frame.code, frame.constellation, frame.code.decode(np.ones(64_800))),
        simulation.discrete_channel(np.ones(64, complex), fit.oscillator, link, rng),
        simulation.KalmanReceiver(noise_variance=0.1, pilot_model=model, data_model=model),
    ]


def test_results_have_what_the_manual_says():
    members = []
    with ExitStack() as stack:
        for result in results(stack):
            kind = type(result).__name__
            (row,) = re.findall(rf"^\| `?{kind}`? \| (`.*)", API, re.MULTILINE)
            described = [
                name + (signature(getattr(result, name)) if call else "")
                for name, call in re.findall(r"`(\w+)(\(\))?`", row)
                if hasattr(result, name) or pytest.fail(f"{kind} has no {name}")
            ]
            members.append(f"{kind}: {' '.join(described)}")
    assert members == pinned("result")


def test_flags():
    commands = sorted(typer.main.get_command(app).commands.items())
    flags = [f"{name}: {' '.join(flag for p in c.params for flag in p.opts if flag[0] == '-')}" for name, c in commands]
    assert flags == sorted(pinned("command"))


def objects(value, name):
    """The keys of each object in a JSON value, under the key that holds it."""
    if isinstance(value, list):
        for item in value:
            yield from objects(item, name)
    elif isinstance(value, dict) and name not in FREE_FORM:
        yield name, tuple(value)
        for key, item in value.items():
            if (name, key) != ("trace", "settings"):  # the analyzer's own words
                yield from objects(item, key)


def test_json_keys(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pll, vco, link = DATA / "pll.csv", DATA / "vco.csv", ("--symbol-rate", "10M", "--snr", "10")
    with oscfit.emulate("fswp") as emulator:
        runs = [
            *(("show", pll), ("show", pll, vco), ("fit", pll), ("fit", pll, vco), ("jitter", pll)),
            ("jitter", pll, vco),
            *(("predict", pll, *link), ("validate", "--l100=-90", *link), ("simulate", pll, *link, "--frames=1")),
            *(("report", pll, "none.csv", "--spec", DATA / "lo.toml"), ("demo",), ("instruments",)),
            *(("instruments", emulator.resource), ("measure", emulator.resource, "-o", "a.csv")),
            ("spec", pll),
            *(("predict", pll, "--preset", "lte-20mhz"), ("budget", pll, *link, "--max-evm=3")),
            *(("explain", pll), ("combine", "pair", pll), ("compare", pll, vco)),
        ]
        found = dict.fromkeys(each for run in runs for each in objects(cli(*run, "--json").json, f"oscfit {run[0]}"))
    assert [f"{name}: {' '.join(keys)}" for name, keys in found] == pinned("json")
    assert [key for _, keys in found for key in keys if f"`{key}`" not in JSON + SIMULATING] == []


def test_warning_codes():
    codes = {"rbw-assumed"}  # only stored results have it
    for path in ROOT.glob("oscfit/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "_MESSAGES":
                codes |= {key.value for key in node.value.keys}
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("Caveat", ".warn")):
                codes |= {first.value for first in node.args[:1] if isinstance(first, ast.Constant)}
    listed = re.findall(r"^\|[^|]*\| (`[^|]*) \|", JSON.partition("## Warnings")[2], re.MULTILINE)
    assert sorted(codes) == pinned("warning") == sorted(re.findall(r"`(.*?)`", " ".join(listed)))
