"""Generated transitions from one clip into the next."""

from typing import TYPE_CHECKING

from .. import lazy
from .options import Method, MotionClass, SetOptions, TransitionOptions

if TYPE_CHECKING:
    from .joining import Join, join
    from .sets import join_for_set
    from .take import Take, analyse, loop_placement
else:
    __getattr__ = lazy.exports(
        __name__,
        joining=["Join", "join"],
        sets=["join_for_set"],
        take=["Take", "analyse", "loop_placement"],
    )

__all__ = [
    "Join",
    "Method",
    "MotionClass",
    "SetOptions",
    "Take",
    "TransitionOptions",
    "analyse",
    "join",
    "join_for_set",
    "loop_placement",
]
