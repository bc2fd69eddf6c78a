"""Walks and runs along a route, blended from a library of clips."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .library import ClipLibrary
    from .planning import add_route
else:
    __getattr__ = lazy.exports(__name__, "library", "planning")

__all__ = ["ClipLibrary", "add_route"]
