"""Which parser a file needs, if any. A parser is imported only when it is needed, so that a CSV does not wait."""

import re
from collections import Counter
from dataclasses import replace

from oscfit.errors import InputError
from oscfit.formats.parsing.text import require_slow_text_size
from oscfit.formats.structured.tree import Tree

# The limits on lines mean nothing in a binary file, or in JSON, which programs write as one line.
WITHOUT_LINES = re.compile(rb"\x93NUMPY|MATLAB \d\.\d MAT|\x89HDF|(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*[\[{]")

_HEAD_CHARACTERS = 500_000
_NUMBER = r"[-+−]?\.?\d[\d.]*+(?:[eE][-+]?\d+)?+"
_BRACKET_FIRST = re.compile(r"(?:\s++|(?://|#).*+|/\*(?s:.*?)\*/)*+(?=[\[{])")
_JSON = re.compile(
    rf"""\{{\s*+(?:["'/}}]|$|{_NUMBER}\s*:)"""
    rf"""|\[\s*+(?:[\[{{(\]]|$|"[^"\n]*"\s*,|{_NUMBER}(?:\s*[,;]|\s+{_NUMBER}[\s;]|$))"""
)
_JSON_LINE = re.compile(r'\n[ \t]*+(?:[\[{] ?)*+"[^"\n]*+" ?: ?[\[{\d-]')
_ASSIGNMENT = re.compile(r"=[ \t]*+(?:[-\w.*^]++ ?){0,3}+[\[({]\s*+(?:[-+\d.\[({'\"#%]|\w+ ?=|$)")
_YAML = re.compile(r":[ \t]*+(?:[&!]\S++[ \t]*+)?(?:[\[{]|(?:#.*+)?\n\s*?(?:[ \t]\S|- ))|\n *+- ++[\[{\w\"'-]")
_SURELY_YAML = re.compile(
    rf"(?m):\s++(?:&\w++ )?\[[\s\[]*+{_NUMBER}|: *+\n *+- ++{_NUMBER}$|^ *+- ++(?:[\[{{]\W*\d|\w++: {_NUMBER}$)"
)
_LISTED_NUMBERS = re.compile(rf"[\[({{]\s*+{_NUMBER}(?:[\s,;()\[\]]++{_NUMBER}){{2}}")
_NEXT_NUMBER = rf'(?: ?[a-zA-Z]{{1,3}})?[ \t"|,;]++{_NUMBER}'
_LABEL = r'[A-Za-z][\w /]{0,40}?(?:\([\w /]*+\))?[ \t"|,;]++'
_ROW = rf'^[ \t"|,;]*+(?P<row>(?:{_LABEL}{_NUMBER}{_NEXT_NUMBER}|{_NUMBER}){_NEXT_NUMBER})'
_ROWS_AND_BRACKETS = re.compile(rf'(?m)"""(?s:.*?)"""|[#%].*|[\[\](){{}}]|{_ROW}')
_MASK_OF_A_SPEC = re.compile(r"(?im)^[ \t]*(?:\[ *mask *\][ \t]*(?:#|$)|mask\.points *=)")


class NoArraysError(InputError):
    """A program that holds numbers, but no trace."""


def binary_tree(content: bytes) -> Tree | None:
    if content.startswith(b"\x89HDF") or re.match(rb"MATLAB \d\.\d MAT", content):
        from oscfit.formats.structured import mat_file

        return mat_file.parse(content)
    if content.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        from oscfit.formats.structured import numpy_file

        return numpy_file.parse(content)
    return None


def text_tree(text: str) -> Tree | None:
    """None for a text that is to be read line by line."""
    if (start := _BRACKET_FIRST.match(text)) and _JSON.match(text, start.end()):
        from oscfit.formats.structured import json_text

        return json_text.parse(text, start.end())
    head = "\n" + text[:_HEAD_CHARACTERS]
    if _has_plain_rows(head) or is_web_page(text):
        return None
    tree = (_script(text) if _ASSIGNMENT.search(head) else None) or (_yaml(text) if _YAML.search(head) else None)
    if tree is not None:
        from oscfit.formats.structured.comments import comments_in

        return replace(tree, comments=comments_in(text))
    if len(_JSON_LINE.findall(head)) > 1 or re.search(r'\n\[?\{"[^"\n]*+": ?[\[{]', head):
        raise InputError("The file is damaged JSON: it does not start with { or [. Delete any text before the JSON.")
    if _ASSIGNMENT.search(head) and _LISTED_NUMBERS.search(head):
        raise NoArraysError(
            "The file looks like a program, but has no offsets and levels that are MATLAB or Python arrays of plain "
            "numbers. oscfit never runs a file. Have the program save the trace as CSV."
        )
    return None


def is_web_page(text: str) -> bool:
    head = text if re.match(r"\s*<", text) else text[:_HEAD_CHARACTERS]
    return re.search(r"<[tT][rR]\b[^<>]*+>\s*+<[tT][dDhH]\b", head) is not None


def _has_plain_rows(text: str) -> bool:
    """Whether rows of numbers stand outside all brackets. Then any list in the text is just a table's setting."""
    depth = rows = 0
    for token in _ROWS_AND_BRACKETS.finditer(text):
        depth = max(0, depth + (token[0] in "[({") - (token[0] in "])}"))
        rows += bool(token["row"]) and depth == 0
        if rows == 2:
            return True
    return False


def _script(text: str) -> Tree | None:
    from oscfit.formats.structured import matlab_source, python_source

    require_slow_text_size(text)
    if _MASK_OF_A_SPEC.search(text):  # TOML passes for Python, and its mask would pass for a measurement
        raise InputError("The file is a spec with a mask, not a measured trace. Give it as the spec.")
    tree = python_source.parse(text) or matlab_source.parse(text)
    return tree if _holds_levels(tree) else None


def _yaml(text: str) -> Tree | None:
    from oscfit.formats.structured import yaml_text

    if _SURELY_YAML.search(text) and not _JSON_LINE.search(text):
        return yaml_text.parse(text)
    try:
        tree = yaml_text.parse(text)
    except InputError:
        return None  # notes that only resemble YAML
    return tree if _holds_levels(tree) else None


def _holds_levels(tree: Tree) -> bool:
    from oscfit.formats.structured.arrays import arrays_in

    arrays = arrays_in(tree.root)
    lengths = Counter(map(len, arrays))
    return any(
        array.may_be_levels or array.fault or (array.is_named_offsets and lengths[len(array)] > 1) for array in arrays
    )
