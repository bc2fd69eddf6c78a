"""Transitions between NLA strips."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .recipe import source_actions
    from .restoring import replace_action, unjoin
    from .settings import OPTIONS, draw_options
    from .takes import Takes
    from .verdict import Verdict, with_verdicts
else:
    __getattr__ = lazy.exports(__name__, "settings", "recipe", "restoring", "takes", "verdict")

__all__ = [
    "OPTIONS",
    "Takes",
    "Verdict",
    "draw_options",
    "replace_action",
    "source_actions",
    "unjoin",
    "with_verdicts",
]
