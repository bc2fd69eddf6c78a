"""Leaning into an acceleration."""

import numpy as np

from .. import vector
from ..arrays import Planar, Vectors

GRAVITY = 9.81


def lean(acceleration: Planar) -> Vectors:
    """The rotation vectors that tip a human into these m/s². They level off at half a radian."""
    return vector.from_planar(1j * acceleration / np.hypot(GRAVITY, 2 * abs(acceleration)))
