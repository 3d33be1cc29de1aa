"""What a release stored and offered still works. A release's folder was written by that release: never edit it.

Its traces and dialogues are synthetic or emulated, and `expected.json` is what the release itself read from them.
"""

import ast
import hashlib
import json
import pkgutil
import re
from dataclasses import asdict
from pathlib import Path

import pytest
import typer.main

import oscfit
from oscfit.cli.app import app
from oscfit.instruments import replay
from oscfit.qualification.spec import Spec
from oscfit.reporting.lab import read_lab

HERE = Path(__file__).parent
TODAY = HERE.parent  # test_public_surface.py holds its public_surface.txt to the code
SHA256 = {
    "cb4adc1": "9f49a5215059e7b46282eea587594d4ce0d0ae0b92b8bcc29c4209bd90f878a2",
    "1185dc7": "98fd975a1e8f14b7e757e38fa81363d81bfbe09cfc9b62366f805bff6e7f72e1",
}
EXPECTED = {
    f"{release}/{name}": content
    for release in SHA256
    for name, content in json.loads((HERE / release / "expected.json").read_text(encoding="utf-8")).items()
}
LABS = [name for name in EXPECTED if name.endswith("/lab.toml")]
TRACES = [name for name in EXPECTED if not name.endswith(".toml")]
each_release = pytest.mark.parametrize("release", [HERE / name for name in SHA256], ids=list(SHA256))


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def surface(folder, kind):
    return [line.partition(" ")[2] for line in lines(folder / "public_surface.txt") if line.startswith(f"{kind} ")]


@each_release
def test_nobody_edited_the_samples(release):
    content = b"".join(path.read_bytes() for path in sorted(release.iterdir(), key=lambda path: path.name))
    assert hashlib.sha256(content).hexdigest() == SHA256[release.name]


@pytest.mark.parametrize("name", TRACES)
def test_traces_and_recordings_open_whole(name):
    trace = (oscfit.read_trace if name.endswith(".csv") else replay)(HERE / name)
    expected = dict(EXPECTED[name])
    assert set(expected.pop("warnings")) <= {warning.code for warning in trace.warnings}
    assert set(expected.pop("messages", ())) <= {warning.message for warning in trace.warnings}
    found = trace.to_dict() | {
        "points": len(trace.offset_hz),
        "offset_sum_hz": trace.offset_hz.sum(),
        "level_sum_db": trace.level_dbc_hz.sum(),
        "acquisition": json.loads(json.dumps(asdict(trace.acquisition))),
    }
    for group in ("settings", "choices", "acquisition"):
        assert expected.pop(group, {}).items() <= found[group].items()
    assert found["spurs"] == [pytest.approx(spur) for spur in expected.pop("spurs")]
    assert found["bounded_hz"] == expected.pop("bounded_hz", [])
    assert {key: found[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.endswith(".toml") and name not in LABS])
def test_specs_open_whole(name):
    assert EXPECTED[name].items() <= oscfit.read_spec(HERE / name).model_dump(mode="json", exclude_none=True).items()


@pytest.mark.parametrize("name", LABS)
def test_lab_files_open_whole(name):
    path = HERE / name
    expected = EXPECTED[name] | {"logo": str(path.parent / EXPECTED[name]["logo"])}
    assert expected.items() <= read_lab(path).model_dump(mode="json", exclude_none=True).items()


@pytest.mark.parametrize(("name", "room_db"), [("peak-detector.csv", -10), ("unknown-averaging.csv", 2)])
def test_facts_that_were_stored_as_warnings_still_count(name, room_db):
    trace = oscfit.read_trace(HERE / "cb4adc1" / name)
    level = float(trace.level_dbc_hz.mean()) + room_db
    spec = Spec.model_validate({"mask": {"points": [["20 kHz", level], ["90 kHz", level]]}})
    assert oscfit.qualify(trace, spec=spec).verdict == "inconclusive"


@each_release
def test_subpackages_give_their_names(release):
    for name in lines(release / "subpackage_names.txt"):
        package, _, member = name.rpartition(".")
        assert not isinstance(getattr(pkgutil.resolve_name(package), member), type(oscfit)), name


def parameters(signature):
    """The positional parameters in their order, and the default of every parameter, or None."""
    given = ast.parse(f"def f({signature.replace('<factory>', '...')}): pass").body[0].args
    positional = [each.arg for each in given.args] + ([f"*{given.vararg.arg}"] if given.vararg else [])
    defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults + given.kw_defaults
    named = zip(given.args + given.kwonlyargs, defaults, strict=True)
    return positional, {each.arg: default and ast.unparse(default) for each, default in named}


def takes_the_same_calls(today, released):
    (order, defaults), (old_order, old_defaults) = parameters(today), parameters(released)
    kept = all(name in defaults and old in (None, defaults[name]) for name, old in old_defaults.items())
    new_are_optional = all(defaults[name] for name in defaults.keys() - old_defaults.keys())
    return order[: len(old_order)] == old_order and kept and new_are_optional


@pytest.mark.parametrize(
    ("today", "is_compatible"),
    [
        *((each, True) for each in ("a, b, c=0, *, d=1", "a, b=2, *, e=0, d=1", "a, b, d=1")),
        *((each, False) for each in ("b, a, *, d=1", "a, *, b, d=1", "a, b", "a, b, *, d=2", "a, b, *, d=1, e")),
    ],
)
def test_which_changes_of_a_signature_break_a_call(today, is_compatible):
    assert takes_the_same_calls(today, "a, b, *, d=1") == is_compatible


def members(text):
    """Each name in `a b(x, y=1)`, with its parameters if it has any."""
    return dict(re.findall(r"([\w.-]+)(?:\(((?:[^()]|\(\))*)\))?", text))


def lost(released, today):
    return [name for name, old in released.items() if name not in today or not takes_the_same_calls(today[name], old)]


@each_release
def test_names_take_the_same_calls(release):
    assert lost(*(members(" ".join(surface(folder, "name"))) for folder in (release, TODAY))) == []


@each_release
def test_results_keep_their_attributes(release):
    today = dict(line.split(": ") for line in surface(TODAY, "result"))
    for kind, released in (line.split(": ") for line in surface(release, "result")):
        assert lost(members(released), members(today[kind])) == [], kind


@each_release
def test_commands_accept_their_flags_even_if_the_help_hides_them(release):
    commands = typer.main.get_command(app).commands
    for name, flags in (line.split(":") for line in surface(release, "command")):
        assert set(flags.split()) <= {flag for parameter in commands[name].params for flag in parameter.opts}, name


@each_release
def test_json_keeps_its_keys(release):
    def objects(folder):
        return [(name, set(keys.split())) for name, keys in (line.split(":") for line in surface(folder, "json"))]

    today = objects(TODAY)
    for name, keys in objects(release):
        assert any(name == other and keys <= grown for other, grown in today), (name, keys)


@each_release
def test_warning_codes_stay(release):
    assert set(surface(release, "warning")) <= set(surface(TODAY, "warning"))
