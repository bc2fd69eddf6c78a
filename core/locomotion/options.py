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
