"""What the user can choose about retargeting."""

from dataclasses import dataclass
from enum import Enum


class Part(Enum):
    ALL = "ALL"
    UPPER = "UPPER"
    LOWER = "LOWER"
    ARMS = "ARMS"
    LEFT_ARM = "LEFT_ARM"
    RIGHT_ARM = "RIGHT_ARM"
    HANDS = "HANDS"
    HEAD = "HEAD"


@dataclass(frozen=True)
class RetargetOptions:
    part: Part = Part.ALL
    arm_spacing: float = 0.0  # radians that hanging arms are held farther out
    clear_hips: bool = False  # any spacing outwards implies it
