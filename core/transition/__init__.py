"""Generated transitions from one clip into the next."""

from .joining import Join, join
from .options import Method, MotionClass, TransitionOptions
from .sets import SetOptions, join_for_set
from .take import Take, analyse, loop_placement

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
