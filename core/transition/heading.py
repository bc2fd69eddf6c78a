"""How far to turn the next clip so that it carries on in the same direction."""

from dataclasses import dataclass

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Floats, Indices, Planar
from .take import Take

SWAY = np.radians(9)  # a gait swings the body this far about its heading
TRAVELLING = 0.35  # m/s, for a human


@dataclass(frozen=True, eq=False)
class Course:
    """A take's directions at some frames, without the sway of its gait."""

    facing: Floats
    travel: Floats
    turning: Floats  # rad/s
    travels: Floats  # 0 on the spot to 1 under way


def turn_between(
    before: Take, after: Take, lasts: Indices, firsts: Indices
) -> tuple[Floats, Floats]:
    """For each pair of cuts: the turn for `after`, and how much more per second between them."""
    if (stage := _stage_turn(before, after, lasts, firsts)) is not None:
        return stage, np.zeros(len(lasts))
    if before.contacts is None:
        hips = before.anatomy.hips
        leaving = before.clip.world.rotations[lasts, hips]
        arriving = after.clip.world.rotations[firsts, hips]
        rates = (_yaw_rate(before)[lasts] + _yaw_rate(after)[firsts]) / 2
        return quat.yaw(quat.mul(leaving, quat.inverse(arriving))), rates

    a, b = _course(before, lasts), _course(after, firsts)
    turn = a.facing - b.facing
    # Hips point askew of a walk by some degrees, and of a side step by many. If both takes
    # travel along much the same line, forwards or backwards, that line is the better guide.
    askew = np.angle(np.exp(2j * (a.travel - b.travel - turn))) / 2
    trust = (
        a.travels * b.travels * series.smoothstep((np.radians(45) - abs(askew)) / np.radians(15))
    )
    return turn + askew * trust, (a.turning + b.turning) / 2


def stays_on_stage(before: Take, after: Take) -> bool:
    """Whether both clips were made in place over one origin, which then needs no moving."""
    if not _share_a_stage(before, after):
        return False
    stages = np.concatenate([_stage(take)[1] for take in (before, after)])
    return bool(abs(stages - stages[0]).max() < 0.02 * before.anatomy.size)


def _course(take: Take, frames: Indices) -> Course:
    fps = take.clip.fps
    facing, turning = _steady(body.facing(take.clip.world, take.anatomy), fps)
    velocity = vector.to_planar(take.velocity)
    travel, _ = _steady(velocity, fps)
    pace = abs(series.moving_mean(velocity, 0.25 * fps)) / take.anatomy.scale
    travels = series.smoothstep(pace / TRAVELLING - 1)
    return Course(facing[frames], travel[frames], turning[frames], travels[frames])


def _steady(directions: Planar, fps: float) -> tuple[Floats, Floats]:
    """The angle and its rate: the long mean, unless the short one leaves it by more than sway."""
    wide = series.moving_mean(directions, 1.5 * fps)
    near = series.moving_mean(directions, 0.12 * fps)
    off = np.angle(near * wide.conj())
    turned = off * series.smoothstep(abs(off) / SWAY - 1)
    rate = series.moving_mean(series.rate(np.unwrap(np.angle(near)), fps), 0.25 * fps)
    return np.angle(wide) + turned, rate * series.smoothstep(abs(rate) / 0.5 - 1) * 0.7


def _yaw_rate(take: Take) -> Floats:
    rotations = take.clip.world.rotations[:, take.anatomy.hips]
    steps = quat.difference(rotations[:-1], rotations[1:])[:, 2]
    return series.rate(np.concatenate([[0], np.cumsum(steps)]), take.clip.fps)


def _stage_turn(before: Take, after: Take, lasts: Indices, firsts: Indices) -> Floats | None:
    """Game clips face where their root does, however a stance turns the hips."""
    if not _share_a_stage(before, after):
        return None
    turn: Floats = _stage(before)[0][lasts] - _stage(after)[0][firsts]
    return turn


def _share_a_stage(before: Take, after: Take) -> bool:
    skeleton, hips = before.anatomy.skeleton, before.anatomy.hips
    has_root = any(skeleton.names[joint] for joint in skeleton.ancestors(hips))
    evidence = before.contacts is not None and (has_root or bool(before.belt or after.belt))
    return evidence and _keeps_to_stage(before) and _keeps_to_stage(after)


def _stage(take: Take) -> tuple[Floats, Planar]:
    """The turn from rest of the hips' parent, and where it holds the resting pelvis."""
    skeleton, world = take.anatomy.skeleton, take.clip.world
    parent = skeleton.parents[take.anatomy.hips]
    resting = body.pelvis(skeleton.rest, take.anatomy)
    if parent < 0:
        return np.zeros(len(take.clip)), np.full(len(take.clip), vector.to_planar(resting))
    moved = quat.mul(world.rotations[:, parent], quat.inverse(skeleton.rest.rotations[parent]))
    held = world.positions[:, parent] + quat.rotate(
        moved, resting - skeleton.rest.positions[parent]
    )
    return quat.yaw(moved), vector.to_planar(held)


def _keeps_to_stage(take: Take) -> bool:
    turn, origin = _stage(take)
    ahead = body.facing(take.anatomy.skeleton.rest, take.anatomy) * np.exp(1j * turn)
    askew = np.angle((body.facing(take.clip.world, take.anatomy) * ahead.conj()).mean())
    strays = abs(vector.to_planar(take.pelvis) - origin)
    # A lunge or a fall leaves the origin, but it starts or ends there.
    near = min(strays[0], strays[-1]) < 0.4 * take.anatomy.size
    return bool(near and strays.max() < 1.3 * take.anatomy.size and abs(askew) < np.radians(75))
