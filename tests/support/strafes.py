"""Strafes as game libraries have them: the legs cross over, under hips that are half turned."""

import numpy as np

from motionsmith.core import quat, vector
from motionsmith.core.anatomy import detect
from motionsmith.core.contact.build import Build
from motionsmith.core.contact.limbs import PosedLimbs
from motionsmith.core.contact.plant import Goals, easing, pelvis_drop, plant
from motionsmith.core.placement import Placement, place
from motionsmith.core.samples import gait_clip


def strafe_clip(side, speed=1.2, hips=45.0, fps=30):
    """Of the mannequin, to the left for 1. Its chest faces -Y, and its hips so many degrees off."""
    walk = gait_clip(speed, cycles=1, fps=fps)
    anatomy, skeleton = detect(walk.skeleton), walk.skeleton
    knees, hips = Build(anatomy, walk).knees, np.radians(hips)

    def turned(clip, name, angle):
        turn = quat.about(vector.Z, np.full((len(clip), 1), side * angle))
        return clip.turned(np.array([skeleton.names.index(name)]), turn)

    walk = place(walk, Placement(side * np.pi / 2), np.array([anatomy.hips]))
    feet = PosedLimbs(knees, walk.world).ends
    clip = turned(walk, "hips", hips - np.pi / 2)
    for name in "spine", "chest", "upper_chest":
        clip = turned(clip, name, -hips / 3)
    turns = quat.mul(quat.about(vector.Z, side * (hips - np.pi / 2) / 2), feet.rotations)
    balls = walk.world.positions[:, [leg.toe for leg in anatomy.legs]]
    soles = quat.rotate(quat.mul(turns, quat.inverse(feet.rotations)), feet.positions - balls)
    legs = PosedLimbs(knees, clip.world)
    goals = Goals(balls + soles, turns, np.full(balls.shape[:2], 0.3))
    return plant(
        clip, anatomy, legs, goals, np.full(len(clip), pelvis_drop(legs, goals, easing(fps)).max())
    )
