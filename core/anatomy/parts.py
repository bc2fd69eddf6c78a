"""Which joint plays which part. Numbers are indices into the skeleton."""

from dataclasses import dataclass
from functools import cached_property

from ..skeleton import Skeleton
from .skin import FootSkin

HUMAN_LEG = 0.85  # metres from hip joint to ankle; thresholds are stated for a leg this long


@dataclass(frozen=True)
class Leg:
    """Each joint lies below the one before it, though twist bones may come between."""

    thigh: int
    shin: int
    foot: int
    toe: int | None  # its head is the ball of the foot


@dataclass(frozen=True)
class Arm:
    upper_arm: int
    forearm: int
    hand: int


@dataclass(frozen=True, eq=False)
class Anatomy:
    skeleton: Skeleton
    hips: int  # above the thighs and the spine; on a rig without legs, its main body
    legs: tuple[Leg, ...]  # in pairs of left and right, from the hindmost; or none
    arms: tuple[Arm, ...]  # left and right, or none
    spine: tuple[int, ...]  # from above the hips up to the head, where there is one
    fingers: tuple[int, ...]
    size: float  # metres: the leg's length, or a like measure of a rig without legs
    foot_skin: FootSkin | None = (
        None  # where meshes show it; otherwise soles are guessed from bones
    )

    @property
    def is_biped(self) -> bool:
        return len(self.legs) == 2

    @property
    def is_animal(self) -> bool:
        """Whether it has four legs or more. It then has no arms."""
        return len(self.legs) > 2

    @property
    def feet(self) -> list[int]:
        return [leg.foot for leg in self.legs]

    @cached_property
    def leg_joints(self) -> list[list[int]]:
        """Of an animal: all of each leg, with its shoulder blade. A biped has none."""
        skeleton, thighs = self.skeleton, [leg.thigh for leg in self.legs] * self.is_animal
        others = [
            {j for other in thighs if other != own for j in skeleton.lineage(other)}
            for own in thighs
        ]
        return [
            skeleton.subtree(next(j for j in skeleton.lineage(own) if j not in shared))
            for own, shared in zip(thighs, others, strict=True)
        ]

    @property
    def limbs(self) -> list[tuple[int, int, int]]:
        """The legs and then the arms, each from its root to its foot or hand."""
        legs = [(leg.thigh, leg.shin, leg.foot) for leg in self.legs]
        return legs + [(arm.upper_arm, arm.forearm, arm.hand) for arm in self.arms]

    @property
    def scale(self) -> float:
        """What a length stated for a human is multiplied by."""
        return self.size / HUMAN_LEG
