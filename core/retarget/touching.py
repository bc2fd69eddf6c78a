"""Hands that touch something in the source touch it on the target too.

Lengths and speeds are for a human, and scale with the trunk.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Mask, Vectors
from ..clip import Clip
from ..contact.detect import find_planted
from ..contact.limbs import PosedLimbs
from ..contact.plant import Goals, plant
from ..skeleton import Pose
from .build import Build
from .bulk import HUMAN_TRUNK, Rod, rods
from .hands import HandBuild

# The source's palms, (frames, 2, 3) -> when each is on a prop of the scene.
OnProps: TypeAlias = Callable[[Vectors], Mask]

# Each pair is where a contact is certain, and where there is none.
MEETING, ON_BODY, SLIDING = (0.14, 0.24), (0.05, 0.1), (0.25, 0.5)  # m between palms; m; m/s
GRIP_WIDTH, GRIP_PLAY, GRIP_AHEAD = (0.65, 0.8), (0.025, 0.05), (0.2, 0.1)  # m, on something rigid
HANGING = np.cos(np.radians((38, 26)))  # of an arm's bones to the trunk: it only brushes the thigh
GRIP_TIME, HOLD_TIME, REACHING_TIME = 0.3, 0.3, 0.2  # seconds
HOLD_SPEED, HOLD_SWAY = 0.08, 0.06  # a hand holds on if it is so slow, while its shoulder sways so
SAME_SPOT = 0.35  # of an arm: from so near, a hand goes to the very spot that the source's is on
PALM_THICKNESS, SOFT_ELBOW, MOST_LEAN = 0.015, 0.15, 0.7  # m, and radians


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
    ends, fps = target.elbows.limbs.ends, clip.fps
    shown = _Palms(source, [theirs for theirs, _ in hands], fps)
    grounded, on_props, held = shown.in_world(around)
    fixed = _ramped(grounded | on_props | held, fps)
    resting = shown.on_body() * (1 - fixed)
    joined = shown.together(np.maximum(fixed, resting.sum(0)))
    if not (fixed.any() or resting.any() or joined.any()):
        return clip

    ratio, world = target.trunk_length / source.trunk_length, clip.world
    arms = PosedLimbs(target.elbows, world)
    turns = arms.ends.rotations
    offsets = quat.rotate(turns, np.array([ours.palm for _, ours in hands]))
    palms, lengths = world.positions[:, ends] + offsets, arms.reach.span(SOFT_ELBOW)
    goals = palms
    if around and fixed.any():
        spots = _spots(shown, palms, lengths, around, (grounded, on_props, held), ratio)
        goals = palms + (spots - palms) * fixed[..., None]
        clip = _leaning(clip, target, goals - offsets, lengths, fixed)
        arms = PosedLimbs(target.elbows, clip.world)
        goals += (clip.world.positions - world.positions)[:, ends] * (1 - fixed[..., None])
    if resting.any():
        spots = shown.on_other_body(target, clip.world, resting, ratio)
        goals = goals + spots - goals * resting.sum(0)[..., None]
    if joined.any():
        freedom = 1.05 - np.maximum(fixed, resting.sum(0))
        apart = ratio * np.diff(shown.palms, axis=1)
        goals = _together(goals, apart, joined, freedom, arms.sockets + offsets, lengths)
    least = np.minimum(arms.bends, SOFT_ELBOW)
    return plant(clip, target.anatomy, arms, Goals(goals - offsets, turns, least))


def palms_of(build: Build, hands: Sequence[HandBuild], pose: Pose) -> Vectors:
    """(frames, 2, 3)."""
    ends = build.elbows.limbs.ends
    offsets = quat.rotate(pose.rotations[:, ends], np.array([hand.palm for hand in hands]))
    return np.asarray(pose.positions[:, ends] + offsets)


class _Palms:
    """What the source's hands touch. Weights run from 0 to 1, and are smooth in time."""

    def __init__(self, source: Build, hands: Sequence[HandBuild], fps: float) -> None:
        self.source, self._fps, self._scale = source, fps, source.trunk_length / HUMAN_TRUNK
        self.palms, seen = palms_of(source, hands, source.seen), source.seen
        self._shoulders = seen.positions[:, source.elbows.limbs.roots]
        self._rods: list[Rod] = []
        self._chest = source.shared([source.pelvis, *source.torso][-1], seen)[:, None]
        down = quat.rotate(source.shared(source.pelvis, seen), -vector.Z)[:, None]
        upper, lower = (vector.dot(vector.unit(b), down) for b in source.elbows.limbs.bones(seen))
        self._raised = _within(np.minimum(upper, lower), HANGING)

    def in_world(self, around: Surroundings | None) -> tuple[Mask, Mask, Mask]:
        """When each is on the floor; on a prop; and holding on to something that is not there."""
        source, none = self.source, np.zeros(self.palms.shape[:2], bool)
        if not (around and source.motion and source.contacts):
            return none, none, none
        wrists = source.elbows.limbs.ends
        grounded = find_planted(source.motion, source.anatomy, wrists, source.contacts)
        speeds = vector.length(series.rate(self.palms, self._fps))
        held = (speeds < HOLD_SPEED * self._scale) & (self._raised > 0.5)
        for side, still in enumerate(held.T):
            for start, stop in series.runs(still):
                hand, shoulder = (
                    vector.length(np.ptp(points[start:stop, side], axis=0))
                    for points in (self.palms, self._shoulders)
                )
                sways = shoulder > max(HOLD_SWAY * self._scale, 3 * hand)
                still[start:stop] = sways and stop - start > HOLD_TIME * self._fps
        return grounded, around.on_props(self.palms) if around.on_props else none, held

    def on_body(self) -> Floats:
        """(rods, frames, 2)."""
        reach = REACHING_TIME * self._fps
        if not any((series.moving_min(side, reach) > 0.5).any() for side in self._raised.T):
            return np.zeros((0, *self.palms.shape[:2]))
        self._rods = found = rods(self.source)
        glimpses = np.s_[:: max(round(reach / 2), 1)]
        close = (
            _within(self._gaps(found, glimpses) / self._scale, ON_BODY).max(0)
            * self._raised[glimpses]
        )
        if not any((series.moving_min(side, 1) > 0.5).any() for side in close.T):
            return np.zeros((0, *self.palms.shape[:2]))
        gaps = self._gaps(found)
        weights = np.zeros_like(gaps)
        near = _within(gaps / self._scale, ON_BODY) * self._raised
        for n in np.flatnonzero(near.any((1, 2))):
            seen, joint = self.source.seen, found[n].joint
            own = quat.rotate(
                quat.inverse(seen.rotations[:, [joint]]), self.palms - seen.positions[:, [joint]]
            )
            speeds = vector.length(series.rate(own, self._fps)) / self._scale
            speeds = series.moving_mean(speeds, HOLD_TIME * self._fps / 2)
            for side, weight in enumerate((near[n] * _within(speeds, SLIDING)).T):
                weights[n, :, side] = _lasting(series.smoothstep(2 * weight - 1), reach, reach)
        shares = weights * np.exp(-(gaps - gaps.min(0)).clip(0, 1) / (ON_BODY[0] * self._scale / 3))
        shares *= weights.max(0) / (shares.sum(0) + vector.TINY)
        return np.asarray(
            series.smooth(shares.swapaxes(0, 1), REACHING_TIME * self._fps / 2).swapaxes(0, 1)
        )

    def on_other_body(self, target: Build, pose: Pose, weights: Floats, ratio: float) -> Vectors:
        """The like places on the target, summed by their `weights`."""
        spots, pairs = (
            np.zeros_like(self.palms),
            zip(self._rods, rods(target), strict=True),
        )
        for weight, (theirs, ours) in zip(weights, pairs, strict=True):
            for side in np.flatnonzero(weight.any(0)):
                shares, directions, gaps = (
                    each[:, side] for each in theirs.locate(self.source.seen, self.palms)
                )
                if target.skin and not self.source.skin:  # whose own girth was only guessed
                    gaps = np.clip(gaps, PALM_THICKNESS * self._scale, None)
                spot = ours.place(pose, shares, directions, ratio * gaps)
                spots[:, side] += spot * weight[:, side, None]
        return spots

    def together(self, busy: Floats) -> Floats:
        """(frames,): how surely they meet, or hold one thing. `busy` is with anything else."""
        lines, seen = (self.palms[:, 1] - self.palms[:, 0]) / self._scale, self.source.seen
        apart, reach = vector.length(lines), GRIP_TIME * self._fps
        play = -series.moving_min(-apart, reach) - series.moving_min(apart, reach)
        ahead = quat.rotate(quat.inverse(self._chest), self.palms - self._shoulders)[..., 0]
        # A runner's hands keep their distance too, but circle each other however they are seen.
        in_hand = quat.rotate(
            quat.inverse(seen.rotations[:, self.source.anatomy.arms[0].hand]), lines
        )
        speeds = vector.length(series.rate(np.stack([lines, in_hand], 1), self._fps))
        grip = _within(apart, GRIP_WIDTH) * _within(play, GRIP_PLAY) * (1 - busy.max(1))
        grip *= _within(ahead.min(1) / self._scale, GRIP_AHEAD)
        grip *= _within(series.moving_mean(speeds, reach).min(1), SLIDING)
        grip = series.smooth(_lasting(grip, reach / 2, reach * 1.5), reach)
        return np.asarray(np.maximum(grip, _within(apart, MEETING)))

    def _gaps(self, found: Sequence[Rod], frames: slice = slice(None)) -> Floats:
        seen = Pose(self.source.seen.rotations[frames], self.source.seen.positions[frames])
        gaps = np.array([rod.locate(seen, self.palms[frames])[2] for rod in found])
        is_own = np.array([rod.arm for rod in found])[:, None, None] == np.arange(2)
        return np.where(is_own, np.inf, gaps)


def _within(values: Floats, bounds: Sequence[float] | Floats) -> Floats:
    """1 at the first bound and beyond, down to 0 at the second."""
    return series.smoothstep((values - bounds[1]) / (bounds[0] - bounds[1]))


def _lasting(weights: Floats, least: float, spread: float) -> Floats:
    """Without what lasts less than `least` frames to each side, and then spread by so many."""
    return np.asarray(-series.moving_min(-series.moving_min(weights, least), spread))


def _ramped(touching: Mask, fps: float) -> Floats:
    """1 while it lasts, from a little before to a little after."""
    reach = REACHING_TIME * fps
    widened = series.moving_mean(1.0 * touching, reach) > 0
    return np.asarray(np.maximum(series.smooth(1.0 * widened, reach), touching))


def _spots(
    shown: _Palms,
    palms: Vectors,
    lengths: Floats,
    around: Surroundings,
    kinds: tuple[Mask, Mask, Mask],
    ratio: float,
) -> Vectors:
    """Where hands that touch the world go: the source's spot if that is near, else one as still."""
    grounded, on_props, _ = kinds
    touching, contacts = np.any(kinds, axis=0), shown.source.contacts
    assert contacts

    def usual(values: Floats) -> Floats:
        return series.run_means(values, touching)

    def astray(spots: Vectors) -> tuple[Vectors, Floats]:
        offsets = np.stack([usual(each) for each in np.moveaxis(palms - spots, -1, 0)], -1)
        return offsets, series.smoothstep(vector.length(offsets) / lengths / SAME_SPOT * 2 - 2)

    spots = around.carried(shown.palms)
    offsets, is_far = astray(spots)
    spots = spots + offsets * np.maximum(is_far, usual(1.0 * grounded))[..., None]
    is_there = (usual(1.0 * on_props) > 0.5) * (1 - astray(shown.palms)[1])
    spots += (shown.palms - spots) * series.smooth(is_there, 2)[..., None]
    above = shown.palms[..., 2] - (contacts.floor - contacts.soles.thickness)[:, None]
    lying = around.floor[:, None] + ratio * np.maximum(above, PALM_THICKNESS)
    spots[..., 2] += (lying - spots[..., 2]) * (usual(1.0 * grounded) * 2).clip(0, 1)
    return np.asarray(spots)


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
    return goals
