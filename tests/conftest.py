import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from oscfit.cli.app import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--resource", help="VISA address of a real analyzer with a carrier on its input")


@pytest.fixture(scope="session")
def corpus():
    """The folder of real analyzer files. They belong to other people, so they are not part of the project."""
    folder = os.environ.get("OSCFIT_CORPUS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("OSCFIT_CORPUS does not name the folder of real traces")
    return Path(folder)


@pytest.fixture
def install(monkeypatch):
    """Make the modules of a folder and their entry points look installed, to worker processes too."""
    from oscfit.formats import plugged
    from oscfit.instruments import registry

    modules = []

    def look_again():
        plugged.installed.cache_clear()
        registry.installed.cache_clear()

    def run(folder, groups):
        lines = [f"[{group}]\n{name} = {value}\n" for group in groups for name, value in groups[group].items()]
        (info := folder / f"{folder.name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {folder.name}\nVersion: 1\n", encoding="utf-8")
        (info / "entry_points.txt").write_text("".join(lines), encoding="utf-8")
        modules.extend(path.stem for path in folder.glob("*.py"))
        monkeypatch.syspath_prepend(folder)
        look_again()

    yield run
    look_again()
    for module in modules:
        sys.modules.pop(module, None)


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command in this process: `cli("fit", path, "--json").json`."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["oscfit", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(int(stop.value.code or 0), *capsys.readouterr())

    return run
