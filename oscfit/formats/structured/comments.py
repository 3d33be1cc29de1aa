"""The comments of a script or a typed file. They are often the only place that states a unit."""

import re

_COMMENT = re.compile(r"(?:^|(?<=[\s;,\[\]()]))(?:[#%]+|//)(.*)")
_NAME = re.compile(r"""[\s{-]*+["']?+(?:\w++\.)*+(\w++)["']?+ *+[:=]""")
_LONGEST = 500


def comments_in(text: str) -> dict[str, str]:
    """By name, the comments beside its value and just above it. Those at the top of the file have the name ""."""
    comments: dict[str, str] = {}
    name, above = "", ""
    if not any(mark in text for mark in ("#", "%", "//")):
        return comments
    for line in text.split("\n"):
        comment = _COMMENT.search(line)
        code, words = (line[: comment.start()], f"{comment[1].strip()}; ") if comment else (line, "")
        if not code.strip():
            above = (above + words)[-_LONGEST:] if comment or not comments else ""
            continue
        comments.setdefault("", above)
        if named := _NAME.match(code):
            name = named[1]
        elif code[0].isalpha():
            name = " "  # a statement that belongs to no name
        if words or above:
            comments[name] = (comments.get(name, "") + words + above)[:_LONGEST]
        above = ""
    return comments or {"": above}
