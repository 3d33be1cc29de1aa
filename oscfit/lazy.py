"""A package's public names, each imported when it is first used."""

from collections.abc import Callable, Mapping
from importlib import import_module


def lazy_names(package: str, homes: Mapping[str, tuple[str, ...]]) -> Callable[[str], object]:
    """The `__getattr__` of `package`. `homes` lists the names of each module below it; "" lists its subpackages."""

    def find(name: str) -> object:
        for home, names in homes.items():
            if name in names:
                module = import_module(f"{package}.{home or name}")
                return getattr(module, name) if home else module
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
