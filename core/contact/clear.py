"""Keeping feet, hands and the body out of the floor. A `floor` is (frames,) of heights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Quats, Vectors
from ..clip import Clip
from ..skeleton import Pose
from .foot_skin import toes_of
from .limbs import Hinges, Limbs, PosedLimbs
from .plant import Ease, Goals, plant
from .rolling import OVERTURNED, OVERTURNING
from .soles import Soles

TOE_TIME, HAND_TIME, BODY_TIME = 0.055, 0.1, 0.055  # seconds in which each gives way
WRIST_CLEARANCE, FINGER_CLEARANCE, TOLERATED_SINK = 0.05, 0.01, 0.004  # metres, for a human
SOFT_TOE = 0.002  # m for a human: a toe's tip sinks this far as the toe begins to bend
NEGLIGIBLE_SINK = 0.001  # m for a human
SWING_TIME, OUTWARD = 0.1, 0.3  # seconds in which an elbow swings out; how much it prefers that way
HANGING = 0.3  # a sine: a hand this near to pointing down has no sure way to bend
ROLLED, ROLLING = 0.8, 0.4  # sines: a foot this far on its side has no pitch


@dataclass(frozen=True, eq=False)
class Toes:
    joints: Indices
    legs: Indices  # whose each is
    axes: Quats  # from the space of a flat sole to each joint's own
    lengths: Floats
    softness: Floats  # radians over which each begins to bend

    @classmethod
    def of(cls, anatomy: Anatomy, soles: Soles, flat: Quats | None = None) -> "Toes":
        """`flat` is a pose in the world, (joints, 4), with toes unbent; by default the rest."""
        flat = anatomy.skeleton.rest.rotations if flat is None else flat
        found = [
            (n, leg.foot, toe)
            for n, leg in enumerate(anatomy.legs)
            for toe in toes_of(anatomy, leg)
        ]
        legs, feet, toes = np.array(found, int).reshape(-1, 3).T
        in_foot = quat.mul(quat.inverse(flat[feet]), flat[toes])
        axes = quat.inverse(quat.mul(soles.flat[legs], in_foot))
        # An importer may have made the last bone any length.
        tails = vector.dot(anatomy.skeleton.tails[toes], quat.rotate(axes, vector.X))
        sole = vector.length(soles.ball[legs])
        lengths, (points, on_toes) = np.clip(tails, sole / 2, sole), soles.outline
        skinned = (points[..., 0] * (on_toes > 0)).max(1)[legs]
        lengths = np.where(skinned > 0, skinned, lengths)
        return cls(toes, legs, axes, lengths, SOFT_TOE * anatomy.scale / lengths)

    def bends(self, pitches: Floats, heights: Floats) -> Floats:
        """How far each must bend up, for its tip to stay above a floor `heights` below its base."""
        dips = np.maximum(pitches - np.maximum(heights, 0) / self.lengths, 0)
        bends: Floats = dips * dips / (dips + self.softness)
        return bends


def lift_toes(clip: Clip, anatomy: Anatomy, toes: Toes, floor: Floats, ease: Ease) -> Clip:
    """The `floor` may have a column for each leg."""
    world, floor = clip.world_near(toes.joints), floor.reshape(len(clip), -1)
    soles = quat.mul(world.rotations[:, toes.joints], toes.axes)
    ahead, left, up = (quat.rotate(soles, axis) for axis in (vector.X, vector.Y, vector.Z))
    pitches = np.arctan2(-ahead[..., 2], up[..., 2])
    balls = [anatomy.legs[leg].toe or 0 for leg in toes.legs]
    bends = toes.bends(
        pitches, world.positions[:, balls, 2] - floor.take(toes.legs, 1, mode="clip")
    )
    bends *= series.smoothstep((OVERTURNED - pitches) / OVERTURNING)
    bends *= series.smoothstep((ROLLED - abs(left[..., 2])) / ROLLING)
    if not bends.any():
        return clip
    lifts = np.column_stack([ease(bend[:, None], TOE_TIME) for bend in bends.T])
    return clip.turned(toes.joints, quat.about(left, -lifts), world)


def lift_feet(
    clip: Clip,
    anatomy: Anatomy,
    soles: Soles,
    knees: Hinges,
    floor: Floats,
    ease: Ease | None = None,
) -> Clip:
    """For skin that the shins move too, or a foot that fell short of its goal.

    The `floor` may have a column for each leg. Without `ease`, a sole comes to lie just on it.
    """
    if not soles.skin:
        return clip
    world = body.legs_of(clip, anatomy)
    depths = floor.reshape(len(clip), -1) - soles.heights(world, anatomy)
    depths = np.maximum(depths - NEGLIGIBLE_SINK * anatomy.scale, 0)
    if ease:
        depths = np.column_stack([ease(depth[:, None], TOE_TIME) for depth in depths.T])
    if not len(sunk := np.flatnonzero((depths > NEGLIGIBLE_SINK * anatomy.scale).any(1))):
        return clip
    legs = PosedLimbs(knees, Pose(world.rotations[sunk], world.positions[sunk]))
    goals = Goals(legs.ends.positions + vector.Z * depths[sunk, :, None], legs.ends.rotations)
    rotations = clip.rotations.copy()
    rotations[sunk] = plant(clip[sunk], anatomy, legs, goals).rotations
    return replace(clip, rotations=rotations)


def lift_hands(
    clip: Clip,
    anatomy: Anatomy,
    elbows: Hinges,
    floor: Floats,
    ease: Ease,
    skin: Sequence[Vectors] = (),
) -> Clip:
    """Fingers clear the floor by a bend of the wrist where they can, which spares the arm.

    `skin` has more points for each hand, in its own space.
    """
    lifts, bends, points = [], [], clip.world.positions
    hands = {wrist: points[:, clip.skeleton.body_subtree(wrist)] for wrist in elbows.limbs.ends}
    for wrist, own in zip(elbows.limbs.ends, skin, strict=False):
        turned = quat.rotate(clip.world.rotations[:, [wrist]], own)
        hands[wrist] = np.concatenate([hands[wrist], points[:, [wrist]] + turned], 1)
    clear = floor[:, None] + WRIST_CLEARANCE * anatomy.scale
    if all((hand[..., 2] > clear).all() for hand in hands.values()):
        return clip
    for wrist, hand in hands.items():
        fingers = hand - points[:, [wrist]]
        depth = (floor - points[:, wrist, 2])[:, None]
        lift = ease(depth + WRIST_CLEARANCE * anatomy.scale, HAND_TIME)
        level = depth - lift[:, None] + FINGER_CLEARANCE * anatomy.scale
        bends.append(_raising(fingers, ease(level - fingers[..., 2], HAND_TIME)))
        bent = quat.rotate(bends[-1][:, None], fingers)
        lifts.append(lift + ease(level - bent[..., 2], HAND_TIME))
    arms = PosedLimbs(elbows, clip.world)
    raised = arms.ends.positions + vector.Z * np.column_stack(lifts)[..., None]
    turns = quat.mul(np.stack(bends, 1), arms.ends.rotations)
    return plant(clip, anatomy, arms, Goals(raised, turns))


def _raising(fingers: Vectors, lifts: Floats) -> Quats:
    """The turns that lift the longest of (frames, fingers, 3), as far as level."""
    lengths = vector.length(fingers[0])
    ahead = vector.unit(fingers[:, lengths.argmax()])
    sines = ahead[:, 2].clip(-1, 0)
    pitches = np.arcsin((sines + lifts / (lengths.max() + vector.TINY)).clip(-1, 0))
    axes = vector.cross(ahead, vector.Z)
    shares = (pitches - np.arcsin(sines)) / np.maximum(vector.length(axes), HANGING)
    return quat.from_rotation_vector(axes * shares[:, None])


def lift_middles(clip: Clip, anatomy: Anatomy, limbs: Limbs, lowest: Floats) -> Clip:
    """Elbows or knees swing out about the line of their limb, up to the height `lowest`."""
    world = clip.world_near(limbs.ends)
    upper, lower = limbs.bones(world)
    if not (depths := lowest[:, None] - world.positions[:, limbs.middles, 2]).max() > 0:
        return clip
    line = vector.unit(upper + lower)
    spoke = upper - line * vector.dot(upper, line)[..., None]
    onward, sides = vector.cross(line, spoke), 1 - 2 * (np.arange(len(limbs.ends)) % 2)
    outward = vector.dot(onward, body.leftward(clip.world, anatomy)[:, None]) * sides
    signs = np.sign(series.smooth(onward[..., 2] + OUTWARD * outward, SWING_TIME * clip.fps))
    # Its height goes with the cosine of the angle from the top of its circle.
    radii, wanted = np.hypot(spoke[..., 2], onward[..., 2]), spoke[..., 2] + depths
    now = np.arctan2(signs * onward[..., 2], spoke[..., 2]) % (2 * np.pi)
    goal = np.arccos(np.clip(wanted / (radii + vector.TINY), -1, 0))
    swings = signs * np.clip(now - goal, 0, np.pi / 2) * (depths > 0)
    turns = quat.about(line, series.smooth(swings, SWING_TIME * clip.fps))
    swung = clip.turned(limbs.roots, turns, world)
    return swung.turned(limbs.ends, quat.inverse(turns))


def lift_body(clip: Clip, anatomy: Anatomy, floor: Floats, ease: Ease) -> Clip:
    """As a whole, for what no limb could keep above the floor."""
    limbs = [joint for root, _, _ in anatomy.limbs for joint in clip.skeleton.body_subtree(root)]
    heights = clip.world.positions[:, [anatomy.hips, *anatomy.spine, *limbs], 2] - floor[:, None]
    lift = ease(-heights - TOLERATED_SINK * anatomy.scale, BODY_TIME)
    return clip.shifted(body.hip_mover(anatomy), vector.Z * lift[:, None]) if lift.any() else clip
