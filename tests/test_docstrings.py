"""`help()` is where notebook users read: each public function has parameters and an example, and the examples run."""

import doctest
import inspect
import pkgutil
from pathlib import Path

import pytest

import oscfit

ROOT = Path(__file__).parents[1]
PUBLIC = [f"{m.__name__}.{name}" for m in (oscfit, oscfit.simulation, oscfit.theory) for name in m.__all__]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted(ROOT.glob("oscfit/**/*.py"))
    if ">>>" in path.read_text(encoding="utf-8")
]


def test_every_public_function_is_documented():
    functions = {name: each for name in PUBLIC if inspect.isfunction(each := pkgutil.resolve_name(name))}
    for name, function in functions.items():
        wanted = ("Parameters\n", ">>>", *inspect.signature(function).parameters)
        assert [word for word in wanted if word not in function.__doc__] == [], name


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples(module, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testmod(pkgutil.resolve_name(f"{module}:"))
    assert (failed, attempted > 0) == (0, True)
