"""The variables of a script: which have a plain value, and which the script goes on to change or to compute with."""

import ast
from typing import Any

from oscfit.formats.structured.literals import ComputedError, value_of
from oscfit.formats.structured.tree import Tree, require_depth, require_groups

# Functions that only show or store their arguments.
SHOWING = r"print|disp|len|length|numel|plot|semilog[xy]|loglog|scatter|save\w*"


class Variables:
    """Names may have dots, as the fields of a struct do."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.changed: dict[str, int] = {}
        self.used: dict[str, int] = {}
        self.computed: dict[str, None] = {}
        self._constants: dict[str, float] = {}
        self._made_from: list[tuple[str, str]] = []

    def assign(self, name: str, node: ast.expr | None, line: int, matrices: dict[str, Any] | None = None) -> bool:
        """Whether the value is plain. `matrices` are parts of the expression that were parsed before."""
        require_groups(len(self.values) + len(self.computed))
        is_new = name not in self.values and name not in self.computed
        if not is_new:
            self.change(name, line)
        names = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)} if node else set()
        constants = {each: self._constants[each] for each in names if each in self._constants}
        try:
            value = value_of(node, constants | (matrices or {}))
        except ComputedError:
            self.computed[name] = None
            return False
        self._made_from += [(name, constant) for constant in constants]
        if is_new or isinstance(self.values.get(name), float | str | None) or not len(self.values[name]):
            self.values[name] = value
        if isinstance(value, float):
            self._constants[name] = value
        return True

    def change(self, name: str, line: int) -> None:
        self.changed.setdefault(name, line)

    def use(self, name: str, line: int) -> None:
        self.used.setdefault(name, line)

    def tree(self, format_name: str) -> Tree:
        for name, constant in self._made_from:
            if constant in self.changed:
                self.change(name, self.changed[constant])
        root: dict[str, Any] = {}
        for name, value in self.values.items():
            if name in self.changed and isinstance(value, float | str):
                continue  # a carrier that changes is not known
            *owners, last = name.split(".")
            require_depth(len(owners))
            group = root
            for owner in owners:
                if not isinstance(group.get(owner), dict):
                    group[owner] = {}
                group = group[owner]
            group[last] = value
        return Tree(format_name, root, changed=self.changed, used=self.used, unread=list(self.computed))
