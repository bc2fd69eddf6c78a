"""The path of the pelvis: falling and leaning."""

from dataclasses import dataclass

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Vectors
from ..clip import Clip
from ..contact import balance
from ..contact.balance import GRAVITY
from ..skeleton import Pose
from .classify import fall_acceleration
from .gap import PAD, DerivativeTarget, Gap
from .options import TransitionOptions
from .plan import Plan
from .take import Take

LEAN = 0.4  # of the angle that would balance an acceleration; the feet's placing does the rest
SURGE = 0.1 * GRAVITY  # m/s² that a gait has of its own, and that need no lean
QUICKEST_PUSH, LEANING_TIME = 0.3, 0.7  # seconds; a shorter seam has less time to lean
RUN_WEIGHT, JUMP_WEIGHT = 2, 300  # on falling freely: between running steps, and in a jump
TRAVEL_DAMPING, BOB_DAMPING = 4.0, 70.0  # weights on the pelvis's speed along and up
LANDING_DIP, LANDING_HEIGHT = 0.1, 0.72  # of a leg: it may sink by the one, or down to the other


@dataclass(frozen=True, eq=False)
class Flight:
    """When no foot is down."""

    weights: Floats  # per acceleration: how firmly it must be gravity's
    jumping: Floats  # (frames,): 1 in a flight that is longer than a runner's
    pull: float

    @classmethod
    def of(
        cls, gap: Gap, plan: Plan, before: Take, after: Take, options: TransitionOptions
    ) -> "Flight":
        weights, jumping = np.zeros(len(gap) - 2), np.zeros(len(gap))
        for start, stop in plan.flights:
            falls = start <= 0 and before.airborne[plan.last]
            rises = stop >= gap.seconds and after.airborne[plan.first]
            lasting = series.smoothstep((stop - start) / 0.15 - 0.6) * (falls or rises)
            firmness = RUN_WEIGHT + JUMP_WEIGHT * lasting * gap.freedom**2
            weights += gap.share(start, stop, 2) ** 2 * firmness
            # Only at a landing or a take-off do the feet have the floor to mind.
            since = np.inf if start <= 0 else gap.times - start
            until = np.inf if stop >= gap.seconds else stop - gap.times
            jumping += lasting * series.smoothstep(np.minimum(since, until) / 0.25 - 0.2)
        return cls(weights, np.minimum(jumping, 1), fall_acceleration(before.anatomy, options))


def pelvis_path(
    guess: Vectors, gap: Gap, flight: Flight, floor: Floats, anatomy: Anatomy
) -> Vectors:
    """Ballistic in the air; on the ground, knees take up what is left of the fall."""
    coasting = DerivativeTarget(2, flight.weights)
    flat = gap.fill(vector.to_planar(guess), coasting, DerivativeTarget(1, TRAVEL_DAMPING))
    above = (guess[:, 2] - floor)[[PAD, -PAD - 1]].min()
    lowest = floor + min(above - LANDING_DIP * anatomy.size, LANDING_HEIGHT * anatomy.size)
    grounded = 1 / (1 + np.append(flight.weights, 0))
    targets = (
        DerivativeTarget(2, flight.weights, -flight.pull),
        DerivativeTarget(1, BOB_DAMPING * grounded * gap.freedom),
    )
    return vector.from_planar(flat, gap.fill(guess[:, 2], *targets, low=lowest))


def lean(path: Vectors, gap: Gap, flight: Flight, anatomy: Anatomy) -> Vectors:
    """(frames, 3) rotation vectors that tip the body into a change of speed."""
    velocity = np.diff(vector.to_planar(path)) * gap.fps
    push = (velocity[-1] - velocity[0]) / max(gap.seconds, QUICKEST_PUSH) / anatomy.scale
    push = LEAN * np.exp(1j * np.angle(push)) * max(abs(push) - SURGE, 0)
    window = np.sin(np.pi * gap.progress) ** 2 * min(gap.seconds / LEANING_TIME, 1) ** 2
    return np.outer(window * (1 - flight.jumping), balance.lean(push))


def carry(clip: Clip, path: Vectors, tilt: Vectors, anatomy: Anatomy) -> Clip:
    """Put the pelvis on a path, tilted about itself, by moving the hips or what moves them."""
    joint, turn = body.hip_mover(anatomy), quat.from_rotation_vector(tilt)[:, None]
    offsets = clip.world.positions[:, joint] - body.pelvis(clip.world, anatomy)[:, None]
    rotations = quat.mul(turn, clip.world.rotations[:, joint])
    return clip.with_world(joint, Pose(rotations, path[:, None] + quat.rotate(turn, offsets)))
