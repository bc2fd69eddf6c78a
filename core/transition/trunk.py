"""The path of the pelvis: falling and leaning."""

from dataclasses import dataclass

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Planar, Vectors
from ..clip import Clip
from ..contact import balance
from ..contact.balance import GRAVITY
from ..gap import PAD, DerivativeTarget, Gap
from ..skeleton import Pose
from .classify import fall_acceleration
from .options import MotionClass, TransitionOptions
from .plan import Plan
from .take import Take

# Of the angle that would balance an acceleration. People bow into a start, but sit back to brake.
FORWARD_LEAN, BACKWARD_LEAN, SIDE_LEAN = 2.6, 0.8, 0.8
SURGE = 0.07 * GRAVITY  # m/s² that a gait has of its own, and that need no lean
PUSH_TIME, LEANING_TIME = 0.4, 0.4  # seconds
# For each m of rise, the trunk leans as into so many m/s²; and the m that count, from and up to.
STOOP, FREE_RISE, DEEP_RISE = 14.0, 0.15, 0.45
RUN_WEIGHT, JUMP_WEIGHT = 90, 300  # on falling freely: between running steps, and in a jump
HURRIED_WEIGHT = 3  # the same over a few frames, which momentum predicts better
TRAVEL_DAMPING, BOB_DAMPING = 4.0, 70.0  # weights on the pelvis's speed along and up
HEIGHT_KEEPING = 2000.0
LANDING_DIP, LANDING_HEIGHT = 0.1, 0.72  # of a leg: it may sink by the one, or down to the other


@dataclass(frozen=True, eq=False)
class Flight:
    """When no foot is down."""

    weights: Floats  # per acceleration: how firmly it must be gravity's
    jumping: Floats  # (frames,): 1 in a flight that is longer than a runner's
    pull: float
    is_jump: bool  # whether any is more than a runner's

    @classmethod
    def of(
        cls, gap: Gap, plan: Plan, before: Take, after: Take, options: TransitionOptions
    ) -> "Flight":
        weights, jumping = np.zeros(len(gap) - 2), np.zeros(len(gap))
        for start, stop in plan.flights:
            falls = start <= 0 and before.airborne[plan.last]
            rises = stop >= gap.seconds and after.airborne[plan.first]
            lasting = series.smoothstep((stop - start) / 0.15 - 0.6) * (falls or rises)
            firmness = HURRIED_WEIGHT + (RUN_WEIGHT + JUMP_WEIGHT * lasting) * gap.freedom**2
            weights += gap.share(start, stop, 2) ** 2 * firmness
            # Only at a landing or a take-off do the feet have the floor to mind.
            since = np.inf if start <= 0 else gap.times - start
            until = np.inf if stop >= gap.seconds else stop - gap.times
            jumping += lasting * series.smoothstep(np.minimum(since, until) / 0.25 - 0.2)
        leaps = MotionClass.FLIGHT in (before.motion_class, after.motion_class)
        pull = fall_acceleration(before.anatomy, options)
        return cls(weights, np.minimum(jumping, 1), pull, leaps and bool(jumping.any()))


def heights(
    guess: Floats, gap: Gap, flight: Flight, low: Floats, high: Floats | None, usual: Floats
) -> Floats:
    """Ballistic in the air; on the ground, knees take up what is left of the fall.

    Over a longer time, it keeps near to the `usual` heights.
    """
    grounded = 1 / (1 + np.append(flight.weights, 0))
    targets = (
        DerivativeTarget(2, flight.weights, -flight.pull),
        DerivativeTarget(1, BOB_DAMPING * grounded * gap.freedom, np.diff(usual) * gap.fps),
        DerivativeTarget(0, HEIGHT_KEEPING * gap.freedom * (not flight.is_jump), usual),
    )
    high = None if high is None else np.maximum(high, low)
    return gap.fill(guess, *targets, low=low, high=high)


def lowest_pelvis(guess: Floats, floor: Floats, anatomy: Anatomy) -> Floats:
    above = (guess - floor)[[PAD, -PAD - 1]].min()
    return np.asarray(
        floor + min(above - LANDING_DIP * anatomy.size, LANDING_HEIGHT * anatomy.size)
    )


def coasting(guess: Planar, gap: Gap, flight: Flight) -> Planar:
    """From above, for a body whose feet are not planned."""
    return gap.fill(guess, DerivativeTarget(2, flight.weights), DerivativeTarget(1, TRAVEL_DAMPING))


def push(plan: Plan, track: Planar, gap: Gap, anatomy: Anatomy) -> Planar:
    """(frames,): the m/s², for a human, by which the body changes its pace over a step or so."""
    velocity = np.diff(track)[PAD - 1 : -PAD + 1 or None] * gap.fps / anatomy.scale
    if len(plan.paces) > 3:
        times, paces = zip(*plan.paces, strict=True)
        velocity = np.interp(gap.times[PAD - 1 : -PAD] + 0.5 / gap.fps, times, paces)
    change = np.pad(np.diff(velocity) * gap.fps, PAD)
    change = series.smooth(change, min(PUSH_TIME, gap.seconds) * gap.fps)
    change *= np.maximum(1 - SURGE / (abs(change) + vector.TINY), 0)
    away = np.array([gap.progress, 1 - gap.progress]) * gap.seconds
    return np.asarray(change * series.smoothstep(away / LEANING_TIME).prod(0))


def lean(pushes: Planar, facing: Planar, rise: float, changing: Floats) -> Vectors:
    """(frames, 3) rotation vectors that tip the body into a change of speed, or over its knees.

    `rise` is the m by which a human's hips change their height.
    """
    own = pushes * facing.conj()
    ahead = own.real * np.where(own.real > 0, FORWARD_LEAN, BACKWARD_LEAN)
    stoop = STOOP * min(max(abs(rise) - FREE_RISE, 0), DEEP_RISE) * 4 * changing * (1 - changing)
    return balance.lean(facing * (ahead + 1j * SIDE_LEAN * own.imag + stoop))


def carry(clip: Clip, path: Vectors, tilt: Vectors, anatomy: Anatomy) -> Clip:
    """Put the pelvis on a path, tilted about itself, by moving the hips or what moves them."""
    joint, turn = body.hip_mover(anatomy), quat.from_rotation_vector(tilt)[:, None]
    offsets = clip.world.positions[:, joint] - body.pelvis(clip.world, anatomy)[:, None]
    rotations = quat.mul(turn, clip.world.rotations[:, joint])
    return clip.with_world(joint, Pose(rotations, path[:, None] + quat.rotate(turn, offsets)))
