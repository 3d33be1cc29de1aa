"""The manual's examples run as written: each page's Python blocks in one namespace, and its `oscfit` commands."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("reports/**/*.md"))]
PAGES += [*sorted(ROOT.glob("instruments/*.md")), ROOT / "data" / "README.md"]
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))], ids=name)
def test_examples(page, cli, tmp_path, monkeypatch):
    import oscfit

    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "reports").mkdir()
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        elif language == "toml":
            Path("example.toml").write_text(code, encoding="utf-8")
            assert oscfit.read_spec("example.toml").format == 1
        else:
            for line in re.findall(r"^oscfit .*", code.replace("\\\n", " "), re.MULTILINE):
                stated = re.search(r"# exit status (\d)", line)
                run = cli(*shlex.split(line, comments=True)[1:])
                assert run.status == int(stated[1] if stated else 0), f"{line}\n{run.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
