"""A whole body as capsules, for keeping it out of the floor and out of itself.

Each has two *ends*. An end has a hull: the outermost points of the skin around it, or else a ball.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from .. import quat, vector
from ..anatomy import HUMAN_LEG
from ..anatomy.skin import TOE
from ..arrays import Floats, Indices, Vectors
from ..rigs.matrices import transformed
from ..skeleton import Pose
from .build import Build
from .bulk import HUMAN_TRUNK, Rod, hand_vertices, owned_vertices, rods
from .hands import HandBuild

TAPER = 0.75  # of a limb's radius, at its lower end
# For a human, in m: the radii of a wrist, of fingers and of a foot, and a ball's height.
WRIST, FINGERS, FOOT, BALL_HEIGHT = 0.03, 0.015, 0.035, 0.02
FINGERS_PER_PALM, SAMPLED_VERTICES = 2.0, 5000
_AROUND = vector.unit(
    np.array([way for way in product((-2.0, -1, 0, 1, 2), repeat=3) if 2 in np.abs(way)])
)
_TRUNK = "belly", "chest", "head"
# What may not enter what. Neighbours overlap at their joint anyway.
_APART = {
    "forearm": (*_TRUNK, "thigh", "shin", "forearm", "hand", "upper_arm"),
    "hand": (*_TRUNK, "thigh", "shin", "hand", "foot"),
    "upper_arm": ("thigh", "shin"),
    "shin": ("chest", "head", "thigh", "shin", "foot"),
    "thigh": ("chest", "head"),
    "foot": ("foot", "toes", "thigh"),
    "toes": ("toes", "shin"),
}
# The parts that can bear weight, each with its ends. The first of those is what stays still.
_SUPPORTS = {
    "hips": (("belly", 0), ("thigh", 0)),
    "chest": (("chest", 1), ("chest", 0), ("upper_arm", 0)),
    "knee": (("shin", 0), ("thigh", 1)),
    "elbow": (("forearm", 0), ("upper_arm", 1)),
    "wrist": (("hand", 0), ("forearm", 1)),
    "fingers": (("hand", 1),),
    "heel": (("foot", 0),),
    "toes": (("toes", 0), ("toes", 1)),
}
SUPPORTS = tuple(product(_SUPPORTS, (0, 1)))  # each on the left and on the right


class _Capsule(NamedTuple):
    part: str
    side: int
    joint: int
    ends: Vectors  # (2, 3), in the joint's space
    radii: tuple[float, float]
    skin: Vectors | None = None


@dataclass(frozen=True, eq=False)
class Capsules:
    """Arrays have a row for each end, and those of one capsule follow each other."""

    build: Build
    labels: tuple[tuple[str, int], ...]  # each capsule's part and side
    joints: Indices
    offsets: Vectors  # in the joint's space
    radii: Floats
    hulls: Vectors  # (ends, points, 3), in the joint's space
    paddings: Floats  # around each hull
    ball_height: float  # of a planted ball, over the ground

    @classmethod
    def of(cls, build: Build) -> "Capsules":
        """For a biped with arms."""
        found = [*_of_rods(build), *_of_hands(build), *_of_feet(build)]
        hulls, paddings = zip(*(hull for each in found for hull in _hulls(each)), strict=True)
        return cls(
            build,
            tuple((each.part, each.side) for each in found),
            np.repeat([each.joint for each in found], 2),
            np.concatenate([each.ends for each in found]),
            np.ravel([each.radii for each in found]),
            np.array(hulls),
            np.array(paddings),
            build.soles.thickness if build.soles.skin else BALL_HEIGHT * build.anatomy.scale,
        )

    @property
    def scale(self) -> float:
        """As `Anatomy.scale`, but for the whole body: short legs may carry a large one."""
        anatomy = self.build.anatomy
        return max(
            anatomy.scale, (anatomy.size + self.build.trunk_length) / (HUMAN_LEG + HUMAN_TRUNK)
        )

    def end(self, part: str, side: int, which: int = 0) -> int:
        return 2 * self.labels.index((part, side)) + which

    def ends_of(self, *parts: str) -> Indices:
        return np.flatnonzero(np.repeat([part in parts for part, _ in self.labels], 2))

    @cached_property
    def supports(self) -> Indices:
        """(SUPPORTS, 3): their ends, with the last repeated where there are fewer."""
        rows = [[self.end(p, side, n) for p, n in _SUPPORTS[name]] for name, side in SUPPORTS]
        ends = np.array([(*row, *row[-1:] * (3 - len(row))) for row in rows])
        for side, leg in enumerate(self.build.anatomy.legs[:2]):
            if leg.toe is None and self.build.soles.skin:  # a rigid shoe stands on its tip
                ends[SUPPORTS.index(("toes", side))] = ends[SUPPORTS.index(("toes", side)), ::-1]
        return ends

    @cached_property
    def pairs(self) -> Indices:
        """(2, pairs): the capsules that may not enter each other."""

        def is_apart(a: tuple[str, int], b: tuple[str, int]) -> bool:
            is_arm = [part in ("upper_arm", "forearm", "hand") for part, _ in (a, b)]
            same_limb = a[1] == b[1] and is_arm[0] == is_arm[1] and b[0] not in _TRUNK
            return b[0] in _APART.get(a[0], ()) and not same_limb

        numbered = combinations(enumerate(self.labels), 2)
        return np.array(
            [(i, j) for (i, a), (j, b) in numbered if is_apart(a, b) or is_apart(b, a)]
        ).T

    def centres(self, pose: Pose) -> Vectors:
        """(frames, ends, 3)."""
        turned = quat.rotate(pose.rotations[:, self.joints], self.offsets)
        return np.asarray(pose.positions[:, self.joints] + turned)

    def lowest(self, pose: Pose) -> Vectors:
        """(frames, ends, 3): the lowest point of each hull."""
        turns = pose.rotations[:, self.joints]
        ups = quat.rotate(quat.inverse(turns), vector.Z).swapaxes(0, 1)
        chosen = (ups @ self.hulls.swapaxes(1, 2)).argmin(-1).T
        turned = quat.rotate(turns, self.hulls[np.arange(len(self.joints)), chosen])
        return np.asarray(
            pose.positions[:, self.joints] + turned - np.outer(self.paddings, vector.Z)
        )

    def nearest(self, centres: Vectors) -> tuple[Vectors, Floats]:
        """Where each pair comes nearest, (2, frames, pairs, 3), and by how much it overlaps."""
        starts, ways = centres[:, 2 * self.pairs], np.diff(centres, axis=1)[:, 2 * self.pairs]
        (a, b), apart = ways.swapaxes(0, 1), starts[:, 0] - starts[:, 1]
        aa, ab, bb = (
            vector.dot(a, a) + vector.TINY,
            vector.dot(a, b),
            vector.dot(b, b) + vector.TINY,
        )
        on_a, on_b = vector.dot(a, apart), vector.dot(b, apart)
        first = np.clip((ab * on_b - bb * on_a) / (1.001 * aa * bb - ab * ab), 0, 1)
        second = np.clip((ab * first + on_b) / bb, 0, 1)
        shares = np.stack([np.clip((ab * second - on_a) / aa, 0, 1), second], 1)
        points = (starts + ways * shares[..., None]).swapaxes(0, 1)
        radii = self.radii[2 * self.pairs] + np.diff(self.radii)[2 * self.pairs] * shares
        return points, radii.sum(1) - vector.length(points[0] - points[1])


def _hulls(capsule: _Capsule) -> Iterator[tuple[Vectors, float]]:
    for n, (end, radius) in enumerate(zip(capsule.ends, capsule.radii, strict=True)):
        skin = np.zeros((0, 3)) if capsule.skin is None else capsule.skin
        own = skin[vector.length(skin[:, None] - capsule.ends).argmin(1) == n]
        if len(own):
            yield own[(own @ _AROUND.T).argmax(0)], 0.0
        else:
            yield np.tile(end, (len(_AROUND), 1)), radius


def _of_rods(build: Build) -> Iterator[_Capsule]:
    vertices = owned_vertices(build, SAMPLED_VERTICES) if build.skin else None
    legs = len(build.anatomy.legs)
    for n, rod in enumerate(rods(build, vertices)):
        skin = None
        if build.skin and vertices:
            chosen, owned = vertices
            skin = transformed(build.skin.points[chosen[owned == n]], build.skin.binds[rod.joint])
        if n < 2:
            yield from _of_trunk(_TRUNK[n], rod, skin)
        elif n == 2:
            radius = float(rod.radii[:2].mean())
            half = quat.rotate(rod.axes, vector.Z) * max(rod.radii[2] - radius, radius / 10)
            yield _Capsule(
                "head", 0, rod.joint, rod.start + np.array([-half, half]), (radius, radius), skin
            )
        else:
            limb, is_lower = divmod(n - 3, 2)
            part = (("thigh", "shin"), ("upper_arm", "forearm"))[limb >= legs][is_lower]
            ends = rod.start + np.outer((0, rod.length), quat.rotate(rod.axes, vector.Z))
            radius = float(rod.radii[:2].mean())
            yield _Capsule(part, limb % 2, rod.joint, ends, (radius, TAPER * radius), skin)


def _of_trunk(part: str, rod: Rod, skin: Vectors | None) -> Iterator[_Capsule]:
    """It is broader than deep, so it has a capsule on each side."""
    radius = float(rod.radii[:2].min())
    left, up = quat.rotate(rod.axes, np.array([vector.Y, vector.Z]))
    along = np.outer((radius / 4, rod.length - radius / 4), up)
    for side, way in enumerate((left, -left)):
        ends = rod.start + along + way * max(rod.radii[1] - radius, 0)
        own = None if skin is None else skin[(skin - rod.start) @ way >= 0]
        yield _Capsule(part, side, rod.joint, ends, (radius, radius), own)


def _of_hands(build: Build) -> Iterator[_Capsule]:
    skins, scale = hand_vertices(build), build.anatomy.scale
    for side, arm in enumerate(build.anatomy.arms):
        ends = np.outer((0, FINGERS_PER_PALM), HandBuild(build, side).palm)
        skin = skins[side] if skins and len(skins[side]) > 1 else None
        yield _Capsule("hand", side, arm.hand, ends, (WRIST * scale, FINGERS * scale), skin)


def _of_feet(build: Build) -> Iterator[_Capsule]:
    soles, rest, scale = build.soles, build.anatomy.skeleton.rest, build.anatomy.scale
    (heel, tip), thin = soles.extent, soles.thickness if soles.skin else BALL_HEIGHT * scale
    for side, leg in enumerate(build.anatomy.legs):
        undo, radius = quat.inverse(soles.flat[side]), max(FOOT * scale, thin)
        line = [(heel + radius, 0, radius - thin), (0, 0, 0), (0, 0, 0), (tip, 0, 0)]
        ends = quat.rotate(undo, soles.ball[side] + line)
        skins: list[Vectors | None] = [None, None]
        if soles.skin:
            points = soles.skin.points[side]
            ahead = points[:, 0] > soles.ball[side, 0]
            on_toes = soles.skin.weights(TOE)[side] > 0.5 if leg.toe else ahead
            skins = [quat.rotate(undo, points[each]) for each in (~on_toes, on_toes)]
        yield _Capsule("foot", side, leg.foot, ends[:2], (radius, thin), skins[0])
        ends, skin = ends[2:], skins[1]
        if leg.toe is not None:
            turn = build.usual_axes(leg.toe, leg.foot, quat.IDENTITY)
            turn = (
                turn
                if not soles.skin
                else quat.mul(quat.inverse(rest.rotations[leg.toe]), rest.rotations[leg.foot])
            )
            ends = quat.rotate(turn, ends - soles.own_ball[side])
            skin = None if skin is None else quat.rotate(turn, skin - soles.own_ball[side])
        yield _Capsule("toes", side, leg.toe or leg.foot, ends, (thin, thin), skin)
