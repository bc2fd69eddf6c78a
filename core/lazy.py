"""Packages whose options can be imported without the work, so that the add-on enables quickly."""

from collections.abc import Callable
from importlib import import_module


def exports(package: str, *modules: str) -> Callable[[str], object]:
    """A package's `__getattr__`. Its modules load when a name in its `__all__` is asked for."""

    def load(name: str) -> object:
        owner = vars(import_module(package))
        for module in modules if name in owner["__all__"] else ():
            if hasattr(loaded := import_module(f".{module}", package), name):
                return owner.setdefault(name, getattr(loaded, name))
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
