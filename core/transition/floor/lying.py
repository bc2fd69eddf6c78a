"""Whether a clip has the body down on the floor: on what, and in which of the postures."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ... import body, quat, vector
from ...arrays import Mask
from ...contact.capsules import SUPPORTS
from ...contact.masses import Masses
from ..classify import standing_height
from ..options import MotionClass
from ..take import FLOOR_TIME, Take
from . import postures
from .postures import Posture

LOW_PELVIS, CREEPING, SEATED = 0.72, 0.36, 0.23  # the highest hips of each, in shares of standing
NEAR_FLOOR, RESTING, STILL, FALLING = 0.07, 0.045, 0.25, 1.2  # m and m/s, for a human
# Sines of the trunk's slope, and of the way that the chest faces.
UPRIGHT, RECLINED, ON_A_SIDE = 0.6, 0.3, 0.55
OVER_FEET, RAISED_KNEE = 0.35, 0.25  # of a leg


@dataclass(frozen=True, eq=False)
class Lying:
    """A body at one frame."""

    frame: int
    posture: Posture
    side: int  # the one that leads, or that it lies on
    heading: float
    floor: float  # the height of a planted ball
    resting: Mask  # (SUPPORTS,)


def find_lying(take: Take, frame: int, inwards: int) -> Lying | None:
    """None on the feet, on a chair or in the air."""
    anatomy, contacts, fps = take.anatomy, take.contacts, take.clip.fps
    if not (contacts and take.has_capsules):
        return None
    standing, world = standing_height(anatomy, contacts), take.clip.world
    is_flying = take.motion_class is MotionClass.FLIGHT and take.airborne.all()
    trunk = (
        world.positions[frame, [arm.upper_arm for arm in anatomy.arms]].mean(0) - take.pelvis[frame]
    )
    is_low = take.pelvis[frame, 2] - take.floor[frame] < LOW_PELVIS * standing
    if is_flying or not (is_low or vector.unit(trunk)[2] < RECLINED):
        return None
    capsules, scale = take.capsules, take.capsules.scale
    near = frame + inwards * np.arange(max(round(FLOOR_TIME * fps), 2))
    near = np.clip(near, 0, len(take.clip) - 1)
    pose = take.clip[near[:2]].world
    bottoms = capsules.lowest(pose)[0, :, 2]
    floor = float(world.positions[near][:, Masses.of(anatomy).joints, 2].min())
    if anatomy.foot_skin:  # an end or two may well be sunk
        floor = float(np.sort(bottoms)[2]) + capsules.ball_height
    heights = (bottoms[capsules.supports].min(1) - floor + capsules.ball_height) / scale
    low = Counter(
        name for (name, _), height in zip(SUPPORTS, heights, strict=True) if height < NEAR_FLOOR
    )
    if not (found := _posture(take, frame, low, (take.pelvis[frame, 2] - floor) / standing)):
        return None
    steps = np.diff(capsules.centres(pose)[:, capsules.supports[:, 0]], axis=0)[0]
    resting = (heights < RESTING) & (vector.length(steps) * fps < STILL * scale)
    return Lying(frame, *found, floor, resting)


def _posture(
    take: Take, frame: int, low: Counter[str], height: float
) -> tuple[Posture, int, float] | None:
    """With its side and heading. `low` counts what is near the floor, and `height` is the hips'."""
    anatomy, build, pelvis = take.anatomy, take.capsules.build, take.pelvis[frame]
    pose = take.clip[frame : frame + 1].world
    up = vector.unit(pose.positions[0, [arm.upper_arm for arm in anatomy.arms]].mean(0) - pelvis)
    chest = build.shared([build.pelvis, *build.torso][-1], pose)
    left = (body.leftward(pose, anatomy) + quat.rotate(chest, vector.Y))[0]
    front = vector.unit(vector.cross(left, up))
    knees = pose.positions[0, [leg.shin for leg in anatomy.legs]] - pelvis
    side, heading = (
        int((knees @ (front + up)).argmax()),
        float(np.angle(vector.to_planar(left) * -1j)),
    )

    on_arms = low["elbow"] + low["wrist"] + low["fingers"]
    if up[2] < UPRIGHT and (low["hips"] or low["chest"] or (height < CREEPING and on_arms)):
        if abs(front[2]) < ON_A_SIDE:
            return postures.ON_SIDE, int(left[2] > 0), float(np.angle(vector.to_planar(up)))
        on_back = postures.RECLINING if up[2] > RECLINED else postures.SUPINE
        return postures.PRONE if front[2] < 0 else on_back, side, heading
    if low["hips"] and (height < SEATED or not low["knee"]) and not _is_over_feet(take, frame):
        return postures.SITTING, side, heading
    if abs(take.velocity[frame, 2]) > FALLING * anatomy.scale:
        return None
    if low["knee"] == 1 and up[2] > RECLINED and knees[:, 2].max() > -RAISED_KNEE * anatomy.size:
        return postures.HALF_KNEELING, int(knees[:, 2].argmax()), heading
    if low["knee"] and up[2] > UPRIGHT:
        return postures.KNEELING, side, heading
    if low["knee"] or (on_arms and abs(up[2]) < UPRIGHT and not _is_over_feet(take, frame)):
        return postures.FOURS if front[2] < 0 else postures.SITTING, side, heading
    is_still = vector.length(take.velocity[frame]) < STILL * anatomy.scale
    if is_still and abs(up[2]) < RECLINED and not _is_over_feet(take, frame):  # however it is held
        return postures.PRONE if front[2] < 0 else postures.SUPINE, side, heading
    return None


def _is_over_feet(take: Take, frame: int) -> bool:
    """As when picking something up: the hands are down, but bear nothing."""
    feet = take.clip.world.positions[frame, take.anatomy.feet]
    apart = abs(vector.to_planar(feet - take.centre[frame])).min()
    return bool(apart < OVER_FEET * take.anatomy.size)
