"""What the user can choose about a transition."""

import math
from dataclasses import dataclass
from enum import Enum

MOST_TAKES = 8


class Method(Enum):
    NATURAL = "NATURAL"
    PUBLISHED = "PUBLISHED"


class MotionClass(Enum):
    ON_THE_SPOT = "ON_THE_SPOT"
    PLANE = "PLANE"
    FLIGHT = "FLIGHT"


@dataclass(frozen=True)
class TransitionOptions:
    method: Method = Method.NATURAL
    angle_threshold: float = math.pi / 6  # joints that turn this far or more use Squad
    gravity_factor: float = 0.5  # height lost is this × g × t², so 0.5 is real gravity
    frames: int = 0  # from cut to cut; 0 works it out
    cut_search: float = 0.5  # seconds; NATURAL only
    align: bool = True
    plant_feet: bool = True  # NATURAL only
    borrow: bool = True  # from the library; NATURAL only


@dataclass(frozen=True)
class SetOptions(TransitionOptions):
    cut_search: float = 0.0  # a game plays each clip to its end, and the next from its start


@dataclass(frozen=True)
class SeamOptions(TransitionOptions):
    """With what only makes sense for one seam."""

    turn: float = 0.0  # of the next clip, anticlockwise from above
    cut_end: int = -1  # frames off the end of the first clip; -1 searches for the best
    cut_start: int = -1  # the same off the start of the second
    take: int = 0  # 0 is the best plan, 1 the next best that differs from it, and so on
