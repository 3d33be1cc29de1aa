import signal
from contextlib import contextmanager

import pytest

from oscfit.cli import output
from oscfit.link import Link
from oscfit.reporting.coded_figure import coded_figure
from oscfit.simulation.coded import simulate
from oscfit.spectrum import Oscillator

COMMAND = "simulate", "--l100", "-80", "--f3db", "10k", "--linf", "-120", "--symbol-rate", "10M", "--frames", "2"


def test_json_has_the_librarys_points_beside_the_theory(cli):
    run = cli(*COMMAND, "--snr", "-1,5.0", "--seed", 3, "--json")
    assert run.status == 0
    link = Link(symbol_rate_hz=10e6, snr_db=5)
    expected = simulate(Oscillator(-80, 10e3, -120), link, snr_db=[-1, 5], frames=2, seed=3)
    points = run.json["points"]
    theory = [point.pop("theory_variance_rad2") for point in points]
    assert points == expected.to_dict()["points"]
    assert [point["fer"] for point in points] == [1, 0]
    assert theory[1] == pytest.approx(
        dict.fromkeys(["closed_form", "model"], points[1]["residual_variance_rad2"][2]), rel=0.15
    )
    assert run.json["warnings"] == []


def test_table_shows_no_errors_as_a_bound_and_the_plot_is_written(cli, tmp_path):
    run = cli(*COMMAND, "--snr", "5", "--modulation", "8PSK", "--plot", tmp_path / "link.svg")
    assert run.status == 0
    assert run.stdout.count("< 8.4e-01") == 2
    assert "Theory, closed form" in run.stdout
    assert "not a DVB-S2 mode" in run.stderr
    assert "No errors" in (tmp_path / "link.svg").read_text(encoding="utf-8")


def test_figure_sorts_the_points_and_draws_no_zero():
    link = Link(symbol_rate_hz=10e6, snr_db=5)
    result = simulate(Oscillator(-90), link, snr_db=[5, -1], frames=2, iterations=8)
    errors, phase = coded_figure(result, {"trace": [None, 0.01]}).axes
    assert all(0 not in line.get_ydata() for line in errors.lines)
    assert errors.lines[-1].get_xydata().tolist() == [[5, result.points[0].fer_interval[1]]]
    assert [line.get_label() for line in phase.lines[-2:]] == ["Iteration 8", "Theory, trace"]
    assert phase.lines[-1].get_xydata()[0].tolist() == [-1, 0.01]


def test_a_file_is_set_beside_the_trace_basis(cli, tmp_path):
    path = tmp_path / "lo.csv"
    path.write_text(
        "offset_hz,level_dbc_hz\n100,-60\n1000,-62\n10000,-65\n100000,-82\n1000000,-102\n", encoding="utf-8"
    )
    run = cli("simulate", path, "--symbol-rate", "10M", "--snr", "9:11", "--frames", 1, "--json")
    assert [list(point["theory_variance_rad2"]) for point in run.json["points"]] == [["trace"]] * 3
    codes = [warning["code"] for warning in run.json["warnings"]]
    assert codes.count("extrapolated") == 2  # once of the simulation and once of the theory, not once a point


@pytest.mark.parametrize(
    ("text", "levels", "doubts"),
    [
        ("4:4.3:0.1", [4, 4.1, 4.2, 4.3], []),
        ("4:5,2:0,5", [4, 4.5, 5], []),
        ("4 dB, 10 dB", [4, 10], []),
        ("4,5;6", [4.5, 6], []),
        ("4,5", [4, 5], ["snr-list"]),
    ],
)
def test_snr_as_people_type_it(cli, text, levels, doubts):
    body = cli(*COMMAND, "--snr", text, "--frames", 1, "--iterations", 1, "--channel", "discrete", "--json").json
    assert [point["snr_db"] for point in body["points"]] == levels
    assert [warning["code"] for warning in body["warnings"]] == doubts


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--code-rate", "7/8"], "choose from 1/4"),
        (["--roll-off", "1.5"], "roll-off must be between 0 and 1"),
        (["--oversampling", "100000"], "too much memory"),
        (["--frames", "0"], "number of frames"),
        (["--workers", "0"], "number of workers"),
        (["--decoder", "turbo"], "Unknown decoder"),
        (["--channel", "fading"], "Unknown channel"),
        (["--snr", "10:4:1"], "rising range"),
        (["--snr", "4:10:0"], "rising range"),
        (["--snr", "4:10:1e-9"], "over 1000 points"),
        (["--snr", "4,"], "not a number"),
        (["--snr", "90:110:10"], "SNR must be between"),
        (["--frames", "1000000", "--plot", "link.bmp"], ".png, .svg or .pdf"),
        (["--frames", "1000000", "--plot", "no-such-folder/link.png"], "does not exist"),
    ],
)
def test_impossible_requests(cli, options, reason):
    run = cli(*COMMAND, "--snr", "5", *options)
    assert (run.status, run.stdout) == (2, "")
    assert reason in run.stderr


def test_the_snr_is_needed(cli):
    assert "--snr" in cli(*COMMAND).stderr


@pytest.mark.parametrize(("frame", "finished"), [(1, []), (3, [5])])
def test_ctrl_c_prints_and_draws_the_finished_points(cli, monkeypatch, tmp_path, frame, finished):
    @contextmanager
    def bar_with_ctrl_c(description):
        yield lambda done, total: signal.raise_signal(signal.SIGINT) if done == frame else None

    monkeypatch.setattr(output, "progress_bar", bar_with_ctrl_c)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        run = cli(*COMMAND, "--snr", "5:50", "--json", "--plot", tmp_path / "link.svg")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert run.status == 130
    assert [point["snr_db"] for point in run.json["points"]] == finished
    assert [warning["code"] for warning in run.json["warnings"]] == ["interrupted"]
    assert (tmp_path / "link.svg").exists() == bool(finished)
