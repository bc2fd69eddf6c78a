"""Where a foot meets the floor, and how it lies when it is flat."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import body, quat, vector
from ..anatomy import Anatomy
from ..anatomy.skin import FOOT, SHIN, TOE, FootSkin
from ..arrays import Floats, Mask, Quats, Vectors
from ..clip import Clip
from ..skeleton import Pose
from .rolling import Rolling, tilt_terms, tilted_heights, toe_pitch

# A made-up ball of the foot, in lengths of a leg.
USUAL_BALL_AHEAD, USUAL_BALL_BELOW = 0.14, 0.06
SHORTEST_FOOT, LONGEST_FOOT, LONGEST_UNSEEN_FOOT = 0.05, 0.35, 0.2
LEVEL_TAIL, FORWARD_TAIL = 0.01, 0.4  # the most that a real foot's tail rises; its least cosine
MOST_TOES_UP = 2.0  # radians; heels go much farther up than toes do
TIPTOE = 0.3  # the sine of a pitch from which a still foot is on its toes
HEEL, TIP = 0.05, 0.07  # metres behind a human's ankle and beyond the ball, where no skin shows it
BALL_ALONG = 0.7  # of the way from heel to tip, on a skin without a toe
# m for a human, from the ankle to where the side, the ball and the heel bear: a foot that is no
# larger tilts as freely as a human's.
LONGEST_RADII = np.array([[0.13], [0.2], [0.13]])
SUPPLE_RISE = 0.012  # m for a human, for each radian of the heel's lift
LOW, THICKEST_PAD = 15, 0.2  # a percentile of a paw's heights; of a leg
PUSHING_OFF = 0.5  # radians: the pitch at which a foot's lever is measured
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
    balls = quat.rotate(quat.inverse(rest.rotations[feet]), np.array(offsets))
    if skin := anatomy.foot_skin:
        low, high = skin.points.min(1), skin.points.max(1)
        under = (low + (high - low) * (BALL_ALONG, 0, 0)) * (1, 0, 1)
        lacks = np.array([leg.toe is None for leg in anatomy.legs])
        if lacks.all() or anatomy.is_animal:
            balls[lacks] = quat.rotate(quat.inverse(skin.flat), under)[lacks]
    return balls


def _guessed_ball(anatomy: Anatomy, foot: int) -> Vectors:
    """For a foot without a toe: its bone's end, unless an importer has only made that up."""
    rest = anatomy.skeleton.rest
    tail = quat.rotate(rest.rotations[foot], anatomy.skeleton.tails[foot])
    reach = vector.length(tail) / anatomy.size
    if anatomy.is_animal:
        return np.zeros(3)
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
    scale: float = 1.0
    skin: FootSkin | None = None
    # (legs,), of an animal's paws without a skin: how much higher each planted ball is than the
    # lowest. They have no heels, and roll over their balls.
    pads: Floats | None = None

    @classmethod
    def of_skin(cls, anatomy: Anatomy) -> "Soles":
        skin = anatomy.foot_skin
        assert skin
        return cls(skin.flat, quat.rotate(skin.flat, ball_offsets(anatomy)), anatomy.scale, skin)

    def on(self, anatomy: Anatomy) -> "Soles":
        """Those that were saved, with what saving leaves out."""
        return self.of_skin(anatomy) if anatomy.foot_skin else replace(self, scale=anatomy.scale)

    @cached_property
    def outline(self) -> tuple[Vectors, Floats]:
        """(legs, points, 3) from the ball, and their weights on the toes."""
        if self.skin:
            return self.skin.points - self.ball[:, None], self.skin.weights(TOE)
        heels = (np.maximum(self.ball[:, :1], 0) + HEEL * self.scale) * (self.pads is None)
        return -heels[..., None] * np.outer((0, 1), vector.X), np.zeros((len(heels), 2))

    @cached_property
    def thickness(self) -> float:
        """How far a planted ball is above the floor; 0 where no skin shows it."""
        return -float(self.outline[0][..., 2].min(1).mean())

    @cached_property
    def extent(self) -> tuple[float, float]:
        """How far ahead of the ball the heel and the tip are."""
        along = self.outline[0][..., 0]
        return float(along.min()), float(along.max()) if self.skin else TIP * self.scale

    @cached_property
    def lever(self) -> Floats:
        """(legs,): how far ahead of the ankle the foot bears, as its heel lifts."""
        rise = self._rolling.at(np.full(len(self.ball), PUSHING_OFF)).imag
        lever: Floats = self.ball[:, 0] + np.maximum(rise, 0) / np.sin(PUSHING_OFF)
        return lever

    @cached_property
    def suppleness(self) -> Floats:
        """(3, legs): the shares that suit each of a human foot's roll, heel lift and toe lift.

        A long shoe or a high heel would carry the ankle too far, if it tilted as much.
        """
        if not self.skin:
            return np.ones((3, len(self.ball)))
        (_, half_width, _), (heel, _, _) = self.skin.points.max(1).T, self.skin.points.min(1).T
        radii = np.hypot([half_width, self.lever, heel], self.thickness - self.ball[:, 2])
        own = 1 - self.skin.weights(SHIN).min(1)  # a stump cannot tilt at all
        return np.asarray(own * np.minimum(LONGEST_RADII * self.scale / radii, 1))

    @cached_property
    def stiffness(self) -> Floats:
        """(legs,): 0 if a toe joint stays down as the heel lifts, and near 1 in a rigid shoe."""
        has_toes = self.skin.joints[:, TOE] != self.skin.joints[:, FOOT] if self.skin else False
        rises = (self.lever - self.ball[:, 0]) / self.scale * has_toes
        return np.asarray(1 - SUPPLE_RISE / np.maximum(rises, SUPPLE_RISE))

    def suited(self, pitch: Floats, legs: int | slice = slice(None)) -> Floats:
        """What becomes of a human foot's pitch."""
        return np.asarray(pitch * np.where(pitch > 0, *self.suppleness[1:, legs]))

    @cached_property
    def _rolling(self) -> Rolling:
        return Rolling.of(*self.outline, self.scale)

    @cached_property
    def _terms(self) -> Floats:
        return tilt_terms(*self.outline)

    def rolled(self, roll: Floats, pitch: Floats) -> tuple[Floats, Floats]:
        """(..., legs): how far ahead and how far up the ball goes, as a planted sole tilts."""
        moves = self._rolling.at(pitch)
        if not self.skin:
            return moves.real, moves.imag if self.pads is None else moves.imag + self.pads
        angles = (each.reshape(-1, len(self.ball)).T for each in (roll, pitch, toe_pitch(pitch)))
        depths = tilted_heights(self._terms, *angles).min(-1).T.reshape(pitch.shape)
        return moves.real, -depths - self.thickness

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

    def ends(self, pose: Pose, anatomy: Anatomy) -> Vectors:
        """(2, frames, legs, 3): the undersides of the heel and of what bears as the heel lifts."""
        along = np.stack([self.ball[:, 0] + self.extent[0], self.lever])
        own = quat.rotate(
            quat.inverse(self.flat), vector.from_planar(along, self.ball[:, 2] - self.thickness)
        )
        turned = quat.rotate(pose.rotations[:, anatomy.feet], own[:, None])
        return np.asarray(pose.positions[:, anatomy.feet] + turned)

    def heights(self, pose: Pose, anatomy: Anatomy) -> Floats:
        """(frames, legs): of each foot's lowest point, on the scale of a planted ball's height."""
        if self.skin:
            return np.asarray(self.skin.lowest(pose) + self.thickness)
        ankles, balls = foot_points(pose, anatomy)
        if self.pads is not None:
            return np.asarray(balls[..., 2] - self.pads)
        return np.asarray(np.minimum(balls[..., 2], ankles[..., 2] - self.ankle_height))


def soles_from_up(anatomy: Anatomy, up: Vectors, forward: Vectors) -> Soles:
    """Soles from (legs, 3) vectors in the foot's space; `forward` only breaks a tie."""
    up, ball = vector.unit(up), ball_offsets(anatomy)
    ahead = ball + 0.05 * vector.length(ball)[:, None] * forward + 1e-9 * forward
    left = vector.unit(vector.cross(up, forward if anatomy.is_animal else ahead))
    flat = quat.from_matrix(np.stack([vector.cross(left, up), left, up], axis=-2))
    return Soles(flat, quat.rotate(flat, ball), anatomy.scale)


def find_soles(clip: Clip, anatomy: Anatomy, still: Mask) -> Soles:
    """Without a skin, flat is how the rest pose has the foot, unless the motion shows otherwise."""
    if anatomy.foot_skin:
        return Soles.of_skin(anatomy)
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
    soles = soles_from_up(anatomy, up, vector.unit(ahead.mean(0)))
    return replace(soles, pads=find_pads(clip, anatomy)) if anatomy.is_animal else soles


def find_pads(clip: Clip, anatomy: Anatomy) -> Floats:
    """Left and right are alike, so a paw that is held up has the other's."""
    lows = np.percentile(foot_points(clip.world, anatomy)[1][..., 2], LOW, axis=0)
    lows = lows.reshape(-1, 2).min(1).repeat(2)
    return np.asarray(np.minimum(lows - lows.min(), THICKEST_PAD * anatomy.size))
