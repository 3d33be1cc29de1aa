"""The decorator of every public function and constructor. Ranges and choices are for the function itself to check."""

import functools
import inspect
import reprlib
from collections.abc import Callable
from contextlib import suppress
from types import NoneType
from typing import Any, TypeVar, cast, get_type_hints

from oscfit.arguments.kinds import Kind, class_words, kind_of
from oscfit.errors import InputError

_Target = TypeVar("_Target", bound=Callable[..., Any])


def checked(target: _Target) -> _Target:
    """Check and convert the arguments of a function, or of a class's constructor, on each call."""
    if isinstance(target, type):
        target.__init__ = _checking(target.__init__, target.__name__)  # type: ignore[misc]
        return cast(_Target, target)
    return cast(_Target, _checking(target, target.__qualname__))


def converted(value: object, kind: Kind, subject: str) -> Any:
    """`value` as that kind. A refusal starts with `subject`."""
    try:
        return kind.convert(value)
    except TypeError:
        message = f"{subject} must be {kind.words}, not {_described(value)}. {_advice(value, kind)}"
        raise InputError(message.strip()) from None


def _checking(function: Callable[..., Any], title: str) -> Callable[..., Any]:
    @functools.cache  # read at the first call, so that an import pays nothing
    def parameters() -> tuple[list[str], dict[str, Kind]]:
        every, hints = inspect.signature(function).parameters, get_type_hints(function, include_extras=True)
        positional = [name for name, each in every.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
        return positional, {name: kind_of(hints[name]) for name in every if name in hints}

    @functools.wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        positional, kinds = parameters()

        def check(name: str, value: object) -> Any:
            return converted(value, kinds[name], f"{title}: `{name}`") if name in kinds else value

        return function(
            *map(check, positional, args),
            *args[len(positional) :],  # Python refuses these in its own words
            **{name: check(name, value) for name, value in keywords.items()},
        )

    return call


def _described(value: object) -> str:
    if isinstance(value, str):
        return f"the text {reprlib.repr(value)}"
    if isinstance(value, NoneType | int | float | list | tuple):
        return reprlib.repr(value)
    return class_words(type(value))


def _advice(value: object, kind: Kind) -> str:
    """A result, such as a `Fit`, often holds what was wanted."""
    held = []
    for name in ("trace", "oscillator", "link"):
        with suppress(TypeError, KeyError):
            if kind.convert(vars(value)[name]) is not None:
                held.append(f".{name}")
    return f"Use its {' or its '.join(held)}." if held else kind.advice
