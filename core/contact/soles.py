"""Where a foot meets the floor, and how it lies when it is flat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import body, quat, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Mask, Quats, Vectors
from ..clip import Clip
from ..skeleton import Pose

# A made-up ball of the foot, in lengths of a leg.
USUAL_BALL_AHEAD, USUAL_BALL_BELOW = 0.14, 0.06
SHORTEST_FOOT, LONGEST_FOOT, LONGEST_UNSEEN_FOOT = 0.05, 0.35, 0.2
LEVEL_TAIL, FORWARD_TAIL = 0.01, 0.4  # the most that a real foot's tail rises; its least cosine
MOST_TOES_UP = 2.0  # radians; heels go much farther up than toes do
TIPTOE = 0.3  # the sine of a pitch from which a still foot is on its toes
# A human's step, in metres and seconds.
STEP_HEIGHT, NUDGE, RISE_PER_DISTANCE, UNHURRIED_STEP = 0.055, 0.012, 0.7, 0.3


def ball_offsets(anatomy: Anatomy) -> Vectors:
    """(legs, 3): from each ankle to the ball of its foot, in the foot's space."""
    rest, feet = anatomy.skeleton.rest, anatomy.feet
    offsets = [
        _guessed_ball(anatomy, leg.foot)
        if leg.toe is None
        else rest.positions[leg.toe] - rest.positions[leg.foot]
        for leg in anatomy.legs
    ]
    return quat.rotate(quat.inverse(rest.rotations[feet]), np.array(offsets))


def _guessed_ball(anatomy: Anatomy, foot: int) -> Vectors:
    """For a foot without a toe: its bone's end, unless an importer has only made that up."""
    rest = anatomy.skeleton.rest
    tail = quat.rotate(rest.rotations[foot], anatomy.skeleton.tails[foot])
    reach = vector.length(tail) / anatomy.size
    if not body.stands_at_rest(anatomy):
        return vector.unit(tail) * np.clip(reach, SHORTEST_FOOT, LONGEST_UNSEEN_FOOT) * anatomy.size
    ahead = vector.unit(vector.cross(body.leftward(rest, anatomy), vector.Z))
    lies_ahead = tail[2] < LEVEL_TAIL * anatomy.size and vector.unit(tail) @ ahead > FORWARD_TAIL
    if SHORTEST_FOOT < reach < LONGEST_FOOT and lies_ahead:
        return tail
    usual: Vectors = (USUAL_BALL_AHEAD * ahead - USUAL_BALL_BELOW * vector.Z) * anatomy.size
    return usual


def foot_points(pose: Pose, anatomy: Anatomy) -> tuple[Vectors, Vectors]:
    """The ankles and the balls of the feet, each (..., legs, 3)."""
    feet = anatomy.feet
    ankles = pose.positions[..., feet, :]
    toes = [leg.toe for leg in anatomy.legs if leg.toe is not None]
    if len(toes) == len(feet):
        return ankles, pose.positions[..., toes, :]
    return ankles, ankles + quat.rotate(pose.rotations[..., feet, :], ball_offsets(anatomy))


def lift_height(distance: Floats, seconds: Floats | float) -> Floats:
    """How high a human's step carries the sole: not at all for a nudge, less in a hurry."""
    height: Floats = np.minimum(STEP_HEIGHT, RISE_PER_DISTANCE * np.maximum(distance - NUDGE, 0))
    hurried: Floats = height * np.minimum(seconds / UNHURRIED_STEP, 1) ** 2
    return hurried


@dataclass(frozen=True, eq=False)
class Soles:
    """How each foot lies when it is flat on the floor."""

    flat: Quats  # (legs, 4): the foot joint's world rotation when flat and pointing along +X
    ball: Vectors  # (legs, 3): from ankle to ball, in that pose

    @cached_property
    def own_ball(self) -> Vectors:
        """(legs, 3): the same in the foot's space."""
        return quat.rotate(quat.inverse(self.flat), self.ball)

    @cached_property
    def own_left(self) -> Vectors:
        return quat.rotate(quat.inverse(self.flat), vector.Y)

    @cached_property
    def ankle_height(self) -> Floats:
        """(legs,): how far a flat foot's ankle is above its ball."""
        heights: Floats = np.maximum(-self.ball[:, 2], 0)
        return heights

    def angles(self, rotations: Quats) -> Vectors:
        """(..., legs, 4) -> (..., legs, 3): roll, pitch (heel up is positive) and yaw."""
        # Pitch comes first because a runner's passes 90°, where a middle angle would lock.
        angles = quat.to_euler(quat.mul(rotations, quat.inverse(self.flat)), "YXZ")
        angles[..., 1] = (angles[..., 1] + MOST_TOES_UP) % (2 * np.pi) - MOST_TOES_UP
        return angles

    def rotations(self, angles: Vectors) -> Quats:
        """Undoes `angles`."""
        return quat.mul(quat.from_euler(angles, "YXZ"), self.flat)

    def heights(self, ankles: Vectors, balls: Vectors) -> Floats:
        """(..., legs): the lower of heel and ball, on the scale of a planted ball's height."""
        lowest: Floats = np.minimum(balls[..., 2], ankles[..., 2] - self.ankle_height)
        return lowest


def soles_from_up(up: Vectors, ball: Vectors, forward: Vectors) -> Soles:
    """Soles from three (legs, 3) vectors in the foot's space; `forward` only breaks a tie."""
    up = vector.unit(up)
    ahead = ball + 0.05 * vector.length(ball)[:, None] * forward + 1e-9 * forward
    left = vector.unit(vector.cross(up, ahead))
    flat = quat.from_matrix(np.stack([vector.cross(left, up), left, up], axis=-2))
    return Soles(flat, quat.rotate(flat, ball))


def find_soles(clip: Clip, anatomy: Anatomy, still: Mask) -> Soles:
    """Flat is how the rest pose has the foot, unless the motion clearly shows otherwise."""
    feet, rest, ball = anatomy.feet, anatomy.skeleton.rest, ball_offsets(anatomy)
    undo = quat.inverse(clip.world.rotations[:, feet])
    ups = quat.rotate(undo, vector.Z)
    ahead = quat.rotate(undo, vector.from_planar(body.facing(clip.world, anatomy))[:, None])
    up = quat.rotate(quat.inverse(rest.rotations[feet]), vector.Z)
    stands = body.stands_at_rest(anatomy)
    for leg, foot in enumerate(feet):
        if still[:, leg].any():
            seen = ups[still[:, leg], leg]
            # A heel can be raised and still, but not sunk: flat is among the lowest.
            rise = -seen @ ball[leg]
            usual = seen[rise <= np.partition(rise, len(rise) // 2)[len(rise) // 2]].mean(0)
            if not (stands and (up[leg] - usual) @ ball[leg] > TIPTOE * vector.length(ball[leg])):
                up[leg] = usual
        elif not stands:
            up[leg] = ups[clip.world.positions[:, foot, 2].argmin(), leg]
    return soles_from_up(up, ball, vector.unit(ahead.mean(0)))
