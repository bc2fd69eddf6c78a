"""Fit legs and arms to what joints can do."""

from dataclasses import dataclass, replace

import numpy as np

from .. import body, ik, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Quats, Vectors
from ..body import Limbs, Soles
from ..clip import Clip
from ..skeleton import Pose
from .footwork import Footwork
from .gap import PAD, Gap, Wish
from .take import Take

SOFT_KNEE = np.radians(12)  # straighter than this, a millimetre of reach jerks the knee
FOLDED = np.radians(150)


@dataclass(frozen=True, eq=False)
class Hinges:
    limbs: Limbs
    axes: Vectors  # (limbs, 3), unit, in each root joint's space

    @classmethod
    def knees(cls, before: Take, after: Take) -> "Hinges":
        """Knees that no take bends are taken to bend forwards."""
        limbs, world = Limbs.legs(before.anatomy), before.clip.world
        across = body.leftward(world, before.anatomy)[:, None]
        guess = quat.rotate(quat.inverse(world.rotations[:, limbs.roots]), across).mean(0)
        seen = limbs.seen_hinges(world) + limbs.seen_hinges(after.clip.world)
        trust = series.smoothstep(vector.length(seen) / 0.2 - 0.5)[:, None]
        # A slight bend the wrong way is a locked knee; a deep one is a bird's leg.
        locked = (vector.dot(seen, guess) < 0) & (vector.length(seen) < 0.6)
        seen = np.where(locked[:, None], -seen, seen)
        return cls(limbs, vector.unit(vector.unit(seen) * trust + vector.unit(guess) * (1 - trust)))

    @classmethod
    def elbows(cls, before: Take, after: Take) -> "Hinges":
        limbs = Limbs.arms(before.anatomy)
        seen = limbs.seen_hinges(before.clip.world) + limbs.seen_hinges(after.clip.world)
        return cls(limbs, vector.unit(seen))

    def state(self, pose: Pose) -> tuple[Vectors, Vectors, Vectors]:
        """The upper bones, lower bones and hinge axes, in world space."""
        return *self.limbs.bones(pose), quat.rotate(pose.rotations[:, self.limbs.roots], self.axes)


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
    return _turn_in_world(clip, middles, quat.about(axes, correction))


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
    return _posed(clip, gap, limbs, *turns, footwork.rotations)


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
    return _turn_in_world(clip, toes, quat.about(across, -lift))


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
    return _posed(clip, gap, limbs, *turns, world.rotations[:, limbs.ends])


def _posed(clip: Clip, gap: Gap, limbs: Limbs, upper: Quats, lower: Quats, ends: Quats) -> Clip:
    """The clip with two world turns applied to each limb, and its end at a world rotation."""
    world, rotations = clip.world.rotations, clip.rotations.copy()
    turned = (
        (limbs.roots, quat.mul(upper, world[:, limbs.roots]), quat.IDENTITY),
        (limbs.middles, quat.mul(lower, world[:, limbs.middles]), upper),
        (limbs.ends, ends, lower),
    )
    for joints, rotation, above in turned:
        parent = quat.mul(above, world[:, clip.skeleton.parents[joints]])
        rotations[gap.inner, joints] = quat.mul(quat.inverse(parent), rotation)[gap.inner]
    return replace(clip, rotations=rotations)


def _turn_in_world(clip: Clip, joints: Indices, turns: Quats) -> Clip:
    parents = clip.world.rotations[:, clip.skeleton.parents[joints]]
    rotations = clip.rotations.copy()
    turned = quat.mul(turns, clip.world.rotations[:, joints])
    rotations[:, joints] = quat.mul(quat.inverse(parents), turned)
    return replace(clip, rotations=rotations)
