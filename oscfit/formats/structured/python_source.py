"""Arrays that are typed into a Python script. The script is parsed, and never run."""

import ast
import re
import textwrap

from oscfit.formats.structured.literals import is_sum, syntax_tree
from oscfit.formats.structured.tree import Tree
from oscfit.formats.structured.variables import SHOWING, Variables

_CHANGING = r"append|extend|insert|pop\w*|remove|clear|sort|reverse|update|setdefault|fill|put|resize|__\w+__"


def parse(text: str) -> Tree | None:
    """None if the text is not Python."""
    module = syntax_tree(textwrap.dedent(text))
    if module is None:
        return None
    variables = Variables()
    pending: list[ast.AST] = [module]
    while pending:  # in the order of the text
        node = pending.pop()
        if _is_matlab(node):
            return None
        pending += reversed(_visit(node, variables))
    return variables.tree("python-source")


def _is_matlab(node: ast.AST) -> bool:
    """`[-80 -90]` and `[1, 10] % kHz` are valid Python too, with another meaning."""
    match node:
        case ast.BinOp(left=ast.List() | ast.Constant(value=int() | float()), op=ast.Mod(), right=ast.Name()):
            return isinstance(node.left, ast.List) or "hz" in ast.dump(node.right).lower()
        case ast.BinOp(left=ast.BinOp(left=ast.List(), op=ast.Mod())):
            return True
        case ast.List(elts=[only]):
            return is_sum(only) and all(not isinstance(each, ast.Name) for each in ast.walk(only))
    return False


def _visit(node: ast.AST, variables: Variables) -> list[ast.AST]:
    """Note what the node does to a variable. Returns the parts of it that are still to be looked at."""
    match node:
        case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)) if len(targets) == len(values):
            return [ast.Assign([t], v, lineno=node.lineno) for t, v in zip(targets, values, strict=True)]
        case ast.Assign(targets=[target], value=value) | ast.AnnAssign(target=target, value=ast.expr() as value) if (
            name := _dotted(target)
        ):
            return [] if variables.assign(name, value, node.lineno) else [value]
        case ast.Name(ctx=ast.Load()) | ast.Attribute(ctx=ast.Load()) if name := _dotted(node):
            variables.use(name, node.lineno)
            return []
        case ast.Name() | ast.Attribute() | ast.Subscript() if not isinstance(node.ctx, ast.Load):
            variables.change(_owner(node), node.lineno)
        case ast.Call(func=ast.Name(id=function) | ast.Attribute(attr=function)):
            for target in (each.value for each in node.keywords if each.arg == "out"):
                variables.change(_owner(target), node.lineno)
            if isinstance(node.func, ast.Attribute) and re.fullmatch(_CHANGING, function):
                variables.change(_owner(node.func.value), node.lineno)
            if re.fullmatch(SHOWING, function):
                return [each for each in (*node.args, *(each.value for each in node.keywords)) if not _dotted(each)]
    return list(ast.iter_child_nodes(node))


def _dotted(node: ast.AST) -> str:
    """`a.b` for that name, and nothing for any other expression."""
    parts = []
    while isinstance(node, ast.Attribute):
        parts.append(node.attr)
        node = node.value
    return ".".join([node.id, *reversed(parts)]) if isinstance(node, ast.Name) else ""


def _owner(node: ast.AST) -> str:
    """The variable that `a.b[1].c` is a part of."""
    while isinstance(node, ast.Subscript | ast.Attribute) and not _dotted(node):
        node = node.value
    return _dotted(node)
