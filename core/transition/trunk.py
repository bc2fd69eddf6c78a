"""The path of the pelvis: falling, leaning, and staying within the legs' reach."""

from dataclasses import dataclass

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Vectors
from ..clip import Clip
from ..limbs import hip_mover
from ..skeleton import Pose
from .classify import gravity
from .footwork import Footwork
from .gap import PAD, Gap, Wish
from .options import TransitionOptions
from .plan import Plan
from .take import Take

LEAN = 0.4  # of the angle that would balance an acceleration; the feet's placing does the rest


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
            weights += gap.share(start, stop, 2) ** 2 * (2 + 300 * lasting * gap.freedom**2)
            # Only at a landing or a take-off do the feet have the floor to mind.
            since = np.inf if start <= 0 else gap.times - start
            until = np.inf if stop >= gap.seconds else stop - gap.times
            jumping += lasting * series.smoothstep(np.minimum(since, until) / 0.25 - 0.2)
        pull = 2 * options.gravity_factor * gravity(before.anatomy)
        return cls(weights, np.minimum(jumping, 1), pull)


def pelvis_path(
    guess: Vectors, gap: Gap, flight: Flight, floor: Floats, anatomy: Anatomy
) -> Vectors:
    """Ballistic in the air; on the ground, knees take up what is left of the fall."""
    flat = gap.fill(vector.to_planar(guess), Wish(2, flight.weights), Wish(1, 4.0))
    above = (guess[:, 2] - floor)[[PAD, -PAD - 1]].min()
    lowest = floor + min(above - 0.1 * anatomy.size, 0.72 * anatomy.size)
    grounded = 1 / (1 + np.append(flight.weights, 0))
    wishes = Wish(2, flight.weights, -flight.pull), Wish(1, 70.0 * grounded * gap.freedom)
    return vector.from_planar(flat, gap.fill(guess[:, 2], *wishes, low=lowest))


def lean(path: Vectors, gap: Gap, flight: Flight, anatomy: Anatomy) -> Vectors:
    """(frames, 3) rotation vectors that tip the body into a change of speed."""
    velocity = np.diff(vector.to_planar(path)) * gap.fps
    push = (velocity[-1] - velocity[0]) / max(gap.seconds, 0.3) / (9.81 * anatomy.scale)
    # A gait's own surge needs none, and a short gap has no time for any.
    amount = LEAN * np.arctan(max(abs(push) - 0.1, 0)) * min(gap.seconds / 0.7, 1) ** 2
    window = np.sin(np.pi * gap.progress) ** 2 * (1 - flight.jumping)
    return vector.from_planar(1j * np.exp(1j * np.angle(push)) * amount * window)


def within_reach(
    path: Vectors, sockets: Vectors, footwork: Footwork, lengths: Floats, gap: Gap, anatomy: Anatomy
) -> Vectors:
    """Lower the pelvis, smoothly, wherever a leg could not reach its foot on the ground."""
    legs = sockets - footwork.ankles
    upright = np.sqrt(
        np.maximum(lengths**2 - abs(vector.to_planar(legs)) ** 2, (0.6 * lengths) ** 2)
    )
    room = (
        upright - legs[..., 2] + anatomy.scale * (0.012 - 0.01 * gap.freedom + 0.25 * footwork.free)
    )
    # No sudden dip next to a cut: a foot that falls short for a frame shows less.
    edge = np.minimum(gap.times, gap.seconds - gap.times).clip(0)
    room = np.maximum(room.min(1), -6 * anatomy.scale * edge**2)
    if room[gap.inner].min(initial=0) >= 0:
        return path
    drop = gap.fill(np.zeros(len(gap)), Wish(0, 3e3), high=room)
    lowered: Vectors = path + vector.Z * drop[:, None]
    return lowered


def above_floor(clip: Clip, gap: Gap, floor: Floats, anatomy: Anatomy) -> Clip:
    """Raise the body where any joint would go lower than the floor, or than the clips have it."""
    skeleton = anatomy.skeleton
    limbs = [leg.thigh for leg in anatomy.legs] + [arm.upper_arm for arm in anatomy.arms]
    joints = [anatomy.hips, *anatomy.spine, *(j for root in limbs for j in skeleton.subtree(root))]
    heights = clip.world.positions[:, joints, 2] - floor[:, None]
    known = np.concatenate([heights[: PAD + 1], heights[-PAD - 1 :]])
    sunk = (np.minimum(known.min(0), 0) - heights).max(1) - 0.004 * anatomy.scale
    if sunk.max() <= 0:
        return clip
    lift = gap.fill(np.zeros(len(gap)), Wish(0, 1e5), low=sunk)
    return carry(clip, body.pelvis(clip.world, anatomy) + vector.Z * lift[:, None], anatomy)


def carry(clip: Clip, path: Vectors, anatomy: Anatomy, tilt: Vectors | None = None) -> Clip:
    """Put the pelvis on a path, tilted about itself, by moving the hips or what moves them."""
    joint = np.array([hip_mover(anatomy)])
    rotations = clip.world.rotations[:, joint]
    offsets = clip.world.positions[:, joint] - body.pelvis(clip.world, anatomy)[:, None]
    if tilt is not None:
        turn = quat.from_rotation_vector(tilt)[:, None]
        rotations, offsets = quat.mul(turn, rotations), quat.rotate(turn, offsets)
    return clip.with_world(joint, Pose(rotations, path[:, None] + offsets))
