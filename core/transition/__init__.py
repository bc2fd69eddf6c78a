"""Generated transitions from one clip into the next."""

from typing import TYPE_CHECKING

from .. import lazy
from .options import Method, MotionClass, SetOptions, TransitionOptions

if TYPE_CHECKING:
    from .borrowing import leads_somewhere
    from .joining import Join, join, join_clips
    from .sets import join_for_set
    from .take import Take, analyse, loop_placement
else:
    __getattr__ = lazy.exports(__name__, "joining", "sets", "take", "borrowing")

__all__ = [
    "Join",
    "Method",
    "MotionClass",
    "SetOptions",
    "Take",
    "TransitionOptions",
    "analyse",
    "join",
    "join_clips",
    "join_for_set",
    "leads_somewhere",
    "loop_placement",
]
