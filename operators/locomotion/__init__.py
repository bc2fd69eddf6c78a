"""Walks and runs along a route, blended from a library of clips."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .freshness import is_out_of_date
    from .planning import add_route
else:
    __getattr__ = lazy.exports(__name__, "freshness", "planning")

__all__ = ["add_route", "is_out_of_date"]
