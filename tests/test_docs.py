"""The manual's examples run as written, and its links lead somewhere.

A page's Python blocks share one namespace, and the `oscfit` commands of its `sh` blocks are run. A block
that has a file name after its language, as in `toml lab.toml`, is saved under that name for the commands after it.
"""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import matplotlib
import pytest

import oscfit
from oscfit.reporting.lab import read_lab

ROOT = Path(__file__).parents[1]
FOLDERS = ("docs", "reports", "instruments", "data")
PAGES = [ROOT / "README.md", *(page for folder in FOLDERS for page in sorted((ROOT / folder).rglob("*.md")))]
LANGUAGES = ("python", "sh", "toml", "csv")
BLOCK = re.compile(r"^( *)```(\w*) *([^\n]*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
LAB_KEY = re.compile(r"^(\[\[analyzer\]\]|(address|approver|logo) *=)", re.MULTILINE)


def name(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """Each block's language, file name and code. Blocks within a numbered step are indented."""
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, file, textwrap.dedent(code)) for _, kind, file, code in blocks if kind in LANGUAGES]


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """Each local link as a path and an anchor, which may be empty."""
    targets = [target.partition("#") for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_examples(page, cli, install, tmp_path, monkeypatch):
    matplotlib.use("agg")  # an example that uses pyplot must not need a screen
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "reports").mkdir()
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, file, code in examples(page):
        if language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                run_line(line, cli, install)
        elif language == "python" and not file:
            exec(compile(code, str(page), "exec"), namespace)
        else:
            path = Path(file or f"example.{language}")
            path.parent.mkdir(exist_ok=True)
            path.write_text(code, encoding="utf-8")
            if language == "toml" and path.name != "pyproject.toml":
                assert (read_lab if LAB_KEY.search(code) else oscfit.read_spec)(path).format == 1


def run_line(line, cli, install):
    """Run `oscfit`, a program that the page has saved, or the installation of a package that it has saved."""
    if line.startswith("oscfit "):
        stated = re.search(r"# exit status (\d)", line)
        run = cli(*shlex.split(line, comments=True)[1:])
        assert run.status == int(stated[1] if stated else 0), f"{line}\n{run.stderr}"
    elif (program := re.fullmatch(r"(pytest|python) (\w+\.py)", line)) and Path(program[2]).exists():
        command = [sys.executable, *(["-m", "pytest"] if program[1] == "pytest" else []), program[2]]
        run = subprocess.run(command, capture_output=True, timeout=300)
        assert run.returncode == 0, run.stdout + run.stderr
    elif package := re.fullmatch(r"pip install \./(\w+)", line):
        project = tomllib.loads(Path(package[1], "pyproject.toml").read_text(encoding="utf-8"))["project"]
        install(Path(package[1]).resolve(), project["entry-points"])


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_readme_lists_every_page_of_the_manual():
    listed = {path for path, _ in links(ROOT / "README.md")}
    assert [name(page) for page in (ROOT / "docs").rglob("*.md") if page.resolve() not in listed] == []
