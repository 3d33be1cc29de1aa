"""Recorded dialogues replay as tests. `python -m tests.instruments.test_dialogue` remakes the emulator's."""

import json
from contextlib import suppress
from pathlib import Path

import pytest

from oscfit.emulator import emulate
from oscfit.errors import InputError, InstrumentError
from oscfit.instruments import connect, replay
from oscfit.instruments.registry import DRIVERS

FOLDER = Path(__file__).parents[2] / "instruments" / "dialogues"
NAMES = [driver.name for driver in DRIVERS]


def record(model, path, timeout_s=60, **options):
    with (
        emulate(model, **options) as emulator,
        connect(emulator.resource, backend="@py", record=path, timeout_s=timeout_s) as analyzer,
    ):
        return analyzer.measure(start_hz=1e4, stop_hz=1e5, averages=1, name="dut")


@pytest.mark.parametrize("model", NAMES)
def test_a_replay_gives_the_trace_that_was_measured(model, tmp_path):
    live = record(model, tmp_path / "log", verified_only=True)
    again = replay(tmp_path / "log")
    assert again.to_dict() | {"measured_at": None} == live.to_dict() | {"measured_at": None}
    assert (again.warnings, again.measured_at) == (live.warnings, live.measured_at)


@pytest.mark.parametrize("fault", ["unknown-instrument", "hang-up", "endless-sweep", "garbled-reply", "stale-reply"])
def test_a_fault_is_recorded_and_fails_the_same_way_again(fault, tmp_path):
    with pytest.raises(InstrumentError) as live:
        record("fswp", tmp_path / "log", timeout_s=1, fault=fault)
    with pytest.raises(InstrumentError) as again:
        replay(tmp_path / "log")
    assert str(again.value) == str(live.value)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.jsonl")), ids=lambda path: path.stem)
def test_the_kept_dialogues_replay(path):
    trace = replay(path)
    assert path.stem.endswith(trace.settings["driver"])
    assert (trace.origin == "emulated") == path.stem.startswith("emulated-")


def test_every_family_has_a_dialogue_and_a_page():
    for name in NAMES:
        assert (FOLDER / f"emulated-{name}.jsonl").is_file()
        assert (FOLDER.parent / f"{name}.md").is_file()


def test_a_driver_that_departs_from_the_recording_is_caught(tmp_path):
    text = (FOLDER / "emulated-fswp.jsonl").read_text(encoding="utf-8")
    (tmp_path / "log").write_text(text.replace("INIT:IMM", "INIT"), encoding="utf-8")
    with pytest.raises(InstrumentError, match=r"line \d+: the driver sends 'INIT:IMM'"):
        replay(tmp_path / "log")


@pytest.mark.parametrize("text", ["", "1,2", "[1]", '{"oscfit-dialogue": 3}', '{"oscfit-dialogue": 1}\n{"send": 1}'])
def test_what_is_no_dialogue_is_refused(text, tmp_path):
    (tmp_path / "log").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="not a recording"):
        replay(tmp_path / "log")


@pytest.mark.parametrize("model", ["fswp", "n9068", "apph", "ha7062", "5120a", "rigol-sa"])
@pytest.mark.parametrize("junk", ["", "9.91E37\n", "-1\n", "ON\n", "1,2,3\n", "#15\n\n"])
def test_no_wrong_reply_at_any_point_gives_a_traceback(model, junk, tmp_path):
    lines = (FOLDER / f"emulated-{model}.jsonl").read_text(encoding="utf-8").splitlines()
    replies = [index for index, line in enumerate(lines) if line.startswith('{"receive')]
    refused = 0
    for index in replies[-40:]:
        changed = [*lines[:index], json.dumps({"receive": junk}), *lines[index + 1 :]]
        (tmp_path / "log").write_text("\n".join(changed), encoding="utf-8")
        refused += 1
        with suppress(InstrumentError):
            replay(tmp_path / "log")
            refused -= 1
    assert refused


def test_the_sample_of_version_2_replays():
    """Nobody edits that file."""
    assert replay(Path(__file__).with_name("recording-version-2.jsonl")).span_hz == (1e4, 1e5)


if __name__ == "__main__":
    for name in NAMES:
        record(name, FOLDER / f"emulated-{name}.jsonl", points=301 if name.endswith("-sa") else 61, sweep_time_s=0)
