"""Knees and elbows: hinges that bend one way, and reaching with them."""

import numpy as np

from . import quat, vector
from .arrays import Floats, Quats, Vectors
from .vector import TINY


def bend(upper: Vectors, lower: Vectors, hinge: Vectors) -> Floats:
    """The signed angle of a limb about its unit hinge axis: 0 straight, negative overstretched."""
    along: Floats = vector.dot(upper, lower) - vector.dot(upper, hinge) * vector.dot(lower, hinge)
    angle: Floats = np.arctan2(vector.dot(vector.cross(upper, lower), hinge), along)
    return angle


class Reach:
    """span² = constant + varying × cos(bend), also for bones that slant along the hinge."""

    def __init__(self, upper: Vectors, lower: Vectors, hinge: Vectors) -> None:
        upper_squared, lower_squared = vector.dot(upper, upper), vector.dot(lower, lower)
        upper_slant, lower_slant = vector.dot(upper, hinge), vector.dot(lower, hinge)
        across = (upper_squared - upper_slant**2) * (lower_squared - lower_slant**2)
        self._constant = upper_squared + lower_squared + 2 * upper_slant * lower_slant
        self._varying = np.maximum(2 * np.sqrt(np.maximum(across, 0)), TINY)

    def span(self, angle: Floats | float) -> Floats:
        """The distance from a limb's root to its end when it is bent by `angle`."""
        distance: Floats = np.sqrt(np.maximum(self._constant + self._varying * np.cos(angle), 0))
        return distance

    def bend(self, distance: Floats) -> Floats:
        """Undoes `span`; 0 where the distance is out of reach."""
        cosine = (distance**2 - self._constant) / self._varying
        angle: Floats = np.arccos(np.minimum(np.maximum(cosine, -1), 1))
        return angle


def two_bone(
    upper: Vectors, lower: Vectors, hinge: Vectors, target: Vectors, angle: Floats | None = None
) -> tuple[Quats, Quats]:
    """The world turns of a limb's upper and lower bone that bring its end to `target`.

    All vectors are in world space: `upper` runs from root to middle, `lower` from middle to end,
    `target` from the root, and the unit `hinge` points along upper × lower of the bent limb.
    With `angle`, the limb takes that bend and only points at the target.
    """
    if angle is None:
        angle = Reach(upper, lower, hinge).bend(vector.length(target))
    fold = quat.about(hinge, angle - bend(upper, lower, hinge))
    swing = quat.between(upper + quat.rotate(fold, lower), target)
    return swing, quat.mul(swing, fold)
