"""Fit legs and arms to what joints can do."""

import numpy as np

from .. import ik, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Vectors
from ..body import Limbs, Soles
from ..clip import Clip
from ..limbs import FOLDED, Hinges, posed, turned_in_world
from .footwork import Footwork
from .gap import PAD, Gap, Wish
from .take import Take

SOFT_KNEE = np.radians(12)  # straighter than this, a millimetre of reach jerks the knee


def find_knees(before: Take, after: Take) -> Hinges:
    seen = _seen(Limbs.legs(before.anatomy), before, after)
    return Hinges.knees(before.anatomy, seen, before.clip.world)


def find_elbows(before: Take, after: Take) -> Hinges:
    limbs = Limbs.arms(before.anatomy)
    return Hinges(limbs, vector.unit(_seen(limbs, before, after)))


def _seen(limbs: Limbs, before: Take, after: Take) -> Vectors:
    return (limbs.seen_hinges(before.clip.world) + limbs.seen_hinges(after.clip.world)) / 2


def limit_bends(clip: Clip, gap: Gap, hinges: Hinges) -> Clip:
    """Stop momentum from carrying a knee or an elbow past straight, or past folded."""
    upper, lower, axes = hinges.state(clip.world)
    bends = ik.bend(upper, lower, axes)
    known = np.concatenate([bends[: PAD + 1], bends[-PAD - 1 :]])
    low, high = np.minimum(known.min(0), 0.05), np.maximum(known.max(0), FOLDED)
    passing = np.flatnonzero(((bends < low - 1e-3) | (bends > high + 1e-3)).any(0))
    if not len(passing):
        return clip
    correction = np.zeros_like(bends)
    for limb in passing:
        bounds = {"low": low[limb] - bends[:, limb], "high": high[limb] - bends[:, limb]}
        correction[:, limb] = gap.fill(correction[:, limb], **bounds)
    middles = hinges.limbs.middles
    return turned_in_world(clip, middles, quat.about(axes, correction))


def reach(clip: Clip, gap: Gap, knees: Hinges) -> tuple[Floats, Floats]:
    """(frames, 2) each: the least bend that the knees may take, and the legs' length then."""
    upper, lower, axes = knees.state(clip.world)
    guess = ik.bend(upper, lower, axes)
    at_cuts = gap.progress[:, None]
    ends = guess[PAD] * (1 - at_cuts) + guess[-PAD - 1] * at_cuts
    least = np.minimum(np.minimum(guess, SOFT_KNEE), ends + 0.1 * np.sin(np.pi * at_cuts))
    return least, ik.span(upper, lower, axes, np.maximum(least, 0))


def plant(clip: Clip, gap: Gap, knees: Hinges, footwork: Footwork, least_bend: Floats) -> Clip:
    """Bend the legs so that the feet follow their paths."""
    world, limbs = clip.world, knees.limbs
    upper, lower, axes = knees.state(world)
    target = footwork.ankles - world.positions[:, limbs.roots]
    needed = ik.bend_to_span(upper, lower, axes, vector.length(target))
    # A clip's locked knee may be a little overstretched, which reach alone cannot tell.
    locked = 2 * np.clip(least_bend, -0.2, 0) * (1 - series.smoothstep(needed / 0.6 - 0.3))
    guess = ik.bend(upper, lower, axes)
    bends = np.clip(needed + locked, least_bend, np.maximum(FOLDED, guess))
    # Nearly straight, the knee moves by centimetres to gain a millimetre at the ankle.
    bends += (guess - bends) * (1 - gap.freedom) * np.exp(-((np.maximum(guess, bends) / 0.6) ** 2))
    # A robot's knee may bend both ways. Then the clips' own angles are the safer guide.
    if least_bend.min() < -0.3:
        bends = np.where(least_bend.min(0) < -0.3, guess, bends)
    turns = ik.two_bone(upper, lower, axes, target, bends)
    return posed(clip, limbs, *turns, footwork.rotations, gap.inner)


def bend_toes(clip: Clip, gap: Gap, anatomy: Anatomy, soles: Soles, floor: Floats) -> Clip:
    """Keep the toes out of the floor as the heel lifts, as far as the clips themselves do."""
    toes = np.array([leg.toe for leg in anatomy.legs if leg.toe is not None])
    if len(toes) < len(anatomy.legs):
        return clip
    world, rest = clip.world, clip.skeleton.rest
    feet = [leg.foot for leg in anatomy.legs]
    in_foot = quat.mul(quat.inverse(rest.rotations[feet]), rest.rotations[toes])
    ahead = quat.rotate(quat.inverse(quat.mul(soles.flat, in_foot)), vector.X)
    pointing = quat.rotate(world.rotations[:, toes], ahead)
    room = (world.positions[:, toes, 2] - floor[:, None]) / (0.06 * anatomy.scale)
    dip = np.arcsin(np.clip(-pointing[..., 2], -1, 1)) - np.pi / 2 * np.clip(room, 0, 1) ** 1.5
    tolerated = np.maximum(np.concatenate([dip[: PAD + 1], dip[-PAD - 1 :]]), 0.05)
    h = gap.progress[:, None]
    excess = dip - tolerated[: PAD + 1].max(0) * (1 - h) - tolerated[PAD + 1 :].max(0) * h
    if excess.max() <= 0:
        return clip
    zero = np.zeros(len(gap))
    lift = np.column_stack([gap.fill(zero, Wish(0, 1e5), low=column) for column in excess.T])
    across = quat.rotate(quat.mul(world.rotations[:, feet], quat.inverse(soles.flat)), vector.Y)
    return turned_in_world(clip, toes, quat.about(across, -lift))


def lift_hands(clip: Clip, gap: Gap, elbows: Hinges, floor: Floats, anatomy: Anatomy) -> Clip:
    """Bend the arms where hands would go lower than the floor, or than the clips have them."""
    world, limbs = clip.world, elbows.limbs
    lowest = [world.positions[:, clip.skeleton.subtree(hand), 2].min(1) for hand in limbs.ends]
    heights = np.column_stack(lowest) - floor[:, None]
    known = np.concatenate([heights[: PAD + 1], heights[-PAD - 1 :]])
    sunk = np.minimum(known.min(0), 0.02 * anatomy.scale) - heights
    if sunk.max() <= 0:
        return clip
    lift = np.column_stack([gap.fill(0 * arm, Wish(0, 1e4), low=arm) for arm in sunk.T])
    upper, lower, axes = elbows.state(world)
    target = upper + lower + vector.Z * lift[..., None]
    extra = ik.bend_to_span(upper, lower, axes, vector.length(target))
    bends = ik.bend(upper, lower, axes)
    turns = ik.two_bone(upper, lower, axes, target, bends + extra - abs(bends))
    return posed(clip, limbs, *turns, world.rotations[:, limbs.ends], gap.inner)
