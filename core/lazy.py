"""Packages whose options can be imported without the work, so that the add-on enables quickly."""

from collections.abc import Callable
from importlib import import_module


def exports(package: str, **names: list[str]) -> Callable[[str], object]:
    """A package's `__getattr__`. Each of its modules loads when one of its names is asked for."""
    homes = {name: module for module, listed in names.items() for name in listed}

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f".{homes[name]}", package), name)

    return load
