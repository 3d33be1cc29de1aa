"""Set up oscfit in .venv if need be, then run it: `python run.py app`, `python run.py report FILE`, and so on.

`python run.py test` runs the tests, `lint` the static checks and `benchmark` the benchmarks.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PAGE_CHECKS = ROOT / ".ci" / "page"
# Each task has an extra of the same name in pyproject.toml.
TASKS = {
    "test": [["-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]],
    "benchmark": [["-m", "pytest", "-o", "testpaths=tests/benchmarks", "-o", "norecursedirs=.*"]],
    "lint": [
        ["-m", "ruff", "check", "."],
        ["-m", "ruff", "format", "--check", "."],
        ["-m", "mypy"],
        ["-c", "from importlinter.cli import lint_imports_command; lint_imports_command()"],
    ],
}


def install(extra: str) -> None:
    """Install oscfit with `extra`, unless that has been done for this folder and this pyproject.toml."""
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extra or 'oscfit'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Installing oscfit into .venv. This takes a minute or two, once.", file=sys.stderr)
    if not PYTHON.exists() or not any(ENVIRONMENT.glob("installed-*")):
        venv.create(ENVIRONMENT, clear=True, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    extras = "test,openhtf" if extra == "test" else extra
    subprocess.run([*pip, "--editable", f".[{extras}]" if extra else "."], cwd=ROOT, stdout=sys.stderr, check=True)
    stamp.write_text(wanted, encoding="ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        return refuse("oscfit needs Python 3.11 or newer.")
    task = arguments[0] if arguments and arguments[0] in TASKS else ""
    try:
        install("app" if arguments[:1] == ["app"] else task)
    except (OSError, subprocess.CalledProcessError) as error:
        return refuse(f"Could not install oscfit into {ENVIRONMENT}: {error}")
    if not task:
        return run(["-m", "oscfit", *arguments], Path.cwd())
    status = max(run([*step, *arguments[1:]], ROOT) for step in TASKS[task])
    return max(status, lint_page()) if task == "lint" else status


def lint_page() -> int:
    """Check the page's JavaScript with the tools of package.json. Only CI insists on having Node.js."""
    if not (npm := shutil.which("npm")):
        print("The page's JavaScript was not checked, because that needs Node.js with npm.", file=sys.stderr)
        return 2 if os.environ.get("CI") else 0
    installed = subprocess.call([npm, "ci", "--prefer-offline", "--no-audit", "--no-fund"], cwd=PAGE_CHECKS)
    return installed or subprocess.call([npm, "run", "--silent", "lint"], cwd=PAGE_CHECKS)


def refuse(message: str) -> int:
    print(message, file=sys.stderr)
    return 2  # status 1 would read as a failed limit


def run(arguments: list[str], folder: Path) -> int:
    with subprocess.Popen([str(PYTHON), *arguments], cwd=folder) as child:
        signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        while True:
            try:
                status = child.wait()
                return status if status >= 0 else 128 - status  # killed by a signal, as a shell reports it
            except KeyboardInterrupt:
                continue  # the child has had the Ctrl-C too, and needs time to end in order


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
