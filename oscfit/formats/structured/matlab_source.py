"""Arrays that are typed into a MATLAB or Octave script. The script is parsed, and never run."""

import ast
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.structured.literals import ComputedError, syntax_tree, value_of
from oscfit.formats.structured.tree import Tree, require_depth
from oscfit.formats.structured.variables import SHOWING, Variables

_TOKEN = re.compile(
    r"""(?m)(?P<skipped>^[ \t]*+%\{[ \t]*+$(?s:.*?)(?:%\}|\Z)|^[ \t]*+[%#].*+\n|[%#].*+|\.\.\..*+\n?)"""
    r"""|(?<![\w\])}.'])'[^'\n]*+'|"[^"\n]*+"|[^%#.'"\[\](){};,\n]++|(?s:.)"""
)
_NAME = r"[A-Za-z_]\w*+(?:\.[A-Za-z_]\w*+)*+"
_ASSIGNMENT = re.compile(rf"(?s)(?:(?:const|let|var|else|try) ++)?({_NAME})\s*+=(?!=)(.*)")
_CHANGE = re.compile(rf"(?s)(?:else ++)?({_NAME})(?:[(\[{{].*?)?\s*+[-+*/^.]*+=(?!=)|({_NAME})\.\w+\(")
_MATRIX = re.compile(r"\[([^\[\]]*+)\](?:\.?')?")


def parse(text: str) -> Tree:
    variables = Variables()
    for line, statement in _statements(text):
        if assignment := _ASSIGNMENT.match(statement):
            name, statement = assignment.groups()
            node, matrices = _expression(statement)
            if variables.assign(name, node, line, matrices):
                continue
        elif change := _CHANGE.match(statement):
            variables.change(change[1] or change[2], line)
        elif outputs := re.match(r"\[([^\[\]]*+)\]\s*+=(?!=)", statement):
            for name in re.findall(_NAME, outputs[1]):
                variables.change(name, line)
        if not re.fullmatch(rf"(?:{SHOWING})\((?:[\w\s.,]|'[^']*+')*+\)", statement):
            for name in re.findall(rf"(?<![\w.]){_NAME}", re.sub(r"(?<=[(, ])'[^'\n]*+'", "", statement)):
                variables.use(name, line)
    return variables.tree("matlab-source")


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement, without comments, after the number of its first line."""
    parts: list[str] = []
    depth, line, first_line = 0, 1, 1
    for match in _TOKEN.finditer(text + "\n"):
        token = match[0]
        first_line = first_line if parts else line
        line += token.count("\n")
        if match["skipped"]:
            parts += [" "] if parts else []
        elif token in ";,\n" and depth == 0:
            yield first_line, "".join(parts).strip()
            parts = []
        else:
            depth = max(0, depth + (token in ("[", "(", "{")) - (token in ("]", ")", "}")))
            require_depth(depth)
            parts.append(token)
    if depth:
        raise InputError(f"The script is cut off or damaged: a bracket in line {first_line} is never closed.")


def _expression(text: str) -> tuple[ast.expr | None, dict[str, Any]]:
    """The expression in Python's syntax, with a name in place of each matrix."""
    matrices: dict[str, Any] = {}

    def named(match: re.Match[str]) -> str:
        name = f"_{len(matrices)}"
        matrices[name] = _matrix(match[1])
        return f" {name} "

    try:
        return _as_python(_MATRIX.sub(named, text)), matrices
    except ComputedError:
        return None, {}


def _as_python(text: str) -> ast.expr | None:
    if "[" in text or text.count("^") > 1:  # MATLAB joins nested brackets, and takes a^b^c from the left
        return None
    module = syntax_tree(text if "'" in text else re.sub(r"\.(?=[*/^])", "", text).replace("^", "**").strip())
    module = module or syntax_tree(text.strip())
    return module.body[0].value if module and len(module.body) == 1 and isinstance(module.body[0], ast.Expr) else None


def _matrix(text: str) -> Any:
    rows = [list(map(_number, cells)) for row in re.split(r"[;\n]", text) if (cells := row.replace(",", " ").split())]
    return np.array(rows, float) if len(set(map(len, rows))) == 1 else rows


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        value = value_of(_as_python(cell), {})
    if not isinstance(value, float):
        raise ComputedError
    return value
