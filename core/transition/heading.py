"""How far to turn the next clip so that it carries on in the same direction."""

import numpy as np

from .. import quat, series
from ..arrays import Floats, Indices
from ..skeleton import OBJECT
from .take import Take

MOST_ASKEW, ASKEW_FADE = np.radians(45), np.radians(15)  # between two lines of travel
SAME_ORIGIN = 0.02  # of a leg


def turn_between(
    before: Take, after: Take, lasts: Indices, firsts: Indices
) -> tuple[Floats, Floats]:
    """For each pair of cuts: the turn for `after`, and how much more per second between them."""
    if after.turn:
        return np.zeros(len(lasts)), np.zeros(len(lasts))
    if _roots_hold_bodies(before, after):
        return before.stage.turn[lasts] - after.stage.turn[firsts], np.zeros(len(lasts))
    if before.contacts is None:
        hips = before.anatomy.hips
        leaving = before.clip.world.rotations[lasts, hips]
        arriving = after.clip.world.rotations[firsts, hips]
        rates = (_yaw_rate(before)[lasts] + _yaw_rate(after)[firsts]) / 2
        return quat.yaw(quat.mul(leaving, quat.inverse(arriving))), rates

    a, b = before.course, after.course
    turn = a.facing[lasts] - b.facing[firsts]
    # Hips point askew of a walk by some degrees, and of a side step by many. If both takes
    # travel along much the same line, forwards or backwards, that line is the better guide.
    askew = np.angle(np.exp(2j * (a.travel[lasts] - b.travel[firsts] - turn))) / 2
    trust = (
        a.travels[lasts]
        * b.travels[firsts]
        * series.smoothstep((MOST_ASKEW - abs(askew)) / ASKEW_FADE)
    )
    return turn + askew * trust, (a.turning[lasts] + b.turning[firsts]) / 2


def share_an_origin(before: Take, after: Take) -> bool:
    """Whether both clips were made in place over one origin, which then needs no moving."""
    if not _roots_hold_bodies(before, after):
        return False
    origins = np.concatenate([before.stage.origin, after.stage.origin])
    return bool(abs(origins - origins[0]).max() < SAME_ORIGIN * before.anatomy.size)


def _yaw_rate(take: Take) -> Floats:
    rotations = take.clip.world.rotations[:, take.anatomy.hips]
    steps = quat.difference(rotations[:-1], rotations[1:])[:, 2]
    return series.rate(np.concatenate([[0], np.cumsum(steps)]), take.clip.fps)


def _roots_hold_bodies(before: Take, after: Take) -> bool:
    """Game clips face where their root does, however a stance turns the hips."""
    skeleton, hips = before.anatomy.skeleton, before.anatomy.hips
    has_root = any(skeleton.names[joint] != OBJECT for joint in skeleton.ancestors(hips))
    evidence = before.contacts is not None and (has_root or bool(before.belt or after.belt))
    return evidence and before.stage.holds_body and after.stage.holds_body
