import pytest

LINK = "--symbol-rate", "10M", "--snr", "10"


def test_json(cli):
    run = cli("validate", "--l100", "-80", "--f3db", "10k", "--linf", "-120", *LINK, "--roll-off", "0.35", "--json")
    rows = run.json["validation"]
    assert run.status == 0
    assert [row["quantity"] for row in rows] == ["sir_db", "residual_variance_rad2", "best_symbol_rate_hz"]
    assert all(
        row["basis"] == "model" and row["agrees"] and row["low"] < row["simulated"] < row["high"] for row in rows
    )
    assert [row["simulated"] for row in rows] == pytest.approx([50.29, 2.145e-3, 227e6], rel=0.02)
    assert [row["quantity"] for row in run.json["loop_validation"]] == ["loop_best_variance_rad2"]


@pytest.mark.parametrize(
    ("arguments", "status", "word"),
    [
        (("--l100", "-90"), 0, "agrees"),
        (("--l100", "-40"), 1, "DISAGREES"),
        (("--l100", "-200", "--roll-off", "0"), 3, "not simulated"),
    ],
)
def test_table_and_exit_status(cli, arguments, status, word):
    run = cli("validate", *arguments, *LINK)
    assert run.status == status
    assert any("Residual phase error" in line and word in line for line in run.stdout.splitlines())
    assert "within 0.5 dB" in run.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--l100", "-90", "--roll-off", "1.5", *LINK), "roll-off"),
        (("--l100", "-90"), "--symbol-rate"),
        (LINK, "--l100"),
    ],
)
def test_bad_request(cli, arguments, cause):
    run = cli("validate", *arguments)
    assert (run.status, run.stdout) == (2, "")
    assert cause in run.stderr
