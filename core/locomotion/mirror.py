"""A cycle with left and right exchanged, on any biped."""

import numpy as np

from .. import quat, vector
from ..anatomy import Anatomy
from ..arrays import Indices, Quats, Vectors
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


def find_twins(anatomy: Anatomy, positions: Vectors) -> Indices:
    """Each joint's counterpart on the other side, or itself. `positions` has Y to the left."""
    skeleton = anatomy.skeleton
    twins = np.arange(len(skeleton))
    ends = [anatomy.feet, [arm.hand for arm in anatomy.arms]]
    for pair in filter(None, ends):
        left, right = ([*skeleton.ancestors(joint), joint] for joint in pair)
        pending = [(a, b) for a, b in zip(left[::-1], right[::-1], strict=False) if a != b]
        for a, b in pending:
            twins[a], twins[b] = b, a
        for a, b in pending:
            others = [child for child in skeleton.children[b] if twins[child] == child]
            for child in (child for child in skeleton.children[a] if twins[child] == child):
                if others:
                    wanted = (positions[child] - positions[a]) * _POINT + positions[b]
                    # Joints in one place, such as controls, pair up in their order.
                    gaps = vector.length(positions[others] - wanted) / anatomy.size
                    twin = others.pop(int((gaps < gaps.min() + 1e-3).argmax()))
                    twins[child], twins[twin] = twin, child
                    pending.append((child, twin))
    return twins
