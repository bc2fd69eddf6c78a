"""Work out what capture files leave unsaid: their unit, which way is up, and an added T-pose."""

import math
from dataclasses import replace

import numpy as np

from .. import quat, vector
from ..anatomy import HUMAN_LEG, Anatomy, detect
from ..arrays import Vectors
from ..clip import Clip
from ..skeleton import Skeleton
from .options import UpAxis

# Metres per unit, each with a handicap that settles close calls for the commoner unit.
_UNITS = {
    0.01: 0.0,
    1.0: 0.0,
    0.001: 0.0,
    0.0254: 0.0,
    0.1: 0.15,
    0.0254 / 0.45: 0.15,  # CMU's
    0.3048: 0.25,
}
# An adult, in metres: shoulder to wrist, hips to crown, and toe to fingertip along the bones.
_HUMAN_ARM, _HUMAN_TRUNK, _HUMAN_SPAN = 0.55, 0.7, 2.2
_PLAUSIBLE = 4.0  # how many times larger or smaller than an adult a stated unit may make a figure
_SAMPLES = 48  # frames that are looked at
_SINKING, _HOVERING, _LYING, _WANDERING = 0.08, 0.2, 0.25, 0.3  # metres from a floor
_TOUCH_WEIGHT, _WANDER_WEIGHT, _REST_WEIGHT = 1.2, 0.8, 0.5  # against 1 for moving upright
_CENTRED, _UPRIGHT = 0.25, 0.9  # metres from the origin; of `_uprightness`
_BIPED_Y_BIAS, _Y_BIAS = 0.2, 0.6  # most files are Y up
_LEAP = np.radians(4)  # the least mean turn of the joints out of an added pose
_LEAP_RATIO = 4  # and how many times the next frames' turns that is
_AT_REST = np.radians(2)


def find_scale(clip: Clip, stated: float | None) -> float:
    """Metres per unit. It rests on bone lengths alone, so all takes of one skeleton agree."""
    size = _size(detect(_measurable(clip)))
    if size < vector.TINY:
        return stated or 0.01
    if stated and 1 / _PLAUSIBLE < size * stated < _PLAUSIBLE:
        return stated
    return min(_UNITS, key=lambda unit: abs(math.log(size * unit)) + _UNITS[unit])


def find_up_axis(clip: Clip) -> UpAxis:
    """No one sign is enough: performers lie down, rests do not stand, and floors are not at 0."""
    anatomy = detect(_measurable(clip))
    size = _size(anatomy)
    if size < vector.TINY:
        return UpAxis.Y
    frames = np.unique(np.linspace(0, len(clip) - 1, _SAMPLES).astype(int))
    # A root that stays at the origin, above the hips, would pass for a foot on the floor.
    body = clip.skeleton.subtree(anatomy.hips) if anatomy.is_biped else slice(None)
    positions = clip[frames].world.positions / size
    if anatomy.is_biped and (standing := _stands_about_origin(positions, anatomy)):
        return standing
    lowest, centre = positions[:, body].min(axis=1), positions[:, body].mean(axis=1)

    # Joints hover a little above a floor, but hardly sink below it.
    touches = np.exp(-((lowest / np.where(lowest < 0, _SINKING, _HOVERING)) ** 2)) * (centre > 0.04)
    wanders = np.clip(np.ptp(lowest, axis=0) - _WANDERING, 0, 1)
    evidence = _TOUCH_WEIGHT * touches.mean(axis=0) - _WANDER_WEIGHT * wanders
    if anatomy.is_biped:
        # Lying looks like standing along another axis, but the whole body is on the floor.
        evidence += (touches * (positions[:, body] < _LYING).mean(axis=1) ** 2).mean(axis=0)
        evidence += _uprightness(positions, anatomy).mean(axis=0)
        evidence += _REST_WEIGHT * _uprightness(anatomy.skeleton.rest.positions, anatomy)
    bias = _BIPED_Y_BIAS if anatomy.is_biped else _Y_BIAS
    return UpAxis.Z if evidence[2] > evidence[1] + bias else UpAxis.Y


def starts_with_t_pose(clip: Clip) -> bool:
    """Whether the first frame is a reference pose, from which the motion leaps away."""
    if len(clip) < 3:
        return False
    start = clip.rotations[:8]
    steps = quat.angle(start[:-1], start[1:]).mean(axis=1)
    if steps[0] < max(_LEAP, _LEAP_RATIO * np.median(steps[1:])):
        return False
    from_rest = quat.angle(start[:2], clip.skeleton.rest_rotations)
    used = from_rest.max(axis=0) > _AT_REST
    if used.any() and np.mean(from_rest[0, used] < _AT_REST) > 0.5:
        return True
    return _spreads_arms(clip[:1].world.positions[0], detect(clip.skeleton))


def _measurable(clip: Clip) -> Skeleton:
    """The skeleton, with lengths from the motion if the file has them only there."""
    skeleton = clip.skeleton
    if skeleton.rest_translations[skeleton.parents >= 0].any():
        return skeleton
    return replace(skeleton, rest_translations=clip.translations[0])


def _size(anatomy: Anatomy) -> float:
    """File units per metre, if the figure is an adult."""
    if anatomy.is_biped:
        return anatomy.size / HUMAN_LEG
    rest = anatomy.skeleton.rest.positions
    if anatomy.arms:
        arm = anatomy.arms[0]
        bones = np.diff(rest[[arm.upper_arm, arm.forearm, arm.hand]], axis=0)
        return float(vector.length(bones).sum()) / _HUMAN_ARM
    if len(rest) > 2 and _is_chain(anatomy.skeleton):  # the spine of a partial skeleton
        return float(vector.length(rest - rest[0]).max()) / _HUMAN_TRUNK
    return _span(anatomy.skeleton) / _HUMAN_SPAN


def _is_chain(skeleton: Skeleton) -> bool:
    return np.array_equal(skeleton.parents, np.arange(len(skeleton)) - 1)


def _span(skeleton: Skeleton) -> float:
    """The longest way along the bones, or across the roots if that is longer."""
    reach = vector.length(skeleton.tails) * [not children for children in skeleton.children]
    steps = vector.length(skeleton.rest_translations)
    roots = skeleton.rest_translations[skeleton.parents < 0]
    span = max(reach.max(), vector.length(np.ptp(roots, axis=0)))
    for joint in reversed(range(len(skeleton))):
        if (parent := skeleton.parents[joint]) >= 0:
            span = max(span, reach[parent] + reach[joint] + steps[joint])
            reach[parent] = max(reach[parent], reach[joint] + steps[joint])
    return float(span)


def _stands_about_origin(positions: Vectors, anatomy: Anatomy) -> UpAxis | None:
    """Many files have the hips at the origin, and no floor. Seen from behind, such a body lies."""
    is_centred = abs(positions[0, anatomy.hips]) < _CENTRED
    stands = is_centred & (np.median(_uprightness(positions, anatomy), axis=0) > _UPRIGHT)
    if stands[1]:
        return UpAxis.Y
    rests_so = _uprightness(anatomy.skeleton.rest.positions, anatomy)[2] > _UPRIGHT
    return UpAxis.Z if stands[2] and rests_so else None


def _uprightness(positions: Vectors, anatomy: Anatomy) -> Vectors:
    """(..., joints, 3) -> (..., 3): how nearly the body points along each axis, from 0 to 1."""
    feet = positions[..., anatomy.feet, :].mean(axis=-2)
    tops = list(anatomy.spine[-1:]) or [leg.thigh for leg in anatomy.legs]
    up: Vectors = np.maximum(vector.unit(positions[..., tops, :].mean(axis=-2) - feet), 0) ** 2
    return up


def _spreads_arms(positions: Vectors, anatomy: Anatomy) -> bool:
    if len(anatomy.arms) != 2:
        return False
    left, right = ([arm.upper_arm, arm.forearm, arm.hand] for arm in anatomy.arms)
    line = positions[left[::-1] + right]
    return math.dist(line[0], line[-1]) > 0.95 * float(vector.length(np.diff(line, axis=0)).sum())
