"""Limbs, the hinges that they bend about, and how far they reach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import body, ik, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Mask, Vectors
from ..skeleton import Pose

FOLDED = np.radians(150)  # as far as a knee or an elbow bends
# Sines of a usual bend: from which it shows the hinge, and from which a wrong-way one is a bird's.
CLEAR_BEND, REVERSED_BEND = 0.2, 0.4
FAINT_BEND = 0.05  # the first, for an animal
LOCKED_RANGE = 0.15  # radians about its own bend within which a locked joint stays locked
GIVE = 0.04  # radians past its least bend, over which a limb gives up a goal
STEEPEST_REACH = 0.3  # the least of a limb's squared length that counts as upright


@dataclass(frozen=True, eq=False)
class Limbs:
    """Arrays of joints, so that all limbs are handled at once. An end is what touches the floor."""

    roots: Indices
    middles: Indices
    ends: Indices

    @classmethod
    def of(cls, chains: Sequence[tuple[int, int, int]]) -> "Limbs":
        return cls(*np.array(chains, int).reshape(-1, 3).T)

    @classmethod
    def legs(cls, anatomy: Anatomy) -> "Limbs":
        return cls.of(anatomy.limbs[: len(anatomy.legs)])

    @classmethod
    def arms(cls, anatomy: Anatomy) -> "Limbs":
        return cls.of(anatomy.limbs[len(anatomy.legs) :])

    @property
    def are_hinged(self) -> Mask:
        """False for a limb that ends at its middle joint, as a kneeling leg does."""
        hinged: Mask = self.middles != self.ends
        return hinged

    def bones(self, pose: Pose) -> tuple[Vectors, Vectors]:
        """The upper and the lower bones as world vectors, each (..., limbs, 3)."""
        at = pose.positions.take
        middles = at(self.middles, -2)
        return middles - at(self.roots, -2), at(self.ends, -2) - middles

    def seen_hinges(self, pose: Pose) -> Vectors:
        """(limbs, 3): each hinge in its root joint's space, as long as the sine of a usual bend."""
        upper, lower = self.bones(pose)
        normals = vector.cross(vector.unit(upper), vector.unit(lower))
        local = quat.rotate(quat.inverse(pose.rotations[:, self.roots]), normals)
        # Deep bends show the axis best, and a locked knee shows it reversed.
        weights = vector.dot(local, local)[..., None] + vector.TINY
        hinges: Vectors = (local * weights).sum(0) / weights.sum(0)
        return hinges


@dataclass(frozen=True, eq=False)
class Hinges:
    limbs: Limbs
    axes: Vectors  # (limbs, 3), unit, in each root joint's space; zero without a hinge

    @classmethod
    def fitted(cls, limbs: Limbs, seen: Vectors, guess: Vectors, is_sure: bool = True) -> "Hinges":
        """From `Limbs.seen_hinges`, and a `guess` for limbs that are hardly seen bent."""
        bend, guess = vector.length(seen), vector.unit(guess)
        trust = series.smoothstep(bend / CLEAR_BEND - 0.5)
        if is_sure:  # a slight bend the other way is a locked joint
            trust *= (vector.dot(seen, guess) > 0) | (bend > REVERSED_BEND)
        axes = vector.unit(seen) * trust[:, None] + guess * (1 - trust[:, None])
        return cls(limbs, vector.unit(axes) * limbs.are_hinged[:, None])

    @classmethod
    def knees(cls, anatomy: Anatomy, seen: Vectors, pose: Pose) -> "Hinges":
        """Those that are never seen bent are taken to bend forwards."""
        limbs, across = Limbs.legs(anatomy), body.leftward(pose, anatomy)[:, None]
        guess = quat.rotate(quat.inverse(pose.rotations[:, limbs.roots]), across).mean(0)
        if anatomy.is_animal:  # elbows point back, and a spider's knees up
            guess[-2:] *= -1
            shown = vector.length(seen)[:, None] > FAINT_BEND
            return cls(limbs, vector.unit(np.where(shown, seen, guess)))
        return cls.fitted(limbs, seen, guess)

    def state(self, pose: Pose) -> tuple[Vectors, Vectors, Vectors]:
        """The upper bones, lower bones and hinge axes, in world space."""
        axes = quat.rotate(pose.rotations.take(self.limbs.roots, -2), self.axes)
        return *self.limbs.bones(pose), axes


class PosedLimbs:
    """Limbs as a motion has them. Arrays have a row for each frame, and a column for each limb."""

    def __init__(self, hinges: Hinges, world: Pose) -> None:
        """`world` need hold only the limbs and what is above them."""
        self.limbs, self.world = hinges.limbs, world
        self.upper, self.lower, self.axes = state = hinges.state(world)
        self.sockets = world.positions.take(self.limbs.roots, 1)
        self.bends, self.reach = ik.bend(*state), ik.Reach(*state)

    @property
    def ends(self) -> Pose:
        world, ends = self.world, self.limbs.ends
        return Pose(world.rotations.take(ends, 1), world.positions.take(ends, 1))

    def headroom(self, goals: Vectors, lengths: Floats) -> Floats:
        """How much higher each socket could be, and still reach its goal."""
        lines, squares = self.sockets - goals, lengths**2
        upright = squares - lines[..., 0] ** 2 - lines[..., 1] ** 2
        room: Floats = np.sqrt(np.maximum(upright, STEEPEST_REACH * squares)) - lines[..., 2]
        return room

    def bends_to(self, distances: Floats, least: Floats | None = None) -> Floats:
        """The bends that span these distances. Past the `least` bend, a goal is given up."""
        if least is not None:
            easy = self.reach.span(straightest := np.maximum(least, 0))
            margin = np.maximum(self.reach.span(np.maximum(straightest - GIVE, 0)) - easy, 1e-9)
            excess = np.maximum(distances - easy, 0)
            distances = distances - excess + margin * np.tanh(excess / margin)
        bends, own = self.reach.bend(distances), self.bends
        if own.min(initial=0) < 0:
            # Reach cannot tell a joint that is locked backwards, so it stays so while near that.
            near = np.exp(-(((bends + own) / LOCKED_RANGE) ** 2))
            bends += 2 * np.clip(own, -bends, 0) * near
            bends = bends if least is None else np.maximum(bends, least - GIVE)
        limited: Floats = np.minimum(bends, np.maximum(own, FOLDED))
        return limited
