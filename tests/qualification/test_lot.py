import csv
import io
import math
import pickle

import pytest

from oscfit import Oscillator, qualify, qualify_lot, write_trace
from oscfit.qualification.spec import Spec
from oscfit.qualification.summary import summary_csv
from tests.qualification.traces import synthetic

SPEC = Spec.model_validate({"uncertainty_db": 1, "limits": {"l100_max_dbc_hz": -88}})


@pytest.fixture
def folder(tmp_path):
    for file, name, l100 in [("u1", "=1+1;@x", -95), ("u2", "twin", -88), ("u10", "twin", -80)]:
        write_trace(synthetic(Oscillator(l100, 1e4, -130), averages=20, name=name), tmp_path / f"{file}.csv")
    (tmp_path / "u3.csv").write_bytes(bytes(range(256)))
    return tmp_path


def test_a_bad_file_stops_nothing(folder):
    steps = []
    lot = qualify_lot(folder, spec=SPEC, progress=lambda *step: steps.append(step))
    assert [(unit.name, unit.verdict) for unit in lot.units] == [
        ("=1+1;@x", "pass"),
        ("u2.csv", "inconclusive"),
        ("u3", "inconclusive"),
        ("u10.csv", "fail"),
    ]
    assert "binary" in lot.units[2].error
    assert (lot.verdict, lot.yield_percent, steps[-1]) == ("fail", 25, (4, 4))


def test_a_unit_of_a_lot_is_light_and_still_whole(folder):
    light, whole = qualify_lot([folder / "u1.csv"], spec=SPEC).units[0], qualify(folder / "u1.csv", spec=SPEC)
    assert len(pickle.dumps(light)) < len(pickle.dumps(whole)) / 2
    assert light.to_dict() == whole.to_dict()
    assert light.trace.averaged.level_dbc_hz.tolist() == whole.trace.averaged.level_dbc_hz.tolist()


def test_workers_and_wildcards_give_the_same_results(folder):
    in_parallel = qualify_lot(f"{folder}/u*.csv", spec=SPEC, workers=2)
    assert in_parallel.to_dict() == qualify_lot([folder], spec=SPEC, workers=1).to_dict()


def test_summary_keeps_numbers_as_numbers_and_names_as_text(folder):
    frame = qualify_lot(folder, spec=SPEC).to_dataframe()
    assert frame["l100_max_dbc_hz: margin (dB)"].tolist() == pytest.approx(
        [7, 0, float("nan"), -8], abs=0.3, nan_ok=True
    )
    assert frame["name"][0] == "=1+1;@x"
    first = next(csv.DictReader(io.StringIO(summary_csv(frame).decode("utf-8-sig"))))
    assert first["name"] == "'=1+1;'@x"
    assert float(first["l100_dbc_hz"]) == pytest.approx(-95, abs=0.3)


def test_a_summary_in_the_lots_folder_is_no_unit(folder, tmp_path):
    lot = qualify_lot(folder, spec=SPEC)
    (tmp_path / "summary.csv").write_bytes(summary_csv(lot.to_dataframe()))
    again = qualify_lot([folder, tmp_path / "summary.csv"], spec=SPEC).to_dict()
    assert again["units"] == lot.to_dict()["units"]
    assert [each["file"] for each in again["passed_over"]] == [str(tmp_path / "summary.csv")]


def test_mean_spread_and_cpk_of_each_limit(tmp_path):
    for number, shift_db in enumerate((-1, 0, 1)):
        (tmp_path / f"{number}.csv").write_text(f"1e3,{-80 + shift_db}\n1e5,{-100 + shift_db}\n", encoding="utf-8")
    (tmp_path / "short.csv").write_text("1e4,-120\n1e5,-130\n", encoding="utf-8")
    spec = b"[mask]\npoints = [[1e3, -74], [1e5, -90]]\n[spot]\noffset = 1e3\nmax_dbc_hz = -77"
    lot = qualify_lot(tmp_path, spec=spec, jitter_bands_hz=[(2e4, 5e4)])
    found = [
        [each[key] for key in ("count", "mean", "standard_deviation", "cpk")] for each in lot.to_dict()["statistics"]
    ]
    assert found == [pytest.approx([3, 6, 1, 2]), pytest.approx([3, -80, 1, 1])]
    row = lot.to_dataframe().iloc[1]
    assert (row["noise at 10 kHz (dBc/Hz)"], row["spot 1 kHz: margin (dB)"]) == pytest.approx((-90, 3))
    assert row["RMS phase, 20 kHz to 50 kHz (deg)"] == pytest.approx(math.degrees(math.sqrt(2e-5 * math.log(2.5))))
