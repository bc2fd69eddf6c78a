"""A cycle with left and right exchanged, on any biped."""

import numpy as np

from .. import quat
from ..anatomy import Anatomy
from ..anatomy.twins import find_twins
from ..arrays import Quats
from . import feet, fourier
from .cycle import Cycle
from .merging import about

_POINT = np.array([1, -1, 1])


class Mirror:
    """Reflects what a cycle adds to a pose that is taken as symmetric, such as a walk's mean.

    Rest poses are no guide: many are lopsided, and their bones' axes follow no rule.
    """

    def __init__(self, straight: Cycle, anatomy: Anatomy) -> None:
        skeleton, hips = anatomy.skeleton, anatomy.hips
        self.pose, self.translations = straight.pose, straight.motion[0, :, 3:].copy()
        self.translations[hips, 1] = 0
        rotations, translations = self.pose.copy(), self.translations.copy()
        above = skeleton.ancestors(hips)
        rotations[above], translations[above] = quat.IDENTITY, 0
        world = skeleton.pose(rotations, translations)
        self.spaces: Quats = skeleton.of_parents(world.rotations)
        self.twins = find_twins(anatomy, world.positions)

    def __call__(self, cycle: Cycle) -> Cycle:
        motion = about(cycle, self.pose)
        motion[0, :, 3:] -= self.translations
        parts = []
        for part, signs in ((motion[..., :3], -_POINT), (motion[..., 3:], _POINT)):
            reflected = (quat.rotate(self.spaces, part) * signs)[:, self.twins]
            parts.append(quat.rotate(quat.inverse(self.spaces), reflected))
        motion = np.concatenate(parts, -1) * fourier.HALF_TURN[:, None, None]
        motion[0, :, 3:] += self.translations
        velocity = cycle.velocity * (1, -1, -1)
        return Cycle(
            velocity, cycle.period, self.pose, motion, feet.mirrored(cycle.feet), cycle.flaw
        )
