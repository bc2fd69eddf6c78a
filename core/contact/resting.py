"""The floor that a rig is meant to stand on."""

import numpy as np

from .. import body
from ..arrays import Vectors
from ..skeleton import OBJECT
from .build import Build
from .soles import foot_points

BALL_HEIGHT = 0.02  # m for a human, where no rest pose shows it
BALL_HEIGHTS = np.array([-0.05, 0.2])  # of a leg: between these, a resting figure is on its floor


def object_place(build: Build) -> Vectors:
    skeleton = build.anatomy.skeleton
    return skeleton.rest_translations[0] if skeleton.names[0] == OBJECT else np.zeros(3)


def resting_floor(build: Build, *, or_seen: bool = False) -> float:
    """The height of a planted ball: as at rest, unless the figure rests far from any floor."""
    anatomy, ground = build.anatomy, float(object_place(build)[2])
    if skin := anatomy.foot_skin:
        return (
            skin.resting_floor(anatomy.skeleton) if skin.stands else ground
        ) + build.soles.thickness
    ankles, balls = foot_points(anatomy.skeleton.rest, anatomy)
    heights = [np.minimum(ankles, balls)[:, 2].mean()] * body.stands_at_rest(anatomy)
    if or_seen and build.contacts:
        heights.append(np.percentile(build.contacts.floor, 20))
    low, high = BALL_HEIGHTS * anatomy.size
    likely = (h for h in heights for under in (ground, 0) if low < h - under < high)
    return float(next(likely, ground + BALL_HEIGHT * anatomy.scale))
