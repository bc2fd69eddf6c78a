"""Putting a copied pose on the ground: planted feet stay, and nothing goes through the floor."""

import numpy as np

from .. import body, ik, limbs, quat, series, vector
from ..arrays import Floats, Mask, Planar, Vectors
from ..clip import Clip
from ..contacts import Contacts
from ..limbs import Hinges
from ..skeleton import Pose
from .build import Build

KEPT_SLIP = 0.3  # of a planted foot's drift in the source; none at all would fight slow slides
MOST_HOLD = 0.35  # of a leg's length: how far a foot is held from where the pose would put it
PRESSED = 0.04  # m for a human: a sole lower than this is drawn to the floor
HAND_CLEARANCE = 0.05  # m, likewise


def plant(
    clip: Clip, source: Build, contacts: Contacts, target: Build, floor: float, heights: Floats
) -> Clip:
    """`floor` is the height of the target's planted ball; `heights` are its soles' above that."""
    anatomy, fps, knees = target.anatomy, clip.fps, target.knees
    ankles = clip.world.positions[:, knees.limbs.ends]
    balls = quat.rotate(clip.world.rotations[:, knees.limbs.ends], body.ball_offsets(anatomy))
    over_sole = np.maximum(target.soles.ankle_height, -balls[..., 2])
    levels = floor + heights + over_sole

    steps = _ankle_steps(source, contacts, balls, anatomy.size / source.anatomy.size, fps)
    holds = _holds(vector.to_planar(ankles), steps, contacts.planted, MOST_HOLD * anatomy.size)
    shifts = vector.from_planar(holds, levels - ankles[..., 2])
    rise = _rise(clip, knees, shifts, contacts.planted)

    shifts[..., 2] -= rise[:, None]
    shifts = np.stack([_bridged(shifts[:, n], contacts.planted[:, n], fps) for n in (0, 1)], axis=1)
    goals = ankles + shifts + vector.Z * rise[:, None, None]
    sunk = np.maximum(levels - heights / 2 - goals[..., 2], 0)
    goals[..., 2] += np.maximum(series.smooth(sunk, 0.05 * fps) * ~contacts.planted, sunk)

    rise -= _drop(clip, knees, goals - vector.Z * rise[:, None, None], contacts.planted)
    return _reaching(moved(clip, target, vector.Z * rise[:, None]), knees, goals)


def pressed(heights: Floats, scale: float) -> Floats:
    """Captured soles hover and sink by a centimetre or two while they stand."""
    return heights * series.smoothstep(heights / (PRESSED * scale))


def lift_hands(clip: Clip, target: Build, floor: float) -> Clip:
    """Arms that are long for their legs would reach through the floor in a crouch."""
    if not target.anatomy.arms:
        return clip
    hands = clip.world.positions[:, target.elbows.limbs.ends]
    sunk = np.maximum(floor + HAND_CLEARANCE * target.anatomy.scale - hands[..., 2], 0)
    return (
        _reaching(clip, target.elbows, hands + vector.Z * sunk[..., None]) if sunk.any() else clip
    )


def moved(clip: Clip, build: Build, shifts: Vectors) -> Clip:
    mover = np.array([limbs.hip_mover(build.anatomy)])
    pose = clip.world_of(mover)
    return clip.with_world(mover, Pose(pose.rotations, pose.positions + shifts[:, None]))


def _ankle_steps(
    source: Build, contacts: Contacts, balls: Vectors, ratio: float, fps: float
) -> Planar:
    """(frames - 1, 2): as the foot rolls over whichever end is the stiller in the source."""
    belt = contacts.belt / fps
    heel, ball = (
        np.diff(p, axis=0) + vector.from_planar(belt)
        for p in body.foot_points(source.seen, source.anatomy)
    )
    heel_speed, ball_speed = (vector.dot(v, v) ** 2 + 1e-24 for v in (heel, ball))
    on_ball = heel_speed / (heel_speed + ball_speed)
    drift = vector.to_planar(heel) * (1 - on_ball) + vector.to_planar(ball) * on_ball
    rolled = np.diff(vector.to_planar(balls), axis=0) * on_ball
    steps: Planar = KEPT_SLIP * min(ratio, 1) * drift - ratio * belt - rolled
    return steps


def _holds(ankles: Planar, steps: Planar, planted: Mask, most: float) -> Planar:
    """How far each planted ankle must move. Its print is where the pose has it on average."""
    holds = np.zeros_like(ankles)
    for side in (0, 1):
        for start, stop in series.runs(planted[:, side]):
            apart = np.r_[0, steps[start : stop - 1, side].cumsum()] - ankles[start:stop, side]
            holds[start:stop, side] = apart - apart.mean()
    limited: Planar = holds / (1 + (abs(holds) / most) ** 4) ** 0.25
    return limited


def _rise(clip: Clip, knees: Hinges, shifts: Vectors, planted: Mask) -> Floats:
    """The lift of the hips that lets planted legs keep their bend, the straighter one first."""
    if not (grounded := planted.any(1)).any():
        return np.zeros(len(clip))
    upper, lower = knees.limbs.bones(clip.world)
    lines = vector.unit(upper + lower)
    steep = np.maximum(-lines[..., 2], 0.5)
    lifts = shifts[..., 2] - vector.dot(shifts[..., :2], lines[..., :2]) / steep
    bend = 1 - vector.dot(vector.unit(upper), vector.unit(lower))
    settled = series.smooth(planted.astype(float), 0.07 * clip.fps)
    weights = planted * settled**2 * steep**4 / (bend + 0.02)
    rise = (weights * lifts).sum(1)[grounded] / weights.sum(1)[grounded]
    frames = np.arange(len(clip))
    return series.smooth(np.interp(frames, frames[grounded], rise), 0.07 * clip.fps)


def _bridged(shifts: Vectors, known: Mask, fps: float) -> Vectors:
    """Between stances, a shift fades out and the next fades in."""
    result = shifts * known[:, None]
    for start, stop in series.runs(~known):
        fade = min(stop - start + 1, 0.3 * fps)
        counts = np.arange(1, stop - start + 1)
        for edge, distances in ((start - 1, counts), (stop, counts[::-1])):
            if 0 <= edge < len(known):
                result[start:stop] += (
                    series.smoothstep(1 - distances / fade)[:, None] * shifts[edge]
                )
    return result


def _drop(clip: Clip, knees: Hinges, goals: Vectors, planted: Mask) -> Floats:
    """How much lower the hips must be for every planted foot to be in reach."""
    upper, lower, hinge = knees.state(clip.world)
    reach = ik.span(upper, lower, hinge, np.minimum(ik.bend(upper, lower, hinge).clip(0), 0.1))
    apart = goals - clip.world.positions[:, knees.limbs.roots]
    height = np.sqrt(np.maximum(reach**2 - vector.dot(apart[..., :2], apart[..., :2]), 0))
    upright = -apart[..., 2] > 0.5 * reach
    needed = (np.maximum(-apart[..., 2] - height, 0) * planted * upright).max(1)
    return series.envelope(needed, 0.1 * clip.fps)


def _reaching(clip: Clip, hinges: Hinges, goals: Vectors) -> Clip:
    upper, lower, hinge = hinges.state(clip.world)
    way = goals - clip.world.positions[:, hinges.limbs.roots]
    bend = ik.bend(upper, lower, hinge)
    angle = ik.bend_to_span(upper, lower, hinge, vector.length(way))
    # A joint that the source locks backwards stays so, for as long as it is nearly straight.
    angle = np.where(
        bend < 0,
        angle + 2 * np.maximum(bend, -angle) * np.exp(-(((angle + bend) / 0.15) ** 2)),
        angle,
    )
    turns = ik.two_bone(upper, lower, hinge, way, np.minimum(angle, np.maximum(bend, limbs.FOLDED)))
    return limbs.posed(clip, hinges.limbs, *turns, clip.world.rotations[:, hinges.limbs.ends])
