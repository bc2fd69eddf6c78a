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
MOST_TILT = np.radians(6)  # of the pelvis, to make up for one leg that falls short
HOVER = 0.025  # m for a human: a planted sole this near the floor is put on it
HAND_CLEARANCE = 0.05  # m, likewise


def plant(clip: Clip, source: Build, contacts: Contacts, target: Build, floors: Floats) -> Clip:
    """`floors` is the height of the target's planted ball, in each frame."""
    anatomy, fps, knees, planted = target.anatomy, clip.fps, target.knees, contacts.planted
    ratio, feet = anatomy.size / source.anatomy.size, knees.limbs.ends
    ankles = clip.world.positions[:, feet]
    balls = quat.rotate(clip.world.rotations[:, feet], body.ball_offsets(anatomy))
    touching = floors[:, None] + np.maximum(target.soles.ankle_height, -balls[..., 2])

    steps = _ankle_steps(source, contacts, balls, ratio, fps)
    holds = _holds(vector.to_planar(ankles), steps, planted, MOST_HOLD * anatomy.size)
    stood = _stance_heights(contacts)
    raised = ratio * np.maximum(stood - HOVER * source.anatomy.scale, 0)
    lifted = np.maximum(contacts.heights - stood, 0)
    hover = raised + KEPT_SLIP * min(ratio, 1) * lifted
    prints = ankles + vector.from_planar(holds, touching + hover - ankles[..., 2])
    clip = _carried(clip, target, prints - ankles, planted)

    ankles = clip.world.positions[:, feet]
    goals = ankles + np.stack(
        [_bridged((prints - ankles)[:, n], planted[:, n], fps) for n in (0, 1)], axis=1
    )
    clearance = touching + ratio / 2 * lifted
    sunk = np.maximum(clearance - goals[..., 2], 0) * ~planted
    goals[..., 2] += np.maximum(series.smooth(sunk, 0.05 * fps) * ~planted, sunk)
    drop = _drop(clip, knees, goals, planted)
    return _reaching(moved(clip, target, -vector.Z * drop[:, None]), knees, goals)


def lift_hands(clip: Clip, target: Build, floor: float) -> Clip:
    """Arms that are long for their legs would reach through the floor in a crouch."""
    if not target.anatomy.arms:
        return clip
    hands = clip.world.positions[:, target.elbows.limbs.ends]
    sunk = np.maximum(floor + HAND_CLEARANCE * target.anatomy.scale - hands[..., 2], 0)
    if not sunk.any():
        return clip
    return _reaching(clip, target.elbows, hands + vector.Z * sunk[..., None])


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


def _stance_heights(contacts: Contacts) -> Floats:
    """(frames, 2): each sole's usual height in the stances on either side."""
    heights, frames = np.zeros_like(contacts.heights), np.arange(len(contacts.heights))
    for side in (0, 1):
        if len(stances := series.runs(contacts.planted[:, side])):
            levels = [np.median(contacts.heights[start:stop, side]) for start, stop in stances]
            heights[:, side] = np.interp(frames, (stances - (0, 1)).ravel(), np.repeat(levels, 2))
    return heights


def _carried(clip: Clip, build: Build, shifts: Vectors, planted: Mask) -> Clip:
    """Lift and tilt the pelvis so that planted legs keep their bend, the straighter one first.

    A straight knee bends by 12° to shorten the leg by a mere 5 mm.
    """
    if not (grounded := planted.any(1)).any():
        return clip
    legs, fps, frames = build.knees.limbs, clip.fps, np.arange(len(clip))
    upper, lower = legs.bones(clip.world)
    lines = vector.unit(upper + lower)
    steep = np.maximum(-lines[..., 2], 0.5)
    lifts = shifts[..., 2] - vector.dot(shifts[..., :2], lines[..., :2]) / steep

    across = -np.diff(clip.world.positions[:, legs.roots], axis=1)[:, 0]
    width = np.maximum(vector.length(across[:, :2]), 0.1 * build.anatomy.size)
    both = planted.all(1) & (steep > 0.7).all(1)
    tilt = _bridged((lifts @ (1, -1) / width)[:, None], both, fps)[:, 0]
    tilt = series.smooth(MOST_TILT * np.tanh(tilt / MOST_TILT), 0.1 * fps)
    turn = quat.about(vector.unit(vector.cross(across, vector.Z)), tilt)
    body_parts = {*build.line(legs.roots[0]), *build.line(legs.roots[1]), *build.anatomy.spine}
    above = np.array(
        [joint for joint in clip.skeleton.children[build.pelvis] if joint in body_parts]
    )
    tilted = limbs.turned_in_world(clip, np.array([build.pelvis]), turn[:, None])
    tilted = limbs.turned_in_world(tilted, above, quat.inverse(turn)[:, None])
    carried = (tilted.world.positions - clip.world.positions)[:, legs.ends]
    lifts += vector.dot(carried, lines) / steep

    bend = 1 - vector.dot(vector.unit(upper), vector.unit(lower))
    weights = (
        planted * series.smooth(planted.astype(float), 0.07 * fps) ** 2 * steep**4 / (bend + 0.02)
    )
    rise = (weights * lifts).sum(1)[grounded] / weights.sum(1)[grounded]
    rise = series.smooth(np.interp(frames, frames[grounded], rise), 0.07 * fps)
    return moved(tilted, build, vector.Z * rise[:, None])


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
    return np.asarray(result)


def _drop(clip: Clip, knees: Hinges, goals: Vectors, planted: Mask) -> Floats:
    """How much lower the hips must be, so that no knee snaps straight to reach the ground."""
    upper, lower, hinge = knees.state(clip.world)
    reach = ik.span(upper, lower, hinge, 0.5 * ik.bend(upper, lower, hinge).clip(0, 0.5))
    apart = goals - clip.world.positions[:, knees.limbs.roots]
    height = np.sqrt(np.maximum(reach**2 - vector.dot(apart[..., :2], apart[..., :2]), 0))
    near = np.minimum(3 * series.smooth(planted.astype(float), 0.2 * clip.fps), 1)
    upright = -apart[..., 2] > 0.5 * reach
    needed = (np.maximum(-apart[..., 2] - height, 0) * near * upright).max(1)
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
