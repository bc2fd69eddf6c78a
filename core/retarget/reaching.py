"""Bringing the target's hands to what the source's touch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Mask, Vectors
from ..clip import Clip
from ..contact.build import Build
from ..contact.bulk import rods
from ..contact.clear import WRIST_CLEARANCE
from ..contact.hands import HandBuild
from ..contact.limbs import PosedLimbs
from ..contact.plant import Goals, easing, plant
from ..skeleton import Pose
from .touches import InWorld, OnProps, Touches

REACHING_TIME, PROPPING_TIME = 0.2, 0.4  # seconds
EASY_FOLD = np.radians(145)
SAME_SPOT = 0.35  # of an arm: from so near, a hand goes to the very spot that the source's is on
# Of an arm: how far to the side of the hand a prop may be, and how far beyond its reach.
BESIDE_PROP, LEANING_REACH = 0.7, 0.25
EASY_REACH = 0.92  # of an arm: beyond it a hand falls short by degrees, or the elbow would snap
PALM_THICKNESS, MOST_LEAN = 0.015, 0.7  # m for a human, and radians
LEAST_FREEDOM = 0.05  # of a hand that is held, to move towards the other


@dataclass(frozen=True, eq=False)
class Surroundings:
    """For a body that is on the floor as a whole."""

    carried: Callable[[Vectors], Vectors]  # from the source's world to the target's, as its travel
    floor: Floats  # (frames,): the height of the target's
    on_props: OnProps | None = None


def with_touches(
    clip: Clip,
    source: Build,
    target: Build,
    hands: Sequence[tuple[HandBuild, HandBuild]],
    around: Surroundings | None,
) -> Clip:
    """`hands` has the source's and the target's, for each side."""
    touches = Touches(source, [theirs for theirs, _ in hands], clip.fps)
    in_world = touches.in_world(around.on_props) if around else None
    fixed = _ramped(np.any(in_world, axis=0), clip.fps) if in_world else np.zeros((len(clip), 2))
    resting = touches.on_body() * (1 - fixed)
    busy = np.maximum(fixed, resting.sum(0))
    if not ((joined := touches.together(busy)).any() or busy.any()):
        return clip

    arms = PosedLimbs(target.elbows, clip.world)
    ends, lengths = arms.ends, _easy_reach(arms)
    offsets = quat.rotate(ends.rotations, np.array([ours.palm for _, ours in hands]))
    palms, ratio = ends.positions + offsets, target.trunk_length / source.trunk_length
    if around and in_world and fixed.any():
        spots = _in_world(touches, in_world, around, palms, arms.sockets + offsets, lengths, ratio)
        palms += (spots - palms) * fixed[..., None]
        clip = _propped(clip, target, arms, palms - offsets, around.floor)
        clip = _leaning(clip, target, palms - offsets, lengths, fixed)
        arms = PosedLimbs(target.elbows, clip.world)
        palms += (arms.ends.positions - ends.positions) * (1 - fixed[..., None])
    if resting.any():
        spots = _on_body(touches, target, clip.world, resting, ratio)
        palms += spots - palms * resting.sum(0)[..., None]
    if joined.any():
        apart, freedom = ratio * np.diff(touches.palms, axis=1), 1 + LEAST_FREEDOM - busy
        palms = _together(palms, apart, joined, freedom, arms.sockets + offsets, lengths)
    return plant(clip, target.anatomy, arms, Goals(_eased(arms, palms - offsets), ends.rotations))


def _easy_reach(arms: PosedLimbs) -> Floats:
    return np.maximum(EASY_REACH * arms.reach.span(0.0), vector.length(arms.upper + arms.lower))


def _eased(arms: PosedLimbs, wrists: Vectors) -> Vectors:
    lines, longest = wrists - arms.sockets, arms.reach.span(0.0)
    easy = _easy_reach(arms)
    excess, room = np.maximum(vector.length(lines) - easy, 0), longest - easy + vector.TINY
    return np.asarray(
        wrists - vector.unit(lines) * (excess - room * np.tanh(excess / room))[..., None]
    )


def _ramped(touching: Mask, fps: float) -> Floats:
    """1 while it lasts, from a little before to a little after."""
    reach = REACHING_TIME * fps
    widened = series.moving_mean(1.0 * touching, reach) > 0
    return np.asarray(np.maximum(series.smooth(1.0 * widened, reach), touching))


def _in_world(
    touches: Touches,
    found: InWorld,
    around: Surroundings,
    palms: Vectors,
    sockets: Vectors,
    lengths: Floats,
    ratio: float,
) -> Vectors:
    """The source's own spots if they are near to the target's `palms`, else others as still."""
    touching, contacts, shown = np.any(found, axis=0), touches.source.contacts, touches.palms
    assert contacts and touches.source.motion
    fps = touches.source.motion.fps
    on_floor, on_props = (series.run_means(1.0 * each, touching) for each in found[:2])

    def astray(spots: Vectors) -> tuple[Vectors, Floats]:
        parts = [series.run_means(each, touching) for each in np.moveaxis(palms - spots, -1, 0)]
        offsets = np.stack(parts, -1)
        return offsets, series.smoothstep(2 * (vector.length(offsets) / lengths / SAME_SPOT - 1))

    offsets, is_far = astray(spots := around.carried(shown))
    spots = spots + offsets * np.maximum(is_far, on_floor)[..., None]
    aside = vector.length(astray(shown)[0][..., :2]) / lengths / BESIDE_PROP
    beyond = series.run_means(vector.length(shown - sockets), touching) / lengths - 1
    is_there = series.smoothstep(2 * on_props) * (aside < 1) * (beyond < LEANING_REACH)
    is_there = series.smooth(is_there, REACHING_TIME * fps / 2)
    spots += (shown - spots) * is_there[..., None]
    above = shown[..., 2] - (contacts.floor - contacts.soles.thickness)[:, None]
    lying = around.floor[:, None] + ratio * np.maximum(above, PALM_THICKNESS * touches.scale)
    spots[..., 2] += (lying - spots[..., 2]) * series.smoothstep(2 * on_floor)
    return np.asarray(spots)


def _on_body(touches: Touches, target: Build, pose: Pose, weights: Floats, ratio: float) -> Vectors:
    """The like places on the target, summed by their `weights`."""
    spots, source = np.zeros_like(touches.palms), touches.source
    for weight, theirs, ours in zip(weights, touches.rods, rods(target), strict=True):
        shares, directions, gaps = theirs.locate(source.seen, touches.palms)
        if target.skin and not source.skin:  # whose own girth was only guessed
            gaps = np.maximum(gaps, PALM_THICKNESS * touches.scale)
        for side in np.flatnonzero(weight.any(0)):
            spot = ours.place(pose, shares[:, side], directions[:, side], ratio * gaps[:, side])
            spots[:, side] += spot * weight[:, side, None]
    return spots


def _propped(clip: Clip, target: Build, arms: PosedLimbs, wrists: Vectors, floor: Floats) -> Clip:
    """With a lying trunk raised, where folded arms are too long to fit beneath it."""
    lowest = floor[:, None] + WRIST_CLEARANCE * target.anatomy.scale
    lines, folded = wrists - arms.sockets, arms.reach.span(np.maximum(arms.bends, EASY_FOLD))
    drops = np.sqrt(np.maximum(folded**2 - abs(vector.to_planar(lines)) ** 2, 0))
    lifts = np.minimum(lowest + drops - arms.sockets[..., 2], lowest - arms.ends.positions[..., 2])
    if not (target.torso and lifts.max() > 0):
        return clip
    waist, lift = np.array(target.torso[:1]), easing(clip.fps)(lifts, PROPPING_TIME)
    axes = vector.cross(arms.sockets.mean(1) - clip.world.positions[:, waist[0]], vector.Z)
    levers = vector.dot(axes, axes) + (target.trunk_length / 3) ** 2
    return clip.turned(waist, quat.from_rotation_vector(axes * (lift / levers)[:, None])[:, None])


def _leaning(clip: Clip, target: Build, wrists: Vectors, lengths: Floats, weights: Floats) -> Clip:
    """With the trunk bent towards what the arms are too short for."""
    if not target.torso:
        return clip
    waist, total = np.array(target.torso[:1]), np.zeros((len(clip), 3))
    roots, bent = target.elbows.limbs.roots, clip
    for _ in range(4):
        points = bent.world_near(roots).positions
        lines = wrists - points[:, roots]
        short = np.maximum(vector.length(lines) - lengths, 0) * weights
        if not short.any():
            break
        axes = vector.cross(points[:, roots] - points[:, waist], vector.unit(lines))
        levers = vector.dot(axes, axes) + (target.trunk_length / 3) ** 2
        turns = (axes * (short / levers)[..., None]).sum(1) / np.maximum(weights.sum(1), 1)[:, None]
        total += series.smooth(turns, REACHING_TIME * clip.fps / 2)
        total /= np.maximum(vector.length(total) / MOST_LEAN, 1)[:, None]
        bent = clip.turned(waist, quat.from_rotation_vector(total)[:, None])
    return bent


def _together(
    goals: Vectors,
    apart: Vectors,
    weights: Floats,
    freedom: Floats,
    centres: Vectors,
    lengths: Floats,
) -> Vectors:
    """Moved to be so far `apart`, each by its `freedom`, and then as one into the reach of both."""
    errors = (apart - np.diff(goals, axis=1)) * weights[:, None, None]
    goals = goals + errors * (freedom / freedom.sum(1, keepdims=True) * (-1, 1))[..., None]
    for side in (0, 1) * 4:
        lines = goals[:, side] - centres[:, side]
        excess = np.maximum(vector.length(lines) - lengths[:, side], 0) * weights
        goals = goals - (vector.unit(lines) * excess[:, None])[:, None]
    return np.asarray(goals)
