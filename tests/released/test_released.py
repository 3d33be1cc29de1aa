"""What a release stored and offered still works. A release's folder was written by that release: never edit it.

Its traces and dialogues are synthetic or emulated, and `expected.json` is what the release itself read from them.
"""

import hashlib
import json
import pkgutil
import re
from pathlib import Path

import pytest

import oscfit
from oscfit.instruments import replay
from oscfit.qualification.spec import Spec

RELEASE = Path(__file__).with_name("cb4adc1")
EXPECTED = json.loads((RELEASE / "expected.json").read_text(encoding="utf-8"))


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def test_nobody_edited_the_samples():
    content = b"".join(path.read_bytes() for path in sorted(RELEASE.iterdir(), key=lambda path: path.name))
    assert hashlib.sha256(content).hexdigest() == "9f49a5215059e7b46282eea587594d4ce0d0ae0b92b8bcc29c4209bd90f878a2"


@pytest.mark.parametrize("name", [name for name in EXPECTED if not name.endswith(".toml")])
def test_traces_and_recordings_open_whole(name):
    trace = (oscfit.read_trace if name.endswith(".csv") else replay)(RELEASE / name)
    expected = dict(EXPECTED[name])
    assert set(expected.pop("warnings")) <= {warning.code for warning in trace.warnings}
    assert expected.pop("settings").items() <= trace.settings.items()
    found = trace.to_dict() | {
        "points": len(trace.offset_hz),
        "offset_sum_hz": trace.offset_hz.sum(),
        "level_sum_db": trace.level_dbc_hz.sum(),
    }
    assert found["spurs"] == [pytest.approx(spur) for spur in expected.pop("spurs")]
    assert {key: found[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.endswith(".toml")])
def test_specs_open_whole(name):
    assert EXPECTED[name].items() <= oscfit.read_spec(RELEASE / name).model_dump(mode="json", exclude_none=True).items()


@pytest.mark.parametrize(("name", "room_db"), [("peak-detector.csv", -10), ("unknown-averaging.csv", 2)])
def test_facts_that_were_stored_as_warnings_still_count(name, room_db):
    trace = oscfit.read_trace(RELEASE / name)
    level = float(trace.level_dbc_hz.mean()) + room_db
    spec = Spec.model_validate({"mask": {"points": [["20 kHz", level], ["90 kHz", level]]}})
    assert oscfit.qualify(trace, spec=spec).verdict == "inconclusive"


@pytest.mark.parametrize("name", lines(RELEASE / "subpackage_names.txt"))
def test_subpackages_give_their_names(name):
    package, _, member = name.rpartition(".")
    assert not isinstance(getattr(pkgutil.resolve_name(package), member), type(oscfit))


def test_the_public_surface_has_only_grown():
    def words(line):
        return re.findall(r"[^\s,()]+", line)

    def is_within(released, today):
        remaining = iter(words(today))
        return all(word in remaining for word in words(released))

    today = lines(RELEASE.parents[1] / "public_surface.txt")
    released = lines(RELEASE / "public_surface.txt")
    assert [line for line in released if not any(is_within(line, other) for other in today)] == []
