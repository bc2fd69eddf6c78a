"""Generated transitions from one clip into the next."""

from .joining import Join, join
from .options import Method, MotionClass, TransitionOptions
from .take import Take, analyse, loop_placement

__all__ = [
    "Join",
    "Method",
    "MotionClass",
    "Take",
    "TransitionOptions",
    "analyse",
    "join",
    "loop_placement",
]
