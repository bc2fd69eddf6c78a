"""The method of Wang, Lang, Wang and Xu (2015). Equation numbers are the paper's."""

from dataclasses import replace

import numpy as np

from .. import quat, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Quats, Vectors
from ..clip import Clip
from ..placement import Placement, place
from .classify import gravity
from .options import MotionClass, TransitionOptions
from .take import Take

# Eq. 3 has no bounds of its own, and its divisor can vanish.
SHORTEST, LONGEST = 0.1, 1.0
LONGEST_FALL = 3.0


def bridge(
    before: Take, after: Take, carriers: Indices, options: TransitionOptions
) -> tuple[Clip, Placement]:
    """The frames from the end of `before` to the start of `after`, and where `after` goes."""
    anatomy, fps = before.anatomy, before.clip.fps
    tail = before.clip[np.maximum(len(before.clip) - np.array([3, 2, 1]), 0)]
    head = after.clip[np.minimum([0, 1], len(after.clip) - 1)]
    hips = np.array([anatomy.hips])
    history = tail.world_of(hips).positions[:, 0]
    arrival = head.world_of(hips).positions[0, 0]
    classes = {before.motion_class, after.motion_class}
    falls = MotionClass.FLIGHT in classes and bool(before.airborne[-1])
    pull = options.gravity_factor * gravity(anatomy) if falls else None

    frames = options.frames or max(round(duration(tail, head, anatomy) * fps), 1)
    if pull and not options.frames and not after.airborne[0]:
        frames = max(frames, _frames_to_land(history, arrival[2], pull, fps))
    h = timing(np.arange(frames + 1) / frames, eased=classes != {MotionClass.ON_THE_SPOT})

    path = predict_root(history[-len(before.clip) :], arrival[2], h, fps, classes, pull)
    placement = Placement.taking(arrival, path[-1], 0.0) if options.align else Placement()
    path += (placement.points(arrival) - path[-1]) * h[:, None]

    blend = interpolate(tail, place(head, placement, carriers), anatomy, h, options.angle_threshold)
    return blend.shifted(carriers, path - blend.world_of(hips).positions[:, 0]), placement


def duration(tail: Clip, head: Clip, anatomy: Anatomy) -> float:
    """Eq. 2 to 5: the longest time that the hips or a leg joint needs at its own speed."""
    legs = [j for leg in anatomy.legs for j in (leg.thigh, leg.shin, leg.foot, leg.toe)]
    joints = [anatomy.hips, *(j for j in legs if j is not None)] if legs else slice(None)
    leaving, arriving = tail.rotations[-2:, joints], head.rotations[:2, joints]
    speed = vector.length(quat.difference(*leaving) + quat.difference(*arriving)) * tail.fps
    angle = quat.angle(leaving[-1], arriving[0])
    return float(np.clip((angle / np.maximum(speed, 1e-4)).max(), SHORTEST, LONGEST))


def timing(progress: Floats, eased: bool) -> Floats:
    """Eq. 10, or Eq. 11 if eased."""
    if not eased:
        return progress
    return np.where(progress < 0.5, 2 * progress**2, 1 - 2 * (progress - 1) ** 2)


def choose_curves(
    start: Quats, end: Quats, anatomy: Anatomy, threshold: float
) -> tuple[Indices, Indices, Indices]:
    """Section 5.3.1: the joints that take Lerp, Slerp and Squad."""
    finger = np.zeros(len(start), bool)
    finger[list(anatomy.fingers)] = True
    large = quat.angle(start, end) >= threshold - 1e-6  # keys are single precision
    return np.flatnonzero(finger), np.flatnonzero(~finger & ~large), np.flatnonzero(~finger & large)


def interpolate(tail: Clip, head: Clip, anatomy: Anatomy, h: Floats, threshold: float) -> Clip:
    """Eq. 6 to 9, between the last frame of `tail` and the first of `head`."""
    keys = quat.continuous(np.concatenate([tail.rotations[-2:], head.rotations[:2]]))
    _, start, end, _ = keys
    fingers, small, large = choose_curves(start, end, anatomy, threshold)
    weight = h[:, None]

    rotations = np.empty((len(h), *start.shape))
    linear = np.arange(len(h))[:, None] / (len(h) - 1)
    rotations[:, fingers] = quat.lerp(start[fingers], end[fingers], linear)
    rotations[:, small] = quat.slerp(start[small], end[small], weight)
    inner_start, inner_end = _inner(keys[:2, large], keys[1:3, large], keys[2:, large])
    rotations[:, large] = quat.squad(start[large], end[large], inner_start, inner_end, weight)

    shift = head.translations[0] - tail.translations[-1]
    extras = tail.extras
    if extras is not None and head.extras is not None:
        extras = extras[-1] + (head.extras[0] - extras[-1]) * weight
    translations = tail.translations[-1] + shift * weight[..., None]
    return replace(tail, rotations=rotations, translations=translations, extras=extras)


def predict_root(
    history: Vectors,
    end_height: float,
    h: Floats,
    fps: float,
    classes: set[MotionClass],
    pull: float | None,
) -> Vectors:
    """Eq. 12 and 13 from the last positions. `pull` is k_g × g, for a cut in mid-air."""
    t = (np.arange(len(h)) / fps)[:, None]
    start = history[-1]
    path: Vectors = np.tile(start, (len(h), 1))
    if classes != {MotionClass.ON_THE_SPOT} and len(history) > 1:
        path += t * (start - history[-2]) * fps
    if MotionClass.PLANE in classes and MotionClass.FLIGHT not in classes and len(history) > 2:
        path += t**2 / 2 * (start - 2 * history[-2] + history[-3]) * fps**2
    if pull is None:
        path[:, 2] = start[2] + (end_height - start[2]) * h
    else:
        landed = end_height - max(end_height - start[2], 0) * (1 - h)
        path[:, 2] = np.maximum(path[:, 2] - pull * t[:, 0] ** 2, landed)
    return path


def _frames_to_land(history: Vectors, height: float, pull: float, fps: float) -> int:
    climb, drop = (history[-1, 2] - history[-2, 2]) * fps, max(history[-1, 2] - height, 0)
    seconds = (climb + np.sqrt(climb**2 + 4 * pull * drop)) / (2 * pull)
    return int(np.ceil(min(seconds, LONGEST_FALL) * fps))


def _inner(previous: Quats, key: Quats, following: Quats) -> Quats:
    """Eq. 9."""
    undo = quat.inverse(key)
    logs = [quat.to_rotation_vector(quat.mul(undo, other)) for other in (previous, following)]
    return quat.mul(key, quat.from_rotation_vector(-(logs[0] + logs[1]) / 4))
