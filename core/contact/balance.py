"""Leaning into an acceleration."""

import numpy as np

from .. import vector
from ..anatomy import HUMAN_LEG, Anatomy
from ..arrays import Planar, Vectors

GRAVITY = 9.81
UNACCOUNTED = 1.2  # people set their feet this much less far off than a rigid pendulum would need
SHORTEST_LEG, LONGEST_LEG = 0.05, 6  # m
PERSON_SIZED = 0.7, 1.3  # against a human


def lean(acceleration: Planar) -> Vectors:
    """The rotation vectors that tip a human into these m/s². They level off at half a radian."""
    return vector.from_planar(1j * acceleration / np.hypot(GRAVITY, 2 * abs(acceleration)))


def unit_scale(scale: float) -> float:
    """1, unless a figure of this scale is so large or small that its units cannot be metres."""
    return 1.0 if SHORTEST_LEG < scale * HUMAN_LEG < LONGEST_LEG else scale


def timing_scale(anatomy: Anatomy) -> float:
    """A giant or a doll is animated with a person's timing, as if gravity were times this."""
    return anatomy.scale / min(max(anatomy.scale, PERSON_SIZED[0]), PERSON_SIZED[1])


def balancing_gravity(anatomy: Anatomy) -> float:
    """What steps are planned for."""
    return UNACCOUNTED * GRAVITY * timing_scale(anatomy)
