"""What each annotation accepts.

It is lenient where the meaning is plain: a list or an array serves as a tuple, 1e3 as a whole number, and a NumPy
scalar as a number.
"""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

# By name, since these classes live in higher layers.
_CLASS_WORDS = {
    "Spectrum": "a spectrum (a Trace, an Oscillator or their sum)",
    "SpectrumSum": "a sum of spectra",
    "Generator": "a numpy.random.Generator",
    "ndarray": "an array",
    "Callable": "a function",
    "PathLike": "the path of a file",
    "bytes": "bytes",
    "type": "a class",
}
_ADVICE = {
    "Link": "Make one such as Link(symbol_rate_hz=10e6, snr_db=10).",
    "Trace": "If you have two columns of numbers, use Trace(offset_hz, level_dbc_hz).",
    "Spectrum": "A trace comes from read_trace(path) or Trace(offset_hz, level_dbc_hz).",
    "Oscillator": "Use fit(trace).oscillator, or use predict for a trace or a sum.",
    "Generator": "Make one with numpy.random.default_rng(0).",
    "PhaseModel": "Make one with phase_model.",
}


class Kind(NamedTuple):
    """`convert` raises TypeError for a value of any other kind. `Annotated[type, Kind(...)]` adds a new kind."""

    words: str
    convert: Callable[[Any], Any]
    advice: str = ""

    def __repr__(self) -> str:
        return repr(self.words)  # as `help()` shows it


def kind_of(annotation: Any) -> Kind:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return next((part for part in parts if isinstance(part, Kind)), None) or kind_of(parts[0])
    if origin in (Union, UnionType):
        return _any_of(parts)
    if isinstance(annotation, TypeVar):
        return _any_of(annotation.__constraints__)
    if origin is Literal:
        return kind_of(str)._replace(words=" or ".join(map(repr, parts)))
    if origin is tuple and parts[-1] is not ...:
        return _row_of([kind_of(part) for part in parts])
    if origin in (tuple, Iterable, Sequence):
        item = kind_of(parts[0])
        return Kind(f"a list in which each item is {item.words}", lambda value: tuple(map(item.convert, _items(value))))
    if origin is Mapping:
        return _mapping_of(*map(kind_of, parts))
    return _SCALARS.get(annotation) or _instance_of(origin or annotation)


def class_words(cls: type) -> str:
    name = cls.__name__
    return _CLASS_WORDS.get(name) or f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def _instance_of(cls: type) -> Kind:
    words = "text" if cls is str else class_words(cls)
    older = "RandomState" if cls.__name__ == "Generator" else None  # NumPy's earlier generator serves as well

    def convert(value: object) -> object:
        return _only(value, isinstance(value, cls) or type(value).__name__ == older)

    return Kind(words, convert, _ADVICE.get(cls.__name__, ""))


def _any_of(annotations: Sequence[Any]) -> Kind:
    is_optional = NoneType in annotations
    kinds = [kind_of(each) for each in annotations if each is not NoneType]

    def convert(value: object) -> object:
        if value is None and is_optional:
            return None
        for kind in kinds[:-1]:
            try:
                return kind.convert(value)
            except TypeError:
                continue
        return kinds[-1].convert(value)

    words = [kind.words for kind in kinds]
    if class_words(os.PathLike) in words and "text" in words:
        words.remove("text")
    return Kind(" or ".join(words), convert, kinds[0].advice)


def _row_of(kinds: Sequence[Kind]) -> Kind:
    def convert(value: object) -> tuple[object, ...]:
        items = list(islice(_items(value), len(kinds) + 1))
        _only(items, len(items) == len(kinds))
        if set(kinds) == {_SCALARS[float]}:  # a band may be the halves of "1e3:1e6"
            with suppress(ValueError):
                items = [float(item) if isinstance(item, str) else item for item in items]
        return tuple(kind.convert(item) for kind, item in zip(kinds, items, strict=True))

    return Kind(f"{'a pair' if len(kinds) == 2 else 'a tuple'} ({', '.join(kind.words for kind in kinds)})", convert)


def _mapping_of(key: Kind, item: Kind) -> Kind:
    def convert(value: Any) -> dict[object, object]:
        return {key.convert(name): item.convert(each) for name, each in _only(value, hasattr(value, "items")).items()}

    return Kind("a dict" if item is _SCALARS[object] else f"a dict in which each value is {item.words}", convert)


def _only(value: Any, is_accepted: bool) -> Any:
    if not is_accepted:
        raise TypeError
    return value


def _items(value: Any) -> Iterable[Any]:
    """Text, a dict and a DataFrame can be iterated too, but not over what they hold."""
    _only(value, not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) == 1)
    items: Iterable[Any] = iter(value)
    return items


def _scalar(value: Any) -> Any:
    """Python's own value for one of NumPy's."""
    return value.item() if getattr(value, "size", None) == 1 and hasattr(value, "item") else value


def _number(value: Any) -> float:
    if type(value) in (float, int):
        return value  # type: ignore[no-any-return]
    value = _scalar(value)
    _only(value, isinstance(value, Real | Decimal) and not isinstance(value, bool))
    return int(value) if isinstance(value, Integral) else float(value)


def _whole_number(value: object) -> int:
    number = _number(value)
    return int(_only(number, number % 1 == 0))


def _truth(value: object) -> bool:
    value = _scalar(value)
    return bool(_only(value, isinstance(value, int) and value in (0, 1)))


def _label(value: object) -> str:
    is_plain = isinstance(value, str | Real | Decimal | datetime.date | os.PathLike | NoneType)
    is_plain |= getattr(value, "ndim", None) == 0  # a NumPy scalar
    return "" if value is None else str(_only(value, is_plain))


_SCALARS = {
    object: Kind("anything", lambda value: value),
    float: Kind("a number", _number),
    int: Kind("a whole number", _whole_number),
    bool: Kind("True or False", _truth),
}

# Text for people to read, which may be given as a serial number, a date or a path.
Label = Annotated[str, Kind("text", _label)]
