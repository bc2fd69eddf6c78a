"""Leaning into an acceleration."""

import numpy as np

from .. import vector
from ..anatomy import Anatomy
from ..arrays import Planar, Vectors

GRAVITY = 9.81
UNACCOUNTED = 1.2  # people set their feet this much less far off than a rigid pendulum would need
PERSON_SIZED = 0.7, 1.3  # against a human


def lean(acceleration: Planar) -> Vectors:
    """The rotation vectors that tip a human into these m/s². They level off at half a radian."""
    return vector.from_planar(1j * acceleration / np.hypot(GRAVITY, 2 * abs(acceleration)))


def timing_scale(anatomy: Anatomy) -> float:
    """A giant or a doll is animated with a person's timing, as if gravity were times this."""
    return anatomy.scale / min(max(anatomy.scale, PERSON_SIZED[0]), PERSON_SIZED[1])


def balancing_gravity(anatomy: Anatomy) -> float:
    """What steps are planned for."""
    return UNACCOUNTED * GRAVITY * timing_scale(anatomy)
