"""What the source's hands touch: each other, one thing between them, the body, or the world.

Lengths and speeds are for a human, and scale with the trunk. Weights run from 0 to 1.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Mask, Vectors
from ..contact.build import Build
from ..contact.bulk import HUMAN_TRUNK, Rod, rods
from ..contact.detect import find_planted
from ..contact.hands import HandBuild
from ..skeleton import Pose

# The source's palms, (frames, 2, 3) -> when each is on a prop of the scene.
OnProps: TypeAlias = Callable[[Vectors], Mask]

# Each pair is where a touch is certain, and where there is none.
MEETING, ON_BODY, SLIDING = (0.14, 0.24), (0.05, 0.1), (0.25, 0.5)  # m between palms; m; m/s
GRIP_WIDTH, GRIP_PLAY, GRIP_AHEAD = (0.65, 0.8), (0.025, 0.05), (0.2, 0.1)  # m, on something rigid
HANGING = np.cos(np.radians((38, 26)))  # of an arm's bones to the trunk: it only brushes the thigh
GRIP_TIME, HOLD_TIME, REST_TIME = 0.3, 0.3, 0.2  # seconds; the first and the last to each side
SWING_PAUSE = (
    0.6  # seconds: a hanging hand is still for less as it swings back, and only brushes by
)
MEETING_TIME = 0.15  # seconds in which hands come to meet
HOLD_SPEED, HOLD_SWAY = 0.08, 0.06  # a hand holds on if it is so slow, while its shoulder sways so
NEARER_PART = 0.017  # m: of two parts of the body, one that is so much nearer counts e times


class InWorld(NamedTuple):
    """(frames, 2) each."""

    on_floor: Mask
    on_props: Mask
    holding_on: Mask  # to something that the scene does not have


class Touches:
    def __init__(self, source: Build, hands: Sequence[HandBuild], fps: float) -> None:
        self.source, self._fps, self.scale = source, fps, source.trunk_length / HUMAN_TRUNK
        seen, arms = source.seen, source.elbows.limbs
        offsets = quat.rotate(seen.rotations[:, arms.ends], np.array([h.palm for h in hands]))
        self.palms: Vectors = seen.positions[:, arms.ends] + offsets
        self._shoulders = seen.positions[:, arms.roots]
        down = quat.rotate(source.shared(source.pelvis, seen), -vector.Z)[:, None]
        upper, lower = (vector.dot(vector.unit(bone), down) for bone in arms.bones(seen))
        self._raised = _within(np.minimum(upper, lower), HANGING)

    @cached_property
    def rods(self) -> list[Rod]:
        return rods(self.source)

    def in_world(self, on_props: OnProps | None) -> InWorld:
        source = self.source
        assert source.motion and source.contacts
        wrists = source.elbows.limbs.ends
        on_floor = find_planted(source.motion, source.anatomy, wrists, source.contacts)
        speeds = vector.length(series.rate(self.palms, self._fps))
        holds = (speeds < HOLD_SPEED * self.scale) & (self._raised > 0.5)
        for side, still in enumerate(holds.T):
            for start, stop in series.runs(still):
                hand, shoulder = (
                    vector.length(np.ptp(points[start:stop, side], axis=0))
                    for points in (self.palms, self._shoulders)
                )
                sways = shoulder > max(HOLD_SWAY * self.scale, 3 * hand)
                still[start:stop] = sways and stop - start > HOLD_TIME * self._fps
        rests = on_props(self.palms) if on_props else holds & False
        for side, raised in zip(rests.T, self._raised.T, strict=True):
            for start, stop in series.runs(side):
                is_brief = stop - start < min(SWING_PAUSE * self._fps, len(side))
                side[start:stop] = not is_brief or raised[start:stop].mean() > 0.5
        return InWorld(on_floor, rests, holds)

    def on_body(self) -> Floats:
        """(rods, frames, 2); with no rods at all, if a few frames show that there is no touch."""
        reach, seen = REST_TIME * self._fps, self.source.seen
        if not self._may_rest(reach):
            return np.zeros((0, *self.palms.shape[:2]))
        gaps = self._gaps(slice(None))
        weights, near = np.zeros_like(gaps), _within(gaps, ON_BODY) * self._raised
        for n in np.flatnonzero(near.any((1, 2))):
            joint = [self.rods[n].joint]
            offsets = self.palms - seen.positions[:, joint]
            speeds = self._speeds(quat.rotate(quat.inverse(seen.rotations[:, joint]), offsets))
            slow = _within(series.moving_mean(speeds, HOLD_TIME * self._fps / 2), SLIDING)
            for side, weight in enumerate((near[n] * slow).T):
                weights[n, :, side] = _lasting(series.smoothstep(2 * weight - 1), reach, reach)
        shares = weights * np.exp(-(gaps - gaps.min(0)).clip(0, 1) / NEARER_PART)
        shares *= weights.max(0) / (shares.sum(0) + vector.TINY)
        return series.smooth(shares.swapaxes(0, 1), reach / 2).swapaxes(0, 1)

    def together(self, busy: Floats) -> Floats:
        """(frames,): how surely they meet, or hold one thing. `busy` is with anything else."""
        source, reach = self.source, GRIP_TIME * self._fps
        lines = self.palms[:, 1] - self.palms[:, 0]
        apart = vector.length(lines) / self.scale
        play = series.moving_max(apart, reach) - series.moving_min(apart, reach)
        chest = source.shared([source.pelvis, *source.torso][-1], source.seen)[:, None]
        ahead = quat.rotate(quat.inverse(chest), self.palms - self._shoulders)[..., 0]
        # A runner's hands keep their distance too, but circle each other however they are seen.
        hand = source.seen.rotations[:, source.anatomy.arms[0].hand]
        speeds = self._speeds(np.stack([lines, quat.rotate(quat.inverse(hand), lines)], 1))
        grip = _within(apart, GRIP_WIDTH) * _within(play, GRIP_PLAY) * (1 - busy.max(1))
        grip *= _within(ahead.min(1) / self.scale, GRIP_AHEAD)
        grip *= _within(series.moving_mean(speeds, reach).min(1), SLIDING)
        grip = series.smooth(_lasting(grip, reach / 2, reach * 1.5), reach)
        meet = series.envelope(_within(apart, MEETING), MEETING_TIME * self._fps)
        return np.asarray(np.maximum(grip, meet).clip(0, 1))

    def _may_rest(self, reach: float) -> bool:
        if not any((series.moving_min(side, reach) > 0.5).any() for side in self._raised.T):
            return False
        some = np.s_[:: max(round(reach / 2), 1)]
        near = _within(self._gaps(some), ON_BODY).max(0) * self._raised[some]
        return any((series.moving_min(side, 1) > 0.5).any() for side in near.T)

    def _gaps(self, frames: slice) -> Floats:
        """(rods, frames, 2), from each palm to all but its own arm."""
        seen = Pose(self.source.seen.rotations[frames], self.source.seen.positions[frames])
        gaps = np.array([rod.locate(seen, self.palms[frames])[2] for rod in self.rods])
        is_own = np.array([rod.arm for rod in self.rods])[:, None, None] == np.arange(2)
        return np.where(is_own, np.inf, gaps / self.scale)

    def _speeds(self, points: Vectors) -> Floats:
        return vector.length(series.rate(points, self._fps)) / self.scale


def _within(values: Floats, bounds: Sequence[float] | Floats) -> Floats:
    """1 at the first bound and beyond, down to 0 at the second."""
    return series.smoothstep((values - bounds[1]) / (bounds[0] - bounds[1]))


def _lasting(weights: Floats, least: float, spread: float) -> Floats:
    """Without what lasts less than `least` frames to each side, and then spread by so many."""
    return series.moving_max(series.moving_min(weights, least), spread)
