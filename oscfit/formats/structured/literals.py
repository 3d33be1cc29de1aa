"""The value of an expression that is made of plain numbers, read from its syntax tree. Nothing is run."""

import ast
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from oscfit.formats.structured.tree import mapping, require_depth

_CONSTANTS = dict.fromkeys(["nan", "NaN", "NA", "inf", "Inf", "null", "true", "false"], math.nan) | {"pi": math.pi}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Add: np.add,
    ast.Sub: np.subtract,
}


class ComputedError(Exception):
    """Only running the program would give the value."""


def syntax_tree(text: str) -> ast.Module | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the script's style
            return ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def value_of(node: ast.expr | None, names: Mapping[str, Any], depth: int = 0) -> Any:
    """`names` are the constants that the expression may use, such as kHz."""
    require_depth(depth)
    match node:
        case ast.Constant(value=int() | float() as number) if abs(number) < 1e300:
            return float(number)
        case ast.Constant(value=str() | None as text):
            return text
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.Name(id=name) | ast.Attribute(value=ast.Name(id="np" | "numpy" | "math"), attr=name) if (
            name in _CONSTANTS
        ):
            return _CONSTANTS[name]
        case ast.List(elts=items) | ast.Tuple(elts=items) if not any(map(is_sum, items)):
            return [value_of(item, names, depth + 1) for item in items]
        case ast.Dict(keys=keys, values=values):
            return _members([value_of(key, names, depth + 1) for key in keys], values, names, depth)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            factor = -1.0 if isinstance(sign, ast.USub) else 1.0
            return _calculated(np.multiply, factor, value_of(operand, names, depth + 1))
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS and depth < 10:
            operands = value_of(left, names, depth + 1), value_of(right, names, depth + 1)
            return _calculated(_OPERATORS[type(operator)], *operands)
        case ast.Call(func=ast.Name(id=function) | ast.Attribute(attr=function)):
            return _constructed(function, node, names, depth + 1)
    raise ComputedError


def is_sum(node: ast.expr) -> bool:
    """In a list, `-80 -90` is two numbers without their comma rather than a difference."""
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def _calculated(operator: np.ufunc, left: Any, right: Any) -> Any:
    """Arithmetic on two numbers, or on an array and a number. A Python list is no array: * would repeat it."""
    if {type(left), type(right)} not in ({float}, {float, np.ndarray}):
        raise ComputedError
    with np.errstate(all="ignore"):
        result = operator(left, right)
    return result if result.ndim else float(result)


def _members(keys: list[Any], values: list[ast.expr], names: Mapping[str, Any], depth: int) -> dict[str, Any]:
    if not all(isinstance(key, str | float) for key in keys):
        raise ComputedError
    texts = (key if isinstance(key, str) else f"{key:.15g}" for key in keys)
    return mapping(zip(texts, (value_of(value, names, depth + 1) for value in values), strict=True))


def _constructed(function: str, call: ast.Call, names: Mapping[str, Any], depth: int) -> Any:
    """A call that only packs its arguments."""
    keywords = {each.arg: each.value for each in call.keywords}
    if "dtype" in keywords and "float" in ast.dump(keywords["dtype"]):
        del keywords["dtype"]
    if function == "dict" and not call.args:
        return _members(list(keywords), list(keywords.values()), names, depth)
    if function == "struct" and len(call.args) % 2 == 0:
        return _members([value_of(key, names, depth) for key in call.args[::2]], call.args[1::2], names, depth)
    if function == "DataFrame" and len(call.args) == 1 and keywords.keys() <= {"columns"}:
        return _members(["data", *keywords], [call.args[0], *keywords.values()], names, depth)
    if function in ("array", "asarray", "float", "float64") and len(call.args) == 1 and not keywords:
        value = value_of(call.args[0], names, depth)
        try:
            return np.array(value, float) if isinstance(value, list) else value
        except (ValueError, TypeError):
            return value  # ragged, or with text: that is reported later
    raise ComputedError
