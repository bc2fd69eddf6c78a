"""Toes that are long for their legs would dig into the floor as the foot leaves it."""

import numpy as np

from .. import limbs, quat, series, vector
from ..arrays import Floats
from ..clip import Clip
from .build import Build

OVERTURNED = np.radians(140)  # toes pitched this far lie on their backs, as in kneeling
FADE = np.radians(40)


def lift_toes(clip: Clip, target: Build, floors: Floats) -> Clip:
    """Bend them up until their tips are no lower than a planted ball."""
    for side, leg in enumerate(target.anatomy.legs):
        if leg.toe is None:
            continue
        axes = target.usual_axes(leg.toe, leg.foot, quat.inverse(target.soles.flat[side]))
        sole = quat.mul(clip.world.rotations[:, leg.toe], axes)
        ahead, left, up = (quat.rotate(sole, axis) for axis in (vector.X, vector.Y, vector.Z))
        pitch = np.arctan2(-ahead[:, 2], up[:, 2])

        # An importer may have made the last bone any length.
        foot = vector.length(target.soles.ball[side])
        tail = clip.skeleton.tails[leg.toe] @ quat.rotate(axes, vector.X)
        length = np.clip(tail, 0.5 * foot, foot)
        room = np.maximum(clip.world.positions[:, leg.toe, 2] - floors, 0) / length
        is_level = series.smoothstep(2 - 2.5 * abs(left[:, 2]))  # a foot on its side has no pitch
        lift = np.maximum(pitch - room, 0) * series.smoothstep((OVERTURNED - pitch) / FADE)
        turns = quat.about(left, -lift * is_level)
        clip = limbs.turned_in_world(clip, np.array([leg.toe]), turns[:, None])
    return clip
