"""What the user can choose about a tear."""

import math
from dataclasses import dataclass
from enum import Enum


class Preset(Enum):
    NEWSPRINT = "NEWSPRINT"
    OFFICE = "OFFICE"
    CARD = "CARD"


class Style(Enum):
    TABLE = "TABLE"
    AIR = "AIR"
    PEEL = "PEEL"
    BURST = "BURST"


class Flap(Enum):
    """What a peeled strip does."""

    ROLL = "ROLL"
    HANG = "HANG"


class Drop(Enum):
    """Which hands let go, of a sheet that is torn through in the air."""

    NEITHER = "NEITHER"
    LEFT = "LEFT"
    RIGHT = "RIGHT"
    BOTH = "BOTH"


@dataclass(frozen=True)
class Paper:
    roughness: float
    grain: float  # how many times longer than wide the fibres' patches are
    bend: float  # the Hermite tangents' length; stiffer paper rises more gently from the table
    rim: float  # metres: the usual width of the exposed fibres, on an A4 sheet
    thickness: float = 0.0001  # metres, whatever its size


PAPERS = {
    Preset.NEWSPRINT: Paper(roughness=0.65, grain=3.0, bend=0.8, rim=0.0006, thickness=0.00007),
    Preset.OFFICE: Paper(roughness=0.5, grain=1.5, bend=1.0, rim=0.0012, thickness=0.0001),
    Preset.CARD: Paper(roughness=0.35, grain=1.2, bend=1.3, rim=0.003, thickness=0.0004),
}


@dataclass(frozen=True)
class TearOptions:
    frames: int = 120
    seed: int = 0
    left_angle: float = math.radians(20)  # how far each hand turns, opening the tear
    right_angle: float = math.radians(20)
    preset: Preset = Preset.OFFICE
    roughness: float = PAPERS[Preset.OFFICE].roughness  # 1 - p of Eq. 2
    fibre_angle: float = math.pi / 2  # the grain's direction, from the sheet's +X
    through: bool = False  # tear all the way, and pull the pieces apart
    resolution: float = 1.0  # vertices per length, against the usual
    sound: bool = True
    style: Style = Style.TABLE
    thickness: float = PAPERS[Preset.OFFICE].thickness  # metres; 0 is a single surface
    width: float = 0.0  # metres, of a peeled strip; 0 suits it to the sheet
    flap: Flap = Flap.ROLL
    drop: Drop = Drop.RIGHT
