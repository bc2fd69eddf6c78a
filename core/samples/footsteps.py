"""Where the feet go in a steady gait: each stands, rolls off, swings and lands."""

from dataclasses import dataclass

import numpy as np

from .. import vector
from ..arrays import Floats, Planar
from ..series import smoothstep
from .curves import Keys, spline
from .posing import Foot, planted

_STEP = 1e-5  # of a stance, for slopes


@dataclass(frozen=True)
class TravelPath:
    """Steady travel from the origin. Time is counted in cycles of two steps."""

    stride: complex  # the way covered in a cycle, as the body sees it: forward is -Y
    turn: float  # radians a cycle

    def point(self, phase: Floats, offset: Planar | complex = 0j) -> Planar:
        """Where a point that travels with the body is."""
        angle = self.turn * phase
        chord = phase * np.sinc(angle / (2 * np.pi)) * np.exp(0.5j * angle)
        result: Planar = self.stride * chord + offset * np.exp(1j * angle)
        return result


@dataclass(frozen=True)
class StepCycle:
    stance: float  # the share of a cycle that a foot is down
    under: float  # the share of its stance after which the body passes over the ankle
    width: float  # from the course to each footprint
    toe_out: float
    strike_pitch: float
    flat_from: float  # the sole is flat between these two shares of the stance
    flat_until: float
    leave_pitch: float
    swing_heights: Keys  # of the ankle, by share of the swing
    swing_pitches: Keys

    def stance_pitch(self, share: Floats) -> Floats:
        landing = np.maximum(1 - share / self.flat_from, 0)
        leaving = np.maximum(share - self.flat_until, 0) / (1 - self.flat_until)
        pitch: Floats = self.strike_pitch * landing**2 + self.leave_pitch * leaving**3
        return pitch


def footsteps(phase: Floats, course: TravelPath, work: StepCycle, side: int) -> Foot:
    """The left foot (`side` 1) lands at each whole phase, and the right half a cycle later."""
    first = 0.0 if side > 0 else 0.5
    count, since = np.divmod(phase - first, 1)
    over = first + work.under * work.stance

    def standing(step: Floats, share: Floats) -> Foot:
        yaw = course.turn * (over + step) + side * work.toe_out
        footprint = course.point(over + step, side * work.width)
        return planted(footprint, yaw, work.stance_pitch(share))

    # Every swing is the first one, carried along the course.
    ends = standing(np.array([0, 0, 1, 1]), np.array([1 - _STEP, 1, 0, _STEP]))
    swung = np.maximum(since - work.stance, 0) / (1 - work.stance)

    def swing(at_ends: Floats | float, keys: Keys = ()) -> Floats:
        before, start, end, after = np.asarray(at_ends)
        rate = (1 - work.stance) / work.stance / _STEP
        through = [(0.0, start), *keys, (1.0, end)]
        return spline(swung, through, (start - before) * rate, (after - end) * rate)

    x, y, z = ends.ankle.T
    flat = course.point(count, swing(x) + 1j * swing(y))
    ankle = vector.from_planar(flat, swing(z, work.swing_heights))
    pitch = swing(ends.pitch, work.swing_pitches)
    # The toes stay level until they are clear of the floor, and level out again to meet it.
    loose = smoothstep(swung / 0.4) * smoothstep((1 - swung) / 0.3)
    toe_pitch = np.minimum(pitch, 0) + np.maximum(pitch, 0) * loose

    down, stood = since <= work.stance, standing(count, np.minimum(since / work.stance, 1))
    return Foot(
        np.where(down[:, None], stood.ankle, ankle),
        stood.yaw + course.turn * smoothstep(swung),
        np.where(down, stood.pitch, pitch),
        np.where(down, stood.toe_pitch, toe_pitch),
    )
