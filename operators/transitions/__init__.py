"""Transitions between NLA strips, and sets of them for games."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .recipe import source_actions
    from .restoring import replace_action, unjoin
else:
    __getattr__ = lazy.exports(__name__, "recipe", "restoring")

__all__ = ["replace_action", "source_actions", "unjoin"]
