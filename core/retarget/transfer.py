"""Retargeting, in outline."""

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Floats, Indices, Quats, Vectors
from ..clip import Clip
from ..contact.clear import lift_hands, lift_toes
from ..contact.detect import Contacts
from ..contact.plant import easing
from ..contact.soles import foot_points
from ..skeleton import OBJECT, Skeleton
from .build import Build
from .limbs import pose_arms, pose_legs
from .loops import thrice
from .planting import on_floor
from .trunk import pose_trunk
from .wrists import on_skeleton, with_hands

UNEVEN = 0.09  # m for a human: a floor that varies less is taken as flat
BALL_HEIGHT = 0.02  # m, likewise, where no rest pose shows it
BALL_HEIGHTS = np.array([-0.05, 0.2])  # of a leg: between these, a resting figure is on its floor


def retarget(source: Build, target: Build) -> tuple[Clip, Indices]:
    """The source's motion on the target, and the joints that it poses.

    It heads the same way in the world, and starts as far from the target's object, in lengths of
    a leg, as the source does from its own.
    """
    assert source.motion
    if (laps := thrice(source.motion, source.anatomy)) is None:
        return _transfer(source, target)
    clip, joints = _transfer(Build(source.anatomy, laps), target)
    lap = len(source.motion) - 1
    return clip[lap:-lap], joints


def _transfer(source: Build, target: Build) -> tuple[Clip, Indices]:
    skeleton = target.anatomy.skeleton
    source, target = _handed(source), _handed(target)
    assert source.motion and source.contacts
    turns = pose_trunk(source, target) | pose_legs(source, target) | pose_arms(source, target)
    clip = _turned(target.anatomy.skeleton, turns, len(source.motion), source.motion.fps)

    ratio, floor = target.anatomy.size / source.anatomy.size, _resting_floor(target, or_seen=True)
    level = _source_floor(source, source.contacts, clip.fps)
    travel = body.pelvis(source.seen, source.anatomy) - _origin(source) - vector.Z * level[:, None]
    pelvis = _origin(target) + vector.Z * floor + ratio * travel
    now = body.pelvis(body.legs_of(clip, target.anatomy), target.anatomy)
    clip = clip.shifted(body.hip_mover(target.anatomy), pelvis - now)

    # Up a stair, a planted foot is on the floor nearby rather than on the lowest one.
    raised = source.contacts.floor - level
    raised *= abs(raised).max() > UNEVEN * source.anatomy.scale
    floors = floor + ratio * raised
    clip, ease = on_floor(clip, source, source.contacts, target, floors), easing(clip.fps)
    clip = lift_toes(clip, target.toes, floors, ease)
    if target.anatomy.arms:  # those that are long for their legs reach the floor in a crouch
        clip = lift_hands(clip, target.anatomy, target.elbows, np.full(len(clip), floor), ease)
    return on_skeleton(clip, skeleton), np.array(
        [joint for joint in sorted(turns) if joint < len(skeleton)]
    )


def _handed(build: Build) -> Build:
    if (anatomy := with_hands(build.anatomy)) is build.anatomy:
        return build
    return Build(anatomy, build.motion and on_skeleton(build.motion, anatomy.skeleton))


def _turned(skeleton: Skeleton, turns: dict[int, Quats], frames: int, fps: float) -> Clip:
    """With some joints at world rotations, and the others at rest."""
    rotations = np.tile(skeleton.rest_rotations, (frames, 1, 1))
    world = {-1: quat.IDENTITY}
    for joint in skeleton.with_ancestors(turns).tolist():
        parent = world[skeleton.parents[joint]]
        if joint in turns:
            rotations[:, joint] = quat.mul(quat.inverse(parent), turns[joint])
        world[joint] = quat.mul(parent, rotations[:, joint])
    return Clip(skeleton, fps, rotations, np.tile(skeleton.rest_translations, (frames, 1, 1)))


def _object_place(build: Build) -> Vectors:
    skeleton = build.anatomy.skeleton
    return skeleton.rest_translations[0] if skeleton.names[0] == OBJECT else np.zeros(3)


def _origin(build: Build) -> Vectors:
    origin: Vectors = _object_place(build) * (1, 1, 0)
    return origin


def _resting_floor(build: Build, *, or_seen: bool = False) -> float:
    """The height of a planted ball: as at rest, unless the figure rests far from any floor."""
    anatomy, ground = build.anatomy, float(_object_place(build)[2])
    ankles, balls = foot_points(anatomy.skeleton.rest, anatomy)
    heights = [np.minimum(ankles, balls)[:, 2].mean()] * body.stands_at_rest(anatomy)
    if or_seen and build.contacts:
        heights.append(np.percentile(build.contacts.floor, 20))
    low, high = BALL_HEIGHTS * anatomy.size
    likely = (h for h in heights for under in (ground, 0) if low < h - under < high)
    return float(next(likely, ground + BALL_HEIGHT * anatomy.scale))


def _source_floor(source: Build, contacts: Contacts, fps: float) -> Floats:
    """(frames,): what becomes the target's floor."""
    floor, uneven, resting = contacts.floor, UNEVEN * source.anatomy.scale, _resting_floor(source)
    if floor.min() > resting + uneven and not contacts.planted.any():
        return np.full(len(floor), resting)  # it is in the air throughout
    return series.smooth(floor, fps) if np.ptp(floor) < uneven else np.full(len(floor), floor.min())
