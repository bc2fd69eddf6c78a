"""Where a biped's clip is heading, as its body and as its root have it."""

from dataclasses import dataclass

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Planar
from ..clip import Clip

SWAY = np.radians(9)  # a gait swings the body this far about its heading
TRAVELLING = 0.35  # m/s, for a human
LONG_MEAN, SHORT_MEAN, RATE_TIME = 1.5, 0.12, 0.25  # seconds: for directions, and for speeds
LEAST_TURNING, TURN_KEPT = 0.5, 0.7  # rad/s that are more than sway; the share that carries on
# A root holds a body that keeps within these of it, in leg lengths and in radians.
STRAY_AT_ENDS, MOST_STRAY, MOST_ASKEW = 0.3, 1.3, np.radians(75)
DOWN_DROP = 0.35  # of a leg: a pelvis this far below its rest is down


@dataclass(frozen=True, eq=False)
class Directions:
    """Directions at each frame, without the sway of its gait."""

    facing: Floats
    travel: Floats
    turning: Floats  # rad/s
    travels: Floats  # 0 on the spot to 1 under way

    @classmethod
    def of(cls, clip: Clip, anatomy: Anatomy, velocity: Planar) -> "Directions":
        facing, turning = _without_sway(body.facing(clip.world, anatomy), clip.fps)
        travel, _ = _without_sway(velocity, clip.fps)
        pace = abs(series.moving_mean(velocity, RATE_TIME * clip.fps)) / anatomy.scale
        return cls(facing, travel, turning, series.smoothstep(pace / TRAVELLING - 1))


@dataclass(frozen=True, eq=False)
class RootSpace:
    """What the hips hang from: a root bone, or else the object."""

    turn: Floats  # (frames,), from its rest
    origin: Planar  # (frames,): where it would hold a resting pelvis
    holds_body: bool  # whether the body stays over it and faces its way, as in game clips

    @classmethod
    def of(cls, clip: Clip, anatomy: Anatomy) -> "RootSpace":
        rest, world, parent = clip.skeleton.rest, clip.world, clip.skeleton.parents[anatomy.hips]
        moved, held = quat.identity(len(clip)), np.tile(body.pelvis(rest, anatomy), (len(clip), 1))
        if parent >= 0:
            moved = quat.mul(world.rotations[:, parent], quat.inverse(rest.rotations[parent]))
            held = world.positions[:, parent] + quat.rotate(moved, held - rest.positions[parent])
        turn, origin = quat.yaw(moved), vector.to_planar(held)

        ahead = body.facing(rest, anatomy) * np.exp(1j * turn)
        askew = np.angle((body.facing(world, anatomy) * ahead.conj()).mean())
        pelvis = body.pelvis(world, anatomy)
        strays = abs(vector.to_planar(pelvis) - origin) / anatomy.size
        # A lunge leaves the origin and comes back; only a body that is down may stay away.
        down = held[:, 2] - pelvis[:, 2] > DOWN_DROP * anatomy.size
        near = ((strays < STRAY_AT_ENDS) | down)[[0, -1]].all() and strays.max() < MOST_STRAY
        return cls(turn, origin, bool(near and abs(askew) < MOST_ASKEW))


def _without_sway(directions: Planar, fps: float) -> tuple[Floats, Floats]:
    """The angle and its rate: the long mean, unless the short one leaves it by more than sway."""
    wide = series.moving_mean(directions, LONG_MEAN * fps)
    near = series.moving_mean(directions, SHORT_MEAN * fps)
    off = np.angle(near * wide.conj())
    turned = off * series.smoothstep(abs(off) / SWAY - 1)
    rate = series.moving_mean(series.rate(np.unwrap(np.angle(near)), fps), RATE_TIME * fps)
    turning = rate * series.smoothstep(abs(rate) / LEAST_TURNING - 1) * TURN_KEPT
    return np.angle(wide) + turned, turning
