import csv

import numpy as np
import pytest

from oscfit.reproduction import kalman, reproduce, sir, symbol_rate

FIGURES = "phasor-floor", "auxiliary-error", "tracking-spectra", "sir", "kalman-80", "kalman-90", "symbol-rate"


def test_figures_numbers_and_claims(cli, tmp_path, monkeypatch):
    """A quick run on thinner grids. The benchmarks run the whole of it."""
    monkeypatch.setattr(sir, "_RHOS", np.array([2e-3, 0.1]))
    monkeypatch.setattr(symbol_rate, "_FLOORS_DBC_HZ", (-110,))
    monkeypatch.setattr(kalman, "_QUICK_SNR_DB", np.array([4, 4.4, 4.6, 5.8, 6, 6.2, 8]))  # close around each threshold
    monkeypatch.setattr(kalman, "_QUICK_FRAMES", 8)
    folder = tmp_path / "new folder"

    run = cli("reproduce", "--quick", "-o", folder, "--workers", 1, "--json")

    assert run.status == 0
    claims = run.json["reproduction"]["claims"]
    assert {claim["figure"] for claim in claims} == set(FIGURES)
    (refuted,) = (claim for claim in claims if not claim["holds"])
    assert "as printed" in refuted["paper"]
    page = (folder / "README.md").read_text(encoding="utf-8")
    for name in FIGURES:
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert f"({name}.png)" in page
        rows = list(csv.DictReader((folder / f"{name}.csv").read_text(encoding="utf-8").splitlines()))
        assert len(rows) > 10
        assert not {"nan", "inf", "-inf"} & {cell for row in rows for cell in row.values()}


def test_interrupted_run_keeps_the_finished_figures(tmp_path):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reproduce(tmp_path, quick=True, progress=interrupt)
    assert {path.name for path in tmp_path.iterdir()} == {"README.md", "phasor-floor.png", "phasor-floor.csv"}


def test_someone_elses_readme_is_left_alone(cli, tmp_path):
    (tmp_path / "README.md").write_text("# My project", encoding="utf-8")
    run = cli("reproduce", "-o", tmp_path)
    assert run.status == 2
    assert "would be overwritten" in run.stderr
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["# My project"]


def test_file_in_place_of_the_folder_is_refused(cli, tmp_path):
    (tmp_path / "taken").touch()
    run = cli("reproduce", "-o", tmp_path / "taken")
    assert run.status == 2
    assert "Cannot make the folder" in run.stderr
