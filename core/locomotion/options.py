"""What the user can choose about a walk."""

from dataclasses import dataclass
from enum import Enum


class Facing(Enum):
    PATH = "PATH"
    FIXED = "FIXED"
    TARGET = "TARGET"


@dataclass(frozen=True)
class LocomotionOptions:
    speed: float = 1.3  # m/s
    facing: Facing = Facing.PATH
    heading: float = 0.0  # from +X, for a fixed facing
    end_frame: int = 0  # to arrive on, whatever speed that takes; 0 goes by `speed`
    mirror: bool = True
    style: str = ""  # of the library's clips; without one, those that have none
    avoid: bool = False  # the other walkers
    seed: int = 0
    variation: float = 1.0  # of its manner, which it has with `avoid` or a `seed`
    aside: float = 0.0  # m to the left of the curve
    skip_start: float = 0.0  # m of the curve
    skip_end: float = 0.0
