"""When each part of the body rests on the floor, as it goes from posture to posture."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ... import series
from ...arrays import Floats, Indices, Mask
from ...contact.capsules import SUPPORTS
from .route import Stage

_NAMES, _SIDES = (np.array(each) for each in zip(*SUPPORTS, strict=True))
IS_HIPS, IS_TRUNK = _NAMES == "hips", np.isin(_NAMES, ("hips", "chest"))
_IS_ARM = np.isin(_NAMES, ("elbow", "wrist", "fingers"))
_LIMBS = np.where(IS_TRUNK, -1, _SIDES + 2 * _IS_ARM)
# Shares of a move: for which a part stays down, one that is pushed off from, and one that waits.
BRIEFLY, PUSHING, WAITING = 0.1, 0.55, 0.45
CLEARANCE, CLEARING_TIME = 0.03, 0.17  # m for a human, and seconds


def holding(shared: Mask, distances: Floats, most: float) -> Mask:
    """Of the supports that two postures share, those that need not be set down anew."""
    moves = shared & (distances > most) & ~IS_TRUNK
    return np.asarray(shared & ~np.isin(_LIMBS, _LIMBS[moves]))


def schedule(
    stages: Sequence[Stage], frames: Indices, resting: Mask, held: Mask, count: int
) -> tuple[Mask, Mask]:
    """From those of the postures and of the moves, to those of `count` frames and their steps."""
    down, stays = np.zeros((count, len(SUPPORTS)), bool), np.zeros((count - 1, len(SUPPORTS)), bool)
    down[: frames[0]], down[frames[-1] :] = resting[0], resting[-1]
    stays[: frames[0]], stays[frames[-1] :] = resting[0], resting[-1]
    for n, (start, stop) in enumerate(pairwise(frames)):
        (before, after), progress = resting[n : n + 2], np.linspace(0, 1, stop - start + 1)[:, None]
        leaves, lands = _shares(stages[n], stages[n + 1], before, after, held[n], len(stages) == 2)
        early, late = before & (progress <= leaves), after & (progress >= 1 - lands)
        down[start : stop + 1] = held[n] | early | late
        stays[start:stop] = held[n] | (early[1:] & early[:-1]) | (late[1:] & late[:-1])
    return down, stays


def _shares(
    start: Stage, end: Stage, before: Mask, after: Mask, held: Mask, is_only: bool
) -> Floats:
    """(2, SUPPORTS): for how much of a move each is still down, and is down already."""
    shares = np.tile(np.where(np.isin(_NAMES, end.leaning_on.split()), PUSHING, BRIEFLY), (2, 1))
    is_direct, in_turns = is_only and start.posture is end.posture, ~IS_TRUNK
    on_hips = [bool(each[IS_HIPS].any()) for each in (before, after)]
    if held[IS_HIPS].any() or (start.posture.is_lying and end.posture.is_lying and any(on_hips)):
        if not held[IS_HIPS].any():  # the limbs of a creeping body bear until its hips do
            lying = int(on_hips[1])
            shares[1 - lying], shares[lying, IS_TRUNK] = WAITING, 1 - WAITING
        in_turns = _IS_ARM & (is_direct and not held[IS_TRUNK & ~IS_HIPS].any())
    elif is_direct:
        shares[:, before != after] = PUSHING
    # Limbs that carry the trunk take turns, in diagonal pairs.
    steps, is_late = in_turns & before & after & ~held, (_SIDES == 0) == _IS_ARM
    if steps[is_late].any() and steps[~is_late].any():
        shares[:, steps] = np.where([is_late[steps], ~is_late[steps]], WAITING, BRIEFLY)
    return shares


def clearances(down: Mask, fps: float) -> Floats:
    """(frames, SUPPORTS): how far a human lifts each off the floor, so as not to drag it."""
    frames = np.arange(len(down))[:, None]
    known = down | (frames == 0) | (frames == len(down) - 1)
    since = frames - np.maximum.accumulate(np.where(known, frames, 0))
    until = np.minimum.accumulate(np.where(known, frames, len(down))[::-1])[::-1] - frames
    return CLEARANCE * series.smoothstep(np.minimum(since, until) / fps / CLEARING_TIME) * ~IS_TRUNK
