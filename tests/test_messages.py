"""Messages use plain words, and a warning about the link says so."""

import ast
import re
from pathlib import Path

import oscfit

PACKAGE = Path(oscfit.__file__).parent


def nodes_in(*parts):
    for path in sorted(path for part in parts for path in (PACKAGE / part).rglob("*.py")):
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def words_of(node):
    return " ".join(each.value for each in ast.walk(node) if isinstance(each, ast.Constant) and type(each.value) is str)


def test_no_message_speaks_of_a_basis():
    nodes = list(nodes_in("analysis", "cli", "fitting", "reproduction", "simulation", "validation"))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    texts = [words_of(node) for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings]
    assert [text for text in texts if " " in text and re.search(r"(?i)\bbasis\b(?!`)", text)] == []


def test_warnings_about_the_link_name_it():
    calls = [node for node in nodes_in("analysis") if isinstance(node, ast.Call) and ast.unparse(node.func) == "Caveat"]
    assert len(calls) > 10
    assert [call.args[0].value for call in calls if "link" not in words_of(call)] == ["not-fitted"]
